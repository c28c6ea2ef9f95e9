"""The ALSA sequencer: in the guest on its instruction clock, or natively on this host's."""

import math
import os
import sys
from collections.abc import Iterator

import msgspec

from benches import guest
from benches.findings import (
    INSTRUCTIONS,
    MICROSECONDS,
    CannotRun,
    Finding,
    Options,
    headed,
    pooled,
    priorities,
    ratio,
    without_realtime,
)
from benches.race import RELAY, ROUTER, Race, idle_routes, start_relay
from benches.tools import peer_command
from router.bench.display import priority_name
from router.bench.link import SequencerEnds
from router.bench.measure import Subject
from router.bench.results import percentile
from router.bench.rig import Rig, route
from router.bench.rules import DUAL, SPLIT, UNCHANGED
from router.bench.scheduling import on_one_cpu
from router.control.client import ask
from router.ports.alsa.devices import sequencer_problem

_DINGS, _DIRECT, _MANY = "mididings", "direct = true", "20 ports"
_PEERS = (_DINGS, "python-rtmidi", "mido")


def emulated(_options: Options) -> Iterator[Finding]:
    """Every contender on ALSA, in instructions, in the guest of tests/with-alsa."""
    yield from guest.run_beside(_PEERS, "ALSA", __name__)


def native(options: Options) -> Iterator[Finding]:
    """Every contender on this host's own ALSA sequencer, in microseconds."""
    if problem := sequencer_problem():
        raise CannotRun(problem)
    if os.environ.get("WITH_ALSA"):
        print("  this sequencer is emulated, so its microseconds mean nothing")
    installed, missing = guest.find_peers(_PEERS, "ALSA", emulated=False)
    yield from missing
    yield from _compare(installed, MICROSECONDS, 2 * options.effort)


def _compare(peers: list[str], unit: str, seconds: float) -> Iterator[Finding]:
    for priority in priorities():
        with on_one_cpu(), Rig(alsa=True, priority=priority) as rig:
            if unit == INSTRUCTIONS:  # this clock leaps ahead whenever the guest waits for a file
                rig.patience_s = math.inf
            yield from _Contest(rig, peers, unit, seconds).findings()
    yield from without_realtime("ALSA")


class _Contest:
    def __init__(self, rig: Rig, peers: list[str], unit: str, seconds: float) -> None:
        self.rig, self.peers, self.unit, self.seconds = rig, peers, unit, seconds
        self.priority = priority_name(rig.priority)

    def findings(self) -> Iterator[Finding]:
        rig = self.rig
        relay, router = start_relay(rig), rig.router(ROUTER, SPLIT)
        peers = [rig.relay(name, peer_command(name, "split"), SPLIT) for name in self.peers]
        many = rig.router(_MANY, SPLIT, idle_routes(rig))
        yield from self._one_note([relay, router, *peers, self._direct()], many)
        dings = [peer for peer in peers if peer.name == _DINGS]
        yield self._beside_mididings("a ten-note chord, split", "chords", [relay, router, *dings])
        dual = [relay, rig.router(ROUTER, DUAL)]
        dual += (rig.relay(_DINGS, peer_command(_DINGS, "dual"), DUAL) for _ in dings)
        yield self._beside_mididings("one note, Dual", "notes", dual)
        yield self._beside_mididings("a ten-note chord, Dual", "chords", dual)

    def _title(self, title: str) -> str:
        return title if self.rig.priority and self.unit == INSTRUCTIONS else ""

    def _race(self, subjects: list[Subject], workload: str) -> Race:
        for subject in subjects:
            # Instructions are counted from the write, and emulated spinning is slow.
            subject.link.spins = self.unit != INSTRUCTIONS
        return Race(subjects, workload, self.seconds)

    def _one_note(self, subjects: list[Subject], many: Subject) -> Iterator[Finding]:
        race = self._race([*subjects, many], "notes")

        def over(name: str, base: str, target: float | None = None) -> Finding:
            work = "unchanged" if name == _DIRECT else "split"
            measure = f"ALSA, one note, {work}, {self.priority}: {name} over {base}"
            return ratio(measure, race.of(name), race.of(base), target, unit=self.unit)

        headline = over(ROUTER, RELAY, 1.06)
        headline.bars = {
            s.name: percentile(pooled(race.of(s.name)[1]), 500) / 1000 for s in subjects
        }
        yield headed(self._title("One ALSA program to another, against a C relay"), headline)
        if _DINGS in self.peers:
            finding = msgspec.structs.replace(over(ROUTER, _DINGS, 1), strictly_below=True)
            yield headed(self._title("The same, against mididings"), finding)
        yield from (over(name, RELAY) for name in [*self.peers, _DIRECT])
        measure = f"Ten times the ports and routes, end to end on ALSA, {self.priority}"
        yield ratio(measure, race.of(_MANY), ("2 ports", race.of(ROUTER)[1]), 1.1, unit=self.unit)

    def _beside_mididings(self, work: str, workload: str, subjects: list[Subject]) -> Finding:
        """To the last message that comes out."""
        race = self._race(subjects, workload)
        router, relay = (race.of(name, "step_transit") for name in (ROUTER, RELAY))
        measure = f"ALSA, {work}, {self.priority}: router over"
        if _DINGS not in self.peers:
            return ratio(f"{measure} {RELAY}", router, relay, None, unit=self.unit)
        dings = race.of(_DINGS, "step_transit")
        finding = ratio(f"{measure} {_DINGS}", router, dings, 0.85, unit=self.unit)
        finding.figures += f" ({RELAY}, unchanged: {percentile(pooled(relay[1]), 500) / 1000:.2f})"
        return finding

    def _direct(self) -> Subject:
        ends = SequencerEnds(self.rig)
        config = route(f'alsa = "{ends.name}:out"', f'alsa = "{ends.name}:in"', "direct = true")
        daemon = self.rig.start_daemon(_DIRECT, config)
        daemon.wait_for(lambda: ask(daemon.socket, "status")["direct"])
        return self.rig.subject(daemon, ends.link(), UNCHANGED)


if __name__ == "__main__":
    guest.tell_host("ALSA", _compare(sys.argv[1:], INSTRUCTIONS, guest.SECONDS))
