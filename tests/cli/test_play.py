import contextlib
import os
import signal
import subprocess
import time

import pytest

from router._engine import EngineCues, OfflineEngine, RoutingTable
from router.control.client import Client
from router.errors import UserError
from router.routing.rules import LaneRules
from tests.support.command import COMMAND, environment
from tests.support.daemon import END_MARK, End
from tests.support.songs import END, smf
from tests.support.takes import RECORDING, await_takes, timed
from tests.support.waiting import PATIENCE

CHORD, RELEASE = "90 3C 40 B0 40 50", "80 3C 40 B0 40 00"
HELD_FOR_AN_HOUR = smf(f"00 90 3C 40 00 B0 40 50 AA 98 00 80 3C 40 {END}")


@pytest.fixture
def synth(daemon):
    return daemon.fifo("synth")


@pytest.fixture
def running(daemon, synth):
    daemon.fifo("keys")
    return daemon.start(RECORDING % 600)


@pytest.fixture(params=["through the daemon", "alone"])
def port(request, daemon, synth):
    if request.param == "alone":
        return daemon.folder / "synth"
    request.getfixturevalue("running")
    return "synth"


@pytest.fixture
def start(daemon):
    started = []

    def start(song, port, stderr=subprocess.PIPE):
        (daemon.folder / "song.mid").write_bytes(song)
        command = [*COMMAND, "play", daemon.folder / "song.mid", port, "--socket", daemon.socket]
        env = environment(TERM="xterm")
        started.append(subprocess.Popen(command, env=env, stderr=stderr, start_new_session=True))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


def ending(process):
    said = process.communicate(timeout=PATIENCE)[1].decode()
    assert "Traceback" not in said
    return process.returncode, said


def test_tracks_are_merged_a_long_sysex_is_whole_and_the_end_releases(start, port, synth):
    dump = "55 " * 100_000 + "F7"
    song = smf(f"00 90 3C 40 18 F0 86 8D 21 {dump} {END}", f"0C B0 40 50 {END}")
    process = start(song, port)
    synth.expect(f"{CHORD} F0 {dump} {RELEASE}")
    assert ending(process)[0] == 0


@pytest.mark.parametrize(
    "blow", [signal.SIGINT, pytest.param(signal.SIGTERM, marks=pytest.mark.slow), signal.SIGKILL]
)
def test_however_it_ends_its_notes_are_released(start, port, synth, blow):
    process = start(HELD_FOR_AN_HOUR, port)
    synth.expect(CHORD)
    os.killpg(process.pid, blow)
    synth.expect(RELEASE)
    assert ending(process)[0] == (-blow if blow == signal.SIGKILL else 128 + blow)


@pytest.mark.slow
def test_suspended_it_falls_silent_and_then_goes_on(start, running, synth):
    process = start(smf(f"00 90 3C 40 00 B0 40 50 87 40 C0 01 {END}"), "synth")
    synth.expect(CHORD)
    process.send_signal(signal.SIGSTOP)
    synth.expect(RELEASE)
    process.send_signal(signal.SIGCONT)
    synth.expect("C0 01")
    assert ending(process)[0] == 0


def test_a_panic_stops_it(start, running, synth):
    process = start(HELD_FOR_AN_HOUR, "synth")
    synth.expect(CHORD)
    assert running.ask("panic")["released_notes"] == 1
    synth.expect(RELEASE)
    status, said = ending(process)
    assert (status, said.splitlines()[-1]) == (2, "midi-router: a panic has stopped the song")


def test_it_ends_with_a_port_that_a_reload_removes(start, running, synth):
    process = start(smf("00 90 3C 40 " + "01 B0 01 00 " * 20_000 + END), "synth")
    synth.expect("90 3C 40")
    running.reload('ports.keys.raw = { in = "keys" }')
    synth.read_until("80 3C 40")
    status, said = ending(process)
    assert (status, '"synth" is not known' in said) == (2, True)


def test_it_ends_only_its_own_notes(running, synth):
    running.ask("send", port="synth", hex="90 30 40")
    with Client(running.socket) as first, Client(running.socket) as second:
        first.ask("play", port="synth", events=[(0, "90 31 40")])
        synth.expect("90 30 40 90 31 40")
        second.ask("play", port="synth", events=[(0, "90 32 40"), (10**9, "90 33 40")])
        synth.expect("90 32 40")
        first.hang_up()
        synth.expect("80 31 40")
    synth.expect("80 32 40")
    running.ask("send", port="synth", hex=END_MARK.hex())
    synth.expect(END_MARK)


def test_it_follows_the_tempo_and_shows_progress_on_a_terminal(start, running):
    """A busy machine can only delay a note, so this asks that none is early."""
    song = smf(f"30 90 3C 40 00 FF 51 03 0F 42 40 60 80 3C 40 {END}")
    far, near = os.openpty()
    began = time.monotonic()
    process = start(song, "takes", stderr=near)
    screen = End(far)
    screen.read_until(b"0:01 / 0:01")
    assert process.wait(PATIENCE) == 0
    assert time.monotonic() - began > 1.25
    screen.close()
    os.close(near)
    await_takes(running.folder / "takes", [["90 3C 40", "80 3C 40"]])
    assert timed(*(running.folder / "takes").iterdir())[1][0] > 0.6  # 0.5 at the first tempo


def test_the_engine_plays_each_cue_at_its_time_however_the_ring_wraps():
    engine = OfflineEngine()
    synth = engine.add_port()
    engine.open(synth)
    cues, table = EngineCues(engine), RoutingTable([(synth, LaneRules())])
    for step in range(1, 20_000):
        message = bytes([0xB0, 7, step % 128])
        assert cues.add(table, [(step * 1000, message[:2]), (step * 1000, message[2:])])
        engine.advance(step * 1000 - 1)
        assert (engine.take(synth), engine.deadline) == (b"", step * 1000)
        engine.advance(step * 1000)
        assert engine.take(synth) == message
    assert not cues.add(table, [(0, bytes(1 << 17))])


@pytest.mark.parametrize(
    ("song", "port", "said"),
    [
        (smf(f"00 90 3C 40 60 90 80 80 {END}"), "synth", "damaged MIDI file at offset"),
        (smf(END), "synth", "the song has nothing to play"),
        (HELD_FOR_AN_HOUR, "absent", "absent: No such file"),
    ],
    ids=["damaged", "empty", "no port"],
)
def test_bad_input_is_refused_before_anything_sounds(start, daemon, synth, song, port, said):
    status, words = ending(start(song, daemon.folder / port))
    assert (status, said in words, synth.unread) == (2, True, 0), words


SONG = smf(f"00 90 3C 40 01 3C 00 {END}")
MAC_HEADER = b"\0\x04song".ljust(65, b"\0") + b"MidiSeqr".ljust(18, b"\0") + len(SONG).to_bytes(4)
SAVED_AS = {
    "riff": b"RIFF%bRMIDdata%b%b"
    % ((len(SONG) + 12).to_bytes(4, "little"), len(SONG).to_bytes(4, "little"), SONG),
    "macbinary": MAC_HEADER.ljust(128, b"\0") + SONG.ljust(128, b"\0"),
    "padded": SONG + b"\x1a" * 90,
    "smpte": smf(f"00 90 3C 40 01 3C 00 {END}", division=0xE728),
    "no end": smf("00 90 3C 40 01 3C 00"),
}


@pytest.mark.slow
def test_a_song_plays_the_same_however_it_was_saved(start, running, synth):
    for form, song in SAVED_AS.items():
        assert ending(start(song, "synth"))[0] == 0, form
        synth.expect("90 3C 40 90 3C 00")


def test_what_no_wire_can_carry_is_mended_or_left_out_and_said(start, running, synth):
    song = smf(f"00 F0 03 7D FF F7 00 F0 02 7D 01 {END}")
    status, said = ending(start(song, "synth"))
    synth.expect("F0 7D 01 F7")
    assert status == 0
    assert "left out 1 SysEx with a byte above 7F" in said
    assert "added the missing F7 to 1 SysEx" in said


def test_bad_requests_are_refused_and_songs_are_limited(running):
    for events, said in [
        ([(0, "zz")], "non-hexadecimal"),
        ([(0, "40 90")], "40 is not a whole MIDI message"),
        ([(5, ""), (4, "")], "the time 4 comes after 5"),
        ([(-1, "")], "Expected `int` >= 0"),
    ]:
        with pytest.raises(UserError, match=said):
            running.ask("play", port="synth", events=events)
    with contextlib.ExitStack() as stack:
        clients = [stack.enter_context(Client(running.socket)) for _ in range(9)]
        for client in clients[:8]:
            client.ask("play", port="synth")
        with pytest.raises(UserError, match="limit of 8 songs"):
            clients[8].ask("play", port="synth")
        for _ in range(2):
            clients[0].ask("play", port="synth", events=[(10**9, "")] * 3000)
        with pytest.raises(UserError, match="too much of the song is waiting"):
            clients[0].ask("play", port="synth", events=[(10**9, "")] * 3000)
