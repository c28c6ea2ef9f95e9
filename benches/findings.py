"""What a row reports."""

import random
import statistics
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from msgspec import Struct

from router.bench.display import priority_name
from router.bench.results import histogram, percentile
from router.bench.scheduling import allowed_priority

REALTIME = 70
MICROSECONDS, INSTRUCTIONS = "\u00b5s", "k instructions"

FEWEST_ROUNDS = 5  # with fewer, a run cannot tell how far its figure would repeat

_MOST_BLOCKS = 24
_RESAMPLES = 200

Rounds = Sequence[Sequence[int]]  # the nanoseconds measured in each round


class CannotRun(Exception):
    """This host lacks something. It is reported, and is no failure."""


class WrongOutput(Exception):
    """A contender did not do the work, so its speed would mean nothing."""


class Options(NamedTuple):
    effort: float = 1.0  # scales the length of the native rows


class Finding(Struct, kw_only=True, omit_defaults=True):
    measure: str
    figures: str = ""  # what the value was worked out from, or why there is none
    value: float | None = None
    unit: str = "\u00d7"
    target: float | None = None  # the most that the value may be
    strictly_below: bool = False
    quartiles: tuple[float, float] | None = None  # of the same ratio, round by round
    interval: tuple[float, float] | None = None  # of 95% confidence
    sampled: bool = False  # so it takes an interval to judge it
    headline: str = ""  # its title in the short table, for a musician
    emulated: bool = False
    failed: bool = False
    bars: dict[str, float] = {}
    curves: dict[str, list[tuple[float, int]]] = {}

    @property
    def verdict(self) -> str:
        if self.value is None:
            return "FAILED" if self.failed else "not run"
        if self.target is None:
            return ""
        if self.sampled and not self.interval:
            return "inconclusive"
        ends = [self.value, *(self.interval or ())]
        met = [end < self.target if self.strictly_below else end <= self.target for end in ends]
        return "met" if all(met) else "inconclusive" if any(met) else "missed"


def priorities() -> list[int]:
    return list(dict.fromkeys([0, allowed_priority(REALTIME)]))


def without_realtime(measure: str) -> Iterator[Finding]:
    if priorities() == [0]:
        why = "this user may not use SCHED_FIFO; `midi-router doctor` shows the fix"
        yield Finding(measure=f"{measure}, {priority_name(REALTIME)}", figures=why)


def pooled(rounds: Rounds) -> list[int]:
    return sorted(chain.from_iterable(rounds))


def ratio(
    measure: str,
    subject: tuple[str, Rounds],
    base: tuple[str, Rounds],
    target: float | None,
    thousandths: int = 500,
    unit: str = MICROSECONDS,
) -> Finding:
    """For the median, that of the rounds' own ratios, in which the machine's mood cancels. A tail
    needs all the samples, so it is the subject's percentile over the base's."""
    (name, rounds), (base_name, base_rounds) = subject, base
    own, other = (percentile(pooled(each), thousandths) for each in (rounds, base_rounds))
    by_round = [
        percentile(sorted(above), thousandths) / max(1, percentile(sorted(below), thousandths))
        for above, below in zip(rounds, base_rounds, strict=True)
    ]
    return Finding(
        measure=measure,
        figures=f"{name} {own / 1000:.2f}, {base_name} {other / 1000:.2f} {unit}",
        value=statistics.median(by_round) if thousandths == 500 else own / max(1, other),
        target=target,
        quartiles=_quartiles(by_round),
        interval=_ratio_interval(by_round, thousandths, rounds, base_rounds),
        sampled=True,
        emulated=unit == INSTRUCTIONS,
    )


def _ratio_interval(
    by_round: list[float], thousandths: int, *contenders: Rounds
) -> tuple[float, float] | None:
    if thousandths == 500:
        return confidence(lambda median: median, 500, [[each] for each in by_round])
    return confidence(lambda above, below: above / max(1, below), thousandths, *contenders)


def confidence(
    figure: Callable[..., float], thousandths: int, *contenders: Rounds
) -> tuple[float, float] | None:
    """Of a figure made from each contender's percentile, by a paired bootstrap.

    Neighbouring rounds share the machine's mood, so runs of them are drawn together.
    """
    count = len(contenders[0])
    if count < FEWEST_ROUNDS:
        return None
    size = -(-count // _MOST_BLOCKS)
    blocks = [
        [pooled(rounds[start : start + size]) for rounds in contenders]
        for start in range(0, count, size)
    ]
    chance, figures = random.Random(1), []
    for _ in range(_RESAMPLES):
        drawn = zip(*chance.choices(blocks, k=len(blocks)), strict=True)
        figures.append(figure(*(percentile(pooled(each), thousandths) for each in drawn)))
    figures.sort()
    return figures[_RESAMPLES // 40], figures[-1 - _RESAMPLES // 40]


def headed(title: str, finding: Finding) -> Finding:
    finding.headline = title
    return finding


def _quartiles(values: list[float]) -> tuple[float, float] | None:
    if len(values) < 2:
        return None
    lower, _, upper = statistics.quantiles(values, n=4, method="inclusive")
    return lower, upper


def with_curves(finding: Finding, *contenders: tuple[str, Rounds]) -> Finding:
    finding.curves = {name: histogram(pooled(rounds)) for name, rounds in contenders}
    return finding
