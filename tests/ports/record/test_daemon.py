"""Record ports of the real daemon."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from router.config.load import load_config
from router.control.client import Client
from router.errors import UserError
from tests.support.corpus import corpus_files
from tests.support.leaks import start_counted, usage_of
from tests.support.needs import need
from tests.support.takes import RECORDING, await_takes, messages, takes_in, timed
from tests.support.waiting import wait_until

ON, OFF = "90 3C 40", "80 3C 40"


@pytest.fixture
def keys(daemon):
    return daemon.fifo("keys")


@pytest.fixture
def synth(daemon):
    return daemon.fifo("synth")


@pytest.fixture
def folder(daemon):
    return daemon.folder / "takes"


def play(keys, synth, text):
    keys.write(text)
    synth.expect(text)


def test_each_take_gets_a_dated_file_and_status_follows(daemon, keys, synth, folder):
    daemon.start(RECORDING % 0.1)
    play(keys, synth, f"F8 {ON}")
    await_takes(folder, [[ON]])
    state = {"folder": str(folder), "in_take": True, "takes": 1, "left_out": 1, "lost": 0}
    state |= {"last_take": next(folder.glob("*.mid")).name, "unsaved_bytes": 0}
    daemon.await_port("takes", recording=state)
    play(keys, synth, OFF)
    wait_until(lambda: not daemon.port("takes")["recording"]["in_take"])
    play(keys, synth, "90 3E 50")
    assert daemon.stop() == 0
    assert takes_in(folder) == [[ON, OFF], ["90 3E 50", "80 3E 40"]]
    for name in os.listdir(folder):
        assert abs(time.mktime(time.strptime(name[:19], "%Y-%m-%d_%H-%M-%S")) - time.time()) < 300


def test_a_reload_keeps_the_take_and_a_kill_leaves_it_readable(daemon, keys, synth, folder):
    daemon.start(RECORDING % 600)
    play(keys, synth, ON)
    daemon.reload(RECORDING % 500)
    play(keys, synth, OFF)
    await_takes(folder, [[ON, OFF]])
    daemon.stop(signal.SIGKILL)
    daemon.start(None, daemon.config)
    keys.write("90 3E 50")
    await_takes(folder, [[ON, OFF], ["90 3E 50"]])  # without the clean-up of the crash


@pytest.mark.parametrize("path", corpus_files("yamaha-dgx505/3track_2.mid"))
def test_a_real_song_has_every_event_within_1_ms_of_the_engines_time(
    daemon, keys, synth, folder, path
):
    daemon.start(RECORDING % 600)
    song, start = timed(path), time.monotonic()
    with Client(daemon.socket) as monitor:
        monitor.ask("monitor", inputs=True, outputs=False)
        for seconds, text in song:
            time.sleep(max(0, start + seconds / 40 - time.monotonic()))
            keys.write(text)
        heard = [event["time_ns"] / 1e9 for _, event in zip(song, monitor.events(), strict=False)]
    assert daemon.stop() == 0
    (take,) = map(timed, folder.iterdir())
    assert [text for _, text in take] == [text for _, text in song]
    errors = [abs(at - (ns - heard[0])) for (at, _), ns in zip(take, heard, strict=True)]
    assert max(errors) < 0.001


HANGING_DISK = """
import os, sys, time
from router.cli import main
fsync = os.fsync
def hang(descriptor):
    while os.path.exists(os.environ["HANG"]):
        time.sleep(0.02)
    fsync(descriptor)
os.fsync = os.fdatasync = hang
main()
"""


@pytest.mark.slow
def test_a_disk_that_hangs_is_reported_and_holds_up_nothing(daemon, keys, synth, folder):
    hang = daemon.folder / "hang"
    hang.touch()
    daemon.start(RECORDING % 600, command=[sys.executable, "-c", HANGING_DISK], env={"HANG": hang})
    play(keys, synth, ON)
    daemon.await_log("is slow; takes wait in memory")
    play(keys, synth, OFF)
    assert not daemon.port("takes")["connected"]
    assert takes_in(folder) == []
    hang.unlink()
    await_takes(folder, [[ON, OFF]])
    daemon.await_port("takes", connected=True)


def test_a_folder_that_cannot_be_made_is_reported_and_the_take_waits(daemon, keys, synth, folder):
    folder.touch()
    daemon.start(RECORDING % 600)
    daemon.await_log(f"takes: waiting: cannot write in {folder}: File exists")
    play(keys, synth, f"{ON} {OFF}")
    wait_until(lambda: daemon.port("takes")["recording"]["unsaved_bytes"])
    folder.unlink()
    await_takes(folder, [[ON, OFF]])


def test_what_cannot_be_saved_at_exit_is_logged(daemon, keys, synth, folder):
    folder.touch()
    daemon.start(RECORDING % 600)
    play(keys, synth, f"{ON} {OFF}")
    assert daemon.stop() == 0
    assert "closing with 8 bytes of takes not saved" in daemon.log


@pytest.mark.slow
def test_a_really_full_disk_is_reported_and_nothing_is_deleted_or_lost(daemon, keys, synth, folder):
    folder.mkdir()
    mount = f"mount -t tmpfs -o size=64k tmpfs {folder}"
    unshare = ["unshare", "--mount", "sh", "-ec"]
    works = subprocess.run([*unshare, mount], capture_output=True).returncode == 0
    need(works, "root, to mount a small disk in a namespace")
    command = [*unshare, f'{mount}; exec "$0" -m router "$@"', sys.executable]
    daemon.start(RECORDING % 600, command=command)
    inside = Path(f"/proc/{daemon.process.pid}/root{folder}")
    play(keys, synth, ON)
    await_takes(inside, [[ON]])
    with pytest.raises(OSError, match="No space"):
        (inside / "filler").write_bytes(bytes(1 << 17))
    play(keys, synth, f"{OFF} {ON} " * 1000)
    daemon.await_log("No space left on device")
    play(keys, synth, OFF)
    assert len(os.listdir(inside)) == 2
    assert takes_in(inside)[0][0] == ON
    (inside / "filler").unlink()
    await_takes(inside, [[ON, OFF] * 1001])
    daemon.await_port("takes", connected=True, drops=0)


@pytest.mark.slow
def test_an_hours_notes_through_the_daemon_leave_memory_flat(daemon, keys, synth, folder):
    start_counted(daemon, RECORDING % 600)

    def play_minutes(count):
        for _ in range(count * 60):
            for key in range(40, 50):  # ten notes a second
                keys.write(bytes([0x90, key, 64, 0x80, key, 64]))
            synth.read(60)
        play(keys, synth, f"90 {count:02X} 01")
        wait_until(lambda: [take[-1] for take in takes_in(folder)] == [f"90 {count:02X} 01"])
        return usage_of(daemon)

    before, after = play_minutes(10), play_minutes(60)
    assert after.python_blocks - before.python_blocks < 250
    assert after.heap_bytes - before.heap_bytes < 50_000
    assert after.descriptors == before.descriptors
    assert len(messages(*folder.iterdir())) == 70 * 60 * 20 + 2


@pytest.mark.parametrize(
    ("port", "route", "said"),
    [
        ('record = "takes"', "", "is not a table; write its keys in braces"),
        ("record = {}", "", "ports.t.record.folder: missing"),
        ('record = { folder = "a", silence_s = 0 }', "", "a number from 0.1 to 3600"),
        ('record = { folder = "a", silence = 5 }', "", "did you mean 'silence_s'"),
        ('record = { folder = "a" }\nsysex_rate = 5', "", "has no meaning for a record port"),
        ('record = { folder = "a" }', '[ports.u]\nrecord.folder = "a/"', "already has this folder"),
        ('record = { folder = "a" }', '[[routes]]\nfrom = "t"\nto = "t"', "only receives"),
    ],
)
def test_a_bad_record_port_is_refused(tmp_path, port, route, said):
    (tmp_path / "c.toml").write_text(f"[ports.t]\n{port}\n{route}")
    with pytest.raises(UserError, match=said):
        load_config(tmp_path / "c.toml")
