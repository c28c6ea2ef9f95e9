"""A checked configuration. Channels are 1-16, notes are numbers, and names are resolved."""

from typing import Literal

from msgspec import Struct

from router.config.mapping_model import Rule, Scale, Tuning
from router.midi.notes import YAMAHA_MIDDLE_C_OCTAVE
from router.yamaha.model import Profile

ALSA_CLIENT = "midi-router"
ALL_HARDWARE = "*"
DIN_BAUD = 31250
ALL_CHANNELS = tuple(range(1, 17))

Mode = Literal["single", "dual", "split", "duo"]
Role = Literal["keyboard", "pads", "controls"]


class Alsa(Struct, frozen=True):
    text: str
    usb_serial: str | None = None
    usb_path: str | None = None
    port: int | None = None  # within its client


class Virtual(Struct, frozen=True):
    name: str


class Raw(Struct, frozen=True):
    input: str | None
    output: str | None


def is_hw_name(text: str) -> bool:
    """Whether it is ALSA's name for a card's device, such as hw:1,0,0, in place of a path."""
    return text[:3].lower() == "hw:"


class Serial(Struct, frozen=True):
    path: str
    baud: int = DIN_BAUD


class Record(Struct, frozen=True):
    folder: str


class Jack(Struct, frozen=True):
    name: str
    connect_from: tuple[str, ...] = ()
    connect_to: tuple[str, ...] = ()


class Rtp(Struct, frozen=True):
    listens: bool
    host: str
    port: int
    name: str
    allow: tuple[str, ...] | None = None  # networks; None lets anyone join
    announce: bool = False
    buffer_ms: float = 0.0
    journal: bool | None = None  # None sends it unless the peer is known to misread it


class Bluetooth(Struct, frozen=True):
    text: str
    is_address: bool = False  # in capitals, with colons


class Clock(Struct, frozen=True):
    pass


Kind = Alsa | Virtual | Raw | Serial | Jack | Rtp | Bluetooth | Clock | Record


class PortConfig(Struct, frozen=True):
    name: str
    kind: Kind  # a reload keeps a port open for as long as this stays the same
    role: Role = "keyboard"
    exclusive: bool = False  # a change of this opens the port anew, too
    cuts_feedback: bool = True
    send_sensing: bool = False
    sensing_timeout_ms: int = 400
    profile: Profile | None = None
    strict: bool = False
    local_control: bool | None = None
    clock_source: str | None = None
    reset_pause_ms: int = 0
    sysex_rate: int | None = None  # None leaves it to the kind of device
    sysex_gap_ms: int = 0
    running_status: bool = False
    bpm: float = 120.0
    silence_s: float = 10.0
    set_up: bytes = b""  # sent on each connect
    farewell: bytes = b""  # sent before closing

    @property
    def kind_name(self) -> str:
        return type(self.kind).__name__.lower()


class Velocity(Struct, frozen=True):
    scale: float = 1.0
    curve: float = 1.0  # an exponent: below 1 is louder
    fixed: int | None = None


class Part(Struct, frozen=True):
    transpose: int = 0
    velocity: Velocity = Velocity()
    pedals: bool = True
    voice: str | None = None


class Route(Struct, frozen=True, cache_hash=True):
    sources: tuple[str, ...]
    destinations: tuple[str, ...]
    receive: tuple[int, ...] = ALL_CHANNELS
    transmit: int | Literal["off"] | None = None
    channel_offset: int = 0
    mode: Mode = "single"
    split_point: int | None = None
    dropped: frozenset[int] = frozenset()  # status bytes, channel messages as on channel 1
    keys: tuple[int, int] = (0, 127)
    transpose: int = 0
    velocity: Velocity = Velocity()
    cc_map: tuple[tuple[int, int | None], ...] = ()
    parts: tuple[Part, ...] = (Part(),)
    clock_divide: int = 1
    scenes: tuple[str, ...] = ()  # empty for always
    direct: bool = False
    set_up: str = ""  # words
    scale: Scale | None = None
    rules: tuple[Rule, ...] = ()
    velocity_range: tuple[int, int] = (1, 127)
    sustains_notes: bool = False
    latch: bool = False
    note_length_ms: int = 0
    delay_ms: int = 0
    spread: tuple[int, ...] = ()
    tuning: Tuning | None = None

    @property
    def changes_notes(self) -> bool:
        """Whether it needs to follow each note, even with no rules."""
        shapes = self.sustains_notes or self.latch or self.note_length_ms or self.spread
        return bool(shapes or self.tuning) or self.velocity_range != (1, 127)

    @property
    def has_effects(self) -> bool:
        return bool(self.rules or self.delay_ms) or self.changes_notes

    def is_live_in(self, scene: str | None) -> bool:
        return not self.scenes or scene in self.scenes


class Switch(Struct, frozen=True):
    sources: tuple[str, ...]
    channels: tuple[int, ...]
    trigger: str  # "key", "controller" or "program"
    number: int  # as on the wire
    scene: str | None
    step: int = 0  # 1 or -1 when there is no scene


class Config(Struct, frozen=True):
    ports: dict[str, PortConfig]
    routes: tuple[Route, ...] = ()
    scenes: tuple[str, ...] = ()
    switches: tuple[Switch, ...] = ()
    middle_c_octave: int = YAMAHA_MIDDLE_C_OCTAVE

    @property
    def sources(self) -> set[str]:
        listeners: list[Route | Switch] = [*self.routes, *self.switches]
        return {name for listener in listeners for name in listener.sources}

    @property
    def destinations(self) -> set[str]:
        return {name for route in self.routes for name in route.destinations}
