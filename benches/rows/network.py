"""One hop over the loopback interface: FIFO, sender, UDP, receiver, FIFO."""

import contextlib
import heapq
import random
import select
import socket
import sys
import time
from collections.abc import Iterator
from itertools import count, pairwise

from benches.findings import (
    CannotRun,
    Finding,
    Options,
    priorities,
    ratio,
    without_realtime,
)
from benches.race import Race
from benches.rows.clock import hear_ticks
from benches.rows.fifo import pinned_rig
from benches.tools import c_relay
from router.bench.display import priority_name
from router.bench.link import open_streams
from router.bench.measure import Subject
from router.bench.rig import Rig, raw, route
from router.bench.rules import UNCHANGED

_HOST = "127.0.0.1"
_BPM = 120
_PERIOD_NS = 60 * 10**9 // (24 * _BPM)
_LONGEST_DELAY_S = 0.015
_BUFFER_MS = 20


def _free_pair_of_ports() -> int:
    for _ in range(100):
        with (
            socket.socket(type=socket.SOCK_DGRAM) as first,
            socket.socket(type=socket.SOCK_DGRAM) as second,
            contextlib.suppress(OSError, OverflowError),
        ):
            first.bind((_HOST, 0))
            number: int = first.getsockname()[1]
            second.bind((_HOST, number + 1))
            return number
    raise CannotRun(f"no two UDP ports are free on {_HOST}")


def _two_relays(rig: Rig) -> Subject:
    source, sink, port = rig.fifo(), rig.fifo(), str(_free_pair_of_ports())
    receiver = rig.start("UDP receiver", [c_relay(), "udp-receive", port, sink])
    sender = rig.start("C UDP relays", [c_relay(), "udp-send", source, port])
    for program in (sender, receiver):
        rig.prioritise(program)
    return rig.subject(sender, open_streams(rig, source, sink), UNCHANGED)


def _two_routers(rig: Rig) -> Subject:
    source, sink, address = rig.fifo(), rig.fifo(), f"{_HOST}:{_free_pair_of_ports()}"
    rig.start_daemon("listener", route(f'rtp = {{ listen = "{address}" }}', raw("out", sink)))
    sender = rig.start_daemon(
        "routers", route(raw("in", source), f'rtp = {{ connect = "{address}" }}')
    )
    return rig.subject(sender, open_streams(rig, source, sink), UNCHANGED)


def rtp(options: Options) -> Iterator[Finding]:
    """An RTP-MIDI hop between two routers, beside two C programs joined by UDP."""
    for priority in priorities():
        with pinned_rig(priority) as rig:
            subjects = [_two_routers(rig), _two_relays(rig)]
            race = Race(subjects, "notes", 5 * options.effort)
        routers, relays = (race.of(subject.name) for subject in subjects)
        yield ratio(f"RTP hop on loopback, {priority_name(priority)}, p50", routers, relays, 1.5)
    yield from without_realtime("RTP hop on loopback")


def _delay_packets(listener: int, own: int) -> None:
    """Stands before a listener, and keeps each packet for a random time, in both directions."""
    ends = [socket.socket(type=socket.SOCK_DGRAM) for _ in range(2)]
    for side, end in enumerate(ends):
        end.bind((_HOST, own + side))
    callers: dict[int, tuple[str, int]] = {}
    waiting: list[tuple[float, int, int, bytes, tuple[str, int]]] = []
    rng, order = random.Random(0), count()
    while True:
        pause = max(0.0, waiting[0][0] - time.monotonic()) if waiting else None
        for end in select.select(ends, [], [], pause)[0]:
            side = ends.index(end)
            datagram, sender = end.recvfrom(2000)
            target = _HOST, listener + side
            if sender == target:
                target = callers[side]
            else:
                callers[side] = sender
            due = time.monotonic() + rng.uniform(0, _LONGEST_DELAY_S)
            heapq.heappush(waiting, (due, next(order), side, datagram, target))
        while waiting and waiting[0][0] <= time.monotonic():
            _, _, side, datagram, target = heapq.heappop(waiting)
            ends[side].sendto(datagram, target)


def _tick_errors(buffer_ms: int, priority: int, ticks: int) -> list[int]:
    """How far each interval is from the period, behind a new session on a slow network."""
    with pinned_rig(priority) as rig:
        sink, number = rig.fifo(), _free_pair_of_ports()
        link = open_streams(rig, sink, sink)
        link.priority, link.patience_s = priority, ticks * _PERIOD_NS / 1e9 + 30
        session = f'rtp = {{ listen = "{_HOST}:{number}", buffer_ms = {buffer_ms} }}'
        rig.start_daemon("listener", route(session, raw("out", sink)))
        front = _free_pair_of_ports()
        command = [sys.executable, "-m", __name__, str(number), str(front)]
        rig.prioritise(rig.start("network", command))
        session = f'rtp = {{ connect = "{_HOST}:{front}" }}'
        rig.start_daemon("sender", route(f"clock = {{ bpm = {_BPM} }}", session))
        times = hear_ticks(link, f"buffer_ms = {buffer_ms}", ticks)
    return [abs(second - first - _PERIOD_NS) for first, second in pairwise(times)]


def rtp_jitter(options: Options) -> Iterator[Finding]:
    """Clock through 0 to 15 ms of random network delay, with a buffer of 20 ms and without."""
    priority, ticks = max(priorities()), max(50, round(300 * options.effort))
    rounds: dict[int, list[list[int]]] = {_BUFFER_MS: [], 0: []}
    for _ in range(max(1, round(8 * options.effort))):
        for buffer_ms, errors in rounds.items():
            errors.append(_tick_errors(buffer_ms, priority, ticks))
    measure = f"Clock jitter behind 0 to 15 ms of network delay, {priority_name(priority)}, p99"
    buffered = f"buffer_ms = {_BUFFER_MS}", rounds[_BUFFER_MS]
    yield ratio(measure, buffered, ("no buffer", rounds[0]), 0.1, 990)


if __name__ == "__main__":
    _delay_packets(int(sys.argv[1]), int(sys.argv[2]))
