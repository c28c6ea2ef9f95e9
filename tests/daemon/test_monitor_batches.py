"""What a monitor costs the engine, and that sparing it loses nothing."""

import contextlib
import random
import time
from pathlib import Path

import pytest

from router.control.client import Client
from router.errors import UserError
from tests.engine.rig import Rig
from tests.support.cases import one_route, started


@contextlib.contextmanager
def monitoring(daemon, **request):
    with Client(daemon.socket) as client:
        client.ask("monitor", **request)
        yield (event["hex"] for event in client.events())


@pytest.mark.parametrize("batch_ms", [5, 20])
def test_a_message_arrives_whenever_it_comes_around_the_end_of_a_batch(daemon, batch_ms):
    a, _ = started(daemon, one_route())
    chance = random.Random(batch_ms)
    with monitoring(daemon, batch_ms=batch_ms) as heard:
        for value in range(50):
            a.write(bytes([0xB0, 7, value]))
            assert next(heard) == f"b007{value:02x}"
            time.sleep(chance.uniform(0, 2 * batch_ms / 1000))


def test_a_monitor_that_joins_during_a_batch_gets_only_what_follows(daemon):
    a, b = started(daemon, one_route())
    with monitoring(daemon, batch_ms=100) as early:
        a.write("B0 07 01")
        assert next(early) == "b00701"
        a.write("B0 07 02")
        b.expect("B0 07 01 B0 07 02")
        with monitoring(daemon) as late:
            a.write("B0 07 03")
            assert [next(early), next(early), next(late)] == ["b00702", "b00703", "b00703"]


@pytest.mark.parametrize("batch_ms", [4, 101, 7.5, "5"])
def test_a_batch_that_cannot_be_had_is_refused_by_name(daemon, batch_ms):
    started(daemon, one_route())
    with pytest.raises(UserError, match="batch_ms"):
        daemon.ask("monitor", batch_ms=batch_ms)


def test_no_note_faults_in_a_page_for_a_monitor(daemon):
    a, b = started(daemon, one_route())
    engine, _ = daemon.threads()
    notes = bytes.fromhex("90 3C 40 80 3C 40") * 100

    def faults_after(rounds):
        for _ in range(rounds):
            a.write(notes)
            b.expect(notes)
        return int(Path(f"/proc/{daemon.process.pid}/task/{engine}/stat").read_text().split()[9])

    with monitoring(daemon, outputs=True):
        before = faults_after(1)
        assert faults_after(100) - before < 20  # their events fill 185 pages


def test_short_messages_are_whole_across_the_end_of_the_ring():
    rig = Rig()
    rig.engine.observe(True, False)
    messages = [bytes.fromhex(text) for text in ("B0 07 01", "C0 05", "F8")] * 100
    for _ in range(400):  # over 2 MiB of events
        rig.feed(b"".join(messages))
        rig.take()
        assert [event[-1] for event in rig.engine.take_events(1000)] == messages
