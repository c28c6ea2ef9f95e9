"""Lists the sequencer's ports."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from router.config.model import ALSA_CLIENT, is_hw_name
from router.errors import UserError, reason
from router.text import toml_string

if TYPE_CHECKING:
    from alsa_midi import SequencerClient

SEQUENCER_DEVICE = "/dev/snd/seq"

Address = tuple[int, int]

_SYSTEM_CLIENT = 0
_READABLE, _WRITABLE = 0x21, 0x42  # each with leave to subscribe
# A MIDI 2.0 device's endpoint repeats the events of its groups' ports.
_HIDDEN_INACTIVE_OR_ENDPOINT = 0x80 | 0x100 | 0x200
_UMP, _HARDWARE, _SOCKET = 1 << 7, 1 << 16, 1 << 19
_PORTS_A_RAWMIDI_DEVICE = 32


class Device(NamedTuple):
    address: Address
    client_name: str
    port_name: str
    sends: bool = True
    receives: bool = True
    card: int | None = None  # its output has a driver's small buffer and no way to say "full"
    hardware: bool = False
    usb_serial: str | None = None
    usb_path: str | None = None
    rawmidi: str | None = None  # the same port without the sequencer, such as hw:1,0,0

    @property
    def name(self) -> str:
        return f"{self.client_name}:{self.port_name}"

    @property
    def bluetooth(self) -> bool:
        """Whether it is one that BlueZ makes. A long name loses the ending."""
        is_named_so = self.port_name.endswith(" Bluetooth") or len(self.client_name.encode()) > 53
        return self.hardware and self.card is None and is_named_so

    @property
    def identity(self) -> str:
        return "sequencer {}:{}".format(*self.address)

    @property
    def unit(self) -> str:
        """The same for all ports of one piece of equipment."""
        return f"client {self.address[0]}" if self.card is None else unit_of_card(self.card)

    @property
    def label(self) -> str:
        twin = {"usb_serial": self.usb_serial, "usb_path": self.usb_path}
        marks = [f"{key} = {toml_string(value)}" for key, value in twin.items() if value]
        address = f"{self.address[0]}:{self.address[1]}"
        return f"{toml_string(self.name)} ({', '.join([address, *marks])})"


def unit_of_card(card: int) -> str:
    return f"card {card}"


def is_path(port: str) -> bool:
    """Whether a command's argument names a file or a rawmidi device, not a sequencer port."""
    return port.startswith(("/", "./", "../")) or is_hw_name(port) or os.path.exists(port)


def sequencer_problem() -> str | None:
    """Why the sequencer cannot be used. Asking alsa-lib would print its own complaint."""
    if not os.path.exists(SEQUENCER_DEVICE):
        return f"there is no ALSA sequencer ({SEQUENCER_DEVICE}); try `sudo modprobe snd-seq`"
    if not os.access(SEQUENCER_DEVICE, os.R_OK | os.W_OK):
        return f"no permission for {SEQUENCER_DEVICE}; add this user to the group audio"
    return None


def open_client(name: str) -> "SequencerClient":
    if problem := sequencer_problem():
        raise UserError(problem)
    try:
        from alsa_midi import ALSAError, SequencerClient
    except OSError as error:
        raise UserError(f"cannot load alsa-lib (package libasound2): {reason(error)}") from None
    try:
        return SequencerClient(name)
    except ALSAError as error:
        raise UserError(f"cannot open the ALSA sequencer: {error}") from None


def scan() -> list[Device]:
    """For a command that looks once."""
    client = open_client(f"{ALSA_CLIENT} scan")
    try:
        return list(list_devices(client))
    finally:
        client.close()


def list_devices(client: "SequencerClient") -> Iterator[Device]:
    # Below alsa-midi's own listing, which fails on a name that the kernel cut inside a letter.
    from alsa_midi import alsa, ffi

    def allocate(kind: str) -> object:
        pointer = ffi.new(f"snd_seq_{kind}_info_t **")
        if getattr(alsa, f"snd_seq_{kind}_info_malloc")(pointer) < 0:
            raise MemoryError
        return ffi.gc(pointer[0], getattr(alsa, f"snd_seq_{kind}_info_free"))

    def text(pointer: object) -> str:
        return bytes(ffi.string(pointer)).decode(errors="replace").strip()

    owner, port = allocate("client"), allocate("port")
    alsa.snd_seq_client_info_set_client(owner, _SYSTEM_CLIENT)
    while alsa.snd_seq_query_next_client(client.handle, owner) >= 0:
        number = alsa.snd_seq_client_info_get_client(owner)
        card = alsa.snd_seq_client_info_get_card(owner)
        usb = _usb_identity(card) if card >= 0 else (None, None)
        alsa.snd_seq_port_info_set_client(port, number)
        alsa.snd_seq_port_info_set_port(port, -1)
        while alsa.snd_seq_query_next_port(client.handle, port) >= 0:
            can = alsa.snd_seq_port_info_get_capability(port)
            sends, receives = can & _READABLE == _READABLE, can & _WRITABLE == _WRITABLE
            if (sends or receives) and not can & _HIDDEN_INACTIVE_OR_ENDPOINT:
                kind = alsa.snd_seq_port_info_get_type(port)
                yield Device(
                    (number, alsa.snd_seq_port_info_get_port(port)),
                    text(alsa.snd_seq_client_info_get_name(owner)),
                    text(alsa.snd_seq_port_info_get_name(port)),
                    sends,
                    receives,
                    card if card >= 0 else None,
                    bool(kind & _HARDWARE),
                    *usb,
                    _rawmidi_name(card, alsa.snd_seq_port_info_get_port(port), kind),
                )


def _rawmidi_name(card: int, port: int, kind: int) -> str | None:
    """A card's own synth has none, nor has a MIDI 2.0 group. VirMIDI's is its other end."""
    if card < 0 or kind & (_UMP | _HARDWARE | _SOCKET) != _HARDWARE | _SOCKET:
        return None
    return "hw:{},{},{}".format(card, *divmod(port, _PORTS_A_RAWMIDI_DEVICE))


def _usb_identity(card: int) -> tuple[str | None, str | None]:
    """The serial, which many instruments lack, and the place in the USB tree, such as 1-1.2."""
    place = Path(os.path.realpath(f"/sys/class/sound/card{card}/device"))
    for folder in (place, *place.parents):
        if (folder / "busnum").exists():
            try:
                serial = (folder / "serial").read_bytes().decode(errors="replace").strip()
            except OSError:
                serial = ""
            return serial or None, folder.name
    return None, None
