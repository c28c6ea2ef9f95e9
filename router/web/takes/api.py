"""A request names a record port and a take. Only the daemon says which folder that is."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, TypeVar

from aiohttp import web
from msgspec import Meta, Struct

from router.config.section import look_up
from router.errors import PLAIN_ERRORS
from router.files.region import Region, region_of
from router.files.smf import open_song
from router.files.takes import latest_takes, read_take
from router.web.daemon_link import DaemonLink
from router.web.replies import Refusal, read_body
from router.web.takes.playback import Playback, Wanted
from router.web.takes.roll import roll_of

TAKES_AT_ONCE = 50
MAX_SENDING = 4  # each holds a copy of its take

_DISK_SECONDS = 60
_BLOCK_SECONDS = 30

T = TypeVar("T")


class _Play(Struct):
    recorder: str
    name: str
    to: str
    start_ms: Annotated[int, Meta(ge=0, lt=1 << 32)] = 0


class TakesApi:
    def __init__(self, daemon: DaemonLink, playback: Playback) -> None:
        self._daemon, self._playback = daemon, playback
        self._thread = ThreadPoolExecutor(1, "takes")  # a drive that hangs holds up nothing else
        self._sending = asyncio.Semaphore(MAX_SENDING)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/takes", self._list),
            web.get("/api/take", self._download, allow_head=False),
            web.get("/api/roll", self._roll, allow_head=False),
            web.post("/api/play", self._play),
            web.post("/api/stop", self._stop),
        ]

    async def _folder(self, recorder: str) -> str:
        ports = (await self._daemon.ask("status"))["ports"]
        folders: dict[str, str] = {
            name: port["recording"]["folder"] for name, port in ports.items() if port["recording"]
        }
        return look_up("record port", folders, recorder)

    async def _in_folder(self, request: web.Request, work: Callable[[str], T]) -> T:
        folder = await self._folder(request.query.get("recorder", ""))
        try:
            async with asyncio.timeout(_DISK_SECONDS):
                return await asyncio.get_running_loop().run_in_executor(self._thread, work, folder)
        except TimeoutError:
            raise Refusal(503, f"no answer from the disk of {folder}") from None

    async def _list(self, request: web.Request) -> web.Response:
        before = request.query.get("before")
        sizes = await self._in_folder(request, lambda f: latest_takes(f, TAKES_AT_ONCE + 1, before))
        takes = [{"name": name, "bytes": size} for name, size in sizes.items()]
        more = len(takes) > TAKES_AT_ONCE
        return web.json_response({"takes": takes[:TAKES_AT_ONCE], "more": more})

    async def _download(self, request: web.Request) -> web.StreamResponse:
        name = request.query.get("name", "")
        headers = {
            "Content-Type": "audio/midi",
            "Content-Disposition": f'attachment; filename="{name}"',  # sent only if it is a take's
        }
        return await self._send(request, headers, lambda folder: read_take(folder, name))

    async def _roll(self, request: web.Request) -> web.StreamResponse:
        name = request.query.get("name", "")

        def draw(folder: str) -> Region:
            return region_of(roll_of(open_song(read_take(folder, name))), name)

        return await self._send(request, {"Content-Type": "application/octet-stream"}, draw)

    async def _send(
        self, request: web.Request, headers: dict[str, str], read: Callable[[str], Region]
    ) -> web.StreamResponse:
        async with self._sending:
            content = await self._in_folder(request, read)
            response = web.StreamResponse(headers=headers)
            response.content_length = content.size
            try:
                await response.prepare(request)
                for block in content.blocks():
                    async with asyncio.timeout(_BLOCK_SECONDS):
                        await response.write(block)
            except PLAIN_ERRORS:  # too late for words: the browser sees that it is cut short
                if request.transport:
                    request.transport.abort()
            return response

    async def _play(self, request: web.Request) -> web.Response:
        body = await read_body(request, _Play)
        folder = await self._folder(body.recorder)
        await self._playback.start(Wanted(folder, body.recorder, body.name, body.to, body.start_ms))
        return web.json_response({})

    async def _stop(self, _: web.Request) -> web.Response:
        self._playback.stop()
        return web.json_response({})
