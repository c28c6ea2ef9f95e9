"""Which sequencer port belongs to which Bluetooth device.

BlueZ does not say: it only gives the client the device's name. So twins are told apart by the order
in which they came.
"""

from collections.abc import Mapping, Sequence

from router.ports.alsa.devices import Device
from router.ports.bluetooth.peers import Peer

_LONGEST_NAME = 63  # in bytes, of a sequencer client


def match_up(
    before: Mapping[str, Device], peers: Sequence[Peer], devices: Sequence[Device]
) -> dict[str, Device]:
    """By each peer's path. One that could have either of two ports gets neither."""
    linked = [peer for peer in peers if peer.connected]
    known = {p.path: before[p.path] for p in linked if before.get(p.path) in devices}
    free = [device for device in devices if device.bluetooth and device not in known.values()]
    # Until its services are known, a device may yet turn out to have MIDI.
    waiting = [p for p in linked if p.path not in known and (p.midi or not p.resolved)]
    for peer in waiting:
        ports = [device for device in free if _may_own(peer, device)]
        if len(ports) == 1 and [other for other in waiting if _may_own(other, ports[0])] == [peer]:
            known[peer.path] = ports[0]
    return known


def _may_own(peer: Peer, device: Device) -> bool:
    names = (peer.name, peer.alias, peer.address, *peer.past_names)
    cut = (name.encode()[:_LONGEST_NAME].decode(errors="replace").strip() for name in names)
    return device.client_name in cut
