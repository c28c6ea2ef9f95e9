"""The internal clock, at its fastest."""

import statistics
from collections.abc import Iterator
from itertools import pairwise

from benches.findings import Finding, Options, WrongOutput, priorities, ratio, without_realtime
from benches.race import ROUTER
from benches.rows.fifo import pinned_rig
from benches.tools import c_relay
from router.bench.display import priority_name
from router.bench.link import Link, open_streams
from router.bench.rig import raw, route
from router.bench.workloads import CLOCK

_BPM = 1000
_PERIOD_NS = 60 * 10**9 // (24 * _BPM)
_BARE = "clock_nanosleep"
_SETTLING_TICKS = 40
# A median wake-up wanders by tens of microseconds. A loop that slept from tick to tick would
# add that much each time, and end hundreds of milliseconds late.
_NO_DRIFT_US = 100


def _tick_times(name: str, priority: int, count: int) -> list[int]:
    """From a new process each time: two clocks of one period could collide at every tick."""
    with pinned_rig(priority) as rig:
        sink = rig.fifo()
        link = open_streams(rig, sink, sink)
        link.priority, link.patience_s = priority, count * _PERIOD_NS / 1e9 + 30
        if name == ROUTER:
            rig.start_daemon(name, route(f"clock = {{ bpm = {_BPM} }}", raw("out", sink)))
        else:
            rig.prioritise(rig.start(name, [c_relay(), "tick", str(_PERIOD_NS), sink]))
        return hear_ticks(link, name, count)


def hear_ticks(link: Link, name: str, count: int) -> list[int]:
    """When each came, once the clock has settled."""
    link.play([], 0, [CLOCK])  # waits for the first, and takes what came before anyone listened
    reads = link.play([], 0, [CLOCK] * (_SETTLING_TICKS + count)).reads
    times = [time for time, data in reads for _ in range(data.count(CLOCK))][_SETTLING_TICKS:]
    if len(times) < count:
        raise WrongOutput(f"{name}: {len(times)} of {count} ticks came")
    return times[:count]


def drift(options: Options) -> Iterator[Finding]:
    """The internal clock's drift over 10,000 ticks."""
    count = max(200, round(10_000 * options.effort))
    times = _tick_times(ROUTER, max(priorities()), count)
    errors = [time - number * _PERIOD_NS for number, time in enumerate(times)]
    first, last = (
        statistics.median(errors[: count // 20]),
        statistics.median(errors[-count // 20 :]),
    )
    yield Finding(
        measure=f"Internal clock, drift over {count:,} ticks",
        figures=f"median lateness of the last {count // 20} against the first, at {_BPM} bpm",
        value=abs(last - first) / 1000,
        unit=" \u00b5s",
        target=_NO_DRIFT_US,
    )


def jitter(options: Options) -> Iterator[Finding]:
    """The internal clock's jitter, beside a bare clock_nanosleep loop."""
    for priority in priorities():
        rounds: dict[str, list[list[int]]] = {ROUTER: [], _BARE: []}
        for _ in range(max(2, round(10 * options.effort))):
            for name, errors in rounds.items():
                times = _tick_times(name, priority, 400)
                errors.append([abs(b - a - _PERIOD_NS) for a, b in pairwise(times)])
        measure = f"Internal clock jitter, {priority_name(priority)}, p99"
        yield ratio(measure, (ROUTER, rounds[ROUTER]), (_BARE, rounds[_BARE]), 1.2, 990)
    yield from without_realtime("Internal clock jitter")
