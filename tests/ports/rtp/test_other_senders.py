"""Losses from senders that make other choices than the router does."""

import random

import pytest

from tests.ports.rtp.music import GM_ON, RESET_BY_121, Instrument, made_up_song, with_transport
from tests.ports.rtp.rfc_sender import RfcSender, Style
from tests.ports.rtp.station import hexed, sequence_of

SEEDS = 3
AS_CAPTURED = Style(
    keeps_old=True,
    modes_by_value=True,
    recommends_notes=False,
    compact=True,
    counts_next_tick=True,
    sorts_controllers=True,
)
STYLES = {
    "plain": Style(),
    "anchored": Style(anchored=True, compact=True, pedal_tools=("value", "toggle")),
    "old logs": Style(keeps_old=True, omits_banks=True),
    "value logs": Style(modes_by_value=True, counts_next_tick=True, omits_banks=True),
    "as captured": AS_CAPTURED,
}
styles = pytest.mark.parametrize("style", STYLES.values(), ids=STYLES)


def in_packets(song, rng):
    while song:
        count = rng.choice([1, 1, 1, 2, 5])
        yield song[:count]
        song = song[count:]


def packets_of(seed):
    rng = random.Random(seed)
    return rng, in_packets(with_transport(made_up_song(seed, 300), seed), rng)


@styles
@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_loss_of_empty_packets_adds_nothing(receiver, style, seed):
    sender, (rng, packets) = RfcSender(style), packets_of(seed)
    for messages in packets:
        for _ in range(rng.choice([0, 0, 1, 3])):
            sender.send()
        datagram = sender.send(*messages)
        assert receiver.hear(datagram).hex(" ") == b"".join(messages).hex(" ")
        if rng.random() < 0.3:
            sender.confirm(sequence_of(datagram))
    assert set(receiver.faults) == {"lost_packets"}


@styles
@pytest.mark.parametrize("seed", range(SEEDS))
def test_each_packet_after_a_loss_puts_the_instrument_right(receiver, style, seed):
    sender, (rng, packets) = RfcSender(style), packets_of(seed)
    synth, wanted, loss = Instrument(), Instrument(), (0.1, 0.3, 0.6)[seed % 3]
    for messages in packets:
        datagram = sender.send(*messages)
        wanted.hear(b"".join(messages))
        if rng.random() < loss:
            continue
        synth.hear(receiver.hear(datagram))
        assert set(synth.notes) <= set(wanted.notes)
        assert synth.running == wanted.running
        assert synth.tick == wanted.tick or not wanted.running
        assert sure_settings(synth, style) == sure_settings(wanted, style)
        if rng.random() < 0.3:
            sender.confirm(sequence_of(datagram))
    synth.hear(receiver.hear(sender.send()))
    assert (synth.notes, synth.pedals) == ({}, [])
    assert receiver.net.counters["reception_errors"] == 0


def sure_settings(instrument, style):
    """Without a count of Reset All Controllers, what it resets is not always known."""
    unsure = RESET_BY_121 if style.modes_by_value else ()
    return {key: value for key, value in instrument.settings.items() if key[1] not in unsure}


@pytest.mark.parametrize("style", [*STYLES.values(), Style(pedal_tools=("toggle",))])
@pytest.mark.parametrize("empty_packets", [0, 2])
@pytest.mark.parametrize(
    ("received", "lost", "repair"),
    [
        ("90 3C 40, 90 3E 40", "B0 07 01", "B0 07 01"),
        ("B0 7B 00, B0 79 00, 90 3C 40, B0 40 7F, E0 00 50", "C0 01", "C0 01"),
        ("B0 7B 00, 90 3C 40", "B0 7B 00", "80 3C 40 B0 7B 00"),
        ("B0 79 00, E0 00 50", "B0 79 00", "B0 79 00"),
        ("B0 79 00, B0 40 7F", "B0 40 00", "B0 40 00"),
        ("90 3C 40", "80 3C 40, B0 40 7F", "80 3C 40 B0 40 7F"),
        (f"B0 7B 00, {GM_ON.hex()}, 90 3C 40", "B0 7B 00", "80 3C 40 B0 7B 00"),
        ("B0 20 03, B0 00 01, C0 05", "D0 01", "D0 01"),
        ("B0 07 64, B0 27 10", "B0 07 65, B0 27 10", "B0 07 65 B0 27 10"),
        ("B0 07 64, B0 27 10", "B0 27 10", ""),
        ("FA, F8", "FC", "FC"),
        ("FA, F8, FC", "F2 10 00, FB", "F2 10 00 FB"),
        ("90 3C 40", "FF", "80 3C 40 FF"),
    ],
)
def test_only_what_was_lost_is_played(receiver, style, empty_packets, received, lost, repair):
    sender = RfcSender(style)
    for message in received.split(","):
        receiver.hear(datagram := sender.send(bytes.fromhex(message)))
    sender.confirm(sequence_of(datagram))
    sender.send(*map(bytes.fromhex, lost.split(",")))
    for _ in range(empty_packets):
        sender.send()
    assert hexed(receiver.hear(sender.send())) == repair
