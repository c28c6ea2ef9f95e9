"""Plays workloads through subjects in short rounds, taking turns so that drift cancels."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from router.bench.link import Link
from router.bench.rules import Rule
from router.bench.tally import Tally, tally_round
from router.bench.workloads import WORKLOADS, Step, Workload

ROUND_SECONDS = 0.25  # at most: even at full speed, no two timed messages in a round are alike


class Subject(NamedTuple):
    name: str
    link: Link
    rule: Rule


def play_round(subject: Subject, steps: list[Step], interval_ns: int) -> Tally:
    link, rule = subject.link, subject.rule
    awaited = [output for step in steps for message in step for output in rule.outputs(message)]
    trace = link.play(steps, interval_ns, awaited)
    tally = tally_round(steps, trace, rule)
    if tally.lost and tally.unexpected:
        # Other traffic may have made up the probe's count while the rest was still on its way.
        trace.reads.extend(link.play([], 0, awaited).reads)
        tally = tally_round(steps, trace, rule)
    return tally


def try_notes(subject: Subject) -> Tally:
    """A few notes, unlike those that a workload starts with."""
    notes = WORKLOADS["notes"]
    steps = [step for number in range(-4, 0) for step in notes.phrase(number)]
    return play_round(subject, steps, notes.interval_ns)


def passes_a_note(subject: Subject) -> bool:
    tally = try_notes(subject)
    return not tally.lost and not tally.unexpected


def round_count(seconds: float, round_seconds: float = ROUND_SECONDS) -> int:
    return math.ceil(seconds / round_seconds)


def measure(
    subjects: Sequence[Subject],
    workload: Workload,
    seconds: float,
    after_round: Callable[[], None] = lambda: None,
    round_seconds: float = ROUND_SECONDS,
) -> dict[str, list[Tally]]:
    """Each subject's rounds, which together last about `seconds`."""
    rounds: dict[str, list[Tally]] = {subject.name: [] for subject in subjects}
    count = round_count(seconds, round_seconds)
    for number, steps in zip(range(count), workload.rounds(seconds / count), strict=False):
        first = number % len(subjects)
        for subject in [*subjects[first:], *subjects[:first]]:
            rounds[subject.name].append(play_round(subject, steps, workload.interval_ns))
            after_round()
    return rounds


def combined(rounds: Iterable[Tally]) -> Tally:
    total = Tally()
    for tally in rounds:
        total.add(tally)
    return total
