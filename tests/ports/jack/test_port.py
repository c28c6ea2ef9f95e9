"""The real daemon on a real JACK server. The piano is a pair of FIFOs."""

import contextlib
import importlib.metadata
import os
import signal
import sys
import time
from pathlib import Path

import pytest

from tests.ports.jack.support import PipeWire
from tests.support.command import midi_router
from tests.support.waiting import wait_until

pytestmark = pytest.mark.xdist_group("jack")  # they would only wait for each other's server

IN, OUT = "midi-router daw in:daw", "midi-router daw out:daw"
BOTH = 'jack_from = "KEYS"\njack_to = "synth"'
MARK = "f3 55"  # holds nothing, and shows where a test's messages end
DUMP = b"\xf0" + bytes(index % 127 for index in range(78_000)) + b"\xf7"


def config(options=BOTH, name="daw"):
    return f"""
        [ports.piano]
        raw = {{ in = "in", out = "out" }}
        [ports.daw]
        jack = "{name}"
        {options}
        [[routes]]
        from = "piano"
        to = "daw"
        [[routes]]
        from = "daw"
        to = "piano"
        """


class Rig:
    def __init__(self, daemon, server):
        self.daemon, self.server = daemon, server
        self.play, self.hear = daemon.fifo("in"), daemon.fifo("out")

    def start(self, text=None):
        self.daemon.start(text or config(), env=self.server.env)

    def join(self):
        self.keys = self.server.client("keys", "send")
        self.synth = self.server.client("synth", "receive")

    def await_detail(self, text, present=True):
        wait_until(
            lambda: (text in self.daemon.port("daw")["detail"]) == present,
            lambda: f"{text!r} in {self.daemon.port('daw')}",
        )

    def await_both(self):
        self.await_detail("from keys:port, to synth:port")

    def hold_both_ways(self):
        self.play.write("90 3c 40 b0 40 7f")
        self.synth.expect("90 3c 40", "b0 40 7f")
        self.keys.send("91 30 40")
        self.hear.expect("91 30 40")

    def sent_to(self, receiver):
        self.play.write(MARK)
        return {event.hex(" ") for event in receiver.read_until(MARK)}

    def bridges(self):
        tasks = Path(f"/proc/{self.daemon.process.pid}/task").glob("*/children")
        return [int(pid) for task in tasks for pid in task.read_text().split()]


@pytest.fixture
def idle(server, daemon):
    return Rig(daemon, server)


@pytest.fixture
def rig(idle):
    idle.join()
    idle.start()
    idle.await_both()
    return idle


RELEASES = {"80 3c 40", "b0 40 00"}


def read_two(receiver):
    return {receiver.read().hex(" ") for _ in range(2)}


def test_every_kind_of_message_passes_both_ways(rig):
    messages = ["90 3c 40", "90 3c 00", "c1 05", "d2 10", "e3 00 40", "f0 43 10 f7", "f1 12"]
    messages += ["f2 01 02", "f6", "f8", "fa", "fc", "ff"]
    for message in messages:
        rig.play.write(message)
        rig.synth.expect(message)
        rig.keys.send(message)
        rig.hear.expect(message)


def test_sensing_passes_both_ways(idle):
    idle.join()
    idle.start(config(BOTH + "\nsend_sensing = true"))
    idle.await_both()
    idle.synth.expect("fe")
    idle.keys.send("fe")
    idle.daemon.await_port("daw", sensing_timeouts=1)


def test_a_burst_arrives_whole_and_in_order(rig):
    notes = [
        bytes([status | index % 16, index % 128, 1 + index % 127])
        for index in range(15_000)
        for status in (0x90, 0x80)
    ]
    rig.play.write(b"".join(notes))
    rig.synth.expect(*notes)
    rig.keys.send(*notes[:10_000])
    rig.hear.expect(b"".join(notes[:10_000]))


def test_sysex_of_any_size_arrives(rig):
    messages = [DUMP[: size - 1] + b"\xf7" for size in (4084, 4101, 32_000, 32_001, len(DUMP))]
    rig.play.write(b"".join(messages) + b"\x90\x3c\x40")
    rig.synth.expect(*messages, "90 3c 40")
    rig.keys.send(DUMP[:16000], *(DUMP[at : at + 3] for at in range(16000, len(DUMP), 3)))
    rig.hear.expect(DUMP)


@pytest.mark.parametrize("leave", ["close", "kill"])
def test_a_sender_that_leaves_releases_only_its_own_and_is_connected_again(rig, leave):
    rig.hold_both_ways()
    rig.keys.send("b1 42 7f", "e1 00 70")
    rig.hear.expect("b1 42 7f e1 00 70")
    getattr(rig.keys, leave)()
    rig.hear.expect("81 30 40 b1 42 00 e1 00 40")
    rig.await_detail('jack_from: no JACK port matches "KEYS"')
    assert rig.sent_to(rig.synth) == set()
    keys = rig.server.client("keys", "send")
    rig.await_both()
    keys.send("91 31 40")
    rig.hear.expect("91 31 40")


def test_a_sender_that_leaves_lifts_a_pedal_that_a_rule_made_of_another_controller(idle):
    idle.join()
    idle.start(config() + "cc_map = { 4 = 64 }")
    idle.await_both()
    idle.keys.send("b0 04 7f")
    idle.hear.expect("b0 40 7f")
    idle.keys.close()
    idle.hear.expect("b0 40 00")


def test_half_a_sysex_from_a_sender_that_leaves_is_counted_and_deafens_nothing(rig):
    rig.keys.send(MARK, "f0 43 10")
    rig.hear.expect(MARK)
    rig.keys.close()
    rig.daemon.await_port("daw", malformed_bytes=3)
    keys = rig.server.client("keys", "send")
    rig.await_both()
    keys.send("90 3c 40")
    rig.hear.expect("90 3c 40")


@pytest.mark.parametrize("sender", [True, False])
def test_a_receiver_that_returns_is_cleared_and_set_up(idle, sender):
    idle.join()
    idle.start(config("local_control = false\n" + ('jack_from = "keys"' if sender else "")))
    idle.server.connect(OUT, idle.synth.port)
    idle.await_detail("to synth")
    assert "b0 7a 00" in idle.sent_to(idle.synth)
    idle.play.write("90 3c 40 b0 40 7f")
    idle.synth.expect("90 3c 40", "b0 40 7f")
    idle.server.disconnect(OUT, idle.synth.port)
    idle.await_detail("to synth", present=False)
    idle.play.write("80 3c 40 b0 40 00")
    idle.daemon.await_port("piano", messages_in=5)
    idle.server.connect(OUT, idle.synth.port)
    idle.await_detail("to synth")
    assert idle.sent_to(idle.synth) >= RELEASES | {"b0 7a 00"}


def test_a_second_receiver_is_sent_the_scenes_voices(idle):
    idle.join()
    voiced = 'to = "daw"\npart1.voice = "Jazz Organ"'
    idle.start(config(BOTH + '\nprofile = "p-105"').replace('to = "daw"', voiced))
    idle.await_both()
    other = idle.server.client("other", "receive")
    idle.server.connect(OUT, other.port)
    assert other.read_until("c0 10")[-2:] == [b"\xb0\x00\x00", b"\xb0\x20\x7a"]


def test_a_receiver_that_leaves_does_not_end_a_senders_notes(rig):
    rig.hold_both_ways()
    rig.synth.close()
    rig.await_detail("jack_to: no JACK port")
    rig.keys.send(MARK)
    rig.hear.expect(MARK)


def test_messages_for_nobody_are_counted(idle):
    idle.start(config(""))
    idle.play.write("90 3c 40")
    idle.daemon.await_port("daw", connected=True, dropped_absent=1)


def test_a_server_that_starts_late_dies_and_returns(absent_server, daemon):
    rig = Rig(daemon, absent_server)
    rig.start()
    rig.await_detail("no JACK server is running")
    descriptors = daemon.descriptors()
    absent_server.start()
    rig.join()
    rig.await_both()
    rig.hold_both_ways()
    absent_server.kill()
    rig.hear.expect("81 30 40")
    rig.await_detail("no JACK server is running")
    absent_server.start()
    rig.join()
    rig.await_both()
    assert rig.sent_to(rig.synth) == RELEASES
    assert len(rig.bridges()) == 1
    wait_until(lambda: daemon.descriptors() <= descriptors, "the old bridge's files to close")
    assert "the JACK server has gone" in daemon.log
    assert "Cannot connect to server" not in daemon.log


def test_a_killed_bridge_is_replaced(rig):
    rig.hold_both_ways()
    os.kill(*rig.bridges(), signal.SIGKILL)
    rig.hear.expect("81 30 40")
    assert read_two(rig.synth) == RELEASES
    assert "the JACK bridge ended: Killed" in rig.daemon.log


def test_a_frozen_server_holds_up_neither_the_daemon_nor_its_exit(rig):
    rig.server.process.send_signal(signal.SIGSTOP)
    try:
        rig.play.write(bytes.fromhex("90 3c 40 80 3c 40") * 10_000)
        rig.daemon.await_port("piano", messages_in=20_000)
        assert rig.daemon.stop() == 0
    finally:
        rig.server.process.send_signal(signal.SIGCONT)
    assert "JACK did not take the last messages" in rig.daemon.log
    rig.server.kill()  # or it would wait for the dead bridge, again and again


def test_an_xrun_is_logged(rig):
    def stall_the_server():
        rig.server.process.send_signal(signal.SIGSTOP)
        time.sleep(0.1)
        rig.server.process.send_signal(signal.SIGCONT)
        time.sleep(0.1)
        return "JACK xrun" in rig.daemon.log

    wait_until(stall_the_server)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_the_bridge_delivers_the_note_offs_and_ends_with_the_daemon(rig, number):
    rig.hold_both_ways()
    (bridge,) = rig.bridges()
    os.kill(bridge, signal.SIGTERM)  # as systemd does
    rig.daemon.stop(number)
    assert read_two(rig.synth) == RELEASES
    wait_until(lambda: not {IN, OUT} & set(rig.server.ports()), "the ports to go")


@pytest.mark.parametrize("by_reload", [False, True])
def test_a_killed_daemons_bridge_leaves_a_control_surfaces_lamps_alone(idle, by_reload):
    surface = config(BOTH + '\nrole = "controls"')
    idle.join()
    idle.start(None if by_reload else surface)
    idle.await_both()
    idle.daemon.reload(surface)
    idle.daemon.await_notice("READY=1")
    idle.play.write("90 3c 7f b0 40 7f")
    assert idle.sent_to(idle.synth) == {"90 3c 7f", "b0 40 7f"}
    idle.daemon.stop(signal.SIGKILL)
    wait_until(lambda: not {IN, OUT} & set(idle.server.ports()), "the ports to go")
    idle.start(surface)
    idle.await_both()
    assert idle.sent_to(idle.synth) == set()


def test_a_reload_keeps_the_bridge_or_hands_its_name_on(rig):
    rig.hold_both_ways()
    bridges = rig.bridges()
    rig.daemon.reload(config() + "transpose = 1")
    assert rig.bridges() == bridges
    other = rig.server.client("other", "receive")
    rig.daemon.reload(config('jack_to = "other"'))
    assert read_two(rig.synth) == RELEASES
    rig.hear.expect("81 30 40")
    rig.await_detail("to other:port")
    assert rig.sent_to(other) == set()
    assert sorted(port for port in rig.server.ports() if "midi-router" in port) == [IN, OUT]


@pytest.mark.parametrize("port", [IN, OUT])
def test_a_client_name_that_outlasts_its_port_is_waited_for(idle, port):
    idle.join()
    leaving = idle.server.client(port.partition(":")[0], "send")
    idle.start()
    idle.daemon.await_log('the JACK name "daw" is in use')
    leaving.close()
    idle.await_both()
    idle.hold_both_ways()


def test_notes_flow_while_the_daemons_python_is_stuck(idle):
    gate = idle.daemon.fifo("gate")
    program = f"""if True:
        import ctypes, os, signal
        from router.cli import main
        def hold_the_gil(*_):
            gate = os.open({str(idle.daemon.folder / "gate")!r}, os.O_RDONLY)
            os.write(2, b"holding the GIL")
            ctypes.PyDLL(None).read(gate, ctypes.create_string_buffer(1), 1)
        signal.signal(signal.SIGUSR1, hold_the_gil)
        main()
        """
    idle.join()
    idle.daemon.start(config(), env=idle.server.env, command=[sys.executable, "-c", program])
    idle.await_both()
    idle.daemon.process.send_signal(signal.SIGUSR1)
    idle.daemon.await_log("holding the GIL")
    idle.hold_both_ways()
    gate.write("00")


def test_python_rtmidis_own_libjack_serves_if_the_systems_is_unusable(idle, tmp_path):
    bundled = any("libjack" in file.name for file in importlib.metadata.files("python-rtmidi"))
    if not bundled:
        pytest.skip("this python-rtmidi was built from source, and has no libjack of its own")
    (tmp_path / "libjack.so.0").touch()
    idle.join()
    idle.daemon.start(config(), env=idle.server.env | {"LD_LIBRARY_PATH": str(tmp_path)})
    idle.await_both()
    idle.hold_both_ways()


def test_ambiguity_is_reported_until_it_ends(idle):
    first, second = (idle.server.client(name, "receive") for name in ("synth A", "synth B"))
    idle.start(config('jack_to = "synth"'))
    idle.await_detail('"synth" is ambiguous: it matches "synth A:port", "synth B:port"')
    assert not idle.daemon.port("daw")["connected"]
    first.close()
    idle.await_detail("to synth B:port")
    assert idle.sent_to(second) == set()


@pytest.mark.parametrize("destination", [IN, "midi-router more in:more"])
def test_a_cycle_is_cut(idle, destination):
    idle.start(config('jack_to = "midi-router"\n[ports.more]\njack = "more"'))
    idle.await_detail("would be a cycle")
    idle.server.connect(OUT, destination)
    idle.daemon.await_log("refused a cycle")
    # The server shows a change from its next period on.
    assert wait_until(lambda: f"   {destination}" not in idle.server.tool("jack_lsp", "-c").stdout)


def test_a_name_may_be_long_and_odd(idle):
    synth = idle.server.client("synth", "receive")
    idle.start(config('jack_to = "synth"', name="a/b:c (" + "ピ" * 18))
    idle.await_detail("to synth:port")
    assert idle.sent_to(synth) == set()


def test_send_works_without_a_daemon_and_leaves_its_note_on(server, tmp_path):
    synth = server.client("synth", "receive")
    path = tmp_path / "router.toml"
    path.write_text(config('jack_to = "synth"'))
    env = server.env | {"MIDI_ROUTER_SOCKET": str(tmp_path / "none")}
    for message in ("90 3c 40", MARK):
        result = midi_router("send", "--config", path, "daw", *message.split(), env=env)
        assert result.returncode == 0, result.err
    synth.expect("90 3c 40", MARK)


def test_pipewire_stands_in_for_the_server(make_daemon, tmp_path):
    with contextlib.closing(PipeWire(tmp_path)) as pipewire:
        rig = Rig(make_daemon(), pipewire)
        rig.join()
        rig.start()
        rig.await_both()
        # PipeWire waits for no late client, so on a loaded machine any one message may be lost.
        wait_until(lambda: rig.keys.send("91 30 40") or b"\x91\x30\x40" in rig.hear.drain())
        wait_until(lambda: rig.play.write(MARK) or rig.synth.has_heard())
        rig.synth.expect(MARK)
        rig.keys.close()
        wait_until(lambda: b"\x81\x30\x40" in rig.hear.drain())
        assert rig.daemon.stop() == 0
        assert "did not take" not in rig.daemon.log
