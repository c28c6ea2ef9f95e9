"""Logs a port's fault counters: the first rise at once, later ones summed."""

import asyncio
import logging
from collections import Counter
from collections.abc import Callable, Mapping

from router._engine import COUNTER_NAMES

log = logging.getLogger(__name__)

_QUIET_SECONDS = 5.0

FAULTS = {
    "malformed_bytes": "dropped bytes that were not part of a MIDI message",
    "sysex_too_long": "dropped a SysEx longer than the limit of 1 MiB",
    "reception_errors": "reception error (overrun or framing error); released its notes and pedals",
    "sensing_timeouts": "active sensing timeout; released its notes and pedals",
    "feedback_storms": "feedback storm: it echoes what it is sent; loop cut. Turn off MIDI thru",
    "feedback_suspicions": "possible feedback loop, not cut: the same messages keep coming. "
    "Unless they are being played, turn off MIDI thru",
    "dropped_echoes": "dropped echoes, to keep a feedback loop cut",
    "dropped_own_output": "refused a cycle: dropped the router's own output, connected back to it",
    "dropped_controllers": "too slow: dropped superseded controller values",
    "dropped_notes": "too slow: dropped notes",
    "dropped_sysex": "too slow: dropped whole SysEx messages",
    "dropped_other": "too slow: dropped system or key pressure messages",
    "dropped_absent": "nothing is connected, so messages for it are dropped",
    "undelivered": "a receiver was full or gone, and missed messages",
    "early_events": "too much was waiting for its time, so some of it left early",
}
_NO_FAULTS = {
    *("messages_in", "messages_out", "feedback_tests", "withheld_in_merge", "cancelled_events")
}
assert set(FAULTS) == set(COUNTER_NAMES) - _NO_FAULTS


class FaultLog:
    def __init__(
        self,
        port_name: Callable[[], str],
        counts: Callable[[], Mapping[str, int]],
        meanings: Mapping[str, str] = FAULTS,
    ) -> None:
        self.particulars: dict[str, str] = {}  # of each fault's latest case
        self._port_name, self._counts, self._meanings = port_name, counts, meanings
        self._logged: Counter[str] = Counter()
        self._quiet: dict[str, asyncio.TimerHandle] = {}

    def review(self) -> None:
        for name, rise in self._rises().items():
            if name not in self._quiet:
                self._log(name, rise)
                loop = asyncio.get_running_loop()
                self._quiet[name] = loop.call_later(_QUIET_SECONDS, self._resume, name)

    def close(self) -> None:
        for timer in self._quiet.values():
            timer.cancel()
        for name, rise in self._rises().items():
            self._log(name, rise)

    def _resume(self, name: str) -> None:
        del self._quiet[name]
        # An absence can last for days: the engine calls attention to each one only once.
        if name != "dropped_absent":
            self.review()

    def _rises(self) -> Counter[str]:
        counts = self._counts()
        return Counter({name: counts[name] for name in self._meanings}) - self._logged

    def _log(self, name: str, rise: int) -> None:
        level = logging.INFO if name == "dropped_absent" else logging.WARNING
        meaning = f"{self._meanings[name]} {self.particulars.get(name, '')}".rstrip()
        log.log(level, "%s: %s (%s +%d)", self._port_name(), meaning, name, rise)
        self._logged[name] += rise
