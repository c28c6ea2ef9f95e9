"""Mapping rules on the ALSA sequencer, beside mididings and the same job written in C."""

import math
import sys
from collections.abc import Iterator

from benches import guest
from benches.findings import (
    INSTRUCTIONS,
    Finding,
    Options,
    Rounds,
    pooled,
    priorities,
    ratio,
    without_realtime,
)
from benches.jobs import JOBS, PEDAL, PEDAL_LAST_OF_1000, SYSEX, Job
from benches.race import RELAY, ROUTER, Race
from benches.tools import c_relay, peer_command
from router.bench.display import priority_name
from router.bench.results import percentile
from router.bench.rig import Rig
from router.bench.scheduling import on_one_cpu

_DINGS, _MANY = "mididings", "1,000 rules"
_MEASURE = "Mapping on ALSA"


def emulated(_options: Options) -> Iterator[Finding]:
    """Mapping rules against mididings, in instructions, in the guest of tests/with-alsa."""
    yield from guest.run_beside([_DINGS], _MEASURE, __name__)


def _compare(with_mididings: bool) -> Iterator[Finding]:
    for priority in priorities():
        for job in JOBS:
            with on_one_cpu(), Rig(alsa=True, priority=priority) as rig:
                rig.patience_s = math.inf  # this clock leaps ahead whenever the guest waits
                yield from _contest(rig, job, _mididings_patches(job) if with_mididings else {})
    yield from without_realtime(_MEASURE)


def _mididings_patches(job: Job) -> dict[str, str]:
    """Its CtrlToSysEx is a Python callback, so a native unit for each value is measured too."""
    if job is SYSEX:
        return {f"{_DINGS} with a callback": "sysex", f"{_DINGS} with 128 units": "sysex-units"}
    return {_DINGS: job.name}


def _contest(rig: Rig, job: Job, patches: dict[str, str]) -> Iterator[Finding]:
    subjects = [rig.relay(RELAY, [c_relay(), job.name], job.rule), rig.router(ROUTER, job.rule)]
    subjects += (
        rig.relay(n, peer_command(_DINGS, patch), job.rule) for n, patch in patches.items()
    )
    if job is PEDAL:
        subjects.append(rig.router(_MANY, PEDAL_LAST_OF_1000.rule))
    for subject in subjects:
        subject.link.spins = False  # emulated spinning is slow
    race = Race(subjects, job.workload, guest.SECONDS, ("step_transit", 500))

    def rounds(name: str) -> Rounds:
        return [steps[job.timed] for steps in race.of(name, "step_transit")[1]]

    def over(name: str, base: tuple[str, Rounds], target: float | None) -> Finding:
        measure = f"ALSA, {job.title}, {priority_name(rig.priority)}: {name} over {base[0]}"
        finding = ratio(measure, (name, rounds(name)), base, target, unit=INSTRUCTIONS)
        finding.figures += f" ({RELAY}: {percentile(pooled(rounds(RELAY)), 500) / 1000:.2f})"
        return finding

    yield from (over(ROUTER, (name, rounds(name)), 0.9) for name in patches)
    if not patches:
        yield over(ROUTER, (RELAY, rounds(RELAY)), None)
    if job is PEDAL:
        yield over(_MANY, ("one rule", rounds(ROUTER)), 1)


if __name__ == "__main__":
    guest.tell_host(_MEASURE, _compare(with_mididings=_DINGS in sys.argv[1:]))
