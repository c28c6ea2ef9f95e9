"""Who is let in, and what a request may be."""

import asyncio
import contextlib
import re
import socket

import aiohttp
import pytest

from router.web.api import Api
from router.web.assets import read_assets
from router.web.limits import MAX_BODY_BYTES, MAX_CONNECTIONS, MAX_SMALL_BODY_BYTES
from router.web.live import Live
from router.web.pages import MAX_PAGES
from tests.support.waiting import PATIENCE, wait_until
from tests.web.site import PLAIN, Caller, frame

pytestmark = pytest.mark.xdist_group("web guards")


def every_request():
    """From the server's own table, so that one added later is tried too."""
    for route in Api(Live(None)).routes():
        start, _, choices = route.path.removesuffix("}").partition("{")
        for ending in choices.partition(":")[2].split("|"):
            yield route.method, start + ending


def refusal_of_socket(caller, **headers):
    async def attempt():
        with pytest.raises(aiohttp.WSServerHandshakeError) as refusal:
            async with caller.live(**headers):
                pass
        return refusal.value.status

    return asyncio.run(attempt())


@pytest.mark.parametrize("cookie", ["none", "wrong", "the key itself", "not ASCII"])
def test_without_the_secret_nothing_is_shown_or_changed(site, cookie):
    name, stranger = site.cookie.partition("=")[0], Caller(site.link)
    values = {"wrong": "0" * 64, "the key itself": site.key, "not ASCII": "\xe9"}
    stranger.cookie = cookie in values and f"{name}={values[cookie]}"
    body = {"revision": site.setup()["revision"], "text": PLAIN + "transpose = 1\n"}
    requests = [*every_request(), ("GET", "/api/unheard-of")]
    assert len(requests) > 12
    for method, path in requests:
        reply = stranger.request(method, path, body if method == "POST" else None)
        assert (path, reply.status, list(reply.json)) == (path, 401, ["error"])
    assert refusal_of_socket(stranger) == 401
    assert site.daemon.config.read_text() == PLAIN


def test_only_the_key_signs_in_and_its_cookie_is_out_of_reach(site):
    stranger = Caller(site.link)
    for key in ("", site.key[:-1], site.key + "x", "\N{MUSICAL KEYBOARD}"):
        reply = stranger.post("sign-in", key=key)
        assert (reply.status, reply.headers["Set-Cookie"]) == (401, None)
    cookie = stranger.post("sign-in", key=site.key).headers["Set-Cookie"]
    assert {"HttpOnly", "SameSite=Strict"} <= set(cookie.split("; "))
    assert site.key not in cookie


@pytest.mark.parametrize(
    "host", ["piano.example", "127.0.0.1.piano.example", "localhost@piano.example", "192.0.2.1"]
)
def test_another_host_name_is_refused(site, host):
    for path in ("/", "/api/setup"):
        reply = site.get(path, Host=f"{host}:{site.port}")
        assert (reply.status, "--url" in reply.error) == (403, True)
    assert refusal_of_socket(site, Host=host, Origin=f"http://{host}") == 403


def test_this_machines_own_names_are_taken(site):
    name = socket.gethostname().partition(".")[0]
    for host in ("localhost:9000", "[::1]:80", socket.gethostname(), f"{name.upper()}.local.:6434"):
        assert site.get("/api/setup", Host=host).status == 200, host


@pytest.mark.parametrize("origin", [None, "null", "http://piano.example", "http://127.0.0.1:1"])
def test_another_origin_is_refused_even_with_the_cookie(site, origin):
    for method, path in every_request():
        if origin or method == "POST":
            assert site.request(method, path, Origin=origin).status == 403, path
    assert site.request("POST", "/api/sign-in", {"key": site.key}, Origin=origin).status == 403
    assert refusal_of_socket(site, Origin=origin) == 403


def test_every_answer_has_the_policy(site):
    replies = [site.get(path) for path in ("/", "/app.js", "/api/setup", "/missing")]
    for reply in [*replies, Caller(site.link).get("/api/setup")]:
        policy = reply.headers["Content-Security-Policy"]
        assert {"default-src 'none'", "frame-ancestors 'none'"} <= set(policy.split("; "))
        assert not re.search(r"unsafe|\*|http|data:", policy)
        assert reply.headers["X-Content-Type-Options"] == "nosniff"
    assert replies[2].headers["Cache-Control"] == "no-store"


def test_only_the_pages_own_files_are_served(site):
    for path in ("/../gate.py", "/%2e%2e/gate.py", "/views/", "/index.html/../../state.py"):
        assert site.get(path).status == 404


def test_the_first_load_is_small_even_uncompressed_and_names_no_other_host(site):
    bodies = {path: site.get(path).body for path in read_assets()}
    assert sum(map(len, bodies.values())) < 150_000
    addresses = {url for body in bodies.values() for url in re.findall(rb"\w+://[\w./]+", body)}
    assert addresses == {b"http://www.w3.org/2000/svg"}
    packed = site.get("/app.js", Accept_Encoding="gzip")
    assert len(packed.body) < len(bodies["/app.js"])
    assert site.get("/app.js", If_None_Match=packed.headers["ETag"]).status == 304


def test_bodies_are_bounded(site):
    def padded(size):
        return b'{"key": ""}'.ljust(size)

    assert site.request("POST", "/api/sign-in", padded(MAX_SMALL_BODY_BYTES)).status == 200
    assert site.request("POST", "/api/sign-in", padded(MAX_SMALL_BODY_BYTES + 1)).status == 413
    assert site.request("POST", "/api/panic", [padded(3000)] * 2).status == 413  # chunked
    assert site.request("POST", "/api/text", padded(MAX_BODY_BYTES + 1)).status == 413
    assert "1 MiB" in site.save(PLAIN + "#" * (1 << 20)).error


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"[]",
        b'{"revision": 1}',
        b'{"revision": "\xff", "label": "", "document": {}}',
        b'{"revision": "", "label": "", "document": {"a": null}}',
        b'{"revision": "", "label": "", "document": {"a": ' + b"[" * 50_000,
    ],
    ids=range(6),
)
def test_a_bad_body_gets_words(site, body):
    reply = site.request("POST", "/api/document", body)
    assert reply.status in (400, 422)
    assert re.search("bad request|nested too deeply", reply.error)


def test_a_malformed_request_puts_no_cookie_in_the_log(site):
    with socket.create_connection(("127.0.0.1", site.port), PATIENCE) as connection:
        connection.sendall(f"GET / HTTP/1.1\r\nCookie : {site.cookie}\r\n\r\n".encode())
        assert b" 400 " in connection.recv(100)
    assert site.get("/").status == 200
    assert site.cookie.partition("=")[2] not in site.said


def test_open_pages_are_bounded(site):
    async def crowd():
        async with contextlib.AsyncExitStack() as stack:
            for _ in range(MAX_PAGES):
                await frame(await stack.enter_async_context(site.live()), "status")
            with pytest.raises(aiohttp.WSServerHandshakeError, match="503"):
                await stack.enter_async_context(site.live())

    asyncio.run(crowd())


@pytest.mark.parametrize("said", [["{" * 5000], ["[]"], ["{}"] * 500], ids=["long", "odd", "many"])
def test_a_page_that_says_too_much_is_closed(site, said):
    async def talk():
        async with site.live() as page, asyncio.timeout(PATIENCE):
            with contextlib.suppress(ConnectionError):
                for text in said:
                    await page.send_str(text)
            async for _ in page:
                pass
            return page.closed

    assert asyncio.run(talk())


def test_idle_strangers_make_way_and_an_open_page_stays(site):
    async def crowd():
        async with site.live() as page:
            with contextlib.ExitStack() as stack:
                before = site.descriptors()
                idle = [
                    stack.enter_context(
                        socket.create_connection(("127.0.0.1", site.port), PATIENCE)
                    )
                    for _ in range(2 * MAX_CONNECTIONS)
                ]
                assert site.post("panic").status == 200
                assert idle[0].recv(1) == b""
                wait_until(lambda: site.descriptors() <= before + MAX_CONNECTIONS + 2)
                site.keys.write("90 3C 40 80 3C 40")
                await frame(page, "beat")
                assert not page.closed

    asyncio.run(crowd())


@pytest.mark.slow
def test_rates_are_bounded_and_a_strangers_flood_leaves_panic_working(make_site):
    site = make_site()

    def is_limited(caller, *request):
        return any(caller.request_once(*request).status == 429 for _ in range(20_000))

    assert is_limited(Caller(site.link), "POST", "/api/sign-in", {"key": "a guess"})
    assert site.request_once("POST", "/api/panic", {}).status == 200
    assert is_limited(site, "POST", "/api/undo", {"revision": ""})
    assert site.request_once("POST", "/api/panic", {}).status == 200
    assert is_limited(site, "GET", "/icon.svg")
