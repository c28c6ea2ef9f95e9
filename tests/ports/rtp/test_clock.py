"""A peer's clock ticks through a slow network, with the session's syncs. All time is simulated."""

import heapq
import random
from itertools import count, pairwise

import pytest

from router.ports.rtp.clock import PeerClock, Reading
from tests.ports.rtp.station import MS, Station, packet

_PERIOD = 60_000 * MS // (24 * 120)
_TICK = MS // 10


def ticks_through(
    station, buffer_ms, *, seconds, most_delay_ms=15, rate=1.0, sync_seconds=1, grain=1, seed=0
):
    """When each tick was sent, came and was played."""
    rng, clock, events, order = random.Random(seed), PeerClock(buffer_ms), [], count()
    sent, came, played = [], [], []

    def theirs(time):
        return int(time * rate / _TICK + 2**32 - 50_000) // grain * grain

    def delay():
        return rng.randrange(int(most_delay_ms * MS))

    def later(time, action, *arguments):
        heapq.heappush(events, (time, next(order), action, arguments))

    def ask():
        there = station.now + delay()
        later(there + delay(), take_answer, station.now // _TICK, theirs(there))

    def take_answer(asked, answered):
        clock.take_answer(asked, answered, station.now // _TICK)
        station.link.set_clock(0, *clock.steer(station.now // _TICK))
        if clock.wants_sync:
            ask()

    def arrive(number):
        came.append(station.now)
        heard = station.hear(packet(number, "F8", stamp=theirs(sent[number])))
        played.extend([station.now] * len(heard))

    for second in range(0, seconds, sync_seconds) if sync_seconds else ():
        later(station.now + second * 1000 * MS, ask)
    for number in range(48 * seconds):
        sent.append(station.now + 50 * MS + number * _PERIOD)
        later(sent[-1] + delay(), arrive, number)
    later(sent[-1] + 100 * MS, lambda: None)
    while events:
        time, _, action, arguments = heapq.heappop(events)
        start = station.now
        for after, data in station.listen((time - start) / MS):
            played.extend([start + round(after * MS)] * len(data))
        action(*arguments)
    assert len(played) == len(sent)
    return sent, came, played


def jitter_at_p99(times):
    errors = sorted(abs(second - first - _PERIOD) for first, second in pairwise(times))
    return errors[len(errors) * 99 // 100]


@pytest.mark.parametrize("sync_seconds", [1, 0], ids=["syncs", "never syncs"])
@pytest.mark.parametrize("ppm", [0, 100, -100, 1000, -1000])
def test_a_buffer_takes_out_the_jitter_whatever_the_drift(closing, ppm, sync_seconds):
    station = closing(Station(buffer_ms=20))
    options = {"seconds": 60, "rate": 1 + ppm / 1e6, "sync_seconds": sync_seconds, "seed": ppm}
    sent, came, played = ticks_through(station, 20, **options)
    assert jitter_at_p99(played) <= 0.1 * jitter_at_p99(came)
    waits = [(end - start) / MS for start, end in zip(sent, played, strict=True)]
    assert 13 < min(waits[-480:]) <= max(waits[-480:]) < 26


@pytest.mark.parametrize("most_delay_ms", [0.05, 15])
@pytest.mark.parametrize(("ppm", "grain"), [(0, 1), (150, 1), (-150, 1), (0, 10)])
def test_without_a_buffer_no_live_message_waits(receiver, most_delay_ms, ppm, grain):
    options = {"most_delay_ms": most_delay_ms, "rate": 1 + ppm / 1e6, "grain": grain}
    _, came, played = ticks_through(receiver, 0, seconds=15, **options)
    assert played == came


@pytest.mark.parametrize("rate", [4.41, 0.1])
def test_a_clock_in_other_units_is_not_followed(receiver, rate):
    _, came, played = ticks_through(receiver, 0, seconds=10, most_delay_ms=1, rate=rate)
    assert played[-300:] == came[-300:]


def test_a_clock_that_is_set_is_followed_again_after_one_more_sync():
    clock, readings = PeerClock(20), []
    for now, theirs in [(10_000, 500), (20_000, 9_000_000), (30_000, 9_010_000)]:
        clock.take_answer(now - 10, theirs, now + 10)
        readings.append(clock.steer(now + 10))
    assert readings[1:] == [Reading(), Reading(9_010_010, 30_010 * _TICK, _TICK)]


def test_a_sync_that_the_peer_began_counts_until_it_is_old():
    clock = PeerClock(20)
    clock.take_conclusion(2**40 + 490, 10_000, 2**40 + 510)
    assert clock.steer(10_010) == Reading(510, 10_010 * _TICK, _TICK)
    assert clock.steer(2_000_000) == Reading()
