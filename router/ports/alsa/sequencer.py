"""The router's two ALSA clients.

The engine reads and writes the first. Opening or closing a device can take seconds, and
holds a lock that a client's writes need too, so the second client does both: it subscribes
before the first does, and leaves after it. It also hears the announcements, which an overrun
of MIDI would otherwise take with it. The engine hears them too, to learn of a sender's exit in
order with its notes.
"""

import asyncio
import contextlib
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, TypeVar

from router.config.model import ALSA_CLIENT
from router.errors import UserError
from router.ports.alsa.devices import SEQUENCER_DEVICE, Address, Device, list_devices, open_client
from router.ports.host import Host
from router.ports.paths import PathWatcher
from router.text import clipped

if TYPE_CHECKING:
    import alsa_midi

T = TypeVar("T")

_LARGEST_POOL = 2000
_ANNOUNCEMENTS = (0, 1)
_LAST_PORT = 252  # leaves the numbers from 0 to the ports that users address
_HIDDEN_PORT = 0x01 | 0x02 | 0x80  # readable and writable by its owner's subscriptions only
_PUBLIC_PORT = 0x01 | 0x02 | 0x10 | 0x20 | 0x40
_APPLICATION_MIDI = 1 << 1 | 1 << 17 | 1 << 20


class Sequencer:
    """Apart from `start`, `run`, `listen` and `close`, its methods are for use inside `run`."""

    def __init__(self, host: Host) -> None:
        self._engine = host.engine
        self._paths = host.service(PathWatcher)
        self._worker = ThreadPoolExecutor(1, "alsa")
        self._listeners: list[Callable[[], None]] = []
        self._devices: list[Device] | None = None
        self._changes = self._listed_at = 0
        self.is_open = False
        # For a device and whether it is the output: how to have an exclusive port let go of it.
        self.claims: dict[tuple[Address, bool], Callable[[], None]] = {}

    def start(self) -> None:
        """Open the clients if they are not open. Raises UserError if that is not possible yet."""
        if self.is_open:
            return
        self._paths.watch(self._tell_listeners, [SEQUENCER_DEVICE])
        with _plain_errors(), contextlib.ExitStack() as on_failure:
            self._router = open_client(ALSA_CLIENT)
            on_failure.callback(self._router.close)
            self._helper = open_client(f"{ALSA_CLIENT} hot-plug")
            on_failure.callback(self._helper.close)
            self._router.set_client_pool_input(_LARGEST_POOL)
            self._helper_port = _create_port(self._helper, "announcements", _HIDDEN_PORT)
            self._helper.subscribe_port(_ANNOUNCEMENTS, self._helper_port)
            self._exits_port = _create_port(self._router, "announcements", _HIDDEN_PORT, _LAST_PORT)
            self._router.subscribe_port(_ANNOUNCEMENTS, self._exits_port)
            on_failure.pop_all()
        self._paths.watch(self._tell_listeners, [])
        self._engine.use_sequencer(self._router._fd, self._router.client_id)
        asyncio.get_running_loop().add_reader(self._helper._fd, self._hear_announcements)
        self.is_open = True

    def listen(self, listener: Callable[[], None], listening: bool = True) -> None:
        if listening:
            self._listeners.append(listener)
        else:
            self._listeners.remove(listener)

    def _hear_announcements(self) -> None:
        # What they say does not matter, nor does an overrun: each port looks at how things are.
        with contextlib.suppress(OSError):
            while os.read(self._helper._fd, 1 << 16):
                pass
        self._changes += 1
        self._tell_listeners()

    def _tell_listeners(self) -> None:
        for listener in self._listeners:
            listener()

    async def run(self, work: Callable[[], T]) -> T:
        def guarded() -> T:
            with _plain_errors():
                return work()

        return await asyncio.get_running_loop().run_in_executor(self._worker, guarded)

    async def close(self) -> None:
        """After the engine has stopped."""
        if self.is_open:
            asyncio.get_running_loop().remove_reader(self._helper._fd)
            await self.run(self._router.close)
            await self.run(self._helper.close)
        self._worker.shutdown()

    def devices(self) -> list[Device]:
        """Everyone's ports but the router's own."""
        if self._devices is None or self._listed_at != self._changes:
            self._listed_at = self._changes
            own = self._router.client_id
            self._devices = [d for d in list_devices(self._helper) if d.address[0] != own]
        return self._devices

    def create_port(self, name: str, public: bool) -> "alsa_midi.Port":
        name = clipped(name, 63)
        return _create_port(self._router, name, _PUBLIC_PORT if public else _HIDDEN_PORT)

    def receivers(self, sender: Address) -> set[Address]:
        return self._subscribers(sender, 0)

    def senders(self, receiver: Address) -> set[Address]:
        return self._subscribers(receiver, 1)

    def partners(self, port: Address) -> set[Address]:
        return self.senders(port) | self.receivers(port)

    def _subscribers(self, port: Address, direction: int) -> set[Address]:
        from alsa_midi import SubscriptionQueryType

        found = self._helper.list_port_subscribers(port, SubscriptionQueryType(direction))
        return {(query.addr.client_id, query.addr.port_id) for query in found}

    def connect(self, own: Address, device: Device, outward: bool) -> None:
        if give_way := self.claims.get((device.address, outward)):
            give_way()
        with _plain_errors(), self._holding_open(device, outward):
            self._router.subscribe_port(*_in_order(own, device.address, outward))

    def disconnect_output(self, own: Address, device: Device) -> None:
        with _plain_errors(), self._holding_open(device, outward=True):
            self._router.unsubscribe_port(own, device.address)

    @contextlib.contextmanager
    def _holding_open(self, device: Device, outward: bool) -> Iterator[None]:
        if device.card is None:
            yield
            return
        ends = _in_order(address_of(self._helper_port), device.address, outward)
        self._helper.subscribe_port(*ends)
        try:
            yield
        finally:
            self.part(*ends)

    def join(self, sender: Address, receiver: Address) -> None:
        """Have the kernel carry one device's events to another."""
        if receiver not in self.receivers(sender):  # a crash leaves the link in place
            with _plain_errors():
                self._helper.subscribe_port(sender, receiver)

    def part(self, sender: Address, receiver: Address) -> None:
        with contextlib.suppress(UserError), _plain_errors():  # one of them has gone
            self._helper.unsubscribe_port(sender, receiver)


def address_of(port: "alsa_midi.Port") -> Address:
    return port.client_id, port.port_id


def _in_order(own: Address, other: Address, outward: bool) -> tuple[Address, Address]:
    return (own, other) if outward else (other, own)


def _create_port(
    client: "alsa_midi.SequencerClient", name: str, caps: int, number: int | None = None
) -> "alsa_midi.Port":
    from alsa_midi import PortCaps, PortType

    return client.create_port(name, PortCaps(caps), PortType(_APPLICATION_MIDI), port_id=number)


@contextlib.contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        # By name, because alsa-midi is imported only once there is a sequencer.
        if type(error).__name__ == "ALSAError":
            raise UserError(f"ALSA: {error}") from None
        raise
