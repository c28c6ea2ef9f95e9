"""`exclusive = true`, on the real USB audio driver."""

import os
import subprocess
import time
from pathlib import Path

import pytest

from tests.support.alsa import sequencer_clients, sysex
from tests.support.command import midi_router
from tests.support.waiting import wait_until

pytestmark = pytest.mark.alsa

PIANO = 'alsa = "Piano", exclusive = true'
BOTH_WAYS = """
    ports = {{ piano = {{ {} }}, daw.virtual = "To DAW" }}
    routes = [
        {{ from = "piano", to = "daw", mode = "split", split_point = 59, transmit = 1 }},
        {{ from = "daw", to = "piano" }},
    ]
""".format
TO_A_FIFO = """
    ports = {{ b.raw.out = "b", one = {{ {} }}, two = {{ {} }} }}
    routes = [
        {{ from = "one", to = "b", transmit = 1 }},
        {{ from = "two", to = "b", transmit = 2 }},
    ]
""".format


def plays_both_ways(piano, daw):
    piano.keys.write("90 30 40 90 3C 40 80 30 01 80 3C 01")
    daw.expect("91 30 40 90 3C 40 81 30 01 80 3C 01")
    daw.write("C0 05")
    piano.keys.read_until("C0 05")


def test_it_keeps_every_rule_through_an_unplug_and_a_new_number(daemon, instrument, client):
    daemon.start(BOTH_WAYS(PIANO + ", local_control = false, sysex_rate = 0"))
    assert "no ALSA port matches" in daemon.port("piano")["detail"]
    daw = client().listen_to("To DAW").play_into("To DAW")
    piano = instrument().plug()
    daemon.await_port("piano", connected=True, exclusive=True)
    with pytest.raises(OSError, match=r"busy|unavailable"):
        os.open(piano.host_device, os.O_RDONLY | os.O_NONBLOCK)
    assert "Connect" not in sequencer_clients().split('"Digital Piano"')[1].split("Client")[0]
    plays_both_ways(piano, daw)
    piano.keys.write("90 3C 40 B0 40 7F")
    daw.expect("90 3C 40 B0 40 7F B1 40 7F")
    daw.write("92 3E 40")
    piano.keys.expect("92 3E 40")
    piano.unplug()
    daw.expect("80 3C 40 B0 40 00 B1 40 00")
    daemon.await_port("piano", connected=False, exclusive=False)
    instrument("Drum Machine").plug()
    with daemon.frozen():  # the instrument's side must be open before the router speaks
        piano.plug()
    piano.keys.expect("82 3E 40 B0 7A 00")
    daw.write(sysex(3000))
    piano.keys.expect(sysex(3000))
    with daemon.frozen():
        piano.unplug()
        piano.plug()
    piano.keys.read_until("B0 7A 00")
    daemon.await_port("piano", exclusive=True)
    plays_both_ways(piano, daw)


def test_a_busy_instrument_is_shared_until_a_reload_finds_it_free(daemon, instrument, client):
    piano = instrument().plug()
    other = client("Other").listen_to("Digital Piano")
    daemon.start(BOTH_WAYS(PIANO)).await_port("piano", connected=True, exclusive=False)
    daw = client().listen_to("To DAW").play_into("To DAW")
    assert "not exclusive, because it is busy" in daemon.cli("status").out
    assert "on the sequencer" in daemon.cli("doctor").out
    daemon.reload(BOTH_WAYS(PIANO))
    plays_both_ways(piano, daw)
    other.expect("90 30 40")
    other.leave("Digital Piano")
    for keys, exclusive in ((PIANO, True), ('alsa = "Piano"', False), (PIANO, True)):
        daemon.reload(BOTH_WAYS(keys))
        daemon.await_port("piano", connected=True, exclusive=exclusive)
        plays_both_ways(piano, daw)


def test_one_that_a_rawmidi_program_has_is_waited_for_calmly(daemon, instrument):
    piano, b = instrument().plug(), daemon.fifo("b")
    busy = os.open(piano.host_device, os.O_RDONLY)
    daemon.start(TO_A_FIFO(PIANO, 'alsa = "absent"'))
    assert "cannot connect" in daemon.port("one")["detail"]

    def reads():
        return int(Path(f"/proc/{daemon.process.pid}/io").read_text().split("syscr:")[1].split()[0])

    before = reads()
    time.sleep(0.5)
    assert reads() - before < 20
    os.close(busy)
    daemon.await_port("one", connected=True, exclusive=True)
    piano.keys.write("C7 05")
    b.expect("C0 05")


def test_twins_and_the_ports_of_one_keyboard_are_told_apart(daemon, instrument, two_ports):
    b = daemon.fifo("b")
    twins = instrument("Twin", "B2").plug(), instrument("Twin", "A1").plug()
    twin = 'alsa = "Twin", exclusive = true, usb_serial = "{}"'.format
    part = 'alsa = "KeyLab", exclusive = true, alsa_port = {}'.format
    daemon.start(TO_A_FIFO(twin("A1"), twin("B2")))
    for config, ends in (
        (TO_A_FIFO(twin("A1"), twin("B2")), [each.keys for each in reversed(twins)]),
        (TO_A_FIFO(part(1), part(0)), two_ports.sides[::-1]),
    ):
        daemon.reload(config)
        for name, end, expected in zip(("one", "two"), ends, ("C0 05", "C1 05"), strict=True):
            daemon.await_port(name, exclusive=True)
            end.write("C7 05")
            b.expect(expected)


def test_two_ports_of_one_instrument_share_it_and_a_program_is_never_taken(daemon, instrument):
    piano, b = instrument().plug(), daemon.fifo("b")
    daemon.start(TO_A_FIFO(PIANO, 'alsa = "Virtual Raw MIDI 0-0", exclusive = true'))
    assert "no MIDI 1.0 port of a sound card" in daemon.port("two")["detail"]
    daemon.reload(TO_A_FIFO(PIANO, 'alsa = "Digital"'))
    daemon.await_port("two", connected=True)
    wait_until(lambda: "uses it too" in daemon.port("one")["detail"])
    piano.keys.write("C7 05")
    assert b.read(4) in (bytes.fromhex("C0 05 C1 05"), bytes.fromhex("C1 05 C0 05"))


def test_an_overrun_is_counted_and_releases_the_keys(daemon, instrument):
    piano, b = instrument().plug(), daemon.fifo("b")
    daemon.start(TO_A_FIFO(PIANO, 'alsa = "absent"')).await_port("one", exclusive=True)
    piano.keys.write("90 3C 40")
    b.expect("90 3C 40")
    with daemon.frozen():
        piano.keys.write("D0 01 " * 3000 + "80 3C 01")  # a whole number of these fills the page
        counts = Path(f"/proc/asound/card{piano.host_device.split('C')[1].split('D')[0]}/midi0")
        wait_until(lambda: "Rx bytes     : 6006" in counts.read_text(), counts.read_text)
    b.read_until("80 3C 40")
    daemon.await_port("one", reception_errors=1)


def test_the_services_first_configuration_takes_what_comes_later(daemon, instrument, client):
    daemon.start(midi_router("init", "--service", "-").out)
    daw = client().listen_to("To DAW")
    with daemon.frozen():  # or the router could take the instrument's own side
        piano = instrument().plug()
    daemon.await_port("keyboards", exclusive=True)
    piano.keys.write("90 3C 40")
    daw.expect("90 3C 40")
    subprocess.run(["amidi", "-p", "hw:Piano", "-S", "C0 01"], check=True, timeout=30)
    piano.keys.expect("C0 01")
    assert midi_router("init", "--service", "-").out.count("exclusive = true") >= 1
    piano.unplug()
    daw.expect("80 3C 40")
