"""The devices that BlueZ knows, and which of them a configuration means."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from router.config.model import Bluetooth
from router.errors import UserError
from router.text import fold, toml_string

MIDI_SERVICE = "03b80e5a-ede8-4b33-a751-6ce34ec4c700"


class Peer(NamedTuple):
    path: str
    address: str
    name: str = ""
    alias: str = ""  # the name, unless someone has given it another
    past_names: frozenset[str] = frozenset()  # many advertise one, and give another once connected
    midi: bool = False
    heard: bool = False  # in the scan that is running
    connected: bool = False
    resolved: bool = False  # its services are known
    paired: bool = False

    @property
    def label(self) -> str:
        return f"{toml_string(self.alias)} ({self.address})" if self.alias else self.address

    def answers_to(self, wanted: Bluetooth) -> bool:
        """Only by a whole name: part of one could be a neighbour's."""
        if wanted.is_address:
            return wanted.text == self.address
        return fold(wanted.text) in (fold(self.name), fold(self.alias))


def read_peer(path: str, properties: Mapping[str, Any], before: Peer | None) -> Peer:
    address, name = properties.get("Address", ""), properties.get("Name", "")
    alias = properties.get("Alias", name)
    past_names = before.past_names | {before.name} - {name, ""} if before else frozenset()
    return Peer(
        path,
        address,
        name,
        "" if alias == address.replace(":", "-") else alias,
        past_names if properties.get("Connected") else frozenset(),
        MIDI_SERVICE in properties.get("UUIDs", ()),
        "RSSI" in properties,
        *(properties.get(key, False) for key in ("Connected", "ServicesResolved", "Paired")),
    )


def at_hand(peers: Iterable[Peer]) -> list[Peer]:
    """Those that are connected or in range, each once, though several adapters hear it."""
    ranked = sorted(peers, key=lambda peer: (peer.connected, peer.paired, peer.path))
    return list({peer.address: peer for peer in ranked if peer.connected or peer.heard}.values())


def find_peer(wanted: Bluetooth, peers: Iterable[Peer], last_address: str = "") -> Peer | None:
    """Never a guess among several. Raises UserError if waiting alone will not help.

    The one that was chosen last need not announce MIDI again: if a link drops before BlueZ has
    read the services, it lists none, and no longer heeds those that are advertised.
    """
    named = at_hand(peer for peer in peers if peer.answers_to(wanted))
    # A piano's loudspeaker may have the same name.
    able = [p for p in named if p.midi or wanted.is_address or p.address == last_address]
    matches = [p for p in able if p.connected] or [p for p in able if p.paired] or able
    if len(matches) > 1:
        addresses = ", ".join(sorted(peer.address for peer in matches))
        raise UserError(f"{toml_string(wanted.text)} is ambiguous: give one of {addresses}")
    if named and not matches:
        raise UserError(
            f"{named[0].label} does not announce MIDI; if it is the instrument, give its address"
        )
    return matches[0] if matches else None
