"""What earlier messages have set, so that a take starts with the sound that it was played with."""

import re
from collections.abc import Hashable, Iterator

from router.midi import protocol
from router.midi.protocol import BANK_LSB, BANK_MSB, CONTROL_CHANGE, RESET_CONTROLLERS

MOST_SETTINGS = 2048

_RESET = re.compile(
    rb"\xff|\xf0(\x7e.\x09[\x01\x03]|\x43[\x10-\x1f]\x4c\0\0[\x7e\x7f]\0"
    rb"|\x41.\x42\x12\x40\0\x7f\0\x41)\xf7",
    re.DOTALL,
)
# The group names one parameter of XG, of GS, or of any device. Other SysEx may be a command.
_PARAMETER = re.compile(
    rb"(\xf0\x43[\x10-\x1f][\x4c\x27]...|\xf0\x41.\x42\x12...|\xf0\x7f.\x04[\x01-\x04]).{1,16}\xf7",
    re.DOTALL,
)
_SELECTORS = (protocol.NRPN_MSB, protocol.NRPN_LSB, protocol.RPN_MSB, protocol.RPN_LSB)
_ENTRIES = (protocol.DATA_MSB, protocol.DATA_LSB)
_MOMENTARY = (84, 88, protocol.DATA_INCREMENT, protocol.DATA_DECREMENT)
_AT_REST_AT_ZERO = (1, *protocol.PEDALS)


def is_reset(message: bytes) -> bool:
    """System Reset, or GM, GS or XG On."""
    return bool(_RESET.fullmatch(message))


class Settings:
    def __init__(self) -> None:
        self._latest: dict[Hashable, list[bytes]] = {}  # oldest first

    def messages(self) -> Iterator[bytes]:
        for messages in self._latest.values():
            yield from messages

    def follow(self, message: bytes) -> None:
        status, kind = message[0], message[0] & 0xF0
        if kind == CONTROL_CHANGE:
            self._follow_controller(message)
        elif kind == protocol.PROGRAM_CHANGE:
            bank = self._controllers(CONTROL_CHANGE | status & 0x0F, BANK_MSB, BANK_LSB)
            self._set(status, [*bank, message])
        elif kind == protocol.PITCH_BEND:
            self._set(status, [message] * (message[1:] != b"\0\x40"))
        elif kind == protocol.CHANNEL_PRESSURE:
            self._set(status, [message] * (message[1] != 0))
        elif kind != protocol.FIRST_SYSTEM:
            return
        elif is_reset(message):
            self._latest.clear()
        elif parameter := _PARAMETER.fullmatch(message):
            self._set(parameter[1], [message])

    def _follow_controller(self, message: bytes) -> None:
        status, number, value = message
        if number == RESET_CONTROLLERS:
            for ended in (*_AT_REST_AT_ZERO, protocol.EXPRESSION, *_SELECTORS):
                self._set((status, ended), [])
            for kind in (protocol.PITCH_BEND, protocol.CHANNEL_PRESSURE):
                self._set(kind | status & 0x0F, [])
        elif number in _ENTRIES:
            selection = self._controllers(status, *_SELECTORS)
            self._set((*sorted(selection), message[:2]), [*selection, message])
        elif number not in _MOMENTARY and number < protocol.FIRST_MODE_MESSAGE:
            if number in _SELECTORS:  # an RPN takes the place of an NRPN, and the reverse
                for other in _SELECTORS[2:] if number in _SELECTORS[:2] else _SELECTORS[:2]:
                    self._set((status, other), [])
            self._set((status, number), [message] * (value != 0 or number not in _AT_REST_AT_ZERO))

    def _controllers(self, status: int, *numbers: int) -> list[bytes]:
        found = (self._latest.get((status, number), []) for number in numbers)
        return [message for messages in found for message in messages]

    def _set(self, what: Hashable, messages: list[bytes]) -> None:
        self._latest.pop(what, None)
        if messages:
            self._latest[what] = messages
        if len(self._latest) > MOST_SETTINGS:
            del self._latest[next(iter(self._latest))]
