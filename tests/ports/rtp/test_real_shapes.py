"""Packets with the habits that captures of real senders show. The bytes are made up."""

import pytest

from tests.ports.rtp.music import GM_ON, sysex
from tests.ports.rtp.station import hexed, journal, packet

_CHANNELS = range(16)
_ALL_NOTES_OFF = [bytes([0xB0 | channel, 123, 0]) for channel in _CHANNELS]
_ON_EVERY_CHANNEL = b"".join(
    bytes([0x80 | channel << 3, 10, 0x50, 0x81, 0xC0, 0, 0xFB, 0, 0x80, 0x40])
    for channel in _CHANNELS
)

COMMANDS = {
    "running status": ("80 41 00 00 43 00", "80 41 00 80 43 00"),
    "deltas of one and two bytes": (
        "95 30 00 81 10 91 30 00 03 93 30 00",
        "95 30 00 91 30 00 93 30 00",
    ),
    "negative delta": ("80 53 00 11 35 00 8F FF FF FF 00 90 4F 40", "80 53 00 80 35 00 90 4F 40"),
    "negative, then positive": ("91 30 00 8F FF FF FD 00 F8 83 10 FE 00 F6", "91 30 00 F8 F6"),
    "a run of clocks": (" 00 ".join(["F8"] * 20), " ".join(["F8"] * 20)),
    "start and clock": ("FA 00 F8", "FA F8"),
    "a chord behind a clock": ("F8 00 90 30 7F 00 34 7F 00 37 7F", "F8 90 30 7F 90 34 7F 90 37 7F"),
    "every channel": (b"\0".join(_ALL_NOTES_OFF), hexed(b"".join(_ALL_NOTES_OFF))),
    "SysEx and realtime": (sysex(400) + b"\0\xf8\0\xfe", hexed(sysex(400) + b"\xf8")),
}
# Each says nothing new to a receiver that has heard `BEFORE`.
BEFORE = b"\0".join(
    [*_ALL_NOTES_OFF, *(bytes([0xB0 | n, 64, 0, 0, 0xE0 | n, 0, 64]) for n in _CHANNELS)]
) + bytes.fromhex("00 90 3C 40 00 FA 00 F8 00 F8")
JOURNALS = {
    "empty": "80 00 01",
    "an old note, and no note-offs": "A0 00 02 80 07 08 81 F1 BC 40",
    "note-offs that were received": "20 00 01 00 0A 08 01 46 BC 40 11 22 44",
    "song only": "C0 00 01 90 05 D0 00 02",
    "song and every channel": b"\x6f\0\2\x10\x05\x50\0\2"
    + b"\x80\x0e\x58" + _ON_EVERY_CHANNEL[3:10] + b"\x81\xf1\xbc\x40" + _ON_EVERY_CHANNEL[10:],
    "a byte to spare": "20 00 01 00 0A 18 80 40 81 F1 BC 40 2D",
    "its own number for a checkpoint": "A0 00 05 80 07 08 81 F1 BC 40",
}  # fmt: skip


@pytest.mark.parametrize("last_received", [4, 3, 1], ids=["no loss", "one lost", "three lost"])
@pytest.mark.parametrize("recovery", JOURNALS.values(), ids=JOURNALS)
def test_every_shape_plays_its_commands_and_no_more(receiver, recovery, last_received):
    for commands, heard in COMMANDS.values():
        receiver.rejoin()
        receiver.hear(packet(last_received, BEFORE))
        assert hexed(receiver.hear_out(packet(5, commands, recovery))) == heard
    assert set(receiver.faults) <= {"lost_packets"}
    assert receiver.net.counters["reception_errors"] == 0


@pytest.mark.parametrize(
    "rubbish", ["", "20", "2F 00 01 00", "60 00 01 FF FF", "20 00 01 00 04 FF 7F"]
)
@pytest.mark.parametrize("sequence", [2, 3])
def test_a_bad_journal_costs_no_commands(receiver, rubbish, sequence):
    receiver.hear(packet(1, "F8"))
    assert hexed(receiver.hear(packet(sequence, "90 3C 40", rubbish))) == "90 3C 40"


@pytest.mark.parametrize(
    ("lists", "recovery", "repair"),
    [
        (["90 3C 40", "90 3E 40"], "20 00 02 00 09 08 82 F1 BC 40 BE 40", ""),
        (["B0 7B 00", "90 3C 40"], "A0 00 01 80 0A 48 80 FB 00 81 F1 BC 40", ""),
        (["90 3C 40"], "20 00 02 00 09 48 00 40 7F 00 77 08", "80 3C 40 B0 40 7F"),
        (["FA"], "40 00 02 10 05 10 00 10", "FC"),
        (["B0 7B 00", GM_ON, "90 3C 40"], journal(4, 0x40, "00 7B C1"), "80 3C 40 B0 7B 00"),
        (["B0 20 03 00 00 01 00 C0 05"], journal(1, 0x80, "85 81 00"), ""),
        (["F8"], journal(1, 0xC0, "05 81 00 01 00 01 20 03"), "B0 20 03 B0 00 01 C0 05 B0 20 03"),
        (["B0 07 64 00 27 10"], journal(2, 0x40, "01 07 65 27 10"), "B0 07 65 B0 27 10"),
        (["B0 07 64 00 27 10"], journal(2, 0x40, "00 07 64"), "B0 07 64"),
        (["F8"], journal(2, 0x08, "01 F1 3C 40"), ""),
        (["B0 65 00 00 64 00"], journal(2, 0x40, "00 06 0C"), "B0 06 0C"),
        (["B0 65 00 00 64 00"], journal(1, 0x40, "02 06 0C E4 00 E5 00"), "B0 06 0C"),
        (["F8"], journal(2, 0x40, "02 63 01 62 08 06 40"), "B0 63 01 B0 62 08 B0 06 40"),
        (["B0 63 01 00 62 08"], journal(2, 0x40, "02 06 0C 65 7F 64 7F"), "B0 65 7F B0 64 7F"),
        (["90 3C 40 00 A0 3E 10"], journal(2, 0x01, "01 3C 20 3E 00"), "A0 3C 20 A0 3E 00"),
    ],
)
@pytest.mark.parametrize("lost", [1, 2])
def test_what_a_journal_repairs(receiver, lists, recovery, repair, lost):
    receiver.hear(*(packet(number, commands) for number, commands in enumerate(lists, 1)))
    assert hexed(receiver.hear(packet(len(lists) + lost + 1, "", recovery))) == repair


@pytest.mark.parametrize(
    ("chapters", "repair"),
    [
        ("40 06 70 01 01 05", "80 3C 40 FF F6 F3 05"),
        (
            "7C 17 0A 40 03 01 42 01 05 48 00 00 01 40 01 02 03 04 0B 7E 7F 09 81",
            f"80 3C 40 {hexed(GM_ON)} FA",
        ),
        ("04 0D 2B 01 43 81 3B 02 00 7E 7F 09 81", f"80 3C 40 {hexed(GM_ON)}"),
        ("04 07 08 7E 7F 09 81", ""),
        ("04 08 1B 01 7E 7F 09 81", ""),
        ("14 05 40 0B 7E", "FA"),
        ("50 03 70", ""),
    ],
)
def test_system_chapters_are_found_among_others(receiver, chapters, repair):
    receiver.hear(packet(1, "90 3C 40"))
    assert hexed(receiver.hear(packet(3, "", f"40 00 02 {chapters}"))) == repair


def test_a_checkpoint_that_is_the_packet_itself_repairs_as_any_other(receiver):
    receiver.hear(packet(1, "90 3C 40 00 3E 40"))
    assert hexed(receiver.hear(packet(3, "", journal(3, 0x08, "00 77 08")))) == "80 3C 40"
