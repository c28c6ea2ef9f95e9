"""Native microseconds through two FIFOs, on one CPU."""

import contextlib
import sys
from collections.abc import Iterator

from benches.findings import (
    Finding,
    Options,
    WrongOutput,
    headed,
    priorities,
    ratio,
    with_curves,
    without_realtime,
)
from benches.race import (
    EPOLL_RELAY,
    RELAY,
    ROUTER,
    Race,
    idle_routes,
    start_epoll_relay,
    start_relay,
)
from router.bench.display import priority_name
from router.bench.rig import Rig, raw, route
from router.bench.rules import SPLIT
from router.bench.scheduling import on_one_cpu
from router.control.client import ask

_TAIL = ("transit", 990)


@contextlib.contextmanager
def pinned_rig(priority: int) -> Iterator[Rig]:
    with on_one_cpu(), Rig(priority=priority) as rig:
        yield rig


def quiet(options: Options) -> Iterator[Finding]:
    """One note through a split over FIFOs, beside the C relay."""
    for priority in priorities():
        with pinned_rig(priority) as rig:
            subjects = [start_relay(rig), rig.router(ROUTER, SPLIT)]
            race = Race(subjects, "notes", 6 * options.effort, _TAIL)
        name, pair = f"FIFOs, split, {priority_name(priority)}", (race.of(ROUTER), race.of(RELAY))
        median = with_curves(ratio(f"{name}, p50", *pair, 1.2), *reversed(pair))
        yield headed("One program to another, against a C relay" * bool(priority), median)
        yield ratio(f"{name}, p99", *pair, 1.5, 990)
        yield _from_intended(name, race)
    yield from without_realtime("FIFOs, split")


def four_ports(options: Options) -> Iterator[Finding]:
    """The same with four FIFO ports open, beside a blocking C relay and one behind epoll."""
    name = "Four FIFO ports open, split"
    for priority in priorities():
        with pinned_rig(priority) as rig:
            router = rig.router(ROUTER, SPLIT, idle_routes(rig, 1))
            subjects = [start_relay(rig), router, start_epoll_relay(rig, 2)]
            race = Race(subjects, "notes", 4 * options.effort)
        measure, own = f"{name}, {priority_name(priority)}, p50: router over", race.of(ROUTER)
        title = "The same with four ports open, against a C relay with two" * bool(priority)
        yield headed(title, ratio(f"{measure} {RELAY}", own, race.of(RELAY), 1.2))
        yield ratio(f"{measure} {EPOLL_RELAY}", own, race.of(EPOLL_RELAY), None)
    yield from without_realtime(name)


def _from_intended(name: str, race: Race) -> Finding:
    """Nothing is hidden if the probe itself was held up; but that flatters, so it has no target."""
    pair = race.of(ROUTER, "latency"), race.of(RELAY, "latency")
    return ratio(f"{name}, p99 from the intended moment", *pair, None, 990)


def loaded(options: Options) -> Iterator[Finding]:
    """The same during reloads, `monitor`, a SysEx dump and CPU load."""
    for priority in priorities():
        with pinned_rig(priority) as rig:
            dump_in, dump_out = rig.fifo(), rig.fifo()
            dump_route = route(raw("in", dump_in), raw("out", dump_out), name="-dump")
            subjects = [start_relay(rig), rig.router(ROUTER, SPLIT, dump_route)]
            subjects.append(start_epoll_relay(rig, 2))
            daemon = rig.programs[ROUTER]
            # All of it shares the one CPU, and goes on during the relay's turns too.
            load = [sys.executable, "-m", "benches.load"]
            loads = [
                rig.start("monitor", [*load[:2], "router", "monitor", "--socket", daemon.socket]),
                rig.start("dump", [*load, "dump", dump_in, dump_out]),
                rig.start("reloads", [*load, "reload", daemon.socket]),
                rig.start("CPU load", [*load, "spin"]),
            ]
            daemon.wait_for(lambda socket=daemon.socket: min(_load_so_far(socket)) >= 5)
            before = _load_so_far(daemon.socket)
            race = Race(subjects, "notes", 4 * options.effort, _TAIL)
            after = _load_so_far(daemon.socket)
            if ended := [each.name for each in loads if each.process.poll() is not None]:
                raise WrongOutput(f"part of the load ended early: {', '.join(ended)}")
        name = f"FIFOs under load, {priority_name(priority)}"
        pair = race.of(ROUTER), race.of(RELAY)
        finding = with_curves(ratio(f"{name}, p99", *pair, 2, 990), *reversed(pair))
        finding.figures += f"; {after[0] - before[0]} reloads, {after[1] - before[1]} KiB of SysEx"
        yield finding
        yield ratio(
            f"{name}, p99, over the {EPOLL_RELAY}", pair[0], race.of(EPOLL_RELAY), None, 990
        )
        yield _from_intended(name, race)
    yield from without_realtime("FIFOs under load")


def _load_so_far(socket: str) -> tuple[int, int]:
    status = ask(socket, "status")
    return status["reloads"], status["ports"]["synth-dump"]["counters"]["messages_out"]


def jitter(options: Options) -> Iterator[Finding]:
    """The jitter of forwarded clock, beside the C relay's."""
    for priority in priorities():
        with pinned_rig(priority) as rig:
            subjects = [start_relay(rig), rig.router(ROUTER, SPLIT)]
            race = Race(subjects, "clock", 6 * options.effort, ("jitter", 990))
        pair = race.of(ROUTER, "jitter"), race.of(RELAY, "jitter")
        yield ratio(f"Forwarded clock jitter, {priority_name(priority)}, p99", *pair, 1.2, 990)
    yield from without_realtime("Forwarded clock jitter")


def scale(options: Options) -> Iterator[Finding]:
    """Ten times the ports and routes, end to end over FIFOs."""
    name = "Ten times the ports and routes, end to end over FIFOs"
    for priority in priorities():
        with pinned_rig(priority) as rig:
            many, few = (
                rig.router("20 ports", SPLIT, idle_routes(rig)),
                rig.router("2 ports", SPLIT),
            )
            race = Race([many, few, start_epoll_relay(rig, 10)], "notes", 4 * options.effort)
        pair = race.of(many.name), race.of(few.name)
        yield ratio(f"{name}, {priority_name(priority)}, p50", *pair, 1.1)
        measure = f"20 FIFO ports, {priority_name(priority)}, p50, over the {EPOLL_RELAY}"
        yield ratio(measure, pair[0], race.of(EPOLL_RELAY), None)
    yield from without_realtime(name)
