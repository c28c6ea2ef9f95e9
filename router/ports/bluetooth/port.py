"""A `bluetooth` port: an ALSA port whose device the router itself finds and connects."""

from typing import TYPE_CHECKING

from router.config.model import Bluetooth, PortConfig
from router.errors import UserError
from router.ports.alsa.devices import Device
from router.ports.alsa.port import AlsaPort
from router.ports.base import Use
from router.ports.bluetooth.central import Central
from router.ports.bluetooth.peers import Peer
from router.ports.host import Host

if TYPE_CHECKING:
    import alsa_midi


class BluetoothPort(AlsaPort):
    def __init__(self, host: Host, config: PortConfig, use: Use) -> None:
        super().__init__(host, config, use)
        assert isinstance(config.kind, Bluetooth)
        self._central = host.service(Central)
        self._link = self._central.add(config.kind, self.poke)
        self._peer: Peer | None = None  # with the next, the ALSA thread's view of the link
        self._state = ""

    async def reconcile(self) -> None:
        was_unpaired = self.connected and self._peer and not self._peer.paired
        self._peer, self._state = self._link.peer, self._central.trouble or self._link.state
        await super().reconcile()
        self._central.note_attached(self._link, self.connected)
        if was_unpaired and self.connected and self._peer and self._peer.paired:
            self.engine.send_own(self.handle, self.greeting)  # it may have refused the first

    def subscribe(self, own: "alsa_midi.Port") -> str:
        self._central.clients(self.sequencer.devices())  # to see a twin come, even when attached
        detail = super().subscribe(own)
        return f"{self._peer.address}, as {detail}" if self._peer else detail

    def choose_device(self) -> Device:
        peer, clients = self._peer, self._central.clients(self.sequencer.devices())
        # BlueZ makes the port of a known device before the link can carry anything.
        if not peer or not peer.resolved or peer.path not in clients:
            raise UserError(self._state)
        return clients[peer.path]

    async def disconnect(self) -> None:
        await super().disconnect()
        await self._central.remove(self._link)
