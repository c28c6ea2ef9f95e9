"""Against the real kernel, D-Bus and bluetoothd.

Each start is dear in the guest, so the tests share a stack, and one router that runs under the
system service's own unit.
"""

import json
import os
import pwd
import signal
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import pytest

from router.tools.doctor.bluetooth import ask_bluez, check_bluetooth
from router.tools.doctor.host import this_host
from tests.ports.bluetooth.stack import Stack, wait_until
from tests.support.command import midi_router
from tests.support.daemon import Daemon

# With a timeout of their own they all go to one guest.
pytestmark = [pytest.mark.alsa, pytest.mark.timeout(900)]

CHORD, RELEASE = "90 3C 40 90 40 40 B0 40 7F", "80 3C 40 80 40 40 B0 40 00"
LOCAL_OFF = "B0 7A 00"
DESK = 'ports.desk.raw = { in = "midi-router/in", out = "midi-router/out" }\n'
BOTH_WAYS = 'routes = [{ from = "piano", to = "desk" }, { from = "desk", to = "piano" }]\n'


class Service(Daemon):
    def start(self):
        self.config = self.folder / "config.toml"
        self.config.write_text(DESK)
        self.socket = str(self.folder / "midi-router/control.sock")
        (self.folder / "stderr").touch()
        self.stopper = self.fifo("stop")
        script = Path(__file__).with_name("under-unit")
        self.process = subprocess.Popen(
            [script, self.folder, sys.base_prefix, sysconfig.get_path("purelib")]
        )
        wait_until(
            lambda: os.path.exists(self.socket) or self.process.poll() is not None,
            lambda: self.log,
        )
        assert self.process.poll() is None, self.log
        self.keys, self.heard = self.fifo("midi-router/in"), self.fifo("midi-router/out")
        for name in ("in", "out"):
            (self.folder / "midi-router" / name).chmod(0o666)
        return self

    @property
    def log(self):
        files = [*self.folder.glob("job/out"), self.folder / "stderr"]
        return "".join(file.read_text(errors="replace") for file in files)

    def stop(self):
        self.stopper.write(b"\n")
        wait_until(lambda: self.process.poll() is not None, lambda: self.log)
        return self.process.returncode

    def await_detail(self, name, words, connected=False):
        def says_so():
            port = self.port(name)
            return words in port["detail"] and port["connected"] == connected

        wait_until(says_so, lambda: f"{words!r} of {name}:\n{self.log}")

    def await_instrument(self, instrument, name="piano"):
        wait_until(lambda: instrument.heeded, lambda: f"a link:\n{self.log}")
        self.await_detail(name, instrument.address, connected=True)

    def plays_both_ways(self, instrument):
        self.await_instrument(instrument)
        instrument.play("90 30 40 80 30 40")
        self.heard.expect("90 30 40 80 30 40")
        self.keys.write("F3 01 91 32 40 81 32 40")
        instrument.skip_to("F3 01")
        instrument.expect("91 32 40 81 32 40")


@pytest.fixture(scope="module")
def stack():
    with Stack() as stack:
        yield stack.start()


@pytest.fixture(scope="module")
def service(stack):
    with tempfile.TemporaryDirectory(prefix="mr-") as folder:
        service = Service(folder)
        try:
            yield service.start()
        finally:
            service.close()


@pytest.fixture
def instrument(stack, service):
    made = []

    def make(name, **habits):
        made.append(stack.add(name, **habits))
        return made[-1]

    yield make
    service.reload(DESK)
    for device in made:
        device.order("off")
    service.heard.drain()


def piano_called(text, more=""):
    return f'{DESK}{BOTH_WAYS}ports.piano = {{ bluetooth = "{text}"{more} }}'


def findings():
    return [(found.level, found.text) for found in check_bluetooth(this_host(), ask_bluez())]


def test_it_connects_unaided_plays_releases_a_chord_and_returns(service, stack, instrument):
    neighbour, piano = instrument("Piano 2").order("on"), instrument("Piano")
    stack.adapter("Powered", "false")
    service.reload(piano_called("piano"))
    wait_until(lambda: "true" in stack.adapter("Discovering"))
    service.await_detail("piano", 'looking for "piano"')
    piano.order("on")
    service.plays_both_ways(piano)
    assert service.port("piano")["kind"] == "bluetooth"
    assert "false" in stack.adapter("Discovering")
    assert os.stat(service.socket).st_uid == pwd.getpwnam("midi-router").pw_uid

    piano.play(CHORD)
    service.heard.expect(CHORD)
    service.keys.write("90 24 40")
    piano.expect("90 24 40")
    piano.order("off")
    service.heard.expect(RELEASE)
    service.await_detail("piano", "looking for")
    piano.order("on").skip_to("80 24 40")
    service.plays_both_ways(piano)

    service.reload(piano_called(piano.address.lower()))  # a new port, on the same link
    service.plays_both_ways(piano)
    service.keys.write("90 3E 40")
    piano.expect("90 3E 40")
    service.reload(DESK)
    wait_until(lambda: not piano.connected)
    piano.expect("80 3E 40")
    assert (piano.connections, piano.pairings, neighbour.connections) == (2, 0, 0)


def test_what_bluetoothd_reads_at_once_arrives_whole(service, stack, instrument):
    piano = instrument("Layers").order("on")
    service.reload(piano_called(piano.address))
    service.plays_both_ways(piano)
    layers = "90 3C 40 91 3C 40 91 40 40 F8 F8 B0 07 10 B1 07 20 80 3C 40 81 3C 40 81 40 40 "
    music = layers * 20 + f"F0 43 {'01 ' * 300} F7"
    with stack.bluetoothd_late():  # for long enough to fill its queue
        service.keys.write(music)
        wait_until(lambda: service.port("piano")["backlog_bytes"])
    got = piano.read(len(bytes.fromhex(music)))
    # A tick may overtake what waits.
    assert got.replace(b"\xf8", b"").hex(" ") == bytes.fromhex(music.replace("F8", "")).hex(" ")
    assert service.port("piano")["drops"] == 0


@pytest.mark.parametrize("asks_by", ["refusal", "request"])
def test_an_instrument_that_asks_is_paired_once_and_set_up(service, instrument, asks_by):
    # Once connected it gives another name, as those that are built on Arduino's library do.
    piano = instrument(asks_by, pairing=asks_by, inner_name="Arduino").order("on")
    service.reload(piano_called(asks_by, ", local_control = false"))
    piano.skip_to(LOCAL_OFF)
    service.plays_both_ways(piano)
    piano.order("off").order("on").skip_to(LOCAL_OFF)
    service.plays_both_ways(piano)
    assert (piano.connections, piano.pairings) == (2, 1)
    if asks_by == "refusal":
        piano.order("off").order("forget").order("on")
        service.await_detail("piano", f"bluetoothctl remove {piano.address}")
        piano.order("off")  # or the removal races with BlueZ's own attempts to connect
        subprocess.run(["bluetoothctl", "remove", piano.address], check=True)
        piano.order("on")
        wait_until(lambda: piano.pairings == 2, lambda: service.log)
        service.plays_both_ways(piano)


def test_it_returns_after_a_link_that_dropped_before_its_services_were_read(service, instrument):
    piano = instrument("Shaky").order("falter", after=1).order("on")
    service.reload(piano_called("Shaky"))
    service.plays_both_ways(piano)
    assert piano.connections == 2


def test_twins_are_told_apart_and_a_hub_sends_neither_its_own(service, instrument):
    left, right = (instrument("Twin").order("on") for _ in range(2))
    listed = json.loads(midi_router("ports", "--bluetooth", "--json").out)
    assert [(entry["name"], entry["config"]) for entry in listed] == [
        ("Twin", {"bluetooth": twin.address}) for twin in (left, right)
    ]
    service.reload(piano_called("Twin"))
    service.await_detail("piano", f"ambiguous: give one of {left.address}, {right.address}")
    assert (left.connections, right.connections) == (0, 0)
    service.reload(f"""
        ports.right.bluetooth = "{right.address}"
        ports.left.bluetooth = "{left.address}"
        ports.all.alsa = "*"
        routes = [
            {{ from = "left", to = "all", transmit = 1 }},
            {{ from = "right", to = "all", transmit = 2 }},
        ]
    """)
    for _ in range(2):
        service.await_instrument(left, "left")
        service.await_instrument(right, "right")
        service.await_detail("all", "all/Twin #2", connected=True)
        left.play("F3 01 95 30 40 85 30 40")
        right.skip_to("F3 01")
        right.expect("90 30 40 80 30 40")
        right.play("F3 02 95 32 40 85 32 40")
        left.skip_to("F3 02")
        left.expect("91 32 40 81 32 40")
        assert (left.song_selects, right.song_selects) == ({2}, {1})
        if right.connections == 1:  # as on one power strip
            for twin in (left, right):
                twin.order("off")
            service.await_detail("right", "looking for")
            for twin in (right, left):
                twin.order("on")


def test_it_outlives_bluetoothd_and_doctor_sees_what_is_wrong(service, stack, instrument):
    piano = instrument("Stayer").order("on")
    service.reload(piano_called(piano.address))
    service.await_instrument(piano)
    assert findings() == [("ok", "an adapter is on, and bluetoothd has its MIDI plugin")]
    piano.play(CHORD)
    service.heard.expect(CHORD)
    stack.stop_bluetoothd(signal.SIGKILL)
    service.heard.expect(RELEASE)
    service.await_detail("piano", "bluetoothd is not running")
    assert findings() == [("problem", "bluetoothd is not running")]

    stack.start_bluetoothd("--noplugin=midi")
    service.await_detail("piano", "BlueZ gives it no ALSA port")
    ((level, text),) = findings()
    assert (level, "runs without its MIDI plugin" in text) == ("problem", True)

    stack.stop_bluetoothd(signal.SIGTERM)
    stack.start_bluetoothd()
    service.plays_both_ways(piano)
