"""Cuts what a port is sent into takes. Times are in nanoseconds; it has no clock and no disk."""

from collections import deque
from typing import Protocol

from router.files.growing import tick_at
from router.files.smf_events import event_bytes
from router.midi import protocol
from router.midi.protocol import CONTROL_CHANGE, NOTE_OFF, NOTE_ON, SYSEX_START, is_whole
from router.midi.splitter import MessageSplitter
from router.ports.record.settings import Settings, is_reset

LEAD_IN = 2 * 10**9  # what comes this soon before the first note keeps its time
MAX_TAKE_BYTES = 32 << 20

_MAX_LEAD_IN_BYTES = 1 << 14


class Store(Protocol):
    """Where takes go."""

    @property
    def is_full(self) -> bool: ...

    def begin(self, time: int) -> None: ...

    def add(self, events: bytes) -> None: ...


class _Take:
    def __init__(self, store: Store, start: int) -> None:
        self.size = 0
        self._store, self._start, self._tick = store, start, 0
        self._releases: dict[bytes, None] = {}  # of the keys and pedals that the file has down

    def write(self, time: int, message: bytes) -> None:
        tick = max(self._tick, tick_at(time - self._start))
        event = event_bytes(tick - self._tick, message, meta=False)
        self._store.add(event)
        self._tick, self.size = tick, self.size + len(event)
        if release := _release_of(message):
            self._releases.pop(release, None)
            if message[2] and message[0] & 0xF0 != NOTE_OFF:
                self._releases[release] = None

    def release_all(self, time: int) -> None:
        for release in list(self._releases):
            self.write(time, release)


def _release_of(message: bytes) -> bytes | None:
    kind = message[0] & 0xF0
    if kind in (NOTE_ON, NOTE_OFF):
        return bytes((NOTE_OFF | message[0] & 0x0F, message[1], 64))
    return message[:2] + b"\0" if kind == CONTROL_CHANGE and message[1] in protocol.PEDALS else None


class Cutter:
    def __init__(self, store: Store, silence: int) -> None:
        self.silence = silence
        self.left_out = 0  # what a MIDI file has no place for, or came between takes
        self.lost = 0  # while the store was full
        self._store = store
        self._splitter = MessageSplitter()
        self._settings = Settings()  # as they were before the lead-in
        self._lead_in: deque[tuple[int, bytes]] = deque()
        self._lead_in_bytes = 0
        self._take: _Take | None = None
        self._played_at = 0
        self._sounding = False

    @property
    def is_recording(self) -> bool:
        return self._take is not None

    @property
    def ends_at(self) -> int | None:
        """Unless more is played."""
        return self._played_at + self.silence if self._take and not self._sounding else None

    def feed(self, time: int, data: bytes, sounding: bool) -> None:
        """`sounding` is whether a key or pedal is down afterwards."""
        self.advance(time)
        for message in self._splitter.feed(data):
            if is_whole(message) and (message[0] <= SYSEX_START or message[0] == protocol.RESET):
                self._follow(time, message)
            else:
                self.left_out += 1
        self._sounding = sounding

    def advance(self, now: int) -> None:
        if self.ends_at is not None and now >= self.ends_at:
            self._take = None

    def _follow(self, time: int, message: bytes) -> None:
        self._played_at = time
        if self._take and (self._store.is_full or self._take.size > MAX_TAKE_BYTES):
            self._take.release_all(time)
            self._take = None
        starts_note = message[0] & 0xF0 == NOTE_ON and message[2]
        if not self._take and starts_note and not self._store.is_full:
            self._take = self._begin(time)
        if self._take:
            self._write(self._take, time, message)
        elif self._store.is_full:
            self._shorten_lead_in(time + 1)
            self._settings.follow(message)
            self.lost += 1
        elif message[0] < protocol.KEY_PRESSURE:
            self.left_out += 1  # the end of a note that no take has
        else:
            self._lead_in.append((time, message))
            self._lead_in_bytes += len(message)
            self._shorten_lead_in(time - LEAD_IN)

    def _begin(self, time: int) -> _Take:
        self._shorten_lead_in(time - LEAD_IN)
        start = self._lead_in[0][0] if self._lead_in else time
        self._store.begin(time)
        take = _Take(self._store, start)
        for message in self._settings.messages():
            take.write(start, message)
        while self._lead_in:
            self._write(take, *self._lead_in.popleft())
        self._lead_in_bytes = 0
        return take

    def _write(self, take: _Take, time: int, message: bytes) -> None:
        self._settings.follow(message)
        if message[0] >= SYSEX_START and is_reset(message):
            take.release_all(time)  # or a DAW would draw them to the end
        if message[0] == protocol.RESET:
            self.left_out += 1
        else:
            take.write(time, message)

    def _shorten_lead_in(self, earliest: int) -> None:
        lead_in = self._lead_in
        while lead_in and (lead_in[0][0] < earliest or self._lead_in_bytes > _MAX_LEAD_IN_BYTES):
            _, message = lead_in.popleft()
            self._lead_in_bytes -= len(message)
            self._settings.follow(message)
            self.left_out += 1
