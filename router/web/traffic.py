"""The daemon's messages, passed on in batches. One monitor serves every page."""

import asyncio
import contextlib
import socket
import time

import msgspec

from router.config.model import Config
from router.midi import protocol
from router.web.daemon_link import DaemonLink, request_line
from router.web.keys import HeldKeys
from router.web.pages import Pages, frame_of
from router.yamaha.describe import Describer

# The first message after a rest goes at once. Under playing, this spares the engine's cache.
_BATCH_MS = 30
_LEAST_PAUSE_SECONDS = 0.02  # another monitor may have asked for shorter batches
_RETRY_SECONDS = 0.25
_MOST_HEARD = 32
_MOST_IN_WORDS = 200  # of a batch
_LONGEST_DESCRIBED = 1024
_LONGEST_TEXT = 160
_TICKS = ("f8", "fe")


class _Event(msgspec.Struct, gc=False):
    time_ns: int = 0
    port: str = ""
    instrument: str = ""
    direction: str = ""
    hex: str = ""
    lost: int = 0


_decoder = msgspec.json.Decoder(_Event)


class Traffic:
    def __init__(self, daemon: DaemonLink, pages: Pages) -> None:
        self.held = HeldKeys()
        self._daemon, self._pages = daemon, pages
        self._config = Config({})
        self._describers: dict[tuple[str, str], Describer] = {}
        self._connection: socket.socket | None = None
        self._asked: bytes | None = None
        pages.on_change = self._ask_for_what_is_wanted

    def describe_by(self, config: Config) -> None:
        self._config = config
        self._describers.clear()

    def show_held(self) -> None:
        self._pages.show("held", self.held.by_port())

    def release_all(self) -> None:
        self.held.clear()
        self.show_held()

    async def follow(self) -> None:
        while await self._pages.some_open.wait():
            try:
                with self._daemon.connect() as self._connection:
                    self._ask_for_what_is_wanted()
                    await self._read(self._connection)
            except (OSError, ValueError, msgspec.DecodeError):
                pass  # the status says why
            self._connection = self._asked = None
            self.release_all()
            if self._pages.some_open.is_set():
                await asyncio.sleep(_RETRY_SECONDS)

    def _ask_for_what_is_wanted(self) -> None:
        """Outputs only for the Monitor view: to show them, the engine takes a longer way."""
        outputs = any(page.wishes.messages for page in self._pages)
        request = request_line("monitor", outputs=outputs, batch_ms=_BATCH_MS)
        with contextlib.suppress(OSError):
            if self._connection and not self._pages.some_open.is_set():
                self._connection.shutdown(socket.SHUT_RDWR)
            elif self._connection and request != self._asked:
                self._connection.send(request)
                self._asked = request

    async def _read(self, connection: socket.socket) -> None:
        loop, unread = asyncio.get_running_loop(), b""
        while data := await loop.sock_recv(connection, 1 << 18):
            lines, _, unread = (unread + data).rpartition(b"\n")
            events = _decoder.decode_lines(lines)
            self._show_playing(events)
            for clock in {page.wishes.clock for page in self._pages if page.wishes.messages}:
                self._show_words(events, clock)
            await asyncio.sleep(_LEAST_PAUSE_SECONDS)

    def _show_playing(self, events: list[_Event]) -> None:
        heard, active = [], set()
        for event in events:
            if event.lost:
                self.held.clear()
            elif event.direction == "in" and event.hex not in _TICKS:
                message = bytes.fromhex(event.hex[:6])
                port = self._config.ports.get(event.port)
                if not port or port.role == "keyboard":
                    self.held.take(event.port, message)
                active.add(event.port)
                if protocol.NOTE_ON <= message[0] < protocol.FIRST_SYSTEM:
                    heard.append((event.port, *message))
        if active:
            self._pages.tell("played", {"ports": sorted(active), "heard": heard[:_MOST_HEARD]})
        self.show_held()

    def _show_words(self, events: list[_Event], clock: bool) -> None:
        wanted = [event for event in events if event.hex and (clock or event.hex not in _TICKS)]
        missed = sum(event.lost for event in events) + max(0, len(wanted) - _MOST_IN_WORDS)
        if wanted or missed:
            epoch_ns = time.time_ns() - time.monotonic_ns()
            rows = [self._row(event, epoch_ns) for event in wanted[:_MOST_IN_WORDS]]
            frame = frame_of("messages", {"rows": rows, "missed": missed})
            for page in self._pages:
                if page.wishes.messages and page.wishes.clock == clock:
                    page.send(frame)

    def _row(self, event: _Event, epoch_ns: int) -> dict[str, object]:
        size = len(event.hex) // 2
        row: dict[str, object] = {
            "ms": (event.time_ns + epoch_ns) // 1_000_000,
            "port": event.port,
            "instrument": event.instrument,
            "direction": event.direction,
            "hex": protocol.hex_text(bytes.fromhex(event.hex)) if size <= 3 else f"{size} bytes",
        }
        if size > _LONGEST_DESCRIBED:
            return row | {"kind": "sysex", "text": "SysEx"}
        stream = event.instrument or event.port, event.direction
        if stream not in self._describers:
            port = self._config.ports.get(event.port)
            profile = port.profile if port else None
            self._describers[stream] = Describer(profile, self._config.middle_c_octave)
        said = self._describers[stream].describe(bytes.fromhex(event.hex))
        text = said.text if len(said.text) <= _LONGEST_TEXT else f"{said.text[:_LONGEST_TEXT]}..."
        return row | {
            "kind": said.kind,
            "channel": said.channel,
            "text": text,
            "problem": said.problem,
        }
