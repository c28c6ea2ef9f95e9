"""What a peer's clock reads, from the syncs with it. Times are in ticks of 100 microseconds.

A sync puts the offset between the two clocks between two bounds, which are as far apart as the
round trip. The best bounds so far are kept, and loosened with age for the drift that is unknown.
"""

from typing import NamedTuple

from router.ports.rtp.packets import TICK_NS, TICKS_A_SECOND

_WRAP = 1 << 32
_GRAIN = 10  # many peers count in milliseconds
_WANDER = 200e-6  # of a crystal's rate, beside the drift that has been seen
_MOST_DRIFT = 0.02  # beyond this the clock was set, or counts in other units
_FIRST_SYNCS = 12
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


class _Line(NamedTuple):
    """An offset, which is the router's time less the peer's."""

    time: float
    offset: float

    def at(self, now: float, slope: float) -> float:
        return self.offset + (now - self.time) * slope


class PeerClock:
    def __init__(self, buffer_ms: float) -> None:
        self._buffer = buffer_ms * TICKS_A_SECOND / 1000
        self._syncs = 0
        self._bounds: tuple[_Line, _Line] | None = None
        self._drift = 0.0
        self._trusted = True
        self._used: tuple[_Line, float] | None = None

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

    def _bound(self, now: int, lowest: int, highest: int) -> None:
        low, high = _Line(now, lowest - _GRAIN), _Line(now, highest + _GRAIN)
        self._syncs += 1
        self._trusted = True
        if self._bounds:
            old_low, old_high = self._bounds
            floor, ceiling = self._limits(self._bounds, now)
            if low.offset > ceiling:
                self._drift += (low.offset - ceiling) / max(now - old_high.time, 1)
            elif high.offset < floor:
                self._drift -= (floor - high.offset) / max(now - old_low.time, 1)
            else:
                low = old_low if floor > low.offset else low
                high = old_high if ceiling < high.offset else high
        if abs(self._drift) > _MOST_DRIFT:
            self._drift, self._trusted = 0.0, False
        self._bounds = low, high

    def _limits(self, bounds: tuple[_Line, _Line], now: int) -> tuple[float, float]:
        return bounds[0].at(now, self._drift - _WANDER), bounds[1].at(now, self._drift + _WANDER)

    def steer(self, now: int) -> Reading:
        """For the engine to go by in the next second or so."""
        bounds = self._bounds
        if not bounds or not self._trusted or now - max(bounds).time > _OLDEST:
            self._used = None
            return Reading()
        floor, ceiling = self._limits(bounds, now)
        # Without a buffer the earliest that can be true, so that nothing that is due waits.
        offset = floor + min((ceiling - floor) / 2, self._buffer)
        slope = self._drift if self._buffer else self._drift - _WANDER
        if self._used and self._buffer and not self.wants_sync:
            line, used_slope = self._used
            error = offset - line.at(now, used_slope)
            if abs(error) < _LARGEST_CORRECTION:
                offset -= error
                limit = _FASTEST_CORRECTION
                slope += max(-limit, min(error / _CORRECTION_TIME, limit))
        self._used = _Line(now, offset), slope
        stamp = round(now - offset)
        time_ns = round((stamp + offset) * TICK_NS)
        return Reading(stamp % _WRAP, time_ns, round(TICK_NS / (1 - slope)))
