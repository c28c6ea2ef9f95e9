"""Passes the engine's events to monitoring clients. A slow one loses its own events, counted."""

import asyncio

import msgspec

from router.control.requests import Monitor
from router.daemon.router import Router

_EVENTS_AT_ONCE = 2000
_MOST_UNREAD_BYTES = 1 << 20


class _Watcher:
    def __init__(self, writer: asyncio.StreamWriter, request: Monitor) -> None:
        self.request = request
        self._writer = writer
        self._lost = 0
        self._catching_up: asyncio.Task[None] | None = None

    def show(self, lines: list[bytes], lost: int) -> None:
        if self._writer.is_closing():
            return
        if self._catching_up:
            self._lost += len(lines) + lost
            return
        self._writer.write(b"".join(lines) + (_line({"lost": lost}) if lost else b""))
        if self._writer.transport.get_write_buffer_size() > _MOST_UNREAD_BYTES:
            self._catching_up = asyncio.create_task(self._catch_up())

    async def _catch_up(self) -> None:
        try:
            await self._writer.drain()
        except OSError:
            return
        lost, self._lost, self._catching_up = self._lost, 0, None
        self.show([], lost)


class Watchers:
    def __init__(self, router: Router) -> None:
        self._router = router
        self._watchers: dict[asyncio.StreamWriter, _Watcher] = {}
        self._lost = 0
        self._next_batch: asyncio.TimerHandle | None = None
        router.on_news = self._take_news

    def __contains__(self, writer: asyncio.StreamWriter) -> bool:
        return writer in self._watchers

    def add(self, writer: asyncio.StreamWriter, request: Monitor) -> None:
        self._pass_on()  # what happened before is not the newcomer's
        self._watchers[writer] = _Watcher(writer, request)
        self._observe()

    def remove(self, writer: asyncio.StreamWriter) -> None:
        if self._watchers.pop(writer, None):
            self._observe()

    def _observe(self) -> None:
        requests = [watcher.request for watcher in self._watchers.values()]
        inputs, outputs = any(r.inputs for r in requests), any(r.outputs for r in requests)
        self._router.engine.observe(inputs, outputs)

    def _take_news(self) -> None:
        if not self._next_batch:
            self._pass_on()

    def _pass_on(self) -> None:
        """While events come, it returns by itself: each wake-up cools the engine's caches."""
        engine = self._router.engine
        events = engine.take_events(_EVENTS_AT_ONCE)
        lost = pause_ms = 0
        if len(events) < _EVENTS_AT_ONCE:
            lost = (engine.events_lost - self._lost) % (1 << 32)
            self._lost += lost
            pause_ms = min((w.request.batch_ms for w in self._watchers.values()), default=0)
        if self._next_batch:
            self._next_batch.cancel()
        loop = asyncio.get_running_loop()
        self._next_batch = loop.call_later(pause_ms / 1000, self._pass_on) if events else None
        if not (self._watchers and (events or lost)):
            return
        owners = self._router.expansion.owners
        places = {
            handle: {"port": owners[name], "instrument": name} if name in owners else {"port": name}
            for handle, name in self._router.names_by_handle().items()
        }
        lines = [
            (outward, _event_line(time_ns, places.get(handle, {"port": ""}), outward, message))
            for time_ns, handle, outward, message in events
        ]
        for watcher in self._watchers.values():
            wanted = {False: watcher.request.inputs, True: watcher.request.outputs}
            watcher.show([line for outward, line in lines if wanted[outward]], lost)


def _event_line(time_ns: int, place: dict[str, str], outward: bool, message: bytes) -> bytes:
    direction = "out" if outward else "in"
    return _line({"time_ns": time_ns, **place, "direction": direction, "hex": message.hex()})


def _line(event: object) -> bytes:
    return msgspec.json.encode(event) + b"\n"
