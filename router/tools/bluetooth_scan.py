"""The work of `ports --bluetooth`."""

import asyncio
import contextlib
from collections.abc import Callable, Sequence

from router.config.bluetooth import read_bluetooth
from router.errors import UserError
from router.ports.bluetooth.bluez import BluezError
from router.ports.bluetooth.peers import Peer
from router.ports.bluetooth.scan import look_around
from router.tools.doctor.bluetooth import ask_bluez, check_bluetooth
from router.tools.doctor.finding import Level
from router.tools.doctor.host import this_host

_SECONDS = 5


def instruments_in_range(warn: Callable[[str], None]) -> list[dict[str, object]]:
    try:
        peers = asyncio.run(look_around(_SECONDS))
    except BluezError as error:
        raise UserError(". ".join(_problems()) or str(error)) from None
    for problem in _problems():
        warn(problem)
    return [
        {
            "name": peer.alias or peer.address,
            "address": peer.address,
            "connected": peer.connected,
            "paired": peer.paired,
            "config": {"bluetooth": text_for(peer, peers)},
        }
        for peer in peers
    ]


def _problems() -> list[str]:
    findings = check_bluetooth(this_host(), ask_bluez())
    return [f"Bluetooth: {f.text} (fix: {f.fix})" for f in findings if f.level is Level.PROBLEM]


def text_for(peer: Peer, peers: Sequence[Peer]) -> str:
    """Its name, if a configuration would take that for this device and no other."""
    with contextlib.suppress(UserError):
        wanted = read_bluetooth(peer.alias)
        if [other for other in peers if other.answers_to(wanted)] == [peer]:
            return peer.alias
    return peer.address
