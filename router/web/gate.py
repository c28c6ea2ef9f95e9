"""What every request must pass. Only the page's own code, and signing in, need no secret."""

from collections.abc import Collection

from aiohttp import web
from aiohttp.typedefs import Handler
from msgspec import Struct

from router.errors import PLAIN_ERRORS, reason
from router.web.address import is_own_host
from router.web.limits import Connections, Rate
from router.web.replies import Refusal, read_body
from router.web.state import State, cookie_for, is_same

SIGN_IN = "/api/sign-in"

_COOKIE_SECONDS = 400 * 24 * 3600  # the longest that browsers allow
_POLICY = (
    *("default-src 'none'", "script-src 'self'", "style-src 'self'", "img-src 'self'"),
    *("connect-src 'self'", "base-uri 'none'", "form-action 'none'", "frame-ancestors 'none'"),
    *("require-trusted-types-for 'script'", "trusted-types 'none'"),
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Server": "midi-router",
}


class _SignIn(Struct):
    key: str


class Gate:
    def __init__(self, state: State, urls: tuple[str, ...], public: Collection[str]) -> None:
        """`urls` are those that the user gave. `public` are the paths that hold no data."""
        self.connections = Connections()
        self._state, self._urls, self._public = state, urls, {*public, SIGN_IN}
        # Apart, so that no flood from outside can keep the player from Panic.
        self._rates = {True: Rate(300, 50), False: Rate(300, 20)}

    def is_signed_in(self, request: web.Request) -> bool:
        secret = self._state.secret()
        if not secret:
            return False
        name, value = cookie_for(secret)
        return is_same(request.cookies.get(name, ""), value)

    @web.middleware
    async def guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            self._check(request)
            return await handler(request)
        except PLAIN_ERRORS as error:
            status = error.status if isinstance(error, Refusal) else 422

            return web.json_response({"error": reason(error)}, status=status)

    def _check(self, request: web.Request) -> None:
        signed_in = self.is_signed_in(request)
        if not self._rates[signed_in].allows():
            raise Refusal(429, "too many requests; wait a moment")
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        reached_at = request.get_extra_info("sockname", [""])[0]
        if not is_own_host(host, reached_at, self._urls):
            raise Refusal(403, "that is not this machine's name; start `web` with it as --url")
        acts = request.method not in ("GET", "HEAD") or "Upgrade" in request.headers
        if (acts or origin) and origin not in (f"http://{host.lower()}", *self._urls):
            raise Refusal(403, "the request is not from this page; behind a proxy, give --url")
        if signed_in:
            self.connections.trust(request.transport)
        elif request.path not in self._public:
            raise Refusal(401, "not signed in; open the link that `midi-router web --link` prints")

    async def sign_in(self, request: web.Request) -> web.Response:
        """A browser that is signed in stays so for longer, whatever key it gives."""
        given, secret = await read_body(request, _SignIn), self._state.secret()
        if not secret or not (is_same(given.key, secret) or self.is_signed_in(request)):
            raise Refusal(401, "that link is not valid, or has been renewed")
        response = web.json_response({})
        response.set_cookie(
            *cookie_for(secret),
            max_age=_COOKIE_SECONDS,
            httponly=True,
            samesite="Strict",
            secure=request.headers["Origin"].startswith("https:"),
        )
        return response


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
