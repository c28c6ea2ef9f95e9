"""`buffer_ms` and `journal`, from the configuration to a real daemon's packets."""

import struct
import time

import pytest

from router.config.load import parse_config
from router.errors import UserError
from router.ports.rtp.packets import ticks
from tests.ports.rtp.music import made_up_song, sysex
from tests.ports.rtp.network import Caller, connect, faults, joined, listen
from tests.ports.rtp.station import sections_of, sequence_of

_AHEAD = 7_000_000_000  # the caller's clock, of the router's


def settings(**keys):
    ports = {"a": {"rtp": {"connect": "host:5004", **keys}}, "b": {"virtual": "b"}}
    return parse_config({"ports": ports, "routes": [{"from": "a", "to": "b"}]}).ports["a"].kind


def test_the_values():
    assert settings() == settings(buffer_ms=0, journal="auto") == settings(journal="Auto")
    assert (settings(buffer_ms=0.5).buffer_ms, settings(journal=False).journal) == (0.5, False)


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ({"buffer_ms": -1}, "buffer_ms: -1 is not valid; use a number from 0 to 1000"),
        ({"buffer_ms": 1001}, "from 0 to 1000"),
        ({"buffer_ms": "20"}, "write 20"),
        ({"journal": "false"}, 'journal: "false" is not valid; use "auto", or true or false'),
    ],
)
def test_bad_values(keys, problem):
    with pytest.raises(UserError, match=problem):
        settings(**keys)


@pytest.mark.parametrize("asker", ["router", "peer"])
def test_a_timestamp_in_the_future_is_waited_for_unless_the_peer_leaves(daemon, closing, asker):
    caller = closing(Caller(listen(daemon).number))
    assert [caller.invite(caller.control), caller.invite(caller.data)] == [b"OK", b"OK"]
    began = time.monotonic()

    def exchange(step, *times):
        caller.sync(step, (*times, ticks() + _AHEAD, 0, 0)[:3])
        while (answer := caller.answer(caller.data, b"CK"))[8] != step + 1:
            pass
        return struct.unpack_from("!QQ", answer, 12)

    if asker == "router":
        exchange(1, *struct.unpack_from("!Q", caller.answer(caller.data, b"CK"), 12))
    else:
        caller.sync(2, (*exchange(0), ticks() + _AHEAD))
    exchange(0)  # the router has taken all before it
    stamp = round((began + 0.4) * 10_000) + _AHEAD
    caller.play("90 3C 40", stamp)
    caller.play("90 3E 40", stamp + 15_000)
    slack = time.monotonic() - began + 0.002  # no sync is more exact than its round trip
    daemon.synth.expect("90 3C 40")
    assert time.monotonic() - began >= 0.4 - slack
    caller.exchange(caller.control, b"BY")
    daemon.synth.expect("80 3C 40")
    assert daemon.port("net")["counters"]["cancelled_events"] == 1


def test_a_buffer_delays_and_changes_nothing_else(make_daemon):
    listener = listen(make_daemon(), ", buffer_ms = 200")
    initiator = connect(make_daemon(), listener.number)
    joined(listener, initiator)
    song = b"".join([*made_up_song(1, 1000), sysex(20_000)]).replace(b"\xf8", b"")
    began = time.monotonic()
    initiator.keys.write(song)
    listener.synth.expect(song)
    assert time.monotonic() - began > 0.1
    assert set(faults(listener)) <= {"overdue_packets"}


@pytest.mark.parametrize(
    ("setting", "half", "has_journal"),
    [
        ('"auto"', "low", False),
        ('"auto"', "high", True),
        ("true", "low", True),
        ("false", "high", False),
    ],
)
def test_who_is_sent_a_journal(daemon, closing, setting, half, has_journal):
    """rtpmidid confirms each journal, with the number in the low half of the word."""
    caller = closing(Caller(listen(daemon, f", journal = {setting}").number)).join()
    joined(daemon)
    if setting != '"auto"':
        daemon.keys.write("F8")
    first = caller.next_packet()
    assert len(sections_of(first)[1]) <= 3, "a journal with something in it, before any feedback"
    caller.confirm(*((0, sequence_of(first)) if half == "low" else (sequence_of(first), 0)))
    caller.invite(caller.control)  # the router has taken all before it
    daemon.keys.write("90 3C 40 91 3C 40")
    while not sections_of(datagram := caller.next_packet())[0]:
        pass
    checkpoint = (sequence_of(first) + 1).to_bytes(2)
    assert sections_of(datagram)[1] == (b"\0" + checkpoint if has_journal else b"")
    assert ("misreads journals" in daemon.log) == (setting == '"auto"' and half == "low")


def test_a_goodbye_is_said_on_both_ports(daemon, closing):
    caller = closing(Caller(listen(daemon).number)).join()
    joined(daemon)
    assert daemon.stop() == 0
    assert caller.answer(caller.control, b"BY") == caller.answer(caller.data, b"BY")
