"""The router's side of Bluetooth. It looks for what is missing, and connects one at a time."""

import asyncio
import contextlib
from collections.abc import Callable, Sequence

from router.config.model import Bluetooth
from router.errors import reason
from router.ports.alsa.devices import Device
from router.ports.bluetooth.agent import Agent
from router.ports.bluetooth.bluez import DEVICE, Bluez, BluezError
from router.ports.bluetooth.clients import match_up
from router.ports.bluetooth.link import Link
from router.ports.bluetooth.peers import Peer
from router.ports.bluetooth.scan import scanning, switch_on
from router.ports.host import Host

_SCAN_SECONDS = 5
_REST_SECONDS = 3  # a scan takes the radio from other links, and on a Pi from Wi-Fi
_TWIN_SECONDS = 1  # to hear whether a second device has the name
_LAST_WORD_SECONDS = 0.2


class Central:
    def __init__(self, host: Host) -> None:
        self.trouble = ""  # that keeps every device away
        self._bluez = Bluez()
        self._bluez.on_change = self._review
        self._agent = Agent(self._bluez)
        self._links: list[Link] = []
        self._hanging_up: set[str] = set()
        self._linked: tuple[Peer, ...] = ()
        self._clients: dict[str, Device] = {}
        self._told: object = None
        self._task = asyncio.create_task(self._serve())

    def add(self, wanted: Bluetooth, on_change: Callable[[], None]) -> Link:
        self._links.append(Link(self._bluez, wanted, on_change))
        self._bluez.wake()
        return self._links[-1]

    async def remove(self, link: Link) -> None:
        """A link that the router made is ended, so that a phone can have the instrument."""
        heirs = [o for o in self._links if o is not link and o.peer and o.peer == link.peer]
        self._links.remove(link)
        link.retire()
        if heirs:
            heirs[0].dialled = heirs[0].dialled or link.dialled
        elif link.dialled:
            await self._hang_up(link.dialled)
        self._bluez.wake()

    async def _hang_up(self, path: str) -> None:
        self._agent.dismiss(path)
        self._hanging_up.add(path)
        await asyncio.sleep(_LAST_WORD_SECONDS)  # BlueZ discards what it has not yet read
        with contextlib.suppress(BluezError):  # the answer itself takes two seconds
            await self._bluez.call(path, DEVICE, "Disconnect", seconds=_LAST_WORD_SECONDS)
        self._hanging_up.discard(path)

    def note_attached(self, link: Link, attached: bool) -> None:
        if attached != link.attached:
            link.attached = attached
            self._bluez.wake()

    def clients(self, devices: Sequence[Device]) -> dict[str, Device]:
        """The sequencer port of each connected device, by its path. For use in the ALSA thread."""
        self._clients = match_up(self._clients, self._linked, devices)
        return self._clients

    def _review(self) -> None:
        self._linked = tuple(peer for peer in self._bluez.peers.values() if peer.connected)
        for link in self._links:
            link.review()
        facts = self._linked, self.trouble, [link.state for link in self._links]
        if facts != self._told:
            self._told = facts
            for link in self._links:
                link.on_change()

    async def _serve(self) -> None:
        bluez = self._bluez
        while True:
            await bluez.until(lambda: self._links or not self._hanging_up, None)
            if not self._links:
                await self._leave_bus()
                await bluez.until(lambda: self._links, None)
            try:
                await bluez.open()
                await switch_on(bluez)
                await self._take_turn()
            except Exception as error:  # as for a port: an oddity must not end the search
                self._tell_trouble(f"{reason(error)}; `midi-router doctor` says what to do")
                await asyncio.sleep(_REST_SECONDS)
            bluez.wake()

    def _tell_trouble(self, trouble: str) -> None:
        self.trouble = trouble
        self._bluez.wake()

    def _missing(self) -> list[Link]:
        return [link for link in self._links if not link.connected]

    def _is_called_away(self) -> bool:
        return not self._missing() or self._has_newcomer()

    async def _take_turn(self) -> None:
        if new := next((link for link in self._links if link.needs_tending), None):
            assert new.peer
            self._tell_trouble("")
            await self._agent.admit(new.peer.path)
            await new.tend()
        elif not self._missing():
            await self._bluez.until(
                lambda: not self._links or self._missing() or self._has_newcomer(), None
            )
        elif found := await self._look():
            link, peer = found
            await self._agent.admit(peer.path)
            if link in self._links:
                await link.dial(peer)
        else:
            await self._bluez.until(self._is_called_away, _REST_SECONDS)

    def _has_newcomer(self) -> bool:
        return any(link.needs_tending for link in self._links)

    async def _look(self) -> tuple[Link, Peer] | None:
        """The scan has ended on return: some adapters cannot connect during one."""

        def in_range() -> list[Link]:
            return [link for link in self._links if link.can_dial]

        async with scanning(self._bluez):
            self._tell_trouble("")
            if not await self._bluez.until(
                lambda: in_range() or self._is_called_away(), _SCAN_SECONDS
            ):
                for link in self._links:
                    if not link.peer:
                        link.forget_failures()
            if any(not link.wanted.is_address for link in in_range()):
                await self._bluez.until(self._is_called_away, _TWIN_SECONDS)
            return next(((link, link.peer) for link in in_range() if link.peer), None)

    async def _leave_bus(self) -> None:
        self.trouble = ""
        self._agent.close()
        await self._bluez.aclose()

    async def close(self) -> None:
        self._task.cancel()
        await asyncio.wait([self._task])
        await self._leave_bus()
