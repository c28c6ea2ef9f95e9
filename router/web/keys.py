"""The keys that are down at each source, as far as its messages and the status tell."""

from collections import defaultdict
from typing import Any

from router.midi.protocol import CONTROL_CHANGE, ENDS_NOTES, NOTE_OFF, NOTE_ON, RESET

_RELEASING_FAULTS = ("sensing_timeouts", "reception_errors", "feedback_storms")


class HeldKeys:
    def __init__(self) -> None:
        self._down: defaultdict[str, set[tuple[int, int]]] = defaultdict(set)
        self._marks: dict[str, object] = {}

    def by_port(self) -> dict[str, list[int]]:
        return {port: sorted({k for _, k in down}) for port, down in self._down.items() if down}

    def take(self, port: str, message: bytes) -> None:
        kind, channel, down = message[0] & 0xF0, message[0] & 0x0F, self._down[port]
        if kind == NOTE_ON and message[2]:
            down.add((channel, message[1]))
        elif kind in (NOTE_ON, NOTE_OFF):
            down.discard((channel, message[1]))
        elif kind == CONTROL_CHANGE and message[1] in ENDS_NOTES:
            down -= {key for key in down if key[0] == channel}
        elif message[0] == RESET:
            down.clear()

    def review(self, ports: dict[str, dict[str, Any]]) -> None:
        """A source that is lost sends no note-offs."""
        marks: dict[str, object] = {
            name: (port["connected"], port["detail"], *map(port["counters"].get, _RELEASING_FAULTS))
            for name, port in ports.items()
        }
        for name, mark in self._marks.items():
            if marks.get(name) != mark:
                self._down.pop(name, None)
        self._marks = marks

    def clear(self) -> None:
        self._down.clear()
