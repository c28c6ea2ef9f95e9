"""Devices and programs on the ALSA sequencer, found by name."""

import contextlib
from typing import TYPE_CHECKING

from router.config.model import Alsa
from router.errors import UserError
from router.ports.alsa.devices import Device
from router.ports.alsa.matching import find_device
from router.ports.alsa.sequencer import address_of
from router.ports.alsa.sequencer_port import DeviceAbsent, SequencerPort
from router.ports.base import DIN_BYTES_A_SECOND, Identities, Wire

if TYPE_CHECKING:
    import alsa_midi

# A card's driver buffers 4096 bytes, and drops more without a word.
_CARD = Wire(DIN_BYTES_A_SECOND, DIN_BYTES_A_SECOND, line_burst=3072)
# BlueZ queues without a limit, and learns of a lost link only when its timeout has run out.
_BLUETOOTH = Wire(DIN_BYTES_A_SECOND, DIN_BYTES_A_SECOND, line_burst=512, in_flight_ms=10_000)


class AlsaPort(SequencerPort):
    opens_on_demand = True
    device: Device | None = None

    @property
    def identities(self) -> Identities:
        device = self.device  # the ALSA thread may change it
        return Identities(device.identity, device.identity) if device else Identities()

    def create_own(self) -> "alsa_midi.Port":
        return self.sequencer.create_port(self.config.name, public=False)

    def line_rate(self, wire: Wire) -> int:
        """A sysex_rate above DIN's says that the device is faster, and 0 that it has no limit."""
        rate = self.config.sysex_rate
        if rate is None or not wire.line_rate:
            return wire.line_rate
        return rate and max(rate, wire.line_rate)

    def subscribe(self, own: "alsa_midi.Port") -> str:
        address = address_of(own)
        receivers, senders = self.sequencer.receivers(address), self.sequencer.senders(address)
        # An unplug takes the subscriptions with it, even if the same number is back already.
        if not self.device or self.device.address not in receivers | senders:
            self.device = self._find(own)
        device = self.device
        self.check_directions(device)
        self.output_problem = ""
        if receivers and not self.wants_output:
            self.unsubscribe(own)
            self.engine.open_sequencer_port(self.handle, own.port_id)
        elif self.wants_output and device.receives and not receivers:  # first, so no input is lost
            self.output_problem = self.connect_to(own, device, True, needed=self.use.destination)
        self.incomplete = self.needs_output and bool(self.output_problem)
        wants_input = self.listening and (self.use.source or not self.use.destination)
        if wants_input and device.sends and not senders:
            self.connect_to(own, device, outward=False, needed=self.use.source)
        return (
            f"{device.label}; no output: {self.output_problem}" if self.incomplete else device.label
        )

    def check_directions(self, device: Device) -> None:
        if (self.use.source and not device.sends) or (self.use.destination and not device.receives):
            raise DeviceAbsent(
                f"{device.label} cannot {'receive' if device.sends else 'send'} MIDI"
            )

    def choose_device(self) -> Device:
        assert isinstance(self.config.kind, Alsa)
        return find_device(self.config.kind, self.sequencer.devices(), *self.use)

    def present_device(self) -> Device:
        try:
            return self.choose_device()
        except UserError as error:
            raise DeviceAbsent(error) from None

    def _find(self, own: "alsa_midi.Port") -> Device:
        if self.device:
            self.device = None
            self.engine.close(self.handle)
            self.engine.open_sequencer_port(self.handle, own.port_id)
        device = self.present_device()
        self.use_wire(_BLUETOOTH if device.bluetooth else Wire() if device.card is None else _CARD)
        return device

    def connect_to(self, own: "alsa_midi.Port", device: Device, outward: bool, needed: bool) -> str:
        """The problem, if there is one that the routes can live with."""
        try:
            self.sequencer.connect(address_of(own), device, outward)
        except UserError as error:
            if needed:
                raise UserError(f"cannot connect {device.label}: {error}") from None
            return str(error)
        self.engine.open_sequencer_port(self.handle, own.port_id)
        return ""

    def unsubscribe(self, own: "alsa_midi.Port") -> None:
        if self.device and self.sequencer.receivers(address_of(own)):
            with contextlib.suppress(UserError):  # it has just been unplugged
                self.sequencer.disconnect_output(address_of(own), self.device)


class AllHardwarePort(SequencerPort):
    """Every instrument that is plugged in, each as a source of its own. Never a destination."""

    senders = 16

    def create_own(self) -> "alsa_midi.Port":
        return self.sequencer.create_port(self.config.name, public=False)

    def subscribe(self, own: "alsa_midi.Port") -> str:
        subscribed = self.sequencer.senders(address_of(own))
        keyboards = [d for d in self.sequencer.devices() if d.hardware and d.sends]
        if not keyboards:
            raise DeviceAbsent("no MIDI hardware is plugged in")
        connected, problems = [], []
        for device in keyboards:
            try:
                if self.listening and device.address not in subscribed:
                    self.sequencer.connect(address_of(own), device, outward=False)
            except UserError as error:
                problems.append(f"cannot connect {device.label}: {error}")
            else:
                connected.append(device.label)
        self.incomplete = bool(problems)
        if not connected:
            raise UserError("; ".join(problems))
        return "; ".join([", ".join(connected), *problems])
