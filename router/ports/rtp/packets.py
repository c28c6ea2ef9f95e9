"""The packets of Apple's session protocol."""

import struct
import time
from typing import NamedTuple

from router.text import clipped

INVITATION, ACCEPTED, REFUSED, GOODBYE = b"IN", b"OK", b"NO", b"BY"
PROTOCOL_VERSION = 2
TICKS_A_SECOND = 10_000
TICK_NS = 10**9 // TICKS_A_SECOND

_SIGNATURE = b"\xff\xff"
_SYNC, _FEEDBACK, _RATE_LIMIT = b"CK", b"RS", b"RL"
_EXCHANGE_FIELDS = struct.Struct("!III")
_SYNC_FIELDS = struct.Struct("!IB3xQQQ")
_FEEDBACK_FIELDS = struct.Struct("!IH")
_LONGEST_NAME = 63


class MalformedError(ValueError):
    pass


class Exchange(NamedTuple):
    command: bytes
    token: int
    ssrc: int
    name: str = ""
    version: int = PROTOCOL_VERSION

    def encode(self) -> bytes:
        fields = _EXCHANGE_FIELDS.pack(self.version, self.token, self.ssrc)
        name = shortened(self.name).encode() + b"\0" if self.name else b""
        return _SIGNATURE + self.command + fields + name


class Sync(NamedTuple):
    """One of three steps, each of which adds its sender's time."""

    ssrc: int
    step: int
    asked: int
    answered: int = 0
    concluded: int = 0

    def encode(self) -> bytes:
        return _SIGNATURE + _SYNC + _SYNC_FIELDS.pack(*self)


class Feedback(NamedTuple):
    """Apple's has the sequence number in the high half of a word, and rtpmidid's in the low."""

    ssrc: int
    high: int
    low: int = 0


Packet = Exchange | Sync | Feedback


def decode(datagram: bytes) -> Packet | None:
    """None for a valid packet that asks nothing of the router."""
    command = datagram[2:4] if datagram.startswith(_SIGNATURE) else b""
    try:
        if command in (INVITATION, ACCEPTED, REFUSED, GOODBYE):
            version, token, ssrc = _EXCHANGE_FIELDS.unpack_from(datagram, 4)
            name = datagram[16:].partition(b"\0")[0].decode(errors="replace")
            return Exchange(command, token, ssrc, shortened(name), version)
        if command == _SYNC and (sync := Sync(*_SYNC_FIELDS.unpack_from(datagram, 4))).step < 3:
            return sync
        if command == _FEEDBACK:
            ssrc, high = _FEEDBACK_FIELDS.unpack_from(datagram, 4)
            return Feedback(ssrc, high, int.from_bytes(datagram[10:12]))
    except struct.error:
        raise MalformedError from None
    if command != _RATE_LIMIT:
        raise MalformedError
    return None


def shortened(name: str) -> str:
    return clipped(name, _LONGEST_NAME)


def ticks() -> int:
    """The clock that the engine stamps MIDI packets with."""
    return time.monotonic_ns() // TICK_NS
