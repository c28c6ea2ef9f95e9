"""The Raspberry Pi checks run against file trees laid out here, not against a Pi."""

import os

import pytest

from router.config.load import parse_config
from router.tools.doctor.boot_config import overlays
from router.tools.doctor.examine import examine
from router.tools.doctor.finding import Level
from router.tools.doctor.host import Host
from router.tools.doctor.system import check_groups, check_limits
from tests.support.command import midi_router

PI_4 = "Raspberry Pi 4 Model B Rev 1.4"
PI_5 = "Raspberry Pi 5 Model B Rev 1.0"
BOOT = "boot/firmware/config.txt"
GROUPS = frozenset({"audio", "dialout"})
FULL_UART = {"dev/ttyAMA0": "", "dev/serial0": "->ttyAMA0"}
MINI_UART = {"dev/ttyS0": "", "dev/ttyAMA0": "", "dev/serial0": "->ttyS0"}
DEBUG_UART = {"dev/ttyAMA10": "", "dev/serial0": "->ttyAMA10"}
PI_5_UARTS = {**DEBUG_UART, "dev/ttyAMA0": ""}
GETTY = "etc/systemd/system/getty.target.wants/serial-getty@{}.service"


@pytest.fixture
def host(tmp_path):
    def lay_out(files=(), model=None, **user):
        files = dict(files) | ({"proc/device-tree/model": f"{model}\0"} if model else {})
        for name, content in files.items():
            path = tmp_path / name
            path.parent.mkdir(parents=True, exist_ok=True)
            if content.startswith("->"):
                path.symlink_to(content[2:])
            else:
                path.write_text(content, encoding="utf-8")
        return Host(tmp_path, "pi", False, GROUPS, GROUPS, 95, True)._replace(**user)

    return lay_out


def findings(host, topic, **port):
    config = parse_config({"ports": {"din": port}}) if port else None
    found = examine(host, config, "no-such-socket")
    assert all(finding.fix for finding in found if finding.level is not Level.OK)
    return [finding for finding in found if finding.topic == topic]


def assert_one(found, level, words):
    (finding,) = found
    assert finding.level == level
    assert words in f"{finding.text} {finding.fix}"


@pytest.mark.parametrize(
    ("model", "files", "level", "words"),
    [
        (PI_4, FULL_UART, "ok", "/dev/ttyAMA0"),
        (PI_4, {**FULL_UART, "proc/cmdline": "console=tty1 quiet"}, "ok", "free"),
        (PI_4, {"dev/ttyAMA0": ""}, "problem", "enable_uart=1 and dtoverlay=disable-bt"),
        (PI_4, {"boot/config.txt": ""}, "problem", " /boot/config.txt"),
        (PI_4, MINI_UART, "warning", "dtoverlay=disable-bt"),
        ("Raspberry Pi Zero 2 W Rev 1.0", MINI_UART, "warning", "mini UART"),
        (PI_4, {**FULL_UART, "proc/cmdline": "console=ttyAMA0,115200"}, "problem", "cmdline.txt"),
        (PI_4, {**FULL_UART, "proc/cmdline": "a console=serial0,9600"}, "problem", "cmdline.txt"),
        (PI_4, {**FULL_UART, GETTY.format("serial0"): ""}, "problem", "--now serial-getty@serial0"),
        (PI_4, {**FULL_UART, BOOT: "dtoverlay=midi-uart0"}, "problem", "baud = 38400"),
        (PI_5, DEBUG_UART, "problem", "dtoverlay=uart0-pi5"),
        ("Raspberry Pi 500 Rev 1.0", DEBUG_UART, "problem", "dtoverlay=uart0-pi5"),
        (PI_5, PI_5_UARTS, "problem", 'debug connector, not pins 8 and 10 set serial = "/dev/tty'),
    ],
)
def test_a_din_port_on_serial0(host, model, files, level, words):
    assert_one(findings(host(files, model), "uart", serial="/dev/serial0"), level, words)


def test_a_console_on_the_debug_connector_of_a_pi_5_does_no_harm(host):
    pi = host({**PI_5_UARTS, "proc/cmdline": "console=ttyAMA10,115200"}, PI_5)
    assert_one(findings(pi, "uart", serial="/dev/ttyAMA0"), "ok", "ttyAMA0")


@pytest.mark.parametrize(
    ("line", "baud", "level"),
    [
        ("dtoverlay=midi-uart0-pi5", 38400, "ok"),
        ("dtoverlay=midi-uart0-pi5", 31250, "problem"),
        ("dtoverlay=midi-uart2-pi5", 31250, "ok"),
        ("", 38400, "warning"),
    ],
)
def test_the_speed_must_suit_the_overlay(host, line, baud, level):
    pi = host({**PI_5_UARTS, BOOT: line}, PI_5)
    assert_one(findings(pi, "uart", serial="/dev/ttyAMA0", baud=baud), level, "")


def test_the_uart_is_only_a_note_to_someone_who_does_not_use_it(host):
    pi = host({"dev/ttyUSB0": ""}, PI_4)
    assert_one(findings(pi, "uart"), "note", "for DIN MIDI only")
    assert_one(findings(pi, "uart", serial="/dev/ttyUSB0"), "note", "for DIN MIDI only")


def test_another_board_gets_no_advice_for_a_pi(host):
    assert findings(host(MINI_UART, "Pine64 RockPro64"), "uart", serial="/dev/serial0") == []


def test_config_txt_is_read_with_its_filters_and_includes(host):
    lines = [
        *("\ufeffdtoverlay=first", "#dtoverlay=comment", "[pi5]", "dtoverlay=five", "[pi4]"),
        *("  dtoverlay=four,a=1", "[cm4]", "dtoverlay=module", "[none]", "dtoverlay=off"),
        *("[all]", "include more.txt", "include missing.txt"),
    ]
    more = "dtoverlay=included\ninclude more.txt"
    pi = host({BOOT: "\r\n".join(lines), "boot/firmware/more.txt": more})
    assert overlays(pi, PI_4) == {"first", "four", "included"}
    assert overlays(pi, PI_5) == {"first", "five", "included"}
    assert overlays(pi, "Raspberry Pi Compute Module 4") == {"first", "four", "module", "included"}


@pytest.mark.parametrize(
    ("governors", "level", "words"),
    [
        ([], "ok", "none"),
        (["performance"], "ok", "performance"),
        (["performance", "ondemand"], "warning", "CPU_DEFAULT_GOVERNOR=performance"),
    ],
)
def test_every_cpus_governor_counts(host, governors, level, words):
    path = "sys/devices/system/cpu/cpufreq/policy{}/scaling_governor"
    pi = host({path.format(n): f"{name}\n" for n, name in enumerate(governors)}, PI_4)
    assert_one(findings(pi, "governor"), level, words)


def test_a_missing_sequencer_is_a_problem_unless_no_port_needs_it(host):
    assert_one(findings(host(), "sequencer"), "problem", "modprobe snd-seq")
    assert_one(findings(host(), "sequencer", virtual="A"), "problem", "modprobe snd-seq")
    assert_one(findings(host(), "sequencer", raw="fifo"), "note", "modprobe snd-seq")


def test_a_missing_serial_device_is_named(host):
    assert_one(findings(host(), "port din", serial="/dev/ttyUSB0"), "warning", "/dev/ttyUSB0")


def test_a_group_is_joined_or_only_needs_a_new_login(host):
    audio, dialout = check_groups(host(groups=frozenset(), granted_groups={"dialout"}))
    assert audio.fix.startswith("sudo usermod -aG audio pi")
    assert dialout.fix.startswith("log out and in")


def test_low_limits_matter_less_beside_a_realtime_daemon(host):
    limited = host(priority_limit=0, may_lock_memory=False)
    assert [finding.level for finding in check_limits(limited, False)] == ["warning", "note"]
    assert [finding.level for finding in check_limits(limited, True)] == ["note", "note"]
    assert [finding.level for finding in check_limits(host(), False)] == ["ok", "ok"]


def test_it_reports_on_a_running_daemon_and_its_ports(daemon):
    daemon.start('ports."a\\u001b[2J".serial = "absent"', "--priority", 0)
    result = daemon.cli("doctor")
    assert f"runs as pid {daemon.process.pid}" in result.out
    assert "warning  daemon: its engine has no realtime priority" in result.out
    assert "port a\\x1b[2J: not connected" in result.out
    assert result.returncode == 0
    daemon.config.write_text("portz = 1")
    assert "warning  configuration: " in daemon.cli("doctor").out


def test_the_exit_status(tmp_path):
    def doctor(config):
        (tmp_path / "c.toml").write_text(config)
        return midi_router("doctor", "c.toml", "--socket", "none", cwd=tmp_path)

    fine = doctor('ports.a.raw = "fifo"')
    assert (fine.returncode, "daemon: none is running" in fine.out) == (0, True)
    usable = os.access("/dev/snd/seq", os.R_OK | os.W_OK)
    assert doctor('ports.a.virtual = "A"').returncode == (0 if usable else 1)
    assert doctor("ports = 1").returncode == 2


@pytest.mark.parametrize(
    ("keys", "server", "words"),
    [
        ({}, "sshd", "add `exclusive = true`"),
        ({}, "pipewire", "pipewire must not use it"),
        ({"exclusive": True}, "sshd", None),
    ],
)
def test_exclusive_is_suggested_for_an_instrument_that_is_played(host, keys, server, words):
    ports = {"piano": {"alsa": "*", **keys}, "synth": {"alsa": "Synth"}}
    config = parse_config({"ports": ports, "routes": [{"from": "piano", "to": "synth"}]})
    found = examine(host({"proc/1/comm": server}), config, "no-such-socket")
    about_ports = [finding for finding in found if finding.topic.startswith("port ")]
    if words:
        assert_one(about_ports, Level.NOTE, words)
    else:
        assert about_ports == []
