"""Switches an adapter on, and listens for devices."""

import asyncio
import contextlib
from collections.abc import AsyncIterator

from dbus_fast import Variant

from router.ports.bluetooth.bluez import ADAPTER, Bluez, BluezError
from router.ports.bluetooth.peers import Peer, at_hand

# Not by the MIDI service: a device that is named by its address need not announce it.
_FILTER = {"Transport": Variant("s", "le"), "DuplicateData": Variant("b", False)}
_POWER_SECONDS = 5


async def switch_on(bluez: Bluez) -> None:
    """One adapter is enough."""
    problem = "there is no Bluetooth adapter"
    for path in sorted(bluez.adapters):
        if not any(bluez.adapters.values()):
            problem = "the Bluetooth adapter stays off"
            try:
                await bluez.set(path, ADAPTER, "Powered", Variant("b", True))
                await bluez.until(lambda: any(bluez.adapters.values()), _POWER_SECONDS)
            except BluezError as error:
                problem = f"cannot switch the Bluetooth adapter on; is it blocked? ({error})"
    if not any(bluez.adapters.values()):
        raise BluezError(problem)


@contextlib.asynccontextmanager
async def scanning(bluez: Bluez) -> AsyncIterator[None]:
    started, problem = [], "the adapter is off"
    for path in [path for path, is_on in bluez.adapters.items() if is_on]:
        try:
            await bluez.call(path, ADAPTER, "SetDiscoveryFilter", "a{sv}", _FILTER)
            await bluez.call(path, ADAPTER, "StartDiscovery")
        except BluezError as error:
            problem = str(error)
            await _stop(bluez, path)  # in case an earlier scan of ours is what is in the way
        else:
            started.append(path)
    if not started:
        raise BluezError(f"cannot scan for Bluetooth LE devices: {problem}")
    yield  # a caller that is cancelled closes the connection, which ends the scan
    for path in started:
        await _stop(bluez, path)


async def _stop(bluez: Bluez, path: str) -> None:
    with contextlib.suppress(BluezError):  # the adapter has gone, and the scan with it
        await bluez.call(path, ADAPTER, "StopDiscovery")


async def look_around(seconds: float) -> list[Peer]:
    """For a command that looks once: the instruments that are in range or connected."""
    async with contextlib.aclosing(Bluez()) as bluez:
        await bluez.open()
        await switch_on(bluez)
        async with scanning(bluez):
            await asyncio.sleep(seconds)
            found = at_hand(peer for peer in bluez.peers.values() if peer.midi)
    return sorted(found, key=lambda peer: (peer.alias, peer.address))
