"""The process: listens, serves until it is told to stop, and tells systemd."""

import asyncio
import logging
import signal
from collections.abc import Callable

from aiohttp import web
from aiohttp.http import HttpProcessingError

from router.daemon.notify import notify
from router.errors import UserError, reason
from router.web.address import Address
from router.web.api import Api
from router.web.assets import read_assets
from router.web.gate import SIGN_IN, Gate, add_headers
from router.web.limits import Door
from router.web.live import Live
from router.web.state import State

_IDLE_SECONDS = 60
_LAST_REQUESTS_SECONDS = 5


async def serve(
    listen: Address,
    url: str | None,
    socket_path: str | None,
    state: State,
    on_ready: Callable[[str], None],
) -> None:
    """`url` is where browsers find it, if that is not where it listens."""
    loop, stopping = asyncio.get_running_loop(), asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, stopping.set)
    live, assets = Live(socket_path), read_assets()
    gate = Gate(state, (f"http://{listen}", *filter(None, [url])), assets)
    application = web.Application(middlewares=[gate.guard])
    application.on_response_prepare.append(add_headers)
    application.add_routes(web.get(path, asset.serve) for path, asset in assets.items())
    application.add_routes([web.post(SIGN_IN, gate.sign_in), *Api(live).routes()])
    logging.getLogger("aiohttp.server").addFilter(_is_our_fault)
    runner = web.AppRunner(
        application,
        access_log=None,
        auto_decompress=False,
        keepalive_timeout=_IDLE_SECONDS,
        shutdown_timeout=_LAST_REQUESTS_SECONDS,
    )
    await runner.setup()
    listener = await _listen(listen, gate, runner)
    bound = listen._replace(port=listener.sockets[0].getsockname()[1])
    on_ready(url or f"http://{bound}")
    notify("READY=1", f"STATUS=listening on {bound}")
    async with asyncio.TaskGroup() as group:
        chores = [
            group.create_task(live.follow(lambda page: gate.is_signed_in(page.request))),
            group.create_task(live.traffic.follow()),
        ]
        await stopping.wait()
        listener.close()
        for page in live.pages:
            page.drop()
        live.playback.stop()
        await runner.cleanup()
        live.playback.stop()  # one of the last requests may have begun another
        for chore in chores:
            chore.cancel()


async def _listen(listen: Address, gate: Gate, runner: web.AppRunner) -> asyncio.Server:
    http = runner.server
    assert http
    try:
        return await asyncio.get_running_loop().create_server(
            lambda: Door(gate.connections, http), listen.host, listen.port or 0
        )
    except (OSError, UnicodeError) as error:
        raise UserError(
            f"cannot listen on {listen}: {reason(error).rpartition(': ')[2]}; give another with "
            "--listen, or see `web --link` for a page that already runs"
        ) from None


def _is_our_fault(record: logging.LogRecord) -> bool:
    """A malformed request is quoted in its error, and may hold the cookie."""
    error = record.exc_info[1] if record.exc_info else None
    return not isinstance(error, HttpProcessingError | ConnectionError)
