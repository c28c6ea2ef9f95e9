"""One instrument of a `*` port, as a port of its own."""

from typing import TYPE_CHECKING

from router.errors import UserError
from router.ports.alsa.devices import Device
from router.ports.alsa.port import AlsaPort
from router.ports.alsa.seats import Seat, reseat
from router.ports.alsa.sequencer import Sequencer, address_of
from router.ports.host import Host

if TYPE_CHECKING:
    import alsa_midi


class Roster:
    """The one opinion of which instrument is which."""

    def __init__(self, host: Host) -> None:
        self._sequencer = host.service(Sequencer)
        self._seats: tuple[Seat, ...] = ()
        self._devices: list[Device] = []

    def seats(self) -> tuple[Seat, ...]:
        """For use in the ALSA thread."""
        devices = self._sequencer.devices()
        if devices != self._devices:
            self._seats, self._devices = reseat(self._seats, devices), devices
        return self._seats

    async def close(self) -> None:
        """It holds nothing open."""


class InstrumentPort(AlsaPort):
    """Nobody chose it by name, so a direction that is busy does not cost it the other."""

    _input_problem = ""

    def choose_device(self) -> Device:
        for seat in self.host.service(Roster).seats():
            if seat.kind == self.config.kind and seat.present:
                return seat.device
        raise UserError("it is unplugged")

    def subscribe(self, own: "alsa_midi.Port") -> str:
        self._input_problem = ""
        detail = super().subscribe(own)
        if self._input_problem:
            self.incomplete = True
            detail += f"; no input: {self._input_problem}"
        if self.incomplete and not self.sequencer.partners(address_of(own)):
            raise UserError(f"cannot connect {detail}")
        return detail

    def connect_to(self, own: "alsa_midi.Port", device: Device, outward: bool, needed: bool) -> str:
        problem = super().connect_to(own, device, outward, needed=False)
        if needed and not outward:
            self._input_problem = problem
        return problem
