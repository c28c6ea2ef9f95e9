"""The process callbacks on a real engine, a period at a time. A script stands in for the server,
to reach what a real one does only by accident."""

import contextlib
import ctypes
import mmap
import os
import random
from ctypes import CFUNCTYPE, POINTER, c_int, c_size_t, c_uint32, c_uint64, c_void_p
from types import SimpleNamespace

import pytest

from router._engine import CROSSING_BYTES, Engine, EngineJack, open_bell
from router._jack import Inlet, Outlet
from router.ports.jack.receivers import endings
from tests.support.waiting import wait_until

FRAMES = 256


class Event(ctypes.Structure):
    _fields_ = [("time", c_uint32), ("size", c_size_t), ("buffer", ctypes.c_char_p)]


class Port:
    def __init__(self, stack, capacity):
        self.engine = Engine()
        self.handle = self.engine.add_port()
        memory, bell, room = os.memfd_create("test"), open_bell(), os.eventfd(0, os.EFD_NONBLOCK)
        os.ftruncate(memory, CROSSING_BYTES)
        for fd in (memory, bell, room):
            stack.callback(os.close, fd)
        self.engine.start()
        stack.callback(self.engine.stop)
        self.end = EngineJack(self.engine, self.handle, memory, bell, room)
        self.end.open_output()
        self.coming, self.sent, self.lost = [], [], 0

        def get(event, _buffer, index):
            event[0] = Event(0, len(self.coming[index]), self.coming[index])
            return 0

        def write(_buffer, _frame, data, size):
            self.sent.append(ctypes.string_at(data, size))
            return 0

        calls = {
            "port_get_buffer": CFUNCTYPE(c_void_p)(lambda: 1),
            "midi_get_event_count": CFUNCTYPE(c_uint32)(lambda: len(self.coming)),
            "midi_event_get": CFUNCTYPE(c_int, POINTER(Event), c_void_p, c_uint32)(get),
            "midi_get_lost_event_count": CFUNCTYPE(c_uint32)(lambda: self.lost),
            "midi_clear_buffer": CFUNCTYPE(None)(lambda: None),
            "midi_max_event_size": CFUNCTYPE(c_size_t)(lambda: capacity),
            "midi_event_write": CFUNCTYPE(c_int, c_void_p, c_uint32, c_void_p, c_size_t)(write),
            "get_cycle_times": CFUNCTYPE(c_int)(lambda: -1),
            "get_time": CFUNCTYPE(c_uint64)(lambda: 0),
            "last_frame_time": CFUNCTYPE(c_uint32)(lambda: 0),
            "get_sample_rate": CFUNCTYPE(c_uint32)(lambda: 48_000),
        }
        self._library = SimpleNamespace(**{f"jack_{name}": call for name, call in calls.items()})
        shared = mmap.mmap(memory, 0)
        self.inlet = Inlet(self._library, 1, 1, shared, bell)
        self.outlet = Outlet(self._library, 1, 1, shared, room)

    def run(self, client):
        function, argument = client.callback
        CFUNCTYPE(c_int, c_uint32, c_void_p)(function)(FRAMES, argument)

    def events(self, *writes):
        for data in writes:
            self.engine.send_own(self.handle, data)
        wait_until(lambda: self._drain() and not self.handle.backlog and self._drain())
        sent, self.sent = self.sent, []
        return sent

    def _drain(self):
        while self.outlet.is_sending or self.outlet.is_ending:
            self.run(self.outlet)
        return True


@pytest.fixture
def make_port():
    with contextlib.ExitStack() as stack:
        yield lambda capacity=32_000: Port(stack, capacity)


@pytest.mark.parametrize("seed", range(10))
def test_each_message_is_an_event_and_only_a_sysex_too_long_for_one_is_cut(make_port, seed):
    chance = random.Random(seed)
    short = [bytes.fromhex(m) for m in ("90 3c 40", "c0 0a", "f2 0a 0d", "f1 00", "f6", "ff")]
    dumps = [b"\xf0" + bytes(size) + b"\xf7" for size in (0, 1, 60, 61, 62, 124, 125, 5000)]
    messages = chance.choices(short + dumps, k=60)
    expected = [message[at : at + 63] for message in messages for at in range(0, len(message), 63)]
    assert make_port(capacity=64).events(*messages) == expected


def test_a_sysex_that_the_engine_gives_up_is_never_sent_in_part(make_port):
    port = make_port()
    port.engine.send_own(port.handle, b"\xf0" + bytes(25_000) + b"\xf7")
    port.engine.close_output(port.handle)
    port.end.open_output()
    assert port.events(b"\xc0\x01") == [b"\xc0\x01"]


@pytest.mark.parametrize(
    ("played", "expected"),
    [
        ("90 3c 40 90 3c 40 90 3e 40 90 3e 00", "80 3c 40 80 3c 40"),
        ("80 3c 40 90 3c 40", "80 3c 40"),
        ("b2 40 10 b2 07 7f e2 01 42", "b2 40 00 e2 00 40"),
        ("b2 40 7f b2 40 0f e2 00 00 e2 00 42", ""),
        ("90 3c 40 91 3c 40 b0 7b 00 e0 00 00 e0 00 40", "81 3c 40 80 3c 40"),
        ("90 3c 40 b0 7b 00 80 3c 00", ""),
        ("90 3c 40 b0 79 00 b0 7a 00 a0 3e 40", "80 3c 40"),
        ("99 24 40 " * 100 + "b0 40 7f", "89 24 40 b0 40 00" + " 89 24 40" * 7),
    ],
)
def test_what_is_held_gets_one_ending_each(make_port, played, expected):
    port = make_port()
    port.events(bytes.fromhex(played))
    assert b"".join(endings(port.outlet)).hex(" ") == expected


def test_a_returning_receivers_endings_spare_what_is_being_played(make_port):
    port = make_port()
    port.events(bytes.fromhex("90 3c 40"))
    port.outlet.send_endings(bytes.fromhex("80 3c 40 80 3e 40"), ends_all=False)
    assert port.events() == [bytes.fromhex("80 3e 40")]


def reception_errors(port):
    port.coming, port.lost = [], 0
    port.run(port.inlet)
    return port.handle.counters["reception_errors"]


def test_input_that_the_engine_has_no_room_for_is_a_reception_error(make_port):
    port = make_port()
    port.end.open_input()
    port.coming = [b"\xf0" + bytes(1 << 21) + b"\xf7"]
    port.run(port.inlet)
    assert wait_until(lambda: reception_errors(port)) == 1


def test_so_are_events_that_the_server_could_not_merge(make_port):
    port = make_port()
    port.end.open_input()
    port.coming, port.lost = [b"\x90\x3c\x40"], 1
    port.run(port.inlet)
    assert wait_until(lambda: reception_errors(port)) == 1
    assert port.handle.counters["messages_in"] == 1
