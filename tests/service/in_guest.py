"""The installed services under a real systemd. test_under_systemd.py boots the guest for these.

They install into the guest's /etc, /opt and /usr, whose writes are discarded.
"""

import contextlib
import grp
import json
import os
import pwd
import shutil
import signal
import subprocess
import tty
from pathlib import Path

import pytest

from router.control.address import SYSTEM_SOCKET
from router.control.client import ask
from tests.support.alsa import Client, UsbInstrument
from tests.support.command import ROOT
from tests.support.daemon import End
from tests.support.takes import await_takes
from tests.support.waiting import wait_until

pytestmark = pytest.mark.timeout(1200)

CONFIG = Path("/etc/midi-router/config.toml")
COMMAND = "/usr/local/bin/midi-router"
PIANO_TO_SYNTH = """
ports.piano.alsa = "Digital Piano"
ports.synth.alsa = "Test Synth"
[[routes]]
from = "piano"
to = "synth"
"""


def run(*command, succeeds=True, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert (result.returncode == 0) == succeeds, f"{result.stdout}{result.stderr}\n{journal()}"
    return result.stdout + result.stderr


def journal():
    return subprocess.check_output(["journalctl", "--no-pager", "-n", "40", "-o", "cat"], text=True)


def unit(name):
    return run("systemctl", "show", "--value", "-p", name, "midi-router").strip()


def configure(text):
    """In memory, where it can be changed while the root is read-only."""
    CONFIG.write_text(text)
    run("systemctl", "reload", "midi-router")


def await_connected(*names, socket=SYSTEM_SOCKET):
    def ports():
        return ask(socket, "status")["ports"]

    wait_until(lambda: all(ports()[name]["connected"] for name in names), ports)


def hold(piano, synth, keys):
    configure(PIANO_TO_SYNTH)
    await_connected("piano", "synth")
    piano.keys.write(keys)
    wait_until(lambda: synth.received.endswith(bytes.fromhex(keys)))
    synth.received.clear()


def grant(device, group):
    """As udev does, which the guest lacks."""
    shutil.chown(device, "root", group)
    os.chmod(device, 0o660)


def remount_root(mode):
    run("mount", "-o", f"remount,bind,{mode}", "/")


@pytest.fixture(scope="module")
def piano():
    assert os.environ.get("WITH_ALSA"), "these tests would change a real host"
    return UsbInstrument("Digital Piano").plug()


@pytest.fixture(scope="module", autouse=True)
def first_config(piano):
    """Installs, and then makes the root read-only for all the tests."""
    for device in ("/dev/snd/seq", piano.host_device):
        grant(device, "audio")
    run("useradd", "--home-dir", "/run/player", "--create-home", "--groups", "audio", "player")
    run(ROOT / "systemd/install", os.environ["WHEEL"], umask=0o077)
    # pip was told not to compile. Caching what the daemon imports shortens each of its starts.
    imports = "import router.cli.reload, router.daemon.service, router.ports.alsa.port, uvloop"
    run("/opt/midi-router/current/bin/python", "-I", "-c", imports)
    written = CONFIG.read_text()
    Path("/run/config.toml").write_text(written)
    run("mount", "--bind", "/run/config.toml", CONFIG)
    remount_root("ro")
    assert os.statvfs("/opt").f_flag & os.statvfs("/tmp").f_flag & os.ST_RDONLY
    run("systemctl", "restart", "midi-router")
    return written


@pytest.fixture
def synth():
    with contextlib.closing(Client("Test Synth")) as client:
        client.start_reading()
        yield client


def test_the_first_configuration_routes_the_piano_that_was_there(first_config, piano):
    assert 'alsa = "Digital Piano"' in first_config
    assert "exclusive = true" in first_config
    assert unit("UnitFileState") == "enabled"
    assert Path("/etc/modules-load.d/midi-router.conf").read_text() == "snd-seq\n"
    with contextlib.closing(Client()) as daw:
        daw.listen_to("To DAW")
        wait_until(lambda: ask(SYSTEM_SOCKET, "status")["ports"]["daw"]["receiving"])
        assert ask(SYSTEM_SOCKET, "status")["ports"]["digital_piano"]["exclusive"]
        piano.keys.write("90 3C 40 80 3C 40")
        daw.expect("90 3C 40 80 3C 40")


def test_it_runs_as_its_own_user_with_one_realtime_thread_and_locked_memory():
    process = Path("/proc", unit("MainPID"))
    fields = dict(line.split(":", 1) for line in (process / "status").read_text().splitlines())
    assert int(fields["Uid"].split()[1]) == pwd.getpwnam("midi-router").pw_uid != 0
    assert int(fields["CapEff"], 16) == 0
    assert int(fields["VmLck"].split()[0]) > 0
    threads = [int(name) for name in os.listdir(process / "task")]
    realtime = [thread for thread in threads if os.sched_getscheduler(thread) == os.SCHED_FIFO]
    assert [os.sched_getparam(thread).sched_priority for thread in realtime] == [70]


def test_the_group_audio_may_ask_it_and_others_learn_how_to_join():
    audio = grp.getgrnam("audio").gr_gid
    said = run(COMMAND, "doctor", user="player", group="player", extra_groups=[audio], env={})
    assert "sequencer: works" in said
    assert "its engine has realtime priority 70" in said
    nobody = {"user": "nobody", "group": "nogroup", "extra_groups": [], "env": {}}
    said = run(COMMAND, "doctor", succeeds=False, **nobody)
    assert "daemon: cannot ask it" in said
    assert "usermod -aG audio nobody" in said


def test_it_reloads_and_refuses_a_bad_file(piano, synth):
    pid = unit("MainPID")
    configure(PIANO_TO_SYNTH + "transpose = 12")
    await_connected("piano", "synth")
    CONFIG.write_text(PIANO_TO_SYNTH + "transpoze = 1")
    run("systemctl", "reload", "midi-router", succeeds=False)
    errors = ["journalctl", "--priority=err", "--unit=midi-router"]
    wait_until(lambda: "did you mean 'transpose'" in run(*errors), journal)
    piano.keys.write("90 3C 40 80 3C 40")
    synth.expect("90 48 40 80 48 40")
    assert (unit("ActiveState"), unit("MainPID")) == ("active", pid)


def test_a_piano_is_attached_again_after_a_replug(piano, synth):
    configure(PIANO_TO_SYNTH)
    await_connected("piano", "synth")
    piano.keys.write("90 3C 40")
    synth.expect("90 3C 40")
    piano.unplug()
    synth.expect("80 3C 40")
    piano.plug()
    await_connected("piano")
    piano.keys.write("90 3E 40 80 3E 40")
    synth.expect("90 3E 40 80 3E 40")


def test_it_records_for_the_group_audio_once_its_folder_can_be_written(piano):
    folder = Path("/var/lib/midi-router/recordings")
    configure((ROOT / "config/recording.toml").read_text())
    wait_until(lambda: f"cannot write in {folder}: Read-only file system" in journal(), journal)
    run("mount", "-t", "tmpfs", "tmpfs", folder)
    run("systemctl", "restart", "midi-router")
    await_connected("keyboards", "takes")
    piano.keys.write("90 3C 40 80 3C 40")
    await_takes(folder, [["90 3C 40", "80 3C 40"]])
    audio = grp.getgrnam("audio").gr_gid
    run("cksum", *folder.iterdir(), user="player", group="player", extra_groups=[audio])
    run("ls", folder, succeeds=False, user="nobody", group="nogroup", extra_groups=[])


def test_serial_lines_open_and_one_may_come_later(piano):
    grant("/dev/ttyS0", "dialout")
    configure("""
        ports.piano.alsa = "Digital Piano"
        ports.uart.serial = "/dev/ttyS0"
        ports.adapter.serial = "/dev/adapter"
        routes = [{ from = "piano", to = ["adapter", "uart"] }]
    """)
    far, near = os.openpty()
    tty.setraw(near)
    grant(os.ttyname(near), "dialout")
    os.symlink(os.ttyname(near), "/dev/adapter")
    await_connected("piano", "uart", "adapter")
    piano.keys.write("90 3C 40 80 3C 40")
    End(far).expect("90 3C 40 80 3C 40")


def test_an_rtp_session_forms_and_bonjour_announces_it(piano, synth):
    import zeroconf

    configure("""
        ports.piano.alsa = "Digital Piano"
        ports.synth.alsa = "Test Synth"
        ports.host.rtp = { listen = "127.0.0.1:5004", name = "Stage", announce = true }
        ports.guest.rtp = { connect = "localhost:5004" }
        routes = [{ from = "piano", to = "guest" }, { from = "host", to = "synth" }]
    """)
    await_connected("piano", "synth", "host", "guest")
    piano.keys.write("90 3C 40 80 3C 40")
    synth.expect("90 3C 40 80 3C 40")
    kind = "_apple-midi._udp.local."
    with zeroconf.Zeroconf(interfaces=["127.0.0.1"]) as bonjour:
        assert (
            wait_until(lambda: bonjour.get_service_info(kind, f"Stage.{kind}"), journal).port
            == 5004
        )


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGSTOP], ids=["crash", "hang"])
def test_it_comes_back_and_clears_the_destination(piano, synth, blow):
    hold(piano, synth, "90 3C 40 B0 40 7F")
    pid = unit("MainPID")
    os.kill(int(pid), blow)
    for release in map(bytes.fromhex, ["80 3C", "B0 40 00"]):
        wait_until(lambda release=release: release in synth.received, journal, seconds=240)
    wait_until(lambda: unit("ActiveState") == "active", journal)
    assert unit("MainPID") != pid


def test_the_user_unit_runs_and_reaches_jack():
    """On the system's environment: a second install would take minutes here."""
    player = {"user": "player", "group": "player", "cwd": "/"}
    player["env"] = {"HOME": "/run/player", "XDG_RUNTIME_DIR": "/run/player-runtime"}
    script = """
        mkdir -p .local/share .config/midi-router .config/systemd/user
        ln -s /opt/midi-router .local/share/
        echo 'ports.out.jack = "out"' >.config/midi-router/config.toml
        cat >.config/systemd/user/midi-router.service
    """
    source = (ROOT / "systemd/user/midi-router.service").read_text()
    run("/bin/sh", "-ec", f"cd\n{script}", input=source, **player)
    Path("/etc/systemd/system/player.service").write_text("""
        [Service]
        Type=notify
        User=player
        Delegate=yes
        LimitRTPRIO=80
        RuntimeDirectory=player-runtime
        Environment=XDG_RUNTIME_DIR=/run/player-runtime SYSTEMD_GENERATOR_PATH=/nonexistent
        Environment=SYSTEMD_UNIT_PATH=/run/player/.config/systemd/user:/run/bare-units
        ExecStart=/lib/systemd/systemd --user --unit=basic.target
    """)
    os.chmod("/dev/shm", 0o1777)
    jack = subprocess.Popen(["/usr/bin/jackd", "-r", "-d", "dummy", "-p", "4096"], **player)
    try:
        run("systemctl", "start", "player")
        run("systemctl", "--user", "start", "midi-router", **player)
        run("systemctl", "--user", "reload", "midi-router", **player)
        await_connected("out", socket="/run/player-runtime/midi-router/control.sock")
        status = json.loads(run(COMMAND, "status", "--json", **player))
        assert status["config"] == "/run/player/.config/midi-router/config.toml"
        assert (status["priority"], status["reloads"]) == (70, 1)
    finally:
        run("systemctl", "stop", "player")
        jack.terminate()
        jack.wait()


def test_an_upgrade_while_it_plays_keeps_the_configuration_and_releases_the_notes(piano, synth):
    hold(piano, synth, "90 32 40")
    pid, old = unit("MainPID"), Path("/opt/midi-router/current").resolve()
    remount_root("rw")
    run(ROOT / "systemd/install", os.environ["WHEEL"])
    synth.expect("80 32 40")
    assert (unit("MainPID") != pid, old.exists()) == (True, False)
    assert CONFIG.read_text() == PIANO_TO_SYNTH
    await_connected("piano", "synth")
    piano.keys.write("90 3E 40 80 3E 40")
    synth.expect("90 3E 40 80 3E 40")


def test_uninstalling_releases_the_notes_and_keeps_the_configuration(piano, synth, first_config):
    hold(piano, synth, "90 30 40")
    remount_root("rw")
    run("umount", CONFIG)
    run(ROOT / "systemd/install", "--uninstall")
    synth.expect("80 30 40")
    assert unit("LoadState") == "not-found"
    assert not any(map(os.path.lexists, [COMMAND, "/opt/midi-router", "/run/midi-router"]))
    assert CONFIG.read_text() == first_config
