"""A connection to bluetoothd, and a live copy of its adapters and devices."""

import asyncio
import contextlib
from collections.abc import Callable
from typing import Any

from dbus_fast import BusType, DBusFastError, Message, MessageFlag, MessageType, Variant
from dbus_fast import unpack_variants as plain
from dbus_fast.aio import MessageBus

from router.errors import UserError, reason
from router.ports.bluetooth.peers import Peer, read_peer

BLUEZ, ADAPTER, DEVICE = "org.bluez", "org.bluez.Adapter1", "org.bluez.Device1"
ACCESS_DENIED, NOT_RUNNING, NO_REPLY = "AccessDenied", "NameHasNoOwner", "NoReply"

_BUS = "org.freedesktop.DBus"
_OBJECTS, _PROPERTIES = f"{_BUS}.ObjectManager", f"{_BUS}.Properties"
_SIGNALS = (
    f"sender='{_BUS}',member='NameOwnerChanged',arg0='{BLUEZ}'",
    f"sender='{BLUEZ}',interface='{_OBJECTS}'",
    *(f"sender='{BLUEZ}',interface='{_PROPERTIES}',arg0='{name}'" for name in (ADAPTER, DEVICE)),
)
_REPLY_SECONDS = 20.0
_WORDS = {
    NOT_RUNNING: "bluetoothd is not running",
    "ServiceUnknown": "bluetoothd is not running",
    ACCESS_DENIED: "D-Bus does not let this user talk to bluetoothd",
}


class BluezError(UserError):
    def __init__(self, text: str, code: str = "") -> None:
        super().__init__(text)
        self.code = code  # the last word of D-Bus's name for it


class Bluez:
    def __init__(self) -> None:
        self.owner = ""  # bluetoothd's name on the bus, which is new after each restart
        self.adapters: dict[str, bool] = {}  # whether each is switched on
        self.peers: dict[str, Peer] = {}
        self.on_change: Callable[[], None] = lambda: None
        self.on_call: Callable[[Message], Message | None] = lambda _: None
        self._bus: MessageBus | None = None
        self._objects: dict[str, dict[str, Any]] = {}
        self._listing: Message | None = None
        self._changed = asyncio.Event()

    async def open(self) -> None:
        """Does nothing while it is open. A bluetoothd that someone has stopped stays stopped."""
        if not self._bus:
            await self._join_bus()
        if not self.owner:
            self._listing = _request(BLUEZ, "/", _OBJECTS, "GetManagedObjects")
            await self._send(self._listing)

    async def _join_bus(self) -> None:
        try:
            bus = MessageBus(bus_type=BusType.SYSTEM)
            async with asyncio.timeout(_REPLY_SECONDS):
                self._bus = await bus.connect()
        except (OSError, EOFError, DBusFastError) as error:
            why = reason(error) or "no answer"
            raise BluezError(f"cannot reach the system's D-Bus: {why}") from None
        bus.add_message_handler(self._hear)
        self._ending = asyncio.create_task(self._await_end(bus))
        try:
            for rule in _SIGNALS:
                await self._send(_request(_BUS, "/", _BUS, "AddMatch", "s", rule))
        except BluezError:
            await self.aclose()
            raise

    async def _await_end(self, bus: MessageBus) -> None:
        with contextlib.suppress(Exception):  # whatever broke it
            await bus.wait_for_disconnect()  # type: ignore[no-untyped-call]
        self._bus = None
        self._forget()

    async def aclose(self) -> None:
        """BlueZ then ends this connection's scan, and drops its agent."""
        if self._bus:
            self._bus.disconnect()
            await asyncio.wait([self._ending])

    async def call(
        self, path: str, interface: str, member: str, *body: Any, seconds: float = _REPLY_SECONDS
    ) -> None:
        """The body starts with its signature."""
        await self._send(_request(BLUEZ, path, interface, member, *body), seconds)

    async def set(self, path: str, interface: str, name: str, value: Variant) -> None:
        await self.call(path, _PROPERTIES, "Set", "ssv", interface, name, value)

    async def process_id(self) -> int:
        request = _request(_BUS, "/", _BUS, "GetConnectionUnixProcessID", "s", BLUEZ)
        return int((await self._send(request)).body[0])

    async def _send(self, request: Message, seconds: float = _REPLY_SECONDS) -> Message:
        try:
            if not self._bus or not self._bus.connected:
                raise EOFError
            async with asyncio.timeout(seconds):
                reply = await self._bus.call(request)
        except TimeoutError:
            raise BluezError(f"no answer in {seconds:g} s", NO_REPLY) from None
        except (OSError, EOFError, DBusFastError):
            raise BluezError("lost the system's D-Bus") from None
        if reply.message_type is MessageType.ERROR:
            code = (reply.error_name or "").rpartition(".")[2]
            raise BluezError(_WORDS.get(code) or " ".join(map(str, reply.body)) or code, code)
        return reply

    async def until(self, condition: Callable[[], object], seconds: float | None) -> bool:
        """Whether it came true in time. It is tried again after each `wake`."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while not condition():
                    self._changed.clear()
                    await self._changed.wait()
        return bool(condition())

    def wake(self) -> None:
        self.on_change()
        self._changed.set()

    def _hear(self, message: Message) -> Message | None:
        body = message.body
        if message.message_type is MessageType.METHOD_RETURN:
            # Here, not where it is awaited, or it would overwrite the signals read behind it.
            if self._listing and message.reply_serial == self._listing.serial:
                self.owner, self._listing = message.sender or "", None
                for path, interfaces in body[0].items():
                    self._add(path, interfaces)
        elif message.sender == _BUS and message.member == "NameOwnerChanged":
            self._forget()
        elif message.sender != self.owner:
            pass
        elif message.message_type is MessageType.METHOD_CALL:
            return self.on_call(message)
        elif message.member == "InterfacesAdded":
            self._add(*body)
        elif message.member == "InterfacesRemoved" and {ADAPTER, DEVICE}.intersection(body[1]):
            for table in (self._objects, self.adapters, self.peers):
                table.pop(body[0], None)
            self.wake()
        elif message.member == "PropertiesChanged" and message.path in self._objects:
            self._update(message.path, *body)
        return None

    def _add(self, path: str, interfaces: dict[str, dict[str, Variant]]) -> None:
        for interface in interfaces.keys() & {ADAPTER, DEVICE}:
            self._objects[path] = {}
            self._update(path, interface, interfaces[interface], [])

    def _update(self, path: str, interface: str, new: dict[str, Variant], gone: list[str]) -> None:
        properties = self._objects[path]
        properties |= plain(new)
        for name in gone:
            properties.pop(name, None)
        before = self.adapters.get(path), self.peers.get(path)
        if interface == ADAPTER:
            self.adapters[path] = properties.get("Powered", False)
        else:
            self.peers[path] = read_peer(path, properties, before[1])
        if before != (self.adapters.get(path), self.peers.get(path)):  # most are signal strengths
            self.wake()

    def _forget(self) -> None:
        self.owner, self.adapters, self.peers, self._objects = "", {}, {}, {}
        self.wake()


def _request(
    to: str, path: str, interface: str, member: str, signature: str = "", *body: Any
) -> Message:
    flags = MessageFlag.NO_AUTOSTART
    return Message(to, path, interface, member, flags=flags, signature=signature, body=list(body))
