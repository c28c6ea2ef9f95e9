"""Beside other inputs a FIFO is read to its end, however much has come by then."""

import fcntl
import os
import random

import pytest

from tests.support.cases import one_route
from tests.support.daemon import End
from tests.support.needs import need

CONFIG = one_route() + '[ports.c]\nraw.in = "c"\n[[routes]]\nfrom = "c"\nto = "b"\n'
READ_SIZE = 1024


@pytest.fixture(params=[(), ("--spin",)], ids=["asleep", "spinning"])
def ends(daemon, request):
    need(not request.param or len(os.sched_getaffinity(0)) > 1, "two CPUs")
    a, b, _ = (daemon.fifo(name) for name in "abc")
    daemon.start(CONFIG, *request.param)
    return a, b


def programs(size):
    return bytes(byte for number in range(size // 2) for byte in (0xC0, number % 128))


def test_a_burst_of_any_size_is_read_to_its_end(daemon, ends):
    a, b = ends
    for size in (2, READ_SIZE - 2, READ_SIZE, READ_SIZE + 2, 2 * READ_SIZE, 9000):
        with daemon.frozen():
            a.write(programs(size))
        b.expect(programs(size))


def test_a_writer_in_packet_mode_is_read_to_its_end(daemon, ends):
    """Each read then gives one write, so a short read does not mean that the FIFO is empty."""
    a, b = ends
    fcntl.fcntl(a.fd, fcntl.F_SETFL, fcntl.fcntl(a.fd, fcntl.F_GETFL) | os.O_DIRECT)
    with daemon.frozen():
        a.write("90 3C 40")
        a.write("80 3C 40")
    b.expect("90 3C 40 80 3C 40")


@pytest.mark.parametrize("size", [0, READ_SIZE - 4, 3000])
def test_a_writer_that_has_gone_before_its_notes_are_read_is_released(daemon, ends, size):
    a, b = ends
    music = programs(size) + bytes.fromhex("F8 90 3C 40")
    for _ in range(2):  # the second writer comes to a FIFO that has none
        with daemon.frozen():
            a.write(music)
            a.close()
        b.expect(music + bytes.fromhex("80 3C 40"))
        a = End(os.open(daemon.folder / "a", os.O_WRONLY))
    a.close()


def test_many_brief_writers_lose_nothing(daemon, ends):
    a, b = ends
    a.close()
    chance = random.Random(1)
    for _ in range(200):
        music = programs(chance.choice([2, 600, READ_SIZE, 2500]))
        (daemon.folder / "a").write_bytes(music)
        b.expect(music)
