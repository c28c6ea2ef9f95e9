"""The probe's two ends: where it sends and where it listens."""

import contextlib
import errno
import os
import signal
import stat
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

from router import _probe
from router.bench.scheduling import at_priority
from router.bench.tally import Trace
from router.bench.workloads import CLOCK, KEYS, Step, note_off
from router.config.model import Alsa
from router.errors import UserError, reason
from router.ports.alsa.devices import is_path, list_devices, open_client
from router.ports.alsa.matching import find_device
from router.ports.rawmidi import locate, open_device
from router.ports.stream.tty import make_raw, set_speed

_LEAD_NS = 200_000
_UNCOUNTED = bytes(byte for byte in range(0x80, 0x100) if byte not in b"\xf7\xf8")
_LARGEST_POOL = 2000
_PROBLEMS: dict[int | None, str] = {
    errno.ETIMEDOUT: "the sending port takes no more data",
    errno.EMSGSIZE: "far more came back than was sent; is there a feedback loop?",
}
_client_numbers = count(1)


def counted_bytes(data: bytes) -> int:
    """Those that must come back whatever running status does."""
    return len(data.translate(None, _UNCOUNTED))


@dataclass
class Link:
    input: int = -1
    output: int = -1
    sequencer_port: int | None = None  # to send from, if `output` is the sequencer's
    reads_events: bool = False  # `input` is the sequencer's
    priority: int = 0
    patience_s: float = 1.0
    spins: bool = True
    scatter: Callable[[], int] = lambda: 0  # added to each step's moment

    def play(self, steps: list[Step], interval_ns: int, awaited: list[bytes]) -> Trace:
        """Runs to its end whatever signal comes, so a round never stops with a key down."""
        schedule = [
            (n * interval_ns + self.scatter(), self._packet(step)) for n, step in enumerate(steps)
        ]
        try:
            # Just below what is measured, which must never wait for the probe's spinning.
            with at_priority(self.priority and max(1, self.priority - 1)):
                writes, reads = _probe.exchange(
                    self.input,
                    self.output,
                    schedule,
                    reads_events=self.reads_events,
                    writes_events=self.sequencer_port is not None,
                    awaited=counted_bytes(b"".join(awaited)),
                    awaits_clock=CLOCK in awaited,
                    patience_ns=round(self.patience_s * 1e9),
                    lead_ns=min(_LEAD_NS, interval_ns // 2) if self.spins else 0,
                )
        except OSError as error:
            problem = _PROBLEMS.get(error.errno, f"a port failed: {reason(error)}")
            raise UserError(problem) from None
        return Trace(writes, reads)

    def _packet(self, step: Step) -> bytes:
        port = self.sequencer_port
        return b"".join(step if port is None else (_probe.sequencer_event(m, port) for m in step))

    def silence(self) -> None:
        """Lift every key that a workload uses, in case the path lost a note-off."""
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
        try:
            with contextlib.suppress(UserError):  # the port has gone
                self.play([[note_off(key)] for key in KEYS], 1_000_000, [])
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def open_streams(stack: contextlib.ExitStack, send: str, receive: str, baud: int = 0) -> Link:
    """A terminal keeps its speed unless `baud` is given."""
    link = Link(_open(stack, receive, os.O_RDONLY, baud), _open(stack, send, os.O_WRONLY, baud))
    os.set_blocking(link.input, True)
    return link


def _open(stack: contextlib.ExitStack, path: str, access: int, baud: int) -> int:
    try:
        place = locate(path)
        mode = os.stat(place.file).st_mode
        if not (stat.S_ISFIFO(mode) or stat.S_ISCHR(mode)):
            raise UserError(f"{path}: not a MIDI device, serial line, pty or FIFO")
        # Holding both ends of a FIFO keeps it open while the other program is away.
        access = os.O_RDWR if stat.S_ISFIFO(mode) else access
        fd = open_device(place, access | os.O_NONBLOCK | os.O_NOCTTY)
        stack.callback(os.close, fd)
        if os.isatty(fd):
            if baud:
                set_speed(path, baud)
            make_raw(fd)
    except OSError as error:
        raise UserError(f"{path}: {reason(error)}") from None
    return fd


class SequencerEnds:
    """A client with the ports `out` and `in`."""

    def __init__(self, stack: contextlib.ExitStack) -> None:
        self.name = f"latency probe {os.getpid()}.{next(_client_numbers)}"
        self._client = open_client(self.name)
        stack.callback(self._client.close)
        self._client.set_client_pool_input(_LARGEST_POOL)
        self.out, self.into = self._client.create_port("out"), self._client.create_port("in")
        for port in (self.out, self.into):
            stack.callback(port.close)  # this also keeps it: a forgotten port deletes itself
        self.fd: int = self._client._fd
        os.set_blocking(self.fd, True)

    def link(self) -> Link:
        return Link(self.fd, self.fd, self.out.port_id, reads_events=True)

    def send_to(self, name: str) -> None:
        self._subscribe(name, outward=True)

    def listen_to(self, name: str) -> None:
        self._subscribe(name, outward=False)

    def _subscribe(self, name: str, outward: bool) -> None:
        from alsa_midi import ALSAError

        others = [d for d in list_devices(self._client) if d.address[0] != self._client.client_id]
        device = find_device(Alsa(name), others, sends=not outward, receives=outward)
        ends = (self.out, device.address) if outward else (device.address, self.into)
        try:
            self._client.subscribe_port(*ends)
        except ALSAError as error:
            raise UserError(f"cannot connect {device.label}: {error}") from None


def open_ports(stack: contextlib.ExitStack, send: str, receive: str, baud: int) -> Link:
    """Two paths, or two names on the sequencer."""
    if is_path(send) and is_path(receive):
        return open_streams(stack, send, receive, baud)
    name = receive if is_path(send) else send
    if is_path(send) or is_path(receive):
        raise UserError(f"{name}: no such file; give two paths or two ALSA names, not one of each")
    if not send.strip() or not receive.strip():
        raise UserError("a port's name is empty; `midi-router ports` lists the names")
    try:
        ends = SequencerEnds(stack)
    except UserError as error:
        raise UserError(f"{name}: no such file, and as an ALSA name: {error}") from None
    ends.send_to(send)
    ends.listen_to(receive)
    return ends.link()
