"""Packets written out byte by byte, as other programs may send them."""

import pytest

from router.ports.rtp.addresses import Address
from tests.ports.rtp.music import sysex
from tests.ports.rtp.station import SSRC, hexed, journal, packet

P, C, M, W, N, E, T, A = (0x80 >> index for index in range(8))


@pytest.mark.parametrize(
    ("commands", "flags", "heard"),
    [
        ("90 3C 40", 0, "90 3C 40"),
        ("80 80 81 00 90 3C 00", 0x20, "90 3C 00"),
        ("90 3C 40 00 3E 41 81 00 F8 00 40 42", 0, "90 3C 40 90 3E 41 F8 90 40 42"),
        ("C0 05 00 06 00 F2 01 02 00 F6 05", 0, "C0 05 C0 06 F2 01 02 F6"),
        ("F0 43 F8 01 F7 00 FA", 0, "F8 F0 43 01 F7 FA"),
        ("F0 43 01 F5", 0, "F0 43 01 F7"),
        ("F0 43 F0 00 F7 01 F0 00 F7 F7", 0, "F0 43 01 F7"),
        ("F4 01 F7 00 F9 00 C0 01", 0, "C0 01"),
        ("", 0, ""),
    ],
)
def test_command_lists(receiver, commands, flags, heard):
    assert hexed(receiver.hear_out(packet(1, commands, flags=flags))) == heard
    assert not receiver.faults


def test_marker_padding_extension_and_contributors_are_passed_over(receiver):
    plain = packet(1, "90 3C 40")
    extension = b"\0\0\0\1abcd"
    dressed = b"\xb1\xe1" + plain[2:12] + b"csrc" + extension + plain[12:] + b"\0\0\3"
    assert hexed(receiver.hear(dressed)) == "90 3C 40"


@pytest.mark.parametrize(
    "datagram",
    [
        b"",
        packet(1)[:12],
        packet(1, "90 3C 40")[:-1],
        b"\x40" + packet(1, "90 3C 40")[1:],
        b"\x80\x60" + packet(1, "90 3C 40")[2:],
        packet(1, "3C 40"),
        packet(1, "90 3C 40 00 90 3E"),
        packet(1, "90 3C 90"),
        packet(1, "90 3C 40 80 80 80 80 80 00 F8"),
        packet(1, "90 3C 40 00 F6 00 3E 40"),
        packet(1, "F0 43 01"),
        packet(1, "F0 43 90 3C 40"),
    ],
)
def test_nothing_of_a_malformed_packet_plays(receiver, datagram):
    assert receiver.hear(datagram) == b""
    assert receiver.faults == {"malformed_packets": 1}


def test_only_a_joined_address_and_ssrc_are_heard(receiver):
    receiver.link.feed(Address("127.0.0.1", 9).pack(), packet(1, "90 3C 40"))
    assert receiver.hear(packet(1, "90 3C 40", ssrc=SSRC + 1)) == b""
    assert receiver.faults == {"stranger_packets": 2}


def test_late_and_duplicate_packets_are_told_apart_across_the_wrap(receiver):
    first, second, third = (packet(65534 + n, [0xC0, n], journal(65534)) for n in range(3))
    assert hexed(receiver.hear(first, third, second, second, third)) == "C0 00 C0 02"
    assert receiver.faults == {"lost_packets": 1, "late_packets": 1, "duplicate_packets": 2}


def test_a_stream_that_jumps_back_is_followed(receiver):
    heard = receiver.hear(*(packet(n, [0xC0, n % 100]) for n in (20000, 5, 6, 7)))
    assert hexed(heard) == "C0 00 B0 7B 00 C0 06 C0 07"


@pytest.mark.parametrize("unfit", [None, journal(3), journal(1, N, "05 F0")])
def test_a_loss_that_no_journal_covers_is_a_reception_error(receiver, unfit):
    receiver.hear(packet(1, "90 3C 40 00 B0 40 7F"))
    assert hexed(receiver.hear(packet(4, "F8", unfit))) == "B0 40 00 80 3C 40 B0 7B 00 F8"
    assert receiver.net.counters["reception_errors"] == 1


@pytest.mark.parametrize(
    ("before", "contents", "chapters", "repair"),
    [
        ("90 3C 40", N, "00 77 08", "80 3C 40"),
        ("90 3C 40", N, "01 F0 3C C0", ""),
        ("90 3C 40", N, "02 F0 3E C1 40 41", "90 3E 41"),
        ("90 3C 40", N, "01 F0 3C C1", "80 3C 40 90 3C 41"),
        ("90 3C 40 00 3C 40 00 3C 40", N | E, "00 77 08 01 3C 01 3C 90", "80 3C 40 80 3C 40"),
        ("B0 40 7F", C, "00 40 82", "B0 40 00"),
        ("B0 40 7F", C, "00 40 83", "B0 40 00 B0 40 7F"),
        ("B0 40 7F", C, "00 40 81", ""),
        ("B0 07 10", C, "02 07 10 0A 20 58 01", "B0 0A 20"),
        ("90 3C 40", C, "00 7B 00", "80 3C 40 B0 7B 00"),
        ("B0 7B 00", C, "00 7B C1", ""),
        ("B0 40 7F 00 79 00", C, "01 40 7F 79 C1", ""),
        (
            "F8",
            P | W | T | A,
            "05 81 7A 01 40 33 00 3C 10",
            "B0 00 01 B0 20 7A C0 05 E0 01 40 D0 33",
        ),
        ("F8", M | W, "34 05 01 82 0C 00 41", "B0 65 00 B0 64 01 B0 06 0C E0 00 41"),
        ("F8", M, "40 03 85", "B0 63 05"),
    ],
)
def test_chapters(receiver, before, contents, chapters, repair):
    receiver.hear(packet(1, before))
    assert hexed(receiver.hear(packet(3, "", journal(1, contents, chapters)))) == repair
    assert receiver.faults == {"lost_packets": 1}


def test_a_system_journal_is_passed_over(receiver):
    receiver.hear(packet(1, "92 3C 40"))
    heard = receiver.hear(packet(3, "", "60 00 01 20 03 05 10 06 08 00 77 08"))
    assert hexed(heard) == "82 3C 40"


@pytest.mark.parametrize("lost", [1, 2, 3])
def test_a_sysex_that_lost_a_segment_is_dropped(receiver, lost):
    lists = ["F8", "F0 43 01 F0", "F7 02 F0", "F7 03 F7", "F0 43 04 F7"]
    packets = [packet(n, commands, journal(0)) for n, commands in enumerate(lists) if n != lost]
    assert hexed(receiver.hear(*packets)) == "F8 F0 43 04 F7"
    assert receiver.faults == {"lost_packets": 1, "broken_sysex": 1}


def test_a_cancelled_sysex_is_dropped(receiver):
    assert hexed(receiver.hear(packet(1, "F0 43 F0"), packet(2, "F7 F4 00 C0 01"))) == "C0 01"
    assert receiver.faults == {"broken_sysex": 1}


def test_reassembly_stops_at_the_limit(receiver):
    middle = b"\xf7" + bytes(4000) + b"\xf0"
    lists = ["F0 43 F0", *[middle] * 270, "F7 F7", sysex(20)]
    assert receiver.hear(*(packet(n, commands) for n, commands in enumerate(lists))) == sysex(20)
    assert receiver.net.counters["sysex_too_long"] == 1


def test_a_flood_is_cut_and_the_peer_is_heard_again(receiver):
    heard = receiver.hear(*(packet(n, "F6", journal(0)) for n in range(5000)))
    assert len(heard) == 4097
    assert receiver.faults == {"rate_limited_packets": 903}
    receiver.wait(1)
    assert receiver.hear(packet(5000, "F6", journal(0))) == b"\xf6"


def test_feedback_follows_packets_and_then_all_is_still(receiver):
    receiver.hear(packet(0x1233, "F8"), packet(0x1234, "F8"))
    receiver.wait(100)
    assert [hexed(data) for data in receiver.feedback()] == ["FF FF 52 53 11 22 33 44 12 34 00 00"]
    assert receiver.engine.deadline is None
