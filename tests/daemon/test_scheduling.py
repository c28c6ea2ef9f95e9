"""`run --cpu`, `--spin` and `--awake`."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from router._engine import Engine
from router.daemon import realtime
from tests.support.command import COMMAND, environment
from tests.support.needs import need

CONFIG = """
    ports = { a.raw.in = "a", b.raw.out = "b" }
    routes = [{ from = "a", to = "b", note_length_ms = 20 }]
"""
CPUS = os.sched_getaffinity(0)


def sleeps(thread):
    status = Path(f"/proc/{thread}/status").read_text()
    return int(status.split("\nvoluntary_ctxt_switches:")[1].split()[0])


def test_cpu_pins_the_engine_and_nothing_else(daemon):
    daemon.fifo("a"), daemon.fifo("b")
    daemon.start(CONFIG, "--cpu", min(CPUS))
    engine, others = daemon.threads()
    assert os.sched_getaffinity(engine) == {min(CPUS)}
    assert all(os.sched_getaffinity(other) == CPUS for other in others)
    assert f"pinned to CPU {min(CPUS)}" in daemon.cli("status").out


def test_a_spinning_engine_never_sleeps_is_never_realtime_and_has_its_core_to_itself(daemon):
    need(len(CPUS) > 1, "two CPUs")
    a, b = daemon.fifo("a"), daemon.fifo("b")
    daemon.start(CONFIG, "--spin")
    engine, others = daemon.threads()
    assert os.sched_getaffinity(engine) == {max(CPUS)}
    assert os.sched_getscheduler(engine) == os.SCHED_OTHER
    assert all(max(CPUS) not in os.sched_getaffinity(other) for other in others)
    before = sleeps(engine)
    for _ in range(20):
        a.write("90 3C 40")
        b.expect("90 3C 40 80 3C 40")
    assert sleeps(engine) - before < 10  # a page fault may sleep
    daemon.reload(CONFIG.replace(", note_length_ms = 20", ""))
    status = daemon.ask("status")
    assert (status["spin"], status["cpu"], status["realtime"]) == (True, max(CPUS), False)
    assert "no realtime priority" not in daemon.cli("doctor").out
    a.write("90 3E 40")
    b.expect("90 3E 40")
    assert daemon.stop(signal.SIGTERM) == 0
    b.expect("80 3E 40")


@pytest.mark.alsa  # for a kernel of its own
def test_awake_limits_the_kernels_wake_up_time_while_the_daemon_runs(daemon):
    def limit_us():
        with open(realtime.WAKE_UP_LIMIT, "rb", buffering=0) as limit:
            return int.from_bytes(limit.read(4), sys.byteorder)

    usual = limit_us()
    daemon.start(CONFIG, "--awake")
    assert (limit_us(), daemon.ask("status")["awake"]) == (0, True)
    assert "out of its sleep states" in daemon.cli("status").out
    assert daemon.stop() == 0
    assert limit_us() == usual > 0


def test_awake_is_not_the_default(daemon):
    assert daemon.start(CONFIG).ask("status")["awake"] is False


def test_a_refused_awake_is_told_and_is_no_error(monkeypatch, tmp_path, caplog):
    monkeypatch.setattr(realtime, "WAKE_UP_LIMIT", str(tmp_path / "limit"))
    assert not realtime.schedule(Engine(), realtime.Scheduling(0, awake=True)).awake
    assert "--awake was refused" in caplog.text
    assert "limit: No such file" in caplog.text


@pytest.mark.parametrize(
    ("options", "problem"),
    [(["--spin"], "needs a core to spare"), (["--cpu", "8000"], "no such CPU")],
)
def test_what_the_host_cannot_give_is_refused(tmp_path, options, problem):
    (tmp_path / "router.toml").write_text(CONFIG)
    on_one_core = ["taskset", "--cpu-list", str(min(CPUS)), *COMMAND]
    command = [*on_one_core, "run", tmp_path / "router.toml", *options]
    result = subprocess.run(command, env=environment(), capture_output=True, text=True, timeout=60)
    assert (result.returncode, problem in result.stderr) == (2, True), result.stderr
