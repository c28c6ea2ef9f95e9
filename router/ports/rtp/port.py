"""An RTP-MIDI session. Joining and leaving happen here, and MIDI takes the engine's path."""

import asyncio
import contextlib
from importlib import import_module

from router._engine import MAX_NETWORK_PEERS, NetworkLink
from router.config.model import PortConfig, Rtp
from router.errors import reason
from router.ports.base import Port, Use, Wire
from router.ports.host import Host
from router.ports.rtp.addresses import Address, resolve, spelt
from router.ports.rtp.faults import Faults
from router.ports.rtp.initiator import Initiator
from router.ports.rtp.listener import Listener
from router.ports.rtp.session import Session

_IN_FLIGHT_MS = 5000  # longer than it takes to notice that a peer has gone
_LOOK_UP_SECONDS = 2.0  # a listener's name must not hold up the start


class RtpPort(Port):
    senders = MAX_NETWORK_PEERS
    queue_messages = 1 << 16  # packets are paced, and a local source is not

    def __init__(self, host: Host, config: PortConfig, use: Use) -> None:
        super().__init__(host, config, use)
        assert isinstance(config.kind, Rtp)
        self._settings = settings = config.kind
        self._place = spelt(settings.host, settings.port)
        self._waiting_for = ""
        self._chore: asyncio.Task[None] | None = None
        self._reported = (False, "")
        link = NetworkLink(self.engine, self.handle)
        self.faults = Faults(link, lambda: self.config.name)
        self._session = Session(self, link, self.faults, settings)
        self.faults.on_change = self._session.on_change = self._describe
        self.use_wire(Wire(in_flight_ms=_IN_FLIGHT_MS))

    async def reconcile(self) -> None:
        if not self.listening:
            return
        if self._settings.listens:
            await self._listen()
        elif not self._chore:
            self._wait(f"inviting {self._place}")
            initiator = Initiator(self._session, self._settings, self._wait)
            self._chore = asyncio.create_task(initiator.run())

    async def _listen(self) -> None:
        if self._session.is_open:
            return
        settings = self._settings
        try:
            async with asyncio.timeout(_LOOK_UP_SECONDS):
                local, *_ = await resolve(settings.host, settings.port)
            self._session.open(local, Listener(self._session, settings).take)
        except OSError as error:
            self._wait(f"cannot listen on {self._place}: {reason(error) or 'no such name'}")
            self.retry_later()
            return
        self._wait(f"listening on {self._place}")
        if settings.announce:
            self._chore = asyncio.create_task(self._announce(local))

    async def _announce(self, local: Address) -> None:
        bonjour = await asyncio.to_thread(import_module, "router.ports.rtp.bonjour")  # slow on a Pi
        await bonjour.announce(self._settings.name, local)

    def network_counters(self) -> dict[str, int]:
        return self.faults.counts

    def attend(self) -> None:
        self.faults.review()

    def _wait(self, why: str) -> None:
        self._waiting_for = why
        self._describe()

    def _describe(self) -> None:
        """The figures are for `status`: a change in them alone is not logged."""
        if not self.listening:
            return
        peers = [peer for peer in self._session.peers if peer.receiving]
        if peers and not self._settings.listens:
            self._waiting_for = f"inviting {self._place}"
        state = (bool(peers), ", ".join(map(str, peers)) or self._waiting_for)
        self.connected, self.detail = self._reported
        self.report(*state)
        self._reported = state
        trips = [f"{peer.round_trip_ms:.1f}" for peer in peers if peer.round_trip_ms is not None]
        if trips:
            self.detail += f"; round trip {', '.join(trips)} ms"
        if counts := [f"{name} {count}" for name, count in self.faults.counts.items() if count]:
            self.detail += f"; {', '.join(counts)}"

    async def close(self) -> None:
        self.listening = False
        await self._session.finish_sending()
        async with self._busy:
            if self._chore:
                self._chore.cancel()
                with contextlib.suppress(asyncio.CancelledError):
                    await self._chore
            self._session.close()
        await super().close()

    async def disconnect(self) -> None:
        self.faults.close()
