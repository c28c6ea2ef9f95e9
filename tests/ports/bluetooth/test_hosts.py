"""Hosts on which Bluetooth cannot work, laid out as file trees, with a bus that is not there."""

import pytest

from router.config.load import parse_config
from router.ports.bluetooth.bluez import ACCESS_DENIED, NOT_RUNNING, BluezError
from router.tools.doctor.bluetooth import Answer, check_bluetooth
from router.tools.doctor.examine import examine
from router.tools.doctor.host import Host
from tests.support.command import midi_router

PROGRAM = "usr/libexec/bluetooth/bluetoothd"
BLUEZ = {PROGRAM: "\0MIDI GATT Driver\0"}
ADAPTER = {**BLUEZ, "sys/class/bluetooth/hci0/uevent": ""}
PI = {"proc/device-tree/model": "Raspberry Pi 4 Model B Rev 1.4\0"}
ON, OFF = Answer({"/hci0": True}, 7), Answer({"/hci0": False}, 7)
STOPPED = Answer(error=BluezError("bluetoothd is not running", NOT_RUNNING))


@pytest.fixture(autouse=True)
def no_bus(tmp_path, monkeypatch):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/bus")


def lay_out(root, files):
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(content)
    return Host(root, "pi", False, frozenset(), frozenset(), 95, True)


def switch(kind, soft=0, hard=0):
    facts = {"type": kind, "soft": soft, "hard": hard}
    return {f"sys/class/rfkill/rfkill0/{name}": f"{value}\n" for name, value in facts.items()}


def started_with(*arguments):
    return {**ADAPTER, "proc/7/cmdline": "\0".join([f"/{PROGRAM}", *arguments, ""])}


@pytest.mark.parametrize(
    ("files", "answer", "level", "words"),
    [
        (ADAPTER, ON, "ok", "has its MIDI plugin"),
        (BLUEZ, Answer(), "problem", "no adapter plug in a USB adapter"),
        (
            {**BLUEZ, **PI, "boot/firmware/config.txt": "dtoverlay=disable-bt"},
            *(Answer(), "problem", "the overlay disable-bt"),
        ),
        (ADAPTER, Answer(), "problem", "firmware"),
        (ADAPTER | switch("bluetooth", soft=1), OFF, "problem", "rfkill unblock bluetooth"),
        (BLUEZ | switch("bluetooth", hard=1), Answer(), "problem", "radio switch"),
        (ADAPTER | switch("wlan", soft=1), OFF, "note", "switches it on"),
        (ADAPTER | switch("bluetooth", soft=1), ON, "ok", "an adapter is on"),
        (ADAPTER, STOPPED, "problem", "enable --now bluetooth"),
        ({"sys/class/bluetooth/hci0/uevent": ""}, STOPPED, "problem", "apt install bluez"),
        (ADAPTER, Answer(error=BluezError("no", ACCESS_DENIED)), "problem", "-aG bluetooth pi"),
        (ADAPTER | {PROGRAM: "midi"}, ON, "problem", "--enable-midi"),
        (started_with("--noplugin=sap,midi"), ON, "problem", "runs without its MIDI plugin"),
        (started_with("-n", "-P", "m*"), ON, "problem", "runs without"),
        (started_with("--plugin=a2dp"), ON, "problem", "runs without"),
        (started_with("-E", "--noplugin=sap", "-f", "midi"), ON, "ok", "has its"),
    ],
)
def test_doctor_names_the_fault_and_its_fix(tmp_path, files, answer, level, words):
    (finding,) = check_bluetooth(lay_out(tmp_path, files), answer)
    assert finding.level == level
    assert words in f"{finding.text} {finding.fix}"


def test_doctor_does_not_turn_off_the_radio_for_din_if_a_port_needs_it(tmp_path):
    ports = {"din": {"serial": "/dev/serial0"}, "piano": {"bluetooth": "Piano"}}
    found = examine(lay_out(tmp_path, PI | ADAPTER), parse_config({"ports": ports}), "no-socket")
    by_topic = {finding.topic: finding for finding in found}
    assert "miniuart-bt" in by_topic["uart"].fix
    assert "disable" not in by_topic["uart"].fix
    assert "cannot reach the system's D-Bus" in by_topic["bluetooth"].text


def test_a_scan_that_cannot_be_made_fails_with_the_fix():
    result = midi_router("ports", "--bluetooth")
    assert (result.returncode, result.out) == (2, "")
    assert "Bluetooth: " in result.err
    assert "(fix: " in result.err


def test_the_other_ports_play_while_one_waits_for_bluetooth(daemon):
    keys, heard = daemon.fifo("in"), daemon.fifo("out")
    desk = 'ports.desk.raw = { in = "in", out = "out" }\n'
    daemon.start(f"""{desk}
        ports.piano.bluetooth = "Piano"
        routes = [{{ from = "desk", to = ["piano", "desk"] }}]
    """)
    keys.write("90 3C 40 80 3C 40")
    heard.expect("90 3C 40 80 3C 40")
    daemon.await_port("piano", kind="bluetooth", connected=False)
    daemon.reload(desk)
    assert list(daemon.ask("status")["ports"]) == ["desk"]
