"""JACK on a dummy server, counted in the server's own frames."""

import contextlib
import os
import random
import shutil
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from benches.findings import (
    CannotRun,
    Finding,
    Options,
    WrongOutput,
    confidence,
    headed,
    pooled,
    priorities,
)
from benches.race import RELAY, ROUTER
from benches.tools import install_peers, jack_relay, peer_command
from router.bench.results import percentile
from router.bench.rig import Program, Rig, raw, route
from router.control.client import ask
from tests.ports.jack import ardour
from tests.ports.jack.support import RATE, Server, by_frames

_FRAMES = 1024
_MS_A_FRAME = 1000 / RATE
_IN, _OUT = "midi-router bench in:bench", "midi-router bench out:bench"
_JACK = 'jack = "bench"'
_A_ROUND = 10  # notes
_SONG = "yamaha-dgx505/3track_2.mid"


class _Studio(Rig):
    def __init__(self) -> None:
        if not shutil.which("jackd"):
            raise CannotRun("needs jackd (Debian package jackd2)")
        super().__init__(priority=max(priorities()))
        self.server = self.enter_context(contextlib.closing(Server(_FRAMES))).start()

    def start(
        self, name: str, command: Sequence[str], stem: Path | None = None, **variables: str
    ) -> Program:
        return super().start(name, command, stem, **variables | self.server.env)

    def client(self, name: str, command: list[str], port: str) -> None:
        program = self.start(name, command)
        program.wait_for(lambda: port in self.server.ports())
        self.prioritise(program)

    def await_detail(self, port: str, text: str) -> None:
        daemon = self.programs[ROUTER]
        daemon.wait_for(lambda: text in ask(daemon.socket, "status")["ports"][port]["detail"])

    def from_fifos(self) -> dict[str, tuple[str, str]]:
        """For the router and the C relay: a FIFO, and the JACK port that it comes out of."""
        ours, theirs = self.fifo(), self.fifo()
        self.start_daemon(ROUTER, route(raw("in", ours), _JACK))
        self.await_detail("synth", "JACK port")
        self.client(RELAY, [jack_relay(), "relay", theirs], "relay:out")
        return {ROUTER: (ours, _OUT), RELAY: (theirs, "relay:out")}

    def latencies(
        self, name: str, job: dict, when_connected: Callable[[], None] = lambda: None
    ) -> list[int]:
        sent, came = by_frames(self.server, job, when_connected)
        if [text for _, text in came] != [event[-1] for event in job["events"]]:
            raise WrongOutput(f"JACK: {name} gave {len(came)} of {len(sent)} notes, or wrong ones")
        return [frame - at for at, (frame, _) in zip(sent, came, strict=True)]


def _notes(options: Options) -> list[str]:
    count = max(3, round(15 * options.effort)) * 2 * _A_ROUND
    return [f"{0x90 - 16 * (n % 2):02x} {30 + n // 2 % 60:02x} 40" for n in range(count)]


def _median(measure: str, samples: list[int], scale: float, **fields: Any) -> Finding:
    rounds = [samples[at : at + _A_ROUND] for at in range(0, len(samples), _A_ROUND)]
    return Finding(
        measure=measure,
        value=percentile(pooled(rounds), 500) * scale,
        interval=confidence(lambda median: median * scale, 500, rounds),
        sampled=True,
        **fields,
    )


def through(options: Options) -> Iterator[Finding]:
    """JACK to JACK: periods added and frames moved, beside a C relay and mididings."""
    chance = random.Random(1)
    events = [[n, chance.randrange(_FRAMES), note] for n, note in enumerate(_notes(options))]
    missing = install_peers().get("mididings") if options.effort >= 1 else "a quick run omits it"
    added = {}
    with _Studio() as studio:
        studio.start_daemon(ROUTER, f'ports.keys.{_JACK}\n[[routes]]\nfrom = "keys"\nto = "keys"')
        studio.await_detail("keys", "JACK port")
        added[ROUTER] = studio.latencies(
            ROUTER,
            {"to": _IN, "from": _OUT, "events": events},
            lambda: studio.await_detail("keys", "within the period"),
        )
        others = {RELAY: [jack_relay(), "other0"]}
        for number, backend in enumerate(() if missing else ("jack", "jack-rt"), 1):
            command = [*peer_command("mididings", "pass"), f"other{number}", backend]
            others[f"mididings {backend}"] = command
        for number, (name, command) in enumerate(others.items()):
            studio.client(name, command, f"other{number}:out")
            job = {"to": f"other{number}:in", "from": f"other{number}:out", "events": events}
            added[name] = studio.latencies(name, job)
    if missing:
        yield Finding(measure="JACK to JACK, against mididings", figures=missing)
    periods = ", ".join(
        f"{name} {percentile(sorted(each), 500) / _FRAMES:.2f}" for name, each in added.items()
    )
    late = sum(frames != 0 for frames in added[ROUTER])
    figures = f"{periods} periods; the router was late with {late} of {len(events)} notes"
    measure = "JACK to JACK, added latency, p50"
    finding = _median(
        measure, added[ROUTER], 1 / _FRAMES, figures=figures, unit=" periods", target=0
    )
    yield headed("JACK to JACK: what it adds", finding)
    moved = {name: sum(frames % _FRAMES != 0 for frames in each) for name, each in added.items()}
    yield Finding(
        measure=f"JACK to JACK, notes that lost their frame, of {len(events)}",
        figures=", ".join(f"{name} {count}" for name, count in moved.items()),
        value=moved[ROUTER],
        unit="",
        target=0,
    )


def live(options: Options) -> Iterator[Finding]:
    """Live playing into JACK: how far from one period its latency is, beside a C relay."""
    chance = random.Random(1)
    events = [[chance.uniform(0.002, 0.03), note] for note in _notes(options)]
    with _Studio() as studio:
        ways, added = studio.from_fifos(), {}
        for name, (fifo, port) in ways.items():
            ready = (lambda: studio.await_detail("synth", ", to ")) if name == ROUTER else tuple
            added[name] = studio.latencies(
                name, {"fifo": fifo, "from": port, "events": events}, ready
            )
    ends = {
        name: [percentile(sorted(each), at) / _FRAMES for at in (10, 990)]
        for name, each in added.items()
    }
    figures = "; ".join(f"{name} {low:.3f} to {high:.3f}" for name, (low, high) in ends.items())
    finding = _median(
        f"Live playing into JACK at {_FRAMES} frames, latency, p50",
        added[ROUTER],
        1 / _FRAMES,
        figures=f"from p1 to p99: {figures} periods",
        unit=" periods",
        target=round(1 + 0.3 / _MS_A_FRAME / _FRAMES, 3),
    )
    yield headed("Live playing into JACK: its latency", finding)


def _rhythm_errors(events: list, written: list[float], track: list) -> list[int]:
    """In microseconds, between neighbouring notes, because a dummy server's clock drifts."""
    recorded = defaultdict(list)
    for at, message in reversed(track):
        recorded[message].append(at)
    struck = [
        (at, m) for at, (_, m) in zip(written, events, strict=True) if m[0] >> 4 == 9 and m[2]
    ]
    try:
        lags = [recorded[message].pop() - at for at, message in struck]
    except IndexError:
        raise WrongOutput("Ardour's file lacks a note") from None
    apart = (later[0] - earlier[0] > 0.005 for earlier, later in pairwise(struck))  # no chord
    steps = zip(pairwise(lags), apart, strict=True)
    return [round(abs(later - earlier) * 1e6) for (earlier, later), is_apart in steps if is_apart]


def rhythm(options: Options) -> Iterator[Finding]:
    """A song's rhythm as Ardour records it from JACK, beside a C relay."""
    if not shutil.which(ardour.PROGRAM):
        raise CannotRun("needs Ardour 7 (Debian package ardour)")
    song = Path(os.environ.get("MIDI_CORPUS", "/"), _SONG)
    events = ardour.performance(song if song.exists() else None, speed=2)
    events = [event for event in events if event[0] < 5 + 40 * options.effort]
    events += [(events[-1][0], bytes([0x80 | m[0] & 15, m[1], 0])) for _, m in events[-40:]]
    with _Studio() as studio:
        ways = studio.from_fifos()
        fifos = [os.open(fifo, os.O_WRONLY) for fifo, _ in ways.values()]
        for fd in fifos:
            studio.callback(os.close, fd)
        with ardour.recording(
            studio.server, studio.folder, *(p for _, p in ways.values())
        ) as tracks:
            studio.await_detail("synth", ", to ")
            written = ardour.play(events, *fifos)
    ours, theirs = (_rhythm_errors(events, *each) for each in zip(written, tracks, strict=True))
    figures = "; ".join(
        f"{name} p50 {percentile(each, 500) / 1000:.2f}, p99 {percentile(each, 990) / 1000:.2f}"
        for name, each in ((ROUTER, sorted(ours)), (RELAY, sorted(theirs)))
    )
    name = song.name if song.exists() else "a made-up song"
    measure = f"Error in the time between notes of {name}, in Ardour at {_FRAMES} frames, p50"
    finding = _median(measure, ours, 0.001, figures=f"{figures} ms", unit=" ms", target=0.3)
    yield headed("Rhythm as Ardour records it over JACK: the error", finding)
