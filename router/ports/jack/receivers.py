"""What the receivers of a JACK port are owed. Each sound is known by the message that ends it."""

import time
from collections import Counter

from router._jack import Outlet

_IN_FLIGHT_NS = 500_000_000
_MOST_REPEATS = 256


def endings(outlet: Outlet) -> list[bytes]:
    """One for all that sounds, and then the repeats. Some synths ignore All Notes Off."""
    held = outlet.held()
    repeats = [ending for ending, count, *_ in held for _ in range(count - 1)]
    sounding = [ending for ending, count, *_ in held if count]
    ended_by_mode = [ending for ending, _, by_mode, _ in held if by_mode]
    return [*sounding, *ended_by_mode, *repeats[:_MOST_REPEATS]]


class Absentees:
    def __init__(self, outlet: Outlet) -> None:
        self._outlet = outlet
        self._owed: Counter[bytes] = Counter()
        self._away = 0

    def forget(self) -> None:
        self._owed.clear()

    def one_left(self) -> None:
        since = time.monotonic_ns() - _IN_FLIGHT_NS
        just_ended = [ending for ending, *_, ended in self._outlet.held() if ended >= max(since, 1)]
        self._away += 1
        self._owed |= Counter(endings(self._outlet)) | Counter(just_ended)

    def one_came(self) -> bytes:
        owed = b"".join(self._owed.elements())
        self._away = max(self._away - 1, 0)
        if not self._away:
            self.forget()
        return owed
