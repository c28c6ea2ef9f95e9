"""`systemd/install --web` under a real systemd. test_under_systemd.py boots the guest for these."""

import os
import pwd
import re
import subprocess
import tomllib
from pathlib import Path

import pytest

from tests.service.in_guest import COMMAND, CONFIG, grant, run
from tests.support.alsa import UsbInstrument
from tests.support.command import ROOT
from tests.support.waiting import wait_until
from tests.web.site import Caller

pytestmark = pytest.mark.timeout(1200)


def unit(name):
    return run("systemctl", "show", "--value", "-p", name, "midi-router-web").strip()


@pytest.fixture(scope="module")
def page():
    assert os.environ.get("WITH_ALSA"), "these tests would change a real host"
    grant("/dev/snd/seq", "audio")
    # The first configuration's `alsa = "*"` would open the emulated piano's own end too.
    CONFIG.parent.mkdir(0o755, exist_ok=True)
    CONFIG.write_text('[ports.daw]\nvirtual = "To DAW"\n')
    said = run(ROOT / "systemd/install", "--web=127.0.0.1:7001", os.environ["WHEEL"], umask=0o077)
    return Caller(re.search(r"http\S+", said)[0]).sign_in()


def test_it_is_enabled_as_its_own_user_and_the_log_has_no_secret(page):
    assert (page.port, unit("UnitFileState")) == (7001, "enabled")
    status = Path("/proc", unit("MainPID"), "status").read_text()
    assert f"Uid:\t{pwd.getpwnam('midi-router-web').pw_uid}\t" in status
    assert re.search(r"CapEff:\t0+\n", status)
    assert page.get("/views/play.js").status == 200
    log = run("journalctl", "--no-pager", "--unit=midi-router-web")
    assert "Serving http://127.0.0.1:7001" in log
    assert page.key not in log


def test_it_can_write_only_the_configuration_and_its_state(page):
    mounts = subprocess.check_output(["findmnt", "-rnN", unit("MainPID"), "-o", "TARGET,OPTIONS"])
    modes = {
        target: options[:2] for target, options in map(str.split, mounts.decode().splitlines())
    }
    writable = {
        t for t, mode in modes.items() if mode == "rw" and not re.match("/(dev|proc|sys)", t)
    }
    private = {target for target in writable if re.match("(/var)?/tmp(/|$)", target)}
    assert writable - private == {"/etc/midi-router", "/var/lib/midi-router-web"}


@pytest.fixture(scope="module")
def piano(page):
    return UsbInstrument("Digital Piano").plug()


def test_a_piano_that_is_plugged_in_is_added_and_split_into_two_voices(page, piano):
    found = page.get("/api/devices").json["devices"]
    (keys,) = (device["keys"] for device in found if device["name"] == "Digital Piano")
    # The router reads it by its group, which the page's new file must keep.
    os.chown(CONFIG, -1, os.stat("/dev/snd/seq").st_gid)
    CONFIG.chmod(0o640)

    def split(document):
        document["ports"]["piano"] = keys | {"profile": "p-105"}
        voices = {"part1": {"voice": "Strings"}, "part2": {"voice": "Wood Bass"}}
        document["routes"] = [{"from": "piano", "to": "piano", "mode": "split", **voices}]

    reply = page.change(split)
    assert reply.status == 200, reply.error
    assert tomllib.loads(CONFIG.read_text())["ports"]["piano"]["alsa"] == "Digital Piano"
    piano.keys.read_until("B0 00 00 B0 20 7A C0 30 B1 00 00 B1 20 7A C1 20")
    piano.keys.write("90 30 40 90 48 40")
    piano.keys.expect("91 30 40 90 48 40")
    findings = page.get("/api/doctor").json["findings"]
    assert {f["topic"] for f in findings if f["level"] == "ok"} >= {"sequencer", "daemon"}


def test_recording_is_started_and_a_take_is_read_and_played_from_within_the_sandbox(page, piano):
    reply = page.post("recorder", revision=page.setup()["revision"], sources=["piano"])
    assert reply.status == 200, reply.error
    piano.keys.write("90 48 41 80 48 42")
    piano.keys.read_until("80 48 42")
    (take,) = wait_until(lambda: page.get("/api/takes?recorder=takes").json["takes"])
    download = f"/api/take?recorder=takes&name={take['name']}"
    wait_until(lambda: bytes.fromhex("80 48 42") in page.get(download).body)
    assert page.post("play", recorder="takes", name=take["name"], to="piano").status == 200
    piano.keys.expect("90 48 41 80 48 42")


def test_root_renews_the_link_and_the_page_alone_can_be_removed(page):
    link = re.search(r"http\S+", run(COMMAND, "web", "--renew"))[0]
    assert page.get("/api/setup").status == 401
    assert Caller(link).sign_in().get("/api/setup").status == 200
    run(ROOT / "systemd/install", "--uninstall", "--web")
    assert unit("LoadState") == "not-found"
    assert not Path("/var/lib/midi-router-web").exists()
    assert (CONFIG.stat().st_uid, CONFIG.parent.stat().st_mode & 0o777) == (0, 0o755)
    run("systemctl", "is-active", "midi-router")
