"""The Cython engine in ext/. Internal: nothing here is a public interface."""

from collections.abc import Iterable, Mapping, Sequence

from router.routing.effects import EffectRules
from router.routing.rules import LaneRules

COUNTER_NAMES: tuple[str, ...]
DROP: int
LEDGER_BYTES: int
MAX_SYSEX_BYTES: int
MAX_NETWORK_PEERS: int
MAX_WAITING_EVENTS: int
SOCKET_ADDRESS_BYTES: int
TREE_BRANCHES: int
TREE_LEAF: int
TREE_NO_RULE: int

class EnginePort:
    @property
    def counters(self) -> dict[str, int]: ...
    @property
    def reachable(self) -> bool: ...
    @property
    def hung_up(self) -> bool: ...
    @property
    def held_notes(self) -> int: ...
    @property
    def holds_anything(self) -> bool: ...
    @property
    def sensing(self) -> bool: ...
    @property
    def backlog(self) -> int: ...
    @property
    def playing(self) -> bool: ...
    def tempo(self, now: int) -> float | None: ...
    def take_attention(self) -> bool: ...

def switch_map(switches: Iterable[tuple[str, int, int, int | str]]) -> bytes:
    """Trigger, channel and number as on the wire, and a scene's number, "next" or "previous"."""

def blank_code(name: str) -> int: ...

class RoutingTable:
    def __init__(
        self,
        lanes: Sequence[tuple[EnginePort, LaneRules]],
        switches: bytes | None = None,
        effects: tuple[EngineEffect, ...] = (),
    ) -> None: ...

class EngineEffect:
    def __init__(
        self,
        source: EnginePort,
        rules: EffectRules,
        table: RoutingTable,
        through: RoutingTable,
        resident: bool = True,
    ) -> None: ...

_Messages = Mapping[EnginePort, bytes]

class EngineRouting:
    def __init__(
        self,
        scenes: Sequence[tuple[Mapping[EnginePort, RoutingTable], _Messages, _Messages]],
        successors: Sequence[int] = (),
        watched: Mapping[EnginePort, int] | None = None,
    ) -> None:
        """A scene has tables, what is sent on a connect, and what is sent as it starts.

        `watched` gives each source that is watched for feedback its cycle's number, or 0.
        """

class Engine:
    def start(self) -> None: ...
    def set_priority(self, priority: int) -> None: ...
    @property
    def thread_id(self) -> int: ...
    def spin(self) -> None:
        """From now on it polls its inputs, and never sleeps."""

    def stop(self) -> None: ...
    def ping(self) -> None: ...
    def add_port(self, senders: int = 1, capacity: int = ..., ledger: int = -1) -> EnginePort: ...
    def remove_port(self, port: EnginePort) -> None: ...
    def configure(
        self,
        port: EnginePort,
        *,
        send_sensing: bool = False,
        running_status: bool = False,
        sensing_timeout_ms: int = 0,
        reset_pause_ms: int = 0,
        sysex_rate: int = 0,
        line_rate: int = 0,
        line_burst: int = 0,
        in_flight_ms: int = 0,
        sysex_gap_ms: int = 0,
        greeting: bytes = b"",
    ) -> None: ...
    def open_output(self, port: EnginePort, fd: int) -> None: ...
    def open_input(
        self, port: EnginePort, fd: int, fifo: bool = False, marked: bool = False
    ) -> None:
        """Both are non-blocking, and separate open files. `marked` is for a tty under PARMRK."""
    def use_sequencer(self, fd: int, client: int) -> None: ...
    def open_sequencer_port(self, port: EnginePort, number: int) -> None:
        """May be called again, to have the engine look at the port's subscribers."""
    def pace_cards(self, port: EnginePort, rate: int) -> None:
        """Bytes a second for a sequencer port with no line rate, while it reaches a card."""
    def close(self, port: EnginePort) -> None:
        """Afterwards the engine no longer uses the port's descriptors."""
    def close_input(self, port: EnginePort) -> None:
        """Stop reading a stream. What it holds is released by `close`."""
    def close_output(self, port: EnginePort) -> None:
        """A stream's destination has gone, but its source goes on."""
    def install(self, routing: EngineRouting) -> None: ...
    def carry(self, destination: EnginePort, source: EnginePort | None) -> None:
        """Track what the source sends the destination, but leave its delivery to the kernel."""
    @property
    def scene(self) -> int: ...
    def switch_scene(self, scene: int) -> None: ...
    def voices(self, port: EnginePort) -> bytes:
        """What the current scene sends the port."""
    def release(self, destination: EnginePort | None = None) -> None: ...
    def clear(self, port: EnginePort) -> None:
        """Undo all that the port's ledger lists, and silence every channel."""
    def skip_backlog(self, port: EnginePort) -> None: ...
    def send_own(self, port: EnginePort, messages: bytes) -> None:
        """Send whole messages that hold nothing, such as set-up."""
    def send(self, port: EnginePort, data: bytes, rules: LaneRules) -> None:
        """Send as one more source, whose notes are held and released like any other's."""
    def play(self, port: EnginePort, data: bytes) -> None:
        """Route bytes as if the port had sent them."""
    def set_tempo(self, port: EnginePort, bpm: float) -> None: ...
    @property
    def news_fd(self) -> int:
        """Readable when a port needs attention, the scene has changed or events wait."""
    def accept_news(self) -> None: ...
    def observe(self, inputs: bool, outputs: bool) -> None: ...
    @property
    def events_lost(self) -> int: ...
    def take_events(self, most: int) -> list[tuple[int, EnginePort | None, bool, bytes]]:
        """Time, port, whether it was output, and message. Ask until none come: only then is the
        next one news."""
    def latency(self) -> tuple[list[tuple[int, int]], int, int]:
        """(upper limit, count) of each bucket in use, the total and the longest, in ns."""

class EngineTape:
    def __init__(self, engine: Engine, port: EnginePort) -> None: ...
    def take(self) -> list[tuple[int, bytes, bool]]:
        """Time, bytes, and whether a key or pedal was then down. The next calls for attention."""

class EngineCues:
    def __init__(self, engine: Engine) -> None: ...
    @property
    def waiting_bytes(self) -> int: ...
    def add(self, table: RoutingTable, pieces: Iterable[tuple[int, bytes]]) -> bool:
        """Times and bytes, to play in this order. False, and none is taken, if they do not fit."""
    def cancel(self) -> None:
        """Forget what waits, and release what it holds."""
    def close(self) -> None: ...

class OfflineEngine(Engine):
    def open(self, port: EnginePort) -> None: ...
    @property
    def deadline(self) -> int | None: ...
    def advance(self, now: int) -> None: ...
    def tag_input(self, tag: int) -> None:
        """The timed events that follow from the next input carry this."""
    @property
    def next_timed(self) -> tuple[int, int] | None:
        """Its time and tag."""
    def fire_timed(self) -> None: ...
    def feed(
        self, port: EnginePort, data: bytes, sender: int = 0, marked: bool = False
    ) -> None: ...
    def take(self, port: EnginePort, most: int = -1) -> bytes:
        """What may leave now. Taking less than that makes the port a stalled destination."""
    def lose_sender(self, port: EnginePort, sender: int = 0) -> None: ...
    def lose_writer(self, port: EnginePort) -> None: ...
    def reception_error(self, port: EnginePort, sender: int = 0) -> None: ...

class NetworkLink:
    """A port's RTP-MIDI streams. Addresses are the kernel's sockaddr structs."""

    def __init__(self, engine: Engine, port: EnginePort) -> None: ...
    def open(
        self, data_fd: int, control_fd: int, session_fd: int, ssrc: int, buffer_ns: int = 0
    ) -> None:
        """Session packets on the data socket go to `session_fd`, each after its sender."""
    def admit(
        self, slot: int, data_address: bytes, control_address: bytes, ssrc: int, first_sequence: int
    ) -> None:
        """Take the peer's MIDI from now on."""
    def welcome(self, slot: int, first_messages: bytes = b"") -> None:
        """Send the peer these messages, and from now on the port's output."""
    def suspend(self, slot: int) -> None:
        """Stop sending to the peer, and release what it played."""
    def remove(self, slot: int) -> None: ...
    def confirm(self, slot: int, sequence: int) -> None: ...
    def set_clock(self, slot: int, stamp: int, time: int, tick_ns: int) -> None:
        """The peer's timestamp `stamp` is the engine's `time`. All 0 if that is not known."""
    def omit_journal(self, slot: int) -> None: ...
    def invite_feedback(self, slot: int) -> None:
        """Send the peer a packet without commands."""
    def heard(self, slot: int) -> int: ...
    def is_confirmed(self, slot: int) -> bool: ...
    def releases(self, slot: int) -> bytes:
        """What would end all that the peer, or the last one in its slot, may be sounding."""
    @property
    def faults(self) -> dict[str, int]: ...
    def feed(self, address: bytes, datagram: bytes) -> None: ...
    def flush(self) -> None: ...

def lock_memory() -> None: ...
def open_inotify() -> int: ...
def watch_directory(fd: int, path: bytes, permissions: bool) -> int: ...
def unwatch_directory(fd: int, watch: int) -> None: ...

CROSSING_BYTES: int

def open_bell() -> int: ...

class EngineJack:
    """Joins a port to a bridge by a file of CROSSING_BYTES, a bell and an eventfd."""

    def __init__(
        self, engine: Engine, port: EnginePort, crossing: int, bell: int, room: int
    ) -> None: ...
    def open_input(self) -> None: ...
    def open_output(self) -> None: ...
