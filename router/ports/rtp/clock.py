"""What a peer's clock reads, from the syncs with it. Times are in ticks of 100 microseconds.

A sync puts the offset between the two clocks between two bounds, which are as far apart as the
round trip, and any two syncs bound the drift in the same way. The tightest recent bounds count.
"""

import math
from collections import deque
from typing import NamedTuple

from router.ports.rtp.packets import TICK_NS, TICKS_A_SECOND

_WRAP = 1 << 32
_GRAIN = 10  # many peers count in milliseconds
_WANDER = 200e-6  # of a crystal's rate, beside the drift that has been seen
_MOST_DRIFT = 0.02  # beyond this the clock was set, or counts in other units
_FIRST_SYNCS = 12
_KEPT_SYNCS = 64
_OLDEST = 130 * TICKS_A_SECOND  # two of an initiator's periods
# A correction is spread over time, so that it is no jitter.
_CORRECTION_TIME = 2 * TICKS_A_SECOND
_FASTEST_CORRECTION = 1000e-6
_LARGEST_CORRECTION = 200


class Reading(NamedTuple):
    """The peer's timestamp at one of the engine's times, and the length of its tick."""

    stamp: int = 0
    time_ns: int = 0
    tick_ns: int = 0


class _Bounds(NamedTuple):
    """An offset is the router's time less the peer's."""

    time: int
    least_offset: int
    most_offset: int
    least_drift: float = -math.inf
    most_drift: float = math.inf


class _Course(NamedTuple):
    time: int
    offset: float
    slope: float


class PeerClock:
    def __init__(self, buffer_ms: float) -> None:
        self._buffer = buffer_ms * TICKS_A_SECOND / 1000
        self._syncs = 0
        self._recent: deque[_Bounds] = deque(maxlen=_KEPT_SYNCS)
        self._drift: float | None = None  # None while the clock cannot be followed
        self._course: _Course | None = None

    @property
    def wants_sync(self) -> bool:
        """Only a buffer needs more than a rough idea, from the start."""
        return self._buffer > 0 and self._syncs < _FIRST_SYNCS

    def take_answer(self, asked: int, theirs: int, now: int) -> None:
        self._bound(now, asked - theirs % _WRAP, now - theirs % _WRAP)

    def take_conclusion(self, asked: int, ours: int, concluded: int) -> None:
        """Of a sync that the peer began."""
        if 0 <= concluded - asked < _OLDEST:
            highest = ours - asked % _WRAP
            self._bound(ours, highest - (concluded - asked), highest)

    def _bound(self, now: int, least: int, most: int) -> None:
        new = _Bounds(now, least - _GRAIN, most + _GRAIN)
        self._syncs += 1
        self._add(new)
        if self._drift is None:  # its rate has changed
            self._recent = deque([_Bounds(*self._recent[-2][:3])], _KEPT_SYNCS)
            self._add(new)
        if self._drift is None:
            self._recent = deque([new], _KEPT_SYNCS)

    def _add(self, new: _Bounds) -> None:
        """The drift is taken to be the least that all the bounds allow."""
        least, most = -math.inf, math.inf
        for old in self._recent:
            if (span := new.time - old.time) > 0:
                least = max(least, (new.least_offset - old.most_offset) / span)
                most = min(most, (new.most_offset - old.least_offset) / span)
        self._recent.append(new._replace(least_drift=least, most_drift=most))
        least = max(-_MOST_DRIFT, *(bounds.least_drift for bounds in self._recent))
        most = min(_MOST_DRIFT, *(bounds.most_drift for bounds in self._recent))
        self._drift = max(least, min(0.0, most)) if least <= most else None

    def steer(self, now: int) -> Reading:
        """For the engine to go by in the next second or so."""
        drift, recent, course = self._drift, self._recent, self._course
        if drift is None or now - recent[-1].time > _OLDEST:
            self._course = None
            return Reading()
        floor = max(old.least_offset + (now - old.time) * (drift - _WANDER) for old in recent)
        ceiling = min(old.most_offset + (now - old.time) * (drift + _WANDER) for old in recent)
        # Without a buffer the earliest that can be true, so that nothing that is due waits.
        offset = floor + min((ceiling - floor) / 2, self._buffer)
        slope = drift if self._buffer else drift - _WANDER
        if course and self._buffer and self._syncs > _FIRST_SYNCS:
            error = offset - course.offset - (now - course.time) * course.slope
            if abs(error) < _LARGEST_CORRECTION:
                offset -= error
                limit = _FASTEST_CORRECTION
                slope += max(-limit, min(error / _CORRECTION_TIME, limit))
        self._course = _Course(now, offset, slope)
        stamp = round(now - offset)
        time_ns = round((stamp + offset) * TICK_NS)
        return Reading(stamp % _WRAP, time_ns, round(TICK_NS / (1 - slope)))
