"""The Debian package under a real systemd, in the order of its life.

test_under_systemd.py boots the guest for these. Its writes are discarded.
"""

import contextlib
import os
import pwd
import re
from pathlib import Path

import pytest

from router.control.address import SYSTEM_SOCKET
from router.control.client import ask
from tests.service.in_guest import CONFIG, PIANO_TO_SYNTH, await_connected, grant, hold, run, unit
from tests.support.alsa import Client, UsbInstrument
from tests.support.command import ROOT
from tests.support.waiting import wait_until
from tests.web.site import Caller

pytestmark = pytest.mark.timeout(1200)

UNITS = Path("/etc/systemd/system")
OLD_PROGRAM = "/opt/midi-router/current/bin/midi-router"
# venv and pip take minutes here, and in_guest.py tries them. This gives the script a ready copy.
READY_PYTHON = """#!/bin/sh -e
[ "$1 $2" = "-m venv" ] || exit 0
cp -al /opt/ready/. "$3"
ln -sf /usr/bin/python3 "$3/bin/python"
sed -i "1s|.*|#!$3/bin/python|" "$3/bin/midi-router"
cd "$3"/lib/*/site-packages && touch pip.py
"""


def dpkg(*words):
    """With an empty database, since the host's takes minutes to read here."""
    return run("dpkg", "--admindir=/run/dpkg", "--force-depends", "--force-unsafe-io", *words)


@pytest.fixture(scope="module")
def piano():
    assert os.environ.get("WITH_ALSA"), "these tests would change a real host"
    Path("/usr/sbin/policy-rc.d").unlink(missing_ok=True)  # a container's, which starts nothing
    Path("/run/dpkg").mkdir()
    grant("/dev/snd/seq", "audio")
    return UsbInstrument("Digital Piano").plug()


@pytest.fixture(scope="module")
def synth():
    with contextlib.closing(Client("Test Synth")) as client:
        client.start_reading()
        yield client


def assert_plays(piano, synth):
    await_connected("piano", "synth")
    piano.keys.write("90 3E 40 80 3E 40")
    synth.expect("90 3E 40 80 3E 40")


def test_installing_it_routes_the_piano_that_is_plugged_in(piano):
    dpkg("--install", os.environ["EARLIER_PACKAGE"])
    assert (unit("ActiveState"), unit("UnitFileState")) == ("active", "enabled")
    assert run("systemctl", "is-enabled", "midi-router-web", succeeds=False) == "disabled\n"
    assert ask(SYSTEM_SOCKET, "status")["priority"] == 70
    with contextlib.closing(Client()) as daw:
        daw.listen_to("To DAW")
        wait_until(lambda: ask(SYSTEM_SOCKET, "status")["ports"]["daw"]["receiving"])
        piano.keys.write("90 3C 40 80 3C 40")
        daw.expect("90 3C 40 80 3C 40")


def test_an_upgrade_while_it_plays_releases_the_notes_and_plays_on(piano, synth):
    hold(piano, synth, "90 32 40")
    pid = unit("MainPID")
    dpkg("--install", os.environ["PACKAGE"])
    synth.expect("80 32 40")
    assert (unit("MainPID") != pid, CONFIG.read_text()) == (True, PIANO_TO_SYNTH)
    assert_plays(piano, synth)


def test_the_page_is_enabled_as_the_manual_says_and_may_edit():
    Path("/etc/default/midi-router-web").write_text("MIDI_ROUTER_WEB_LISTEN=127.0.0.1:7001\n")
    run("systemctl", "enable", "--now", "midi-router-web")
    page = Caller(re.search(r"http\S+", run("midi-router", "web", "--link"))[0]).sign_in()
    assert page.port == 7001
    reply = page.change(lambda document: document["routes"][0].update(transpose=12))
    assert reply.status == 200, reply.error
    assert "transpose = 12" in CONFIG.read_text()


def test_removing_it_releases_the_notes_and_stops_both_units(piano, synth):
    hold(piano, synth, "90 30 40")
    run("cp", "-al", "/usr/lib/midi-router", "/opt/ready")
    dpkg("--remove", "midi-router")
    synth.expect("80 30 40")
    assert unit("LoadState") == "not-found"
    run("systemctl", "is-active", "midi-router", "midi-router-web", succeeds=False)


def test_the_script_works_after_it_and_a_purge_then_leaves_that_service_alone(piano, synth):
    python = Path("/opt/python")
    python.write_text(READY_PYTHON)
    python.chmod(0o755)
    run("env", f"PYTHON={python}", ROOT / "systemd/install", os.environ["WHEEL"])
    dpkg("--purge", "midi-router")
    assert (unit("UnitFileState"), CONFIG.read_text()) == ("enabled", PIANO_TO_SYNTH)
    assert_plays(piano, synth)


def test_it_takes_over_from_the_script_and_drop_ins_still_work(piano, synth):
    (UNITS / "midi-router.service.d").mkdir()
    (UNITS / "midi-router.service.d/override.conf").write_text(
        f"[Service]\nExecStart=\nExecStart={OLD_PROGRAM} run {CONFIG} --priority 80\n"
    )
    assert "taking over" in dpkg("--install", os.environ["PACKAGE"])
    assert unit("FragmentPath").endswith("/lib/systemd/system/midi-router.service")
    assert (UNITS / "multi-user.target.wants/midi-router.service").exists()
    assert os.listdir("/opt/midi-router") == ["current"]
    process = Path("/proc", unit("MainPID"))
    assert process.stat().st_uid == pwd.getpwnam("midi-router").pw_uid
    assert "/usr/lib/midi-router/" in (process / "maps").read_text()
    assert ask(SYSTEM_SOCKET, "status")["priority"] == 80
    assert_plays(piano, synth)

    dpkg("--purge", "midi-router")
    gone = ["/opt/midi-router", "/usr/local/bin/midi-router", "/run/midi-router", CONFIG.parent]
    assert list(filter(os.path.lexists, gone)) == []
    assert list(UNITS.glob("*.wants/midi-router*")) == []
