"""Feeds a song to the engine a little ahead of its time, through the `play` request."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

from router.errors import UserError
from router.files.packets import Irregular
from router.files.region import Advance, Region, no_progress
from router.files.song import Song, timeline
from router.midi.protocol import SYSEX_END, SYSEX_START
from router.ports.record.settings import Settings

AHEAD_SECONDS = 1.0

_POLL_SECONDS = 0.1
_HURRIED_SECONDS = 0.005
_STALL_SECONDS = 10
_PIECE_BYTES = 4096
_STAMP_BYTES = 16  # what an event takes in the engine, beside its bytes
_REQUEST_BYTES = 16384  # counted like that; as JSON it is at most twice as much
_MOST_WAITING_BYTES = 1 << 16
_MOST_BACKLOG_BYTES = 1 << 13

Event = tuple[int, bytes]  # microseconds from the start, and bytes for the wire
# Makes one `play` request with these events, and returns its answer.
Cue = Callable[[list[tuple[int, str]]], dict[str, Any]]


class Score:
    """A song that has been read to its end, so that damage shows before anything sounds."""

    def __init__(self, song: Song, advance: Advance = no_progress) -> None:
        self._song = song
        self.remarks = Counter[str]()
        self.messages = self.length_us = 0
        for _, _, now, event in timeline(song, advance):
            self.length_us = now // 1000
            if isinstance(event, Irregular):
                event, remark = _mended(event)
                self.remarks[remark] += 1
            self.messages += isinstance(event, bytes) and bool(event)

    def events(self, start_us: int = 0) -> Iterator[Event]:
        """Timed from `start_us`. The first and the last are empty, and mark start and end."""
        yield 0, b""
        messages, skipped = self._messages(), Settings()
        for time_us, message in messages:
            if time_us >= start_us:
                yield from ((0, setting) for setting in skipped.messages())
                messages = chain([(time_us, message)], messages)
                break
            skipped.follow(message)
        for time_us, message in messages:
            for start in range(0, len(message), _PIECE_BYTES):
                yield time_us - start_us, message[start : start + _PIECE_BYTES]
        yield max(self.length_us - start_us, 0), b""

    def _messages(self) -> Iterator[Event]:
        for _, _, now, event in timeline(self._song):
            data = _mended(event)[0] if isinstance(event, Irregular) else event
            if isinstance(data, bytes) and data:
                yield now // 1000, data


def _mended(event: Irregular) -> tuple[bytes, str]:
    """What to send for it, and words with a place for how often that happened."""
    if isinstance(event.data, Region):
        return b"", "left out {} events longer than the limit of 1 MiB"
    if event.high_bytes:
        return b"", "left out {} SysEx with a byte above 7F, which no wire can carry"
    if event.data[0] == SYSEX_START:
        return event.data + bytes([SYSEX_END]), "added the missing F7 to {} SysEx"
    return b"", "left out {} runs of bytes that were no MIDI message"


def perform(
    score: Score, cue: Cue, show: Callable[[float], None], stop: threading.Event, start_us: int = 0
) -> None:
    """Returns when all of it has left, or on `stop`. `show` is told the place, in seconds.

    From a later start, the voices and pedals are first set as they were there.
    """
    events = score.events(start_us)
    upcoming: Event | None = next(events)
    position = waiting = backlog = 0
    moved_at = time.monotonic()
    while not stop.is_set():
        horizon = position + AHEAD_SECONDS * 1e6
        room = min(_REQUEST_BYTES, _MOST_WAITING_BYTES - waiting)
        batch = []
        while upcoming and upcoming[0] <= horizon and room > 0 and backlog < _MOST_BACKLOG_BYTES:
            batch.append((upcoming[0], upcoming[1].hex()))
            room -= _STAMP_BYTES + len(upcoming[1])
            upcoming = next(events, None)
        answer = cue(batch)
        if not backlog or answer["backlog_bytes"] < backlog:
            moved_at = time.monotonic()
        elif time.monotonic() - moved_at > _STALL_SECONDS and not answer["waiting_bytes"]:
            raise UserError(f"the port has taken nothing for {_STALL_SECONDS} s; gave up")
        position, waiting = answer["position_us"], answer["waiting_bytes"]
        backlog = answer["backlog_bytes"]
        reached = max(0, min(position, upcoming[0]) if upcoming else position)
        show(min(start_us + reached, score.length_us) / 1e6)
        if not (upcoming or waiting or backlog):
            return
        stop.wait(_HURRIED_SECONDS if upcoming and upcoming[0] <= horizon else _POLL_SECONDS)
