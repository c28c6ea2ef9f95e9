"""Start, reload, crash and exit."""

import os
import signal
import sys

import pytest

from router.errors import UserError
from router.yamaha.simulator import SimulatedPiano
from tests.support.cases import one_route, started
from tests.support.command import COMMAND, midi_router
from tests.support.daemon import END_MARK
from tests.support.leaks import assert_no_leak, start_counted, usage_of
from tests.support.needs import need_program


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_exit_releases_everything_and_leaves_no_socket(daemon, number):
    a, b = started(daemon, one_route())
    a.write("90 3C 40 B0 40 7F E0 00 7F")
    b.read(9)
    assert daemon.stop(number) == 0
    b.expect("80 3C 40 B0 40 00 E0 00 40")
    assert not os.path.exists(daemon.socket)
    daemon.await_notice("STOPPING=1")
    daemon.start(one_route())
    assert b.drain() == b""


def test_exit_does_not_wait_for_a_long_dump_to_release_a_note(daemon):
    a, b = started(daemon, one_route(b="sysex_rate = 100"))
    a.write(b"\x90\x3c\x40\xf0" + bytes(50_000) + b"\xf7")
    b.read(5)
    assert daemon.stop() == 0
    assert b.drain().endswith(b"\xf7\x80\x3c\x40")
    assert "dropped_sysex +1" in daemon.log


def test_a_restart_after_a_crash_clears_the_destinations(daemon):
    a, b = started(daemon, one_route("transmit = 3"))
    a.write("90 3C 40 B0 42 7F")
    piano = SimulatedPiano()
    piano.receive(b.read(6), 0)
    daemon.stop(signal.SIGKILL)
    daemon.start(one_route())
    a.write(END_MARK)
    clearing = b.read_until(END_MARK)
    piano.receive(clearing, 0)
    assert clearing.startswith(b"\x82\x3c")  # a real note-off, for synths that ignore the rest
    assert b"\xb2\x42\x00" in clearing
    assert not piano.sounding
    assert "did not end cleanly" in daemon.log


def test_sighup_hands_notes_and_pedals_over(daemon):
    a, b = started(daemon, one_route())
    a.write("90 3C 40 B0 40 7F")
    b.read(6)
    daemon.config.write_text(one_route("transmit = 2\ntranspose = 1"))
    daemon.process.send_signal(signal.SIGHUP)
    daemon.await_notice("RELOADING=1")
    daemon.await_notice("READY=1")
    a.write("80 3C 00 90 3C 40 B0 40 00")
    b.expect("80 3C 00 91 3D 40 B0 40 00 B1 40 00")


def test_a_bad_reload_leaves_the_routes_as_they_were(daemon):
    a, b = started(daemon, one_route("transmit = 2"))
    for broken, cause in ((one_route("transmit = 17"), "transmit"), ("", "ports"), ("[", "TOML")):
        with pytest.raises(UserError, match=cause):
            daemon.reload(broken)
    result = daemon.cli("reload")
    assert (result.returncode, "router.toml" in result.err) == (2, True)
    a.write("90 3C 40")
    b.expect("91 3C 40")
    assert daemon.ask("status")["failed_reloads"] == 4


def test_reloads_lose_nothing_and_leak_nothing(daemon):
    a, b, _ = map(daemon.fifo, ("a", "b", "spare"))
    start_counted(daemon, one_route())

    def churn(times):
        for number in range(times):
            a.write(bytes.fromhex("90 3C 40") * 20)
            spare = 'ports.spare.raw.out = "spare"\n' * (number % 2)
            daemon.reload(spare + one_route(f"clock_divide = {number + 1}"))
            a.write(bytes.fromhex("80 3C 00") * 20)
            b.expect(bytes.fromhex("90 3C 40") * 20 + bytes.fromhex("80 3C 00") * 20)
        return usage_of(daemon)

    assert_no_leak(before=churn(100), after=churn(500))


def test_a_removed_port_is_released_and_a_renamed_one_stays_open(daemon):
    c = daemon.fifo("c")
    a, b = started(daemon, one_route())
    a.write("90 3C 40")
    b.read(3)
    daemon.reload(one_route().replace("ports.a", "ports.keys").replace('m = "a"', 'm = "keys"'))
    assert daemon.port("b")["held_notes"] == 1
    daemon.reload(one_route().replace('out = "b"', 'out = "c"'))
    b.expect("80 3C 40")
    a.write("90 3E 40")
    c.expect("90 3E 40")


def test_a_port_that_is_draining_leaves_its_input_to_its_successor(daemon):
    a, slow, fast = daemon.fifo("a"), daemon.fifo("slow"), daemon.fifo("fast")
    config = 'ports.p = { raw = { in = "a", out = "slow" }, sysex_rate = 10 }\n'
    config += 'routes = [{ from = "p", to = "p" }]'
    daemon.start(config)
    a.write(b"\xf0" + bytes(500) + b"\xf7")
    slow.read(1)
    daemon.config.write_text(config.replace("slow", "fast"))
    daemon.process.send_signal(signal.SIGHUP)
    daemon.await_log("/fast")
    for program in range(100):
        a.write([0xC0, program])
        fast.expect([0xC0, program])


def test_the_watchdog_is_fed(daemon):
    daemon.start(one_route(), env={"WATCHDOG_USEC": "150000"})
    for _ in range(3):
        daemon.await_notice("WATCHDOG=1")
    assert daemon.notices.count("WATCHDOG=1") >= 3


def test_a_second_daemon_on_the_socket_is_refused(daemon):
    a, b = started(daemon, one_route())
    result = midi_router("run", daemon.config, "--socket", daemon.socket)
    assert (result.returncode, "already running" in result.err) == (2, True)
    a.write("90 3C 40")
    b.expect("90 3C 40")
    assert daemon.ask("status")["held_notes"] == 1


@pytest.mark.parametrize(
    ("name", "cause"), [("router.toml", "not a socket"), ("x" * 120, "limited to 107 bytes")]
)
def test_an_unusable_socket_path_is_refused(daemon, name, cause):
    daemon.config.write_text(one_route())
    result = midi_router("run", daemon.config, "--socket", daemon.folder / name)
    assert (result.returncode, cause in result.err) == (2, True)
    assert daemon.config.read_text() == one_route()


def test_without_realtime_priority_it_warns_once_and_goes_on(daemon):
    a, b = daemon.fifo("a"), daemon.fifo("b")
    limited = [need_program("prlimit", "util-linux"), "--rtprio=0:0"]
    if os.geteuid() == 0:
        limited += [need_program("setpriv", "util-linux"), "--bounding-set=-sys_nice"]
    daemon.start(one_route(), command=[*limited, *COMMAND])
    a.write("90 3C 40")
    b.expect("90 3C 40")
    assert daemon.log.count("realtime priority") == 1
    assert daemon.ask("status")["realtime"] is False


def test_only_the_engines_thread_is_realtime(daemon):
    daemon.start(one_route(), "--priority", "5")
    threads = map(int, os.listdir(f"/proc/{daemon.process.pid}/task"))
    realtime = [t for t in threads if os.sched_getscheduler(t) == os.SCHED_FIFO]
    assert len(realtime) == daemon.ask("status")["realtime"]
    assert daemon.process.pid not in realtime


def test_run_imports_only_what_it_uses(daemon):
    daemon.start(one_route(), command=[sys.executable, "-X", "importtime", "-m", "router"])
    imported = {line.split("|")[-1].strip() for line in daemon.log.splitlines()}
    assert "uvloop" in imported
    assert not imported & {"rich", "mido", "rtmidi", "zeroconf", "serial", "alsa_midi"}
    assert not imported & {"dbus_fast", "router.ports.bluetooth"}
