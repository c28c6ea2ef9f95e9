"""Contenders side by side, with their outputs checked."""

import contextlib
import copy
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any

from benches.findings import Rounds, WrongOutput, ratio
from benches.tools import c_relay
from router.bench.measure import Subject, measure
from router.bench.rig import Program, Rig, raw, route
from router.bench.rules import SPLIT, UNCHANGED
from router.bench.tally import Tally
from router.bench.workloads import WORKLOADS, Workload

RELAY, EPOLL_RELAY, ROUTER = "C relay", "C relay behind epoll", "router"
SPEED = 4

_TURN_SECONDS = 0.05
_STEPS_A_TURN = 50  # at least, if there is time
_TURNS_A_BATCH = 6  # at least
_MOST_BATCHES = 4
_NARROW = {10: 1.02, 500: 1.02, 990: 1.2}  # an interval's upper end over its lower, by percentile


class Race:
    """Short turns, in batches of half of `seconds`, until the ratio of the first two subjects is
    known closely or there have been four batches."""

    def __init__(
        self,
        subjects: Sequence[Subject],
        workload: str | Workload,
        seconds: float,
        judged: tuple[str, int] = ("transit", 500),
    ) -> None:
        played = (WORKLOADS[workload] if isinstance(workload, str) else workload).at_speed(SPEED)
        self._rounds: dict[str, list[Tally]] = {subject.name: [] for subject in subjects}
        turn = min(
            max(_TURN_SECONDS, _STEPS_A_TURN * played.interval_ns / 1e9),
            seconds / 2 / _TURNS_A_BATCH,
        )
        for _ in range(_MOST_BATCHES):
            batch = measure(subjects, played, seconds / 2, round_seconds=turn)
            for name, tallies in batch.items():
                self._rounds[name] += tallies
                for fault in ("lost", "reordered", "unexpected"):
                    if count := sum(getattr(tally, fault) for tally in tallies):
                        raise WrongOutput(f"{name}: {count} messages {fault} in {played.name}")
            if len(subjects) < 2 or self._is_narrow(subjects[:2], *judged):
                break

    def _is_narrow(self, pair: Sequence[Subject], quantity: str, thousandths: int) -> bool:
        first, second = (self.of(subject.name, quantity) for subject in pair)
        interval = ratio("", first, second, None, thousandths).interval
        return interval is not None and interval[1] <= interval[0] * _NARROW[thousandths]

    def of(self, name: str, quantity: str = "transit") -> tuple[str, Rounds]:
        return name, [getattr(tally, quantity) for tally in self._rounds[name]]


def start_relay(rig: Rig) -> Subject:
    return rig.relay(RELAY, [c_relay(), "sequencer" if rig.alsa else "stream"])


def start_epoll_relay(rig: Rig, inputs: int) -> Subject:
    """All of its inputs but one are silent."""
    silent = [rig.fifo() for _ in range(inputs - 1)]
    return rig.relay(EPOLL_RELAY, [c_relay(), "epoll", *silent], UNCHANGED)


def during(subject: Subject, name: str, setting: Callable[[], AbstractContextManager]) -> Subject:
    """The same subject under another name, with something in force for its turns alone."""
    link = copy.copy(subject.link)

    def play(*arguments: Any) -> Any:
        with setting():
            return subject.link.play(*arguments)

    link.play = play
    return subject._replace(name=name, link=link)


def held_back(rig: Rig, *programs: Program) -> Callable[[], AbstractContextManager]:
    """Stops them. They run only within the setting that is returned."""

    def tell(number: int) -> None:
        for program in programs:
            program.process.send_signal(number)

    @contextlib.contextmanager
    def running() -> Iterator[None]:
        tell(signal.SIGCONT)
        try:
            time.sleep(0.02)
            yield
        finally:
            tell(signal.SIGSTOP)

    tell(signal.SIGSTOP)
    rig.callback(tell, signal.SIGCONT)
    return running


def idle_routes(rig: Rig, count: int = 9) -> str:
    """More splits, each between two more open ports."""

    def port(side: str) -> str:
        return f'virtual = "{rig.new_name()}"' if rig.alsa else raw(side, rig.fifo())

    return "".join(route(port("in"), port("out"), SPLIT.route_keys, str(n)) for n in range(count))
