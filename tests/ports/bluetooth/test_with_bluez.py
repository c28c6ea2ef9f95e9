"""Against the real kernel, D-Bus and bluetoothd. A start is dear here, so each test is a story."""

import signal

import pytest

from tests.support.waiting import wait_until

# With a timeout of their own they share one guest, and so one stack.
pytestmark = [pytest.mark.alsa, pytest.mark.timeout(900)]

DESK = 'ports.desk.raw = { in = "in", out = "out" }\n'
BOTH_WAYS = 'routes = [{ from = "piano", to = "desk" }, { from = "desk", to = "piano" }]\n'
CHORD, RELEASE = ("90 3C 40", "90 40 40", "B0 40 7F"), "80 3C 40 80 40 40 B0 40 00"
LOCAL_OFF, LOCAL_ON = "B0 7A 00", "B0 7A 7F"


def piano_called(text, more=""):
    return f'{DESK}{BOTH_WAYS}ports.piano.bluetooth = "{text}"\n{more}'


def await_detail(daemon, name, words):
    wait_until(lambda: words in daemon.port(name)["detail"], lambda: f"{words!r}:\n{daemon.log}")


def plays_both_ways(daemon, piano, keys, heard):
    daemon.await_port("piano", connected=True)
    piano.play("90 30 40", "80 30 40")
    heard.expect("90 30 40 80 30 40")
    keys.write("91 32 40 81 32 40")
    piano.expect("91 32 40 81 32 40")


def test_it_connects_plays_releases_and_returns(daemon, stack, instrument):
    neighbour, piano = instrument("Piano 2").order("on"), instrument("Piano")
    keys, heard = daemon.fifo("in"), daemon.fifo("out")
    daemon.start(piano_called("piano"))
    await_detail(daemon, "piano", 'looking for "piano"')
    wait_until(lambda: "true" in stack.adapter("Discovering"))
    piano.order("on")
    plays_both_ways(daemon, piano, keys, heard)
    assert daemon.port("piano")["kind"] == "bluetooth"
    assert piano.address in daemon.port("piano")["detail"]
    assert "false" in stack.adapter("Discovering")

    piano.play(*CHORD)
    heard.expect(" ".join(CHORD))
    piano.order("off")
    heard.expect(RELEASE)
    await_detail(daemon, "piano", "looking for")
    piano.order("on")
    daemon.await_port("piano", connected=True)
    piano.expect("81 32 40")  # it may have been lost with the link

    for blow in (signal.SIGTERM, signal.SIGKILL):
        piano.play(*CHORD)
        heard.expect(" ".join(CHORD))
        stack.stop_bluetoothd(blow)
        heard.expect(RELEASE)
        await_detail(daemon, "piano", "bluetoothd is not running")
        wait_until(lambda: not piano.connected)
        stack.start_bluetoothd()
        daemon.await_port("piano", connected=True)
    piano.read(len(piano.received))

    # Respelt, it is a new port on the same link.
    connections = piano.connections
    daemon.reload(piano_called(piano.address.lower()))
    piano.play("90 30 40", "80 30 40")
    heard.expect("90 30 40 80 30 40")
    assert piano.connections == connections
    print(daemon.log)
    keys.write("90 3E 40")
    wait_until(lambda: piano.received.endswith(bytes.fromhex("90 3E 40")))
    assert daemon.stop() == 0
    wait_until(lambda: not piano.connected)
    assert piano.received.endswith(bytes.fromhex("80 3E 40"))
    assert (neighbour.connections, piano.pairings) == (0, 0)
