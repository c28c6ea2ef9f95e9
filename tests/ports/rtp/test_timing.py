"""Received messages wait for their timestamps. The clock is simulated."""

import random

import pytest

from router.midi.splitter import split_messages
from tests.ports.rtp.music import Instrument, made_up_song, sysex
from tests.ports.rtp.station import CONFIG, MS, Station, hexed, journal, packet


@pytest.fixture
def synced(closing):
    def make(**options):
        station = closing(Station(**options))
        station.synchronise()
        return station

    return make


def at(milliseconds, sequence, commands, recovery=None):
    return packet(sequence, commands, recovery, stamp=round(10 * milliseconds))


def timeline(station, *datagrams, milliseconds=3000):
    heard = [(0, station.hear(*datagrams)), *station.listen(milliseconds)]
    return [(time, hexed(data)) for time, data in heard if data]


@pytest.mark.parametrize("buffer_ms", [0, 20])
def test_quarter_frames_in_one_packet_play_when_due(synced, buffer_ms):
    frames = [f"F1 {piece}0" for piece in range(8)]
    heard = timeline(synced(buffer_ms=buffer_ms), at(50, 1, " 64 ".join(frames)))
    assert heard == [(buffer_ms + 50 + 10 * n, frame) for n, frame in enumerate(frames)]


def test_deltas_count_from_the_arrival_before_any_sync(receiver):
    assert timeline(receiver, at(9e6, 1, "F8 64 F8")) == [(0, "F8"), (10, "F8")]


@pytest.mark.parametrize(
    ("buffer_ms", "stamp", "wait"), [(0, 0, 0), (0, -5, 0), (20, -5, 15), (20, -30, 0)]
)
def test_what_is_due_plays_at_once(synced, buffer_ms, stamp, wait):
    station = synced(buffer_ms=buffer_ms)
    assert timeline(station, at(stamp, 1, "C0 01")) == [(wait, "C0 01")]
    assert station.faults == ({"overdue_packets": 1} if stamp == -30 else {})


@pytest.mark.parametrize("stamp", [2001, 3_600_000, 2**31 / 10, -3_600_000])
@pytest.mark.parametrize("buffer_ms", [0, 20])
def test_a_wild_timestamp_waits_no_longer_than_the_buffer(synced, stamp, buffer_ms):
    station = synced(buffer_ms=buffer_ms)
    assert timeline(station, at(stamp, 1, "C0 01"), at(0, 2, "C0 02")) == [
        (buffer_ms, "C0 01 C0 02")
    ]


def test_a_wild_delta_is_ignored(synced):
    station = synced()
    assert timeline(station, at(0, 1, "C0 01 FF FF FF 7F 02 64 03")) == [
        (0, "C0 01 C0 02"),
        (10, "C0 03"),
    ]
    assert station.faults == {"mistimed_packets": 1}


@pytest.mark.parametrize(
    ("scheduled", "live", "passes"),
    [
        ("90 3C 40", "90 3E 40", True),
        ("90 3C 40", "B0 01 10", True),
        ("C0 01", "C1 01", True),
        ("F8", "90 3C 40", True),
        ("90 3C 40", "80 3C 40", False),
        ("90 3C 40", "B0 7B 00", False),
        ("B0 40 7F", "B0 40 00", False),
        ("B0 00 01", "C0 01", False),
        ("FA", "FC", False),
        ("90 3C 40", "FF", False),
        ("F0 43 01 F7", "90 3C 40", False),
    ],
)
def test_a_live_message_never_waits_for_a_scheduled_one(synced, scheduled, live, passes):
    heard = timeline(synced(), at(500, 1, scheduled), at(0, 2, live))
    assert heard == ([(0, live), (500, scheduled)] if passes else [(0, f"{scheduled} {live}")])


def test_a_correction_of_the_clock_keeps_the_order(synced):
    station = synced(buffer_ms=20)
    station.hear(at(0, 1, "90 3C 40"))
    station.link.set_clock(0, 0, station.now - 5 * MS, MS // 10)
    assert timeline(station, at(1, 2, "90 3E 40")) == [(20, "90 3C 40 90 3E 40")]


def test_a_repair_takes_its_place_among_what_waits(synced):
    lost_off = journal(2, 0x08, "00 77 08")
    heard = timeline(synced(), at(100, 1, "90 3C 40"), at(300, 3, "F8", lost_off))
    assert heard == [(100, "90 3C 40"), (300, "80 3C 40 F8")]


def test_so_does_the_clean_up_after_a_loss_beyond_repair(synced):
    heard = timeline(synced(), at(100, 1, "90 3C 40 00 F0 43 F0"), at(300, 3, "F7 01 F7 00 F8"))
    assert heard == [(100, "90 3C 40"), (300, "80 3C 40 B0 7B 00 F8")]


def test_a_packet_that_is_overtaken_within_the_buffer_is_not_lost(synced):
    station = synced(buffer_ms=20)
    first, second, third = at(0, 1, "F0 43 F0"), at(1, 2, "F7 01 F0"), at(2, 3, "F7 02 F7")
    assert timeline(station, first, third, third, second) == [(22, "F0 43 01 02 F7")]
    assert station.faults == {"duplicate_packets": 1}


def test_one_that_never_comes_is_repaired_on_time(synced):
    station = synced(buffer_ms=20)
    packets = at(0, 1, "90 3C 40"), at(0, 3, "F8", journal(2, 0x08, "00 77 08")), at(5, 4, "F6")
    assert timeline(station, *packets) == [(20, "90 3C 40 80 3C 40 F8"), (25, "F6")]
    assert station.faults == {"lost_packets": 1}


@pytest.mark.parametrize("seed", range(3))
def test_a_buffer_makes_a_jittery_link_transparent(closing, seed):
    rng, sender, receiver = (
        random.Random(seed),
        closing(Station(65_400)),
        closing(Station(buffer_ms=20)),
    )
    receiver.link.set_clock(0, 0, 0, MS // 10)
    song, arrivals, heard = [b"\xf6", *made_up_song(seed, 400), sysex(5000)], [], b""
    for message in song:
        for datagram in sender.play(message):
            arrivals.append((sender.now + rng.randrange(15 * MS) * bool(arrivals), datagram))
        sender.now += rng.choice([0, 1, 5]) * MS
    for time, datagram in sorted(arrivals, key=lambda arrival: arrival[0]):
        heard += b"".join(data for _, data in receiver.listen((time - receiver.now) / MS))
        heard += receiver.hear(datagram)
    assert heard + receiver.hear_out() == b"".join(song)
    assert not receiver.faults


@pytest.mark.parametrize("leave", ["suspend", "remove"])
def test_a_lost_peer_cancels_what_waits(synced, leave):
    station = synced(buffer_ms=20)
    station.hear(
        at(-20, 1, "90 3C 40"), at(0, 2, "90 3E 40 00 C0 05"), at(500, 3, "C0 06 00 F0 43 F7")
    )
    getattr(station.link, leave)(0)
    assert timeline(station) == [(0, "C0 05 80 3C 40")]
    assert station.net.counters["cancelled_events"] == 3


def test_a_closed_port_leaves_nothing_waiting(synced):
    station = synced()
    station.hear(at(500, 1, "90 3C 40"))
    station.engine.close(station.net)
    assert timeline(station) == []


def test_panic_cancels_what_would_sound_or_stick(synced):
    station = synced()
    station.hear(at(0, 1, "90 3C 40"), at(500, 2, "90 3E 40 00 B0 40 7F 00 E0 00 70 00 C0 05"))
    station.engine.release()
    assert timeline(station) == [(0, "80 3C 40"), (500, "C0 05")]
    assert station.net.counters["cancelled_events"] == 3


def test_a_waiting_message_may_itself_cause_a_panic(synced):
    rule = {"when": {"cc": 20}, "send": {"panic": True}}
    station = synced(config=CONFIG | {"routes": [{"from": "net", "to": "synth", "map": [rule]}]})
    heard = timeline(station, at(100, 1, "90 3C 40 64 B0 14 7F 64 90 3E 40"))
    assert heard == [(100, "90 3C 40"), (110, "80 3C 40")]


def test_a_peer_that_schedules_too_much_hurries_only_itself(synced):
    routes = [{"from": "net", "to": "synth"}, {"from": "keys", "to": "synth", "delay_ms": 1500}]
    station = synced(config=CONFIG | {"routes": routes})
    station.engine.feed(station.keys, b"\xf6")
    programs = b"\xc0" + b"\0".join(bytes([n % 128]) for n in range(2000))
    early = station.hear(*(at(1000, n, programs) for n in range(40)))
    (time, rest), delayed = station.listen(2000)
    assert (len(early) // 2, time, delayed) == (80_000 - 8192, 1000, (1500, b"\xf6"))
    assert early + rest == b"".join(bytes([0xC0, n % 128]) for n in range(2000)) * 40
    assert station.net.counters["early_events"] == 80_000 - 8192


def test_sysex_beyond_the_room_for_it_plays_early_and_whole(synced):
    station, dumps = synced(), [sysex(4000, seed) for seed in range(200)]
    early = station.hear(*(at(50, n, dump) for n, dump in enumerate(dumps)))
    assert 0 < len(early) < 300_000
    assert list(split_messages(early + station.hear_out())) == dumps


@pytest.mark.parametrize("seed", range(5))
def test_no_timestamps_can_change_how_a_song_ends(synced, seed):
    rng, station, song, heard = random.Random(seed), synced(), made_up_song(seed, 500), b""
    for number, message in enumerate(song):
        heard += station.hear(at(number + rng.choice([0, 0, 30, 90]), number, message))
        heard += b"".join(data for _, data in station.listen(1))
    synth, wanted = Instrument(heard + station.hear_out()), Instrument(b"".join(song))
    assert (synth.notes, synth.settings) == (wanted.notes, wanted.settings)
