"""A real DAW on a JACK port."""

from collections import defaultdict

import pytest

from tests.ports.jack import ardour
from tests.support.corpus import corpus_files
from tests.support.needs import need_program
from tests.support.waiting import wait_until

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("jack")]

CONFIG = """
    ports = { piano.raw.in = "in", daw.jack = "daw" }
    routes = [{ from = "piano", to = "daw" }]
"""
HALF_PEDAL = [bytes([0xB0, 64, value]) for value in (20, 48, 63, 64, 90, 127, 70, 31, 0)]


def by_key(events):
    """Each key's strikes and releases, and each pedal's values, in their order."""
    found = defaultdict(list)
    for _, (status, number, value) in events:
        kind, channel = status & 0xF0, status & 0x0F
        found[channel, "pedal" if kind == 0xB0 else number].append(0 if kind == 0x80 else value)
    return found


def with_unhurried_pedals(events):
    """Ardour keeps one value of a controller for each tick, and on a loaded machine all that comes
    during one late period lands on the same."""
    free_at, moved = defaultdict(float), []
    for at, message in events:
        if message[0] & 0xF0 == 0xB0:
            at = max(at, free_at[message[0]])
            free_at[message[0]] = at + 0.2
        moved.append((at, message))
    return sorted(moved, key=lambda event: event[0])


@pytest.mark.parametrize("song", corpus_files("yamaha-dgx505/3track_2.mid"))
def test_ardour_records_every_note_channel_and_pedal_value(absent_server, daemon, tmp_path, song):
    need_program(ardour.PROGRAM, "ardour")
    events = ardour.performance(song, speed=3)
    events = with_unhurried_pedals(events + [(events[-1][0], message) for message in HALF_PEDAL])
    absent_server.frames = 1024
    keys = daemon.fifo("in")
    daemon.start(CONFIG, env=absent_server.start().env).await_port("daw", connected=True)
    with ardour.recording(absent_server, tmp_path, "midi-router daw out:daw") as tracks:
        wait_until(lambda: daemon.port("daw")["receiving"])
        ardour.play(events, keys.fd)
    assert len(events) > 1000
    assert by_key(tracks[0]) == by_key(events)
