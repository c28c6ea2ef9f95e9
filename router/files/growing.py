"""A MIDI file of one track that can be read at every moment while it grows."""

import os
from collections.abc import Callable

from router.files.smf_events import header_bytes, meta_bytes, track_header
from router.files.song import DEFAULT_TEMPO, SET_TEMPO
from router.files.track import EMPTY_TEXT, END_OF_TRACK

TICKS_PER_QUARTER = 960  # 0.52 ms at the default tempo
TRACK_END = b"\0" + END_OF_TRACK
TRACK_LENGTH_OFFSET = 18
TRACK_OFFSET = 22

_QUARTER_NANOSECONDS = DEFAULT_TEMPO * 1000


def tick_at(nanoseconds: int) -> int:
    return (nanoseconds * TICKS_PER_QUARTER + _QUARTER_NANOSECONDS // 2) // _QUARTER_NANOSECONDS


def new_song(events: bytes = b"") -> bytes:
    track = b"\0" + meta_bytes(SET_TEMPO, DEFAULT_TEMPO.to_bytes(3)) + events + TRACK_END
    return header_bytes(0, 1, TICKS_PER_QUARTER) + track_header(len(track)) + track


def append(descriptor: int, size: int, data: bytes) -> int:
    """All of it or none. Returns the file's new size, as `extend_track` does."""
    try:
        written = 0
        while written < len(data):
            written += os.pwrite(descriptor, data[written:], size + written)
    except BaseException:
        os.ftruncate(descriptor, size)
        raise
    return size + len(data)


def extend_track(
    descriptor: int, size: int, events: bytes, settle: Callable[[int], None] = lambda _: None
) -> int:
    """`settle` follows each step. With fdatasync, the disk keeps their order in a power cut."""
    # A track's length and its end cannot change in one write. So: put the events and a new
    # end past the track, take them in by the length, then turn the old end into an empty
    # text event by changing one byte. The file can be read between any two of these steps.
    grown = append(descriptor, size, events + TRACK_END)
    settle(descriptor)
    os.pwrite(descriptor, (grown - TRACK_OFFSET).to_bytes(4), TRACK_LENGTH_OFFSET)
    settle(descriptor)
    os.pwrite(descriptor, EMPTY_TEXT[1:2], size - 2)
    settle(descriptor)
    return grown
