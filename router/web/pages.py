"""The open pages. One that cannot keep up is dropped, and comes back by itself."""

import asyncio
import contextlib
import json
from collections.abc import Callable, Iterator

import msgspec
from aiohttp import WSMsgType, web

from router.web.limits import MAX_SMALL_BODY_BYTES, Rate
from router.web.replies import Refusal

MAX_PAGES = 16

_MOST_UNSENT_FRAMES = 128
_HEARTBEAT_SECONDS = 20


class Wishes(msgspec.Struct):
    """All that a page says on its socket."""

    messages: bool = False  # every message, in words
    clock: bool = False  # with clock ticks and active sensing


class Page:
    def __init__(self, request: web.Request) -> None:
        self.request = request
        self.wishes = Wishes()
        self._unsent: asyncio.Queue[str] = asyncio.Queue(_MOST_UNSENT_FRAMES)

    def send(self, frame: str) -> None:
        try:
            self._unsent.put_nowait(frame)
        except asyncio.QueueFull:
            self.drop()

    def drop(self) -> None:
        if self.request.transport:
            self.request.transport.abort()

    async def write(self, socket: web.WebSocketResponse) -> None:
        with contextlib.suppress(ConnectionError):
            while True:
                await socket.send_str(await self._unsent.get())


def frame_of(kind: str, content: object) -> str:
    return json.dumps([kind, content], separators=(",", ":"))


class Pages:
    def __init__(self) -> None:
        self.some_open = asyncio.Event()
        self.on_change: Callable[[], None] = lambda: None
        self._open: list[Page] = []
        self._latest: dict[str, str] = {}

    def __iter__(self) -> Iterator[Page]:
        return iter(self._open)

    def tell(self, kind: str, content: object) -> None:
        frame = frame_of(kind, content)
        for page in self._open:
            page.send(frame)

    def show(self, kind: str, content: object) -> None:
        """State, which a page that opens later gets too."""
        frame = frame_of(kind, content)
        if frame != self._latest.get(kind):
            self._latest[kind] = frame
            for page in self._open:
                page.send(frame)

    def forget(self, kind: str) -> None:
        self._latest.pop(kind, None)

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        if len(self._open) >= MAX_PAGES:
            raise Refusal(503, f"the limit of {MAX_PAGES} open pages is reached")
        socket = web.WebSocketResponse(
            heartbeat=_HEARTBEAT_SECONDS, max_msg_size=MAX_SMALL_BODY_BYTES, compress=False
        )
        page = Page(request)
        with contextlib.ExitStack() as stack:
            self._open.append(page)
            stack.callback(self._leave, page)
            for frame in self._latest.values():
                page.send(frame)
            await socket.prepare(request)
            stack.callback(asyncio.create_task(page.write(socket)).cancel)
            self.some_open.set()
            await self._listen(page, socket)
        return socket

    async def _listen(self, page: Page, socket: web.WebSocketResponse) -> None:
        rate = Rate(50, 10)
        with contextlib.suppress(msgspec.DecodeError):
            async for message in socket:
                if message.type != WSMsgType.TEXT or not rate.allows():
                    return
                page.wishes = msgspec.json.decode(message.data, type=Wishes)
                self.on_change()

    def _leave(self, page: Page) -> None:
        self._open.remove(page)
        if not self._open:
            self.some_open.clear()
        self.on_change()
