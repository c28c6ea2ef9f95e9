"""The router's own packets, with some of them lost on the way to a second engine."""

import random

import pytest

from router.midi.splitter import split_messages
from tests.ports.rtp.music import Instrument, made_up_song, sysex, with_transport
from tests.ports.rtp.station import Station, hexed, sections_of, sequence_of


def test_a_note_is_one_packet(sender):
    (first,), (second,) = sender.play("90 3C 40"), sender.play("80 3C 00")
    assert first.hex(" ") == "80 61 00 64 00 00 27 10 11 22 33 44 43 90 3c 40 00 00 64"
    assert sections_of(second)[1].hex(" ") == "20 00 64 00 07 08 81 f0 3c c0"


@pytest.mark.parametrize(
    ("received", "lost", "repair"),
    [
        ("90 3C 40", "80 3C 00", "80 3C 40"),
        ("F8", "90 3C 40", "90 3C 40"),
        ("F8", "90 3C 40 80 3C 00", ""),
        ("90 3C 40", "80 3C 00 90 3C 40", "80 3C 40 90 3C 40"),
        ("90 3C 40", "90 3C 41", "90 3C 41"),
        ("90 3C 40 90 3C 41", "80 3C 00", "80 3C 40"),
        ("90 3C 40 90 3C 41", "80 3C 00 80 3C 00", "80 3C 40 80 3C 40"),
        ("B0 40 7F", "B0 40 2A", "B0 40 2A"),
        ("B0 40 7F", "B0 40 00 B0 40 70", "B0 40 00 B0 40 70"),
        ("B0 40 7F E0 00 50", "B0 79 00", "B0 40 00 B0 79 00"),
        ("9F 3C 40", "BF 7B 00", "8F 3C 40 BF 7B 00"),
        ("B0 00 00 B0 20 00 C0 01", "B0 20 7A C0 01", "B0 20 7A C0 01"),
        ("E0 00 50 D0 10", "E0 00 40 D0 00", "E0 00 40 D0 00"),
        ("B0 07 64 F0 7E 7F 09 01 F7", "B0 07 64", "B0 07 64"),
        ("F8", "B0 65 00 B0 64 00 B0 06 0C B0 65 7F B0 64 7F", None),
        ("F8", "B0 58 10 A0 3C 10", ""),
        ("90 3C 40 A0 3C 10", "A0 3C 00", None),
        ("B0 20 02 B0 00 01 C0 05", "B0 20 03 B0 00 01 C0 05", None),
        ("F8", "B0 20 03 C0 05", None),
        ("F8", "FA F8 F8", None),
        ("FA F8", "F8 FC", None),
        ("FA F8 FC", "FB F8", None),
        ("FA F8 FC", "F2 00 00 FB", None),
        ("FA F8 FC", "F3 02 F2 10 01", None),
        ("FA F8", "FA", None),
        ("FA", "F8" * 20, "FC F2 03 00 FB F8 F8"),
        ("F6", "F6", None),
        ("FA B0 07 10", "FF B0 07 10", None),
        ("B0 40 7F", "F0 7E 7F 09 01 F7", "B0 40 00 F0 7E 7F 09 01 F7"),
        ("F0 7E 7F 09 01 F7", "F0 7E 7F 09 01 F7 F0 43 10 4C 00 00 7E 00 F7 C0 01", None),
    ],
)
def test_a_guard_packet_repairs_the_last_loss(sender, receiver, received, lost, repair):
    (first,) = sender.play(received)
    receiver.hear(first)
    sender.link.confirm(0, sequence_of(first))
    sender.play(lost)
    (guard,) = sender.wait(40)
    assert receiver.hear(guard).hex(" ").upper() == (lost if repair is None else repair)
    sender.play("F6")
    assert receiver.hear(*sender.play("F6")).endswith(b"\xf6")
    assert receiver.net.counters["reception_errors"] == 0


def test_a_song_that_stopped_between_two_positions_continues_in_place(sender, receiver):
    receiver.hear(*sender.play("FA"))
    sender.play("F8" * 20 + "FC")
    assert hexed(receiver.hear(*sender.wait(40))) == "FC"
    assert hexed(receiver.hear(*sender.play("FB"))) == "F2 03 00 FB F8 F8"


def test_the_journal_is_as_the_rfc_has_it(sender):
    sender.play("B0 20 03 B0 00 01 C0 05 FA F8 F8")
    wanted = "60 00 64 10 05 70 00 01 00 0B C0 05 81 00 01 20 03 00 01"
    assert hexed(sections_of(*sender.wait(40))[1]) == wanted


def test_without_a_journal_there_are_only_the_commands(sender, receiver):
    sender.link.omit_journal(0)
    packets = [*sender.play("90 3C 40"), *sender.play("F8"), *sender.play("C0 01" * 9)]
    assert [sections_of(packet)[1] for packet in packets] == [b""] * 3
    assert not any(packet[12] & 0x40 for packet in packets)
    assert receiver.hear(*packets) == bytes.fromhex("90 3C 40 F8" + "C0 01" * 9)
    assert sender.wait(10_000) == []


def test_a_repair_is_not_made_twice(sender, receiver):
    receiver.hear(*sender.play("F8"))
    sender.play("B0 7B 00 90 3C 40 B0 40 7F B0 07 10 C0 01 E0 00 10")
    first, _, third = (sender.play("F8")[0] for _ in range(3))
    assert len(receiver.hear(first)) == 18
    assert receiver.hear(third) == b"\xf8"


def test_a_note_that_was_lost_long_ago_is_not_played(sender, receiver):
    sender.play("90 3C 40")
    assert receiver.hear(sender.wait(1000)[-1]) == b""


def test_feedback_trims_the_journal_and_stops_the_guards(sender):
    sender.play("90 3C 40")
    (second,) = sender.play("B0 07 10")
    for stale in (50, 102, 30000):
        sender.link.confirm(0, stale)
    sender.link.confirm(0, 100)
    assert sections_of(sender.wait(40)[0])[1].hex(" ") == "20 00 65 00 06 40 00 07 10"
    sender.link.confirm(0, sequence_of(second))
    assert sender.wait(10_000) == []
    assert sender.engine.deadline is None


def test_guards_end_without_feedback_too(sender):
    sender.play("90 3C 40")
    assert len(sender.wait(60_000)) == 10
    assert sender.engine.deadline is None


def test_a_checkpoint_stays_in_reach_without_feedback(sender):
    for _ in range(40_000):
        (last,) = sender.play("F8") + sender.wait(0.1)
    checkpoint = int.from_bytes(sections_of(last)[1][1:3], "big")
    assert (sequence_of(last) - checkpoint) % 65536 <= 1 << 14


@pytest.mark.parametrize("count", [127, 128])
def test_a_whole_keyboard_fits_chapter_n(sender, receiver, count):
    sender.play(b"".join(bytes([0x90, note, 1]) for note in range(count)))
    assert len(Instrument(receiver.hear(*sender.wait(40))).notes) == count


def test_a_journal_that_is_too_large_keeps_every_release(sender, receiver):
    def everywhere(status, numbers, value):
        return b"".join(bytes([status | n, number, value]) for n in range(16) for number in numbers)

    pedals = (64, 66, 67, 69)
    down = everywhere(0xB0, (121, 120, *range(123, 128)), 0) + everywhere(0xB0, pedals, 127)
    down += everywhere(0x90, range(128), 1) * 2 + everywhere(0xE0, [0], 1)
    packets = sender.play(down) + sender.wait(2000)
    heard = receiver.hear(*packets)
    assert heard == down
    up = everywhere(0x80, range(128), 0) * 2 + everywhere(0xB0, pedals, 0)
    packets += sender.play(up + everywhere(0xB0, range(8, 32), 5)) + sender.wait(2000)
    synth = Instrument(heard + receiver.hear(packets[-1]))
    assert not synth.notes
    assert not synth.pedals
    assert receiver.net.counters["reception_errors"] == 0
    assert max(map(len, packets)) <= 1200


def test_a_large_sysex_is_paced_and_lets_clock_through(sender, receiver):
    dump = sysex(200_000)
    packets = sender.play(dump)
    assert len(packets) < 16
    packets += sender.play("F8") + sender.wait(100)
    assert 40_000 < sum(map(len, packets)) < 70_000
    packets += sender.wait(1000)
    assert max(map(len, packets)) <= 1024
    assert receiver.hear(*packets) == b"\xf8" + dump


@pytest.mark.parametrize("size", [*range(975, 985), *range(1958, 1964)])
def test_a_sysex_may_be_cut_anywhere(sender, receiver, size):
    data = b"".join(made_up_song(size, 300)) + sysex(size) + sysex(size)
    assert receiver.hear(*sender.play(sysex(size) + data), *sender.wait(500)) == sysex(size) + data


def test_a_sysex_that_an_absence_cut_short_is_not_delivered(sender, receiver):
    packets = sender.play(sysex(100_000))
    sender.link.suspend(0)
    sender.link.welcome(0)
    packets += sender.wait(100) + sender.play("C0 01")
    assert receiver.hear(*packets) == b"\xc0\x01"


@pytest.mark.parametrize("seed", range(30))
def test_a_lossy_link_ends_as_a_clean_one_does(closing, seed):
    rng = random.Random(seed)
    sender, receiver = closing(Station(first_sequence=65000)), closing(Station())
    loss, has_feedback = rng.choice([0.1, 0.3, 0.6]), seed % 3
    song = with_transport(made_up_song(seed, 600), seed) if seed % 2 else made_up_song(seed, 1500)
    song, heard, delayed = [*song, b"\xfb"], b"", []
    for message in song:
        for datagram in sender.play(message) + sender.wait(rng.choice([0, 0, 1, 50])):
            if rng.random() < 0.1:
                delayed.append(datagram)
            if rng.random() > loss:
                heard += receiver.hear(datagram)
            if delayed and rng.random() < 0.3:
                heard += receiver.hear(delayed.pop(0))
        receiver.wait(5)
        for feedback in receiver.feedback():
            if has_feedback and rng.random() > loss:
                sender.link.confirm(0, int.from_bytes(feedback[8:10], "big"))
    heard += receiver.hear(*sender.wait(1000))
    synth, wanted = Instrument(heard), Instrument(b"".join(song))
    assert not synth.notes
    assert not synth.pedals
    assert synth.settings == wanted.settings
    assert (synth.running, synth.tick) == (True, wanted.tick)
    assert receiver.net.counters["reception_errors"] == 0
    assert len(list(split_messages(heard))) < 2 * len(song)
