"""A USB keyboard into a DAW, and back, in the guest on its instruction clock.

Each contender has one port of the same emulated instrument, on the real USB audio driver.
"""

import contextlib
import glob
import math
import os
import random
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from benches import guest
from benches.findings import (
    INSTRUCTIONS,
    REALTIME,
    Finding,
    Options,
    headed,
    pooled,
    ratio,
)
from benches.race import RELAY, Race, during, held_back
from benches.tools import c_relay, peer_command
from router.bench.link import SequencerEnds
from router.bench.measure import Subject
from router.bench.results import percentile
from router.bench.rig import Program, Rig, route
from router.bench.rules import SPLIT, UNCHANGED, Rule
from router.bench.scheduling import set_priority
from router.bench.workloads import WORKLOADS
from router.ports.alsa.devices import scan
from router.ports.rawmidi import Location, open_device

_NAME, _PORTS, _BUSY_PROGRAMS = "Bench Piano", 6, 4
_EXCLUSIVE, _SEQUENCER = "router, exclusive", "router, sequencer"
_CARD_RELAY, _DINGS, _ACONNECT = f"{RELAY}, rawmidi", "mididings", "aconnect"
_NOTES = WORKLOADS["notes"]._replace(interval_ns=4_000_000)  # one a millisecond, as they are raced
_SCATTER_NS = 500_000  # or the notes would lock to the phase of the bus
_SECONDS = 2


def emulated(options: Options) -> Iterator[Finding]:
    """A USB keyboard to a DAW and back, idle and beside four busy programs, in the guest."""
    yield from guest.run_beside([_DINGS], "USB", __name__, str(_SECONDS * options.effort))


@contextlib.contextmanager
def _keyboard_unhindered() -> Iterator[None]:
    """A real keyboard has a processor of its own. The emulated one sends from the kernel's
    high-priority workers, which nothing on the computer's side of the way in uses."""
    names = {int(file.parent.name): file.read_text() for file in Path("/proc").glob("[0-9]*/comm")}
    workers = [number for number, name in names.items() if re.match(r"kworker/\d+:\d+H", name)]
    for number in workers:
        set_priority(REALTIME + 1, number)
    try:
        yield
    finally:
        for number in workers:
            set_priority(0, number)


class _Piano:
    def __init__(self) -> None:
        before = set(glob.glob("/dev/snd/midiC*"))
        subprocess.run(["usb-midi", "plug", _NAME, "", str(_PORTS)], check=True)
        while not (ports := [device for device in scan() if device.client_name == _NAME]):
            time.sleep(0.05)
        self.own_side, self.host_side = sorted(set(glob.glob("/dev/snd/midiC*")) - before)
        self.client = ports[0].address[0]


class _Stage:
    """`inward` is from the keyboard to the DAW."""

    def __init__(self, rig: Rig, piano: _Piano, inward: bool) -> None:
        self.rig, self.piano, self.inward = rig, piano, inward
        self._numbers, self._chance = iter(range(_PORTS)), random.Random(1)

    def router(self, name: str) -> Subject:
        number, ports = next(self._numbers), self.rig.new_name()
        exclusive = str(name == _EXCLUSIVE).lower()
        piano = f'alsa = "{_NAME}"\nalsa_port = {number}\nexclusive = {exclusive}'
        daw = f'virtual = "{ports}:{"out" if self.inward else "in"}"'
        ends = (piano, daw) if self.inward else (daw, piano)
        daemon = self.rig.start_daemon(name, route(*ends, SPLIT.route_keys))
        return self._subject(daemon, number, ports, SPLIT)

    def card_relay(self) -> Subject:
        """It comes first, because it takes the first port that is free."""
        client = self.rig.new_name()
        relay = self.rig.start(_CARD_RELAY, [c_relay(), "card", self.piano.host_side, client])
        subject = self._subject(relay, next(self._numbers), client, UNCHANGED)
        self.rig.prioritise(relay)
        return subject

    def program(self, name: str, command: list[str], rule: Rule) -> Subject:
        number, client = next(self._numbers), self.rig.new_name()
        program = self.rig.start(name, [*command, client])
        piano = f"{self.piano.client}:{number}"
        ends = (piano, f"{client}:0") if self.inward else (f"{client}:1", piano)
        program.wait_for(
            lambda: not subprocess.run(["aconnect", *ends], capture_output=True).returncode
        )
        subject = self._subject(program, number, client, rule)
        self.rig.prioritise(program)
        return subject

    def aconnect(self) -> Subject:
        number, daw = next(self._numbers), SequencerEnds(self.rig)
        (daw.listen_to if self.inward else daw.send_to)(f"{self.piano.client}:{number}")
        return self._join(_ACONNECT, number, daw, UNCHANGED)

    def _subject(self, program: Program, number: int, client: str, rule: Rule) -> Subject:
        daw = SequencerEnds(self.rig)
        if self.inward:
            program.connect(daw.listen_to, f"{client}:out")
        else:
            program.connect(daw.send_to, f"{client}:in")
        return self.rig.subject(program, self._join(program.name, number, daw, rule).link, rule)

    def _join(self, name: str, number: int, daw: SequencerEnds, rule: Rule) -> Subject:
        access = os.O_WRONLY | os.O_NONBLOCK if self.inward else os.O_RDONLY
        keys, link = open_device(Location(self.piano.own_side, number), access), daw.link()
        self.rig.callback(os.close, keys)
        if self.inward:
            link.output, link.sequencer_port = keys, None
        else:
            link.input, link.reads_events = keys, False
        link.priority, link.spins = self.rig.priority, False
        link.scatter = lambda: self._chance.randrange(_SCATTER_NS)
        return Subject(name, link, rule)

    def race(self, subjects: list[Subject], seconds: float) -> Race:
        """The first subject's busy and idle turns are those that must be known closely."""
        programs = [self.rig.start("busy", [c_relay(), "busy"]) for _ in range(_BUSY_PROGRAMS)]
        busy = held_back(self.rig, *programs)
        both = [s for idle in subjects for s in (during(idle, f"{idle.name}, busy", busy), idle)]
        with _keyboard_unhindered() if self.inward else contextlib.nullcontext():
            return Race(both, _NOTES, seconds, ("transit", 990 if self.inward else 10))


def _over(race: Race, measure: str, name: str, base: str, target: float | None, at: int) -> Finding:
    measure = f"{measure}, p{at / 10:g}: {name} over {base}"
    return ratio(measure, race.of(name), race.of(base), target, at, INSTRUCTIONS)


def _way_in(stage: _Stage, seconds: float, with_mididings: bool) -> Iterator[Finding]:
    card_relay = stage.card_relay()
    subjects = [stage.router(_EXCLUSIVE), card_relay, stage.router(_SEQUENCER)]
    subjects += [stage.program(RELAY, [c_relay(), "sequencer"], UNCHANGED), stage.aconnect()]
    if with_mididings:
        subjects.append(stage.program(_DINGS, peer_command(_DINGS, "split"), SPLIT))
    race = stage.race(subjects, seconds)
    measure, busy = "USB keyboard to DAW", f"{_EXCLUSIVE}, busy"
    titles = {
        _ACONNECT: "USB keyboard to DAW on a busy machine, against `aconnect`",
        _DINGS: "The same, against mididings",
    }
    for other in subjects[2:]:
        finding = _over(race, measure, busy, f"{other.name}, busy", 0.15, 990)
        yield headed(titles.get(other.name, ""), finding)
    finding = _over(race, measure, busy, _EXCLUSIVE, 1.1, 990)
    finding.bars = {
        subject.name: percentile(pooled(race.of(f"{subject.name}, busy")[1]), 990) / 1000
        for subject in subjects
    }
    yield headed("The same, against itself on an idle machine", finding)
    yield _over(race, measure, busy, f"{_CARD_RELAY}, busy", None, 990)
    for other in subjects[1:]:
        yield _over(race, measure, _EXCLUSIVE, other.name, None, 500)


def _way_out(stage: _Stage, seconds: float) -> Iterator[Finding]:
    """The bus adds up to 125 k to each note, so the quickest notes show the way's own cost."""
    race = stage.race(
        [stage.router(_EXCLUSIVE), stage.router(_SEQUENCER), stage.aconnect()], seconds
    )
    measure = "DAW to USB instrument"
    for other in (_SEQUENCER, _ACONNECT):
        yield _over(race, measure, _EXCLUSIVE, other, None, 10)
        yield _over(race, measure, f"{_EXCLUSIVE}, busy", f"{other}, busy", None, 990)


def _compare(seconds: float, with_mididings: bool) -> Iterator[Finding]:
    piano = _Piano()
    for inward in (True, False):
        with Rig(alsa=True, priority=REALTIME) as rig:
            rig.patience_s = math.inf  # this clock leaps ahead whenever the guest waits for a file
            stage = _Stage(rig, piano, inward)
            yield from (
                _way_in(stage, seconds, with_mididings) if inward else _way_out(stage, seconds)
            )


if __name__ == "__main__":
    guest.tell_host("USB", _compare(float(sys.argv[1]), _DINGS in sys.argv[2:]))
