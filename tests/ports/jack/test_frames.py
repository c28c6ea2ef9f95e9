"""Where in a period messages leave. A loaded machine spoils single periods, so medians decide."""

import contextlib
import json
import random
import statistics
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.ports.jack.support import RATE, PipeWire, by_frames
from tests.support.command import midi_router
from tests.support.waiting import wait_until

pytestmark = pytest.mark.xdist_group("jack")

PERIOD = 256
IN, OUT = "midi-router a in:a", "midi-router b out:b"
PORTS = """
    ports.a.jack = "a"
    ports.b.jack = "b"
    ports.piano.raw = { in = "in", out = "out" }
"""


def notes(count):
    return [f"{0x90 - 16 * (n % 2):02x} {40 + n // 2:02x} 40" for n in range(count)]


def start(daemon, server, *routes):
    ends = daemon.fifo("in"), daemon.fifo("out")
    listed = ", ".join(f'{{ from = "{source}", to = "{to}" }}' for source, to in routes)
    daemon.start(f"{PORTS}routes = [{listed}]", env=server.env)
    for name in "ab":
        daemon.await_port(name, connected=True)
    return ends


def await_details(daemon, **texts):
    for name, text in texts.items():
        wait_until(lambda: text in daemon.port(name)["detail"], text)  # noqa: B023


def latencies(server, job, when_connected):
    sent, came = by_frames(server, job, when_connected)
    assert [text for _, text in came] == [event[-1] for event in job["events"]]
    return [frame - at for at, (frame, _) in zip(sent, came, strict=True)]


def through_jack(server, to, source, when_connected):
    offsets = random.Random(1).choices(range(PERIOD), k=20)
    events = [
        [4 * (n // 2), sorted(offsets[n - n % 2 :][:2])[n % 2], note]
        for n, note in enumerate(notes(20))
    ]
    return latencies(server, {"to": to, "from": source, "events": events}, when_connected)


@pytest.mark.parametrize("destination", ["a", "b"])
def test_jack_to_jack_keeps_the_frame_and_adds_no_period(server, daemon, destination):
    start(daemon, server, ("a", destination))

    def when_connected():
        await_details(daemon, a="within the period")
        await_details(daemon, **{destination: "to framed synth"})

    added = through_jack(server, IN, OUT.replace("b", destination), when_connected)
    assert set(added) <= {0, PERIOD}
    assert statistics.median(added) == 0
    wait_until(lambda: not [port for port in server.ports() if "(order)" in port])


def test_a_merge_keeps_the_frame_one_period_later(server, daemon):
    start(daemon, server, ("a", "b"), ("piano", "b"))
    added = through_jack(server, IN, OUT, lambda: await_details(daemon, b="to framed synth"))
    assert statistics.median(added) == min(added) == PERIOD


def test_pipewire_keeps_the_frame_too_and_takes_the_longest_event(make_daemon, tmp_path):
    with contextlib.closing(PipeWire(tmp_path)) as pipewire:
        daemon = make_daemon()
        start(daemon, pipewire, ("a", "b"))
        dump = (b"\xf0" + bytes(31_998) + b"\xf7").hex(" ")
        events = [[3 * n, 7 * n, f"c0 {n:02x}"] for n in range(15)] + [[50, 0, dump]]

        def passes():
            """PipeWire waits for no late client, so on a loaded machine any try may lose some."""
            sent, came = by_frames(
                pipewire,
                {"to": IN, "from": OUT, "events": events},
                lambda: await_details(daemon, a="within the period", b="to framed synth"),
            )
            return came[:-1] == [[at, e[2]] for at, e in zip(sent, events[:-1], strict=False)] and (
                came[-1][1] == dump
            )

        assert any(passes() for _ in range(10))
        assert daemon.stop() == 0


def test_live_playing_leaves_one_period_after_its_own_moment(absent_server, daemon):
    absent_server.frames = 1024
    start(daemon, absent_server.start(), ("piano", "b"))
    chance = random.Random(1)
    events = [[chance.uniform(0.002, 0.03), note] for note in notes(50)]
    job = {"fifo": str(daemon.folder / "in"), "from": OUT, "events": events}
    added = latencies(absent_server, job, lambda: await_details(daemon, b="to framed synth"))
    assert statistics.median(abs(frames - 1024) for frames in added) < 1024 / 8


def test_a_sequencers_rhythm_within_a_period_reaches_an_instrument(absent_server, daemon):
    absent_server.frames = 4096
    _, hear = start(daemon, absent_server.start(), ("a", "piano"))
    events = [[n // 2, 3000 * (n % 2), note] for n, note in enumerate(notes(10))]
    with ThreadPoolExecutor() as aside:
        playing = aside.submit(by_frames, absent_server, {"to": IN, "events": events})
        moments = [hear.expect(note) or time.monotonic() for note in notes(10)]
        playing.result()
    gaps = [end - begin for begin, end in zip(moments[::2], moments[1::2], strict=True)]
    assert statistics.median(gaps) * RATE == pytest.approx(3000, abs=1000)


def test_ports_lists_jack_ports_and_bench_reaches_them(server, daemon):
    start(daemon, server, ("a", "b"))
    server.client("synth", "receive")
    listed = json.loads(midi_router("ports", "--json", env=server.env).out)
    assert {"jack": "synth", "jack_to": "synth:port"} in [port["config"] for port in listed]
    assert 'jack_from = "midi-router b out:b"' in midi_router("ports", env=server.env).out
    options = ["--json", "--workload", "notes", "--seconds", "0.1", "--wait", "5"]
    result = midi_router("bench", "a in", "b out", *options, env=server.env)
    assert result.returncode == 0, result.err
    (notes_played,) = json.loads(result.out)["results"]
    assert (notes_played["expected"], notes_played["lost"]) == (50, 0)
    refused = midi_router("bench", "--jack", "nothing", "b out", env=server.env)
    assert (refused.returncode, 'no JACK port matches "nothing"' in refused.err) == (2, True)
