"""A take as the bars of a piano roll.

It is 32-bit numbers, low byte first, which a phone can draw from without parsing: the length in ms,
the number of notes and whether the take goes on; then each bar's start, end, and key << 8 | value.
"""

import sys
from array import array
from itertools import islice

from router.files.song import Song, timeline
from router.midi.protocol import CONTROL_CHANGE, ENDS_NOTES, NOTE_OFF, NOTE_ON, SUSTAIN

MAX_EVENTS = 300_000  # four hours of ten notes a second
PEDAL_KEY = 128

_HEAD = 3
_DRUM_NOTE_ON = NOTE_ON | 9
_HIT_MS = 60  # a drum's note may never end
_LATEST_MS = 0xFFFF_FFFF - _HIT_MS


class _Bars:
    def __init__(self) -> None:
        self.numbers = array("I", [0] * _HEAD)
        self.notes = 0
        self._open: dict[tuple[int, int], int] = {}  # where each channel's key keeps its end

    def follow(self, ms: int, message: bytes) -> None:
        kind, channel = message[0] & 0xF0, message[0] & 0x0F
        if message[0] == _DRUM_NOTE_ON and message[2]:
            self.numbers.extend((ms, ms + _HIT_MS, message[1] << 8 | message[2]))
        elif kind in (NOTE_ON, NOTE_OFF):
            self._set(ms, channel, message[1], message[2] if kind == NOTE_ON else 0)
        elif kind == CONTROL_CHANGE and message[1] == SUSTAIN:
            self._set(ms, channel, PEDAL_KEY, message[2])
        elif kind == CONTROL_CHANGE and message[1] in ENDS_NOTES:
            for key in [key for on, key in self._open if on == channel and key != PEDAL_KEY]:
                self._set(ms, channel, key, 0)
        self.notes += kind == NOTE_ON and message[2] > 0

    def end_all(self, ms: int) -> None:
        for channel, key in list(self._open):
            self._set(ms, channel, key, 0)

    def _set(self, ms: int, channel: int, key: int, value: int) -> None:
        if place := self._open.pop((channel, key), 0):
            self.numbers[place] = ms
        if value:
            self._open[channel, key] = len(self.numbers) + 1
            self.numbers.extend((ms, ms, key << 8 | value))


def roll_of(song: Song) -> bytes:
    bars, events, ms = _Bars(), timeline(song), 0
    for _, _, nanoseconds, event in islice(events, MAX_EVENTS):
        ms = min(nanoseconds // 1_000_000, _LATEST_MS)
        if isinstance(event, bytes):
            bars.follow(ms, event)
    bars.end_all(ms)
    bars.numbers[:_HEAD] = array("I", [ms, bars.notes, next(events, None) is not None])
    if sys.byteorder == "big":
        bars.numbers.byteswap()
    return bars.numbers.tobytes()
