"""The sender on one core and the router on another, where waking up costs more than routing."""

import contextlib
import os
from collections.abc import Iterator

from benches.findings import CannotRun, Finding, Options, headed, priorities, ratio
from benches.race import RELAY, ROUTER, Race, during, held_back, start_relay
from benches.tools import c_relay
from router.bench.display import priority_name
from router.bench.rig import Rig
from router.bench.rules import SPLIT
from router.bench.scheduling import on_one_cpu, set_priority
from router.daemon.realtime import WAKE_UP_LIMIT, forbid_deep_sleep

_SPINNING, _SPINNING_RELAY = f"{ROUTER} --spin", f"{RELAY}, spinning"
_AWAKE, _AWAKE_RELAY = f"{ROUTER} --awake", f"{RELAY}, awake"


@contextlib.contextmanager
def _no_deep_sleep() -> Iterator[None]:
    """What --awake does. It reaches the whole machine, so here it lasts for one turn."""
    with open(forbid_deep_sleep(), "wb"):
        yield


def across(options: Options) -> Iterator[Finding]:
    """A note from another core: blocking, with --spin and with --awake, beside such C relays."""
    if len(cpus := sorted(os.sched_getaffinity(0))) < 2:
        raise CannotRun("needs two CPUs")
    far = cpus[-2]  # the probe has the last
    with Rig(priority=max(priorities())) as rig:
        subjects = [start_relay(rig), rig.router(ROUTER, SPLIT, "", "--cpu", str(far))]
        os.sched_setaffinity(rig.programs[RELAY].process.pid, {far})
        spinning = rig.router(_SPINNING, SPLIT, "", "--spin", "--cpu", str(far))
        subjects.insert(0, during(spinning, _SPINNING, held_back(rig, rig.programs[_SPINNING])))
        spinning = rig.relay(_SPINNING_RELAY, [c_relay(), "spin"])
        program = rig.programs[_SPINNING_RELAY]
        set_priority(0, program.process.pid)
        niceness = min(os.getpriority(os.PRIO_PROCESS, t) for t in rig.programs[_SPINNING].threads)
        os.setpriority(os.PRIO_PROCESS, program.process.pid, niceness)
        os.sched_setaffinity(program.process.pid, {far})
        subjects.append(during(spinning, _SPINNING_RELAY, held_back(rig, program)))
        if may_stay_awake := os.access(WAKE_UP_LIMIT, os.W_OK):
            subjects.append(during(subjects[1], _AWAKE_RELAY, _no_deep_sleep))
            subjects.append(during(subjects[2], _AWAKE, _no_deep_sleep))
        with on_one_cpu():
            race = Race(subjects, "notes", 4 * options.effort)

    def over(name: str, base: str, target: float | None = None) -> Finding:
        measure = f"Sender on another core, {priority_name(rig.priority)}, p50: {name} over {base}"
        return ratio(measure, race.of(name), race.of(base), target)

    title = "A sender on another core, with `--spin`, against a C relay that sleeps"
    yield headed(title, over(_SPINNING, RELAY, 0.5))
    yield over(_SPINNING, _SPINNING_RELAY)
    yield over(ROUTER, RELAY)
    if may_stay_awake:
        yield over(_AWAKE, ROUTER)
        yield over(_AWAKE, _AWAKE_RELAY)
