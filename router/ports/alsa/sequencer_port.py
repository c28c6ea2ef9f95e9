"""What `alsa` and `virtual` ports share: one port of the router's sequencer client."""

from abc import abstractmethod
from typing import TYPE_CHECKING

from router.config.model import PortConfig
from router.errors import UserError
from router.ports.alsa.devices import sequencer_problem
from router.ports.alsa.sequencer import Sequencer
from router.ports.base import DIN_BYTES_A_SECOND, Port, Use
from router.ports.host import Host

if TYPE_CHECKING:
    import alsa_midi


class DeviceAbsent(UserError):
    """An announcement will tell when this has changed, so there is no need to retry."""


class SequencerPort(Port):
    incomplete = False  # connected, but worth another try

    def __init__(self, host: Host, config: PortConfig, use: Use) -> None:
        super().__init__(host, config, use)
        self.sequencer = host.service(Sequencer)
        self.sequencer.listen(self.poke)
        self._own: alsa_midi.Port | None = None

    async def update(self, config: PortConfig, use: Use) -> None:
        if self.sequencer.is_open:
            self._pace_cards(config)
        await super().update(config, use)

    def _pace_cards(self, config: PortConfig) -> None:
        """For a card that someone else connects to this port, or to a Midi Through behind it."""
        rate = max(config.sysex_rate or 0, DIN_BYTES_A_SECOND)
        self.engine.pace_cards(self.handle, 0 if config.sysex_rate == 0 else rate)

    @abstractmethod
    def create_own(self) -> "alsa_midi.Port": ...

    @abstractmethod
    def subscribe(self, own: "alsa_midi.Port") -> str:
        """Make the connections that are missing, and describe them. Runs in the ALSA thread."""

    def unsubscribe(self, own: "alsa_midi.Port") -> None:
        """Undo what deleting the port could block on."""

    async def reconcile(self) -> None:
        try:
            self.sequencer.start()
            if not self._own:  # not sooner: the engine needs its sequencer for this
                self._pace_cards(self.config)
            self.report(True, await self.sequencer.run(self.connect))
            if self.incomplete:
                self.retry_later()
        except UserError as error:
            self.report(False, str(error))
            if not isinstance(error, DeviceAbsent) and not sequencer_problem():
                self.retry_later()

    def connect(self) -> str:
        """Runs in the ALSA thread."""
        if not self._own:
            self._own = self.create_own()
            self.engine.open_sequencer_port(self.handle, self._own.port_id)
        return self.subscribe(self._own)

    async def disconnect(self) -> None:
        self.sequencer.listen(self.poke, listening=False)
        own, self._own = self._own, None
        if own:
            await self.sequencer.run(lambda: self.unsubscribe(own))
            await self.sequencer.run(own.close)
