"""Saves live MIDI to a file that stays readable however the program ends."""

import contextlib
import os
from collections.abc import Iterator
from typing import Self

from router.errors import UserError, reason
from router.files.atomic import write_whole
from router.files.growing import (
    TRACK_END,
    TRACK_LENGTH_OFFSET,
    TRACK_OFFSET,
    append,
    extend_track,
    new_song,
    tick_at,
)
from router.files.midi_input import MAX_MIDI_BYTES, suffix
from router.files.region import BLOCK_BYTES
from router.files.smf_events import event_bytes, meta_bytes
from router.files.source import AnyPath
from router.midi.protocol import SYSEX_START, is_whole

_MARKER = 0x06


class Recorder:
    """Records to .mid or .syx. Entering creates or replaces the file.

    Times are on any one clock; the first call to `add` or `gap` marks the start.
    """

    def __init__(self, path: AnyPath) -> None:
        self.path = os.fspath(path)
        if suffix(path) not in (".mid", ".midi", ".syx"):
            raise UserError(f"{self.path}: a recording's name must end in .mid or .syx")
        if os.path.exists(path) and not os.path.isfile(path):
            raise UserError(f"{self.path}: a recording needs a regular file")
        self.recorded = 0
        self.skipped = 0  # messages that a .syx file cannot hold
        self.gaps = 0
        self.lost = 0
        self._timed = suffix(path) != ".syx"
        self._descriptor = -1
        self._size = 0
        self._track = bytearray()
        self._start: int | None = None
        self._tick = 0

    def __enter__(self) -> Self:
        empty = b""
        if self._timed:
            empty = new_song()
            self._track = bytearray(empty[: -len(TRACK_END)])
        write_whole(self.path, empty)
        self._size = len(empty)
        with self._reporting_failure():
            self._descriptor = os.open(self.path, os.O_WRONLY)
        return self

    def __exit__(self, *exception: object) -> None:
        try:
            with self._reporting_failure():
                os.fsync(self._descriptor)
                still_in_place = _same_file(self._descriptor, self.path)
        finally:
            os.close(self._descriptor)
            self._descriptor = -1
        if self._timed and still_in_place:
            self._drop_placeholders()

    def add(self, nanoseconds: int, message: bytes) -> None:
        """Save one message. It is in the file when this returns."""
        if self._timed:
            self._add_event(nanoseconds, message, meta=False)
        elif is_whole(message) and message[0] == SYSEX_START:
            self._append(message)
        else:
            self.skipped += 1
            return
        self.recorded += 1

    def gap(self, nanoseconds: int, lost: int) -> None:
        """Note that `lost` messages are missing here. A .mid file gets a marker."""
        self.gaps += 1
        self.lost += lost
        if self._timed:
            text = f"Gap: {lost} message{'' if lost == 1 else 's'} lost"
            self._add_event(nanoseconds, meta_bytes(_MARKER, text.encode()), meta=True)

    def _add_event(self, nanoseconds: int, data: bytes, meta: bool) -> None:
        if self._start is None:
            self._start = nanoseconds
        tick = max(self._tick, tick_at(nanoseconds - self._start))
        event = event_bytes(tick - self._tick, data, meta)
        self._check_room(len(event) + len(TRACK_END))
        with self._reporting_failure():
            self._size = extend_track(self._descriptor, self._size, event)
        self._track += event
        self._tick = tick

    def _append(self, data: bytes) -> None:
        self._check_room(len(data))
        with self._reporting_failure():
            self._size = append(self._descriptor, self._size, data)

    def _check_room(self, size: int) -> None:
        if self._size + size > MAX_MIDI_BYTES:
            raise UserError(
                f"{self.path}: the recording reached the limit of {MAX_MIDI_BYTES >> 20} MiB; "
                "what came before is saved"
            )

    def _drop_placeholders(self) -> None:
        tidy = self._track
        tidy += TRACK_END
        tidy[TRACK_LENGTH_OFFSET:TRACK_OFFSET] = (len(tidy) - TRACK_OFFSET).to_bytes(4)
        # With no room for a second copy the first stays, and it holds the same music.
        with contextlib.suppress(UserError):
            starts = range(0, len(tidy), BLOCK_BYTES)
            write_whole(self.path, (bytes(tidy[at : at + BLOCK_BYTES]) for at in starts))

    @contextlib.contextmanager
    def _reporting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise UserError(f"{self.path}: cannot record: {reason(error)}") from None


def _same_file(descriptor: int, path: str) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), os.stat(path))
    except FileNotFoundError:
        return False
