"""One participant in a session."""

import asyncio
from dataclasses import dataclass, field

from router.ports.rtp.addresses import Address
from router.ports.rtp.clock import PeerClock
from router.ports.rtp.sockets import Origin
from router.text import toml_string


@dataclass(eq=False)
class Peer:
    name: str
    token: int
    control: Address
    control_ssrc: int
    data: Address
    data_ssrc: int  # pymidi has one for each socket

    slot: int = -1
    clock: PeerClock = field(init=False)
    confirms_in_low_half: bool | None = None
    answers_sync: bool = False
    receiving: bool = False
    silent: bool = False
    packets: int = 0  # of the session protocol
    round_trip_ms: float | None = None
    watch: asyncio.Task[None] | None = None
    gone: asyncio.Event = field(default_factory=asyncio.Event)

    @property
    def identity(self) -> tuple[str, str]:
        """What stays the same when it joins again."""
        return self.control.host, self.name

    def sent(self, ssrc: int, origin: Origin) -> bool:
        address = self.data if origin.on_data else self.control
        return origin.address == address and ssrc in (self.control_ssrc, self.data_ssrc)

    def __str__(self) -> str:
        return f"{toml_string(self.name)} at {self.control}"
