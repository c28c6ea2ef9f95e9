"""tshark reads a recording of the router's packets, and agrees about what they say."""

import struct
import subprocess

import pytest

from router.ports.rtp.packets import INVITATION, Exchange
from tests.ports.rtp.music import made_up_song, sysex, with_transport
from tests.ports.rtp.network import Proxy, connect, joined, listen
from tests.support.needs import need_program

pytestmark = pytest.mark.slow

_RAW_IP = 101


@pytest.fixture
def dissect(tmp_path):
    tshark, path = need_program("tshark"), tmp_path / "session.pcap"

    def run(carried, condition, *fields):
        path.write_bytes(pcap(carried))
        columns = [word for field in fields or ["frame.number"] for word in ("-e", field)]
        command = [tshark, "-n", "-r", path, "-Y", condition, "-T", "fields", *columns]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        return [line.split("\t") for line in output.splitlines()]

    return run


def pcap(carried):
    records = [struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, _RAW_IP)]
    for index, (inward, on_data, datagram) in enumerate(carried):
        way = 1 if inward else -1
        ports, hosts = (
            [6004 + on_data, 5004 + on_data][::way],
            [b"\x7f\0\0\2", b"\x7f\0\0\1"][::way],
        )
        size = 28 + len(datagram)
        records += [
            struct.pack("<IIII", index, 0, size, size),
            struct.pack("!BxH4xBB2x4s4s", 0x45, size, 64, 17, *hosts),
            struct.pack("!HHH2x", *ports, size - 20),
            datagram,
        ]
    return b"".join(records)


def as_session(datagrams):
    """tshark knows the packets by the invitation before them."""
    invitation = Exchange(INVITATION, 1, 2, "test").encode()
    return [(True, True, datagram) for datagram in (invitation, *datagrams)]


def assert_well_formed(dissect, carried):
    assert dissect(carried, '_ws.malformed || _ws.expert.severity >= "Warning"') == []
    journals = dissect(carried, "rtpmidi.check_Seq_num")
    assert len(journals) == sum(datagram[0] == 0x80 for *_, datagram in carried)


def test_a_whole_session(make_daemon, closing, dissect):
    listener = listen(make_daemon())
    proxy = closing(Proxy(listener.number))
    initiator = connect(make_daemon(), proxy.number)
    joined(listener, initiator)
    for source, destination in ((initiator, listener), (listener, initiator)):
        for message in [*made_up_song(4, 500), sysex(5000)]:
            source.keys.write(message)
            destination.synth.expect(message)
    initiator.stop()
    listener.await_log("has left")
    carried = list(proxy.carried)
    assert_well_formed(dissect, carried)
    commands = dissect(carried, "applemidi.command", "applemidi.command")
    names = {int(number, 0).to_bytes(2, "big") for (number,) in commands}
    assert names == {b"IN", b"OK", b"CK", b"RS", b"BY"}


def test_journals_that_no_feedback_trims(sender, dissect):
    datagrams = []
    chords = [bytes([0x9F, note, 1]) for note in range(128)]
    for message in [
        *chords,
        b"\x8f\x3c\x00",
        *made_up_song(5, 1200, channels=range(15)),
        *with_transport(made_up_song(6, 300), 6),
    ]:
        datagrams += sender.play(message) + sender.wait(3)
    assert max(map(len, datagrams)) > 900
    assert_well_formed(dissect, as_session(datagrams))


def test_each_chapter_says_what_was_played(sender, dissect):
    sender.play("B2 00 01 B2 20 7A C2 05 B2 40 2A B2 65 00 B2 64 02 B2 06 0C E2 01 41 D2 33")
    sender.play("92 3C 40 92 3C 41 82 3E 00")
    wanted = {
        "chanjour_channel": [2],
        "cj_chapter_p_program": [5],
        "cj_chapter_p_bank_msb": [1],
        "cj_chapter_p_bank_lsb": [0x7A],
        "cj_chapter_c_number": [0, 32, 64, 64],
        "cj_chapter_c_value": [1, 0x7A, 0x2A],
        "cj_chapter_m_log_pnum_lsb": [2],
        "cj_chapter_m_log_msb": [12],
        "cj_chapter_w_first": [1],
        "cj_chapter_w_second": [0x41],
        "cj_chapter_n_log_note": [0x3C],
        "cj_chapter_n_log_velocity": [0x41],
        "cj_chapter_n_low": [7],
        "cj_chapter_n_log_octet": [0x02],
        "cj_chapter_e_log_count": [2],
        "cj_chapter_t_pressure": [0x33],
    }
    (row,) = dissect(as_session(sender.wait(40)), "rtpmidi", *(f"rtpmidi.{key}" for key in wanted))
    found = [[int(number, 0) for number in cell.split(",")] for cell in row]
    assert dict(zip(wanted, found, strict=True)) == wanted


def test_so_do_the_system_chapters_and_key_pressure(sender, dissect):
    sender.play("FF F6 F6 F3 07 F0 7E 7F 09 01 F7 F2 10 00 FB F8 F8 A0 3C 21")
    wanted = {
        "cj_chapter_d_reset_count": 1,
        "cj_chapter_d_tune_count": 2,
        "cj_chapter_d_song_sel_value": 7,
        "sj_chapter_q_nflag": 1,
        "sj_chapter_q_dflag": 1,
        "sj_chapter_q_clock": 97,
        "sj_chapter_x_tcount": 1,
        "sj_chapter_x_sta": 3,
        "cj_chapter_a_log_note": 0x3C,
        "cj_chapter_a_log_pressure": 0x21,
    }
    (row,) = dissect(as_session(sender.wait(40)), "rtpmidi", *(f"rtpmidi.{key}" for key in wanted))
    assert dict(zip(wanted, (int(cell, 0) for cell in row), strict=True)) == wanted
