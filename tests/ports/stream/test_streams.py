"""Raw and serial ports that are absent, come, go and return."""

import contextlib
import fcntl
import os
import re
import struct
import termios
from pathlib import Path

import pytest

from tests.support.cases import one_route
from tests.support.daemon import End
from tests.support.waiting import wait_until

IN_ATTRIB = 4
TO_B = '\nports.b.raw.out = "b"\nroutes = [{ from = "p", to = "b" }]'
FROM_A = '\nports.a.raw.in = "a"\nroutes = [{ from = "a", to = "p" }]'
both_kinds = pytest.mark.parametrize("port", ['ports.p.raw = "dev"', 'ports.p.serial = "dev"'])


def test_fifos_are_attached_when_they_appear_or_are_replaced(daemon):
    daemon.start(one_route().replace('in = "a"', 'in = "later/a"'))
    assert "No such file" in daemon.port("a")["detail"]
    (daemon.folder / "later").mkdir()
    a, b = daemon.fifo("later/a"), daemon.fifo("b")
    daemon.await_port("b", connected=True)
    a.write("90 3C 40")
    b.expect("90 3C 40")
    os.unlink(daemon.folder / "later/a")
    b.expect("80 3C 40")
    daemon.fifo("later/a").write("90 3E 40")
    b.expect("90 3E 40")


def test_permissions_are_watched_only_while_a_path_is_awaited(daemon):
    """To watch them makes every read and write in the folder dearer."""

    def watches_permissions():
        files = Path(f"/proc/{daemon.process.pid}/fdinfo").iterdir()
        with contextlib.suppress(FileNotFoundError):  # a descriptor has just been closed
            text = "".join(file.read_text() for file in files)
            masks = re.findall(r"^inotify .* mask:(\w+)", text, re.MULTILINE)
            return any(int(mask, 16) & IN_ATTRIB for mask in masks)

    daemon.fifo("b")
    daemon.start(one_route())
    wait_until(watches_permissions)
    daemon.fifo("a")
    wait_until(lambda: watches_permissions() is False)
    os.unlink(daemon.folder / "a")
    wait_until(watches_permissions)


def test_a_fifo_survives_both_its_other_ends_closing_and_reopening(daemon):
    for name in "ab":
        os.mkfifo(daemon.folder / name)
    daemon.start(one_route())
    for program in range(5):
        (daemon.folder / "a").write_bytes(bytes([0xC0, program]))
        reader = End(os.open(daemon.folder / "b", os.O_RDONLY))
        reader.expect([0xC0, program])
        reader.close()
    assert daemon.port("a")["connected"]


def test_a_writer_that_dies_in_mid_chord_is_released(daemon):
    a, b = daemon.fifo("a"), daemon.fifo("b")
    daemon.start(one_route())
    a.write("90 3C 40")
    a.close()
    b.expect("90 3C 40 80 3C 40")


@both_kinds
def test_an_unplugged_source_is_released_and_reconnects(daemon, port):
    b = daemon.fifo("b")
    daemon.start(port + TO_B)
    for _ in range(3):
        device = daemon.pty("dev")
        daemon.await_port("p", connected=True)
        device.write("90 3C 40 B0 40 7F")
        b.expect("90 3C 40 B0 40 7F")
        os.unlink(daemon.folder / "dev")
        device.close()
        b.expect("80 3C 40 B0 40 00")
        daemon.await_port("p", connected=False)


@both_kinds
def test_a_destination_that_returns_is_cleared_and_set_up_again(daemon, port):
    a, device = daemon.fifo("a"), daemon.pty("dev")
    daemon.start(port + "\nports.p.local_control = false" + FROM_A)
    a.write("90 3C 40")
    device.expect("B0 7A 00 90 3C 40")
    os.unlink(daemon.folder / "dev")
    device.close()
    daemon.await_port("p", connected=False)
    device = daemon.pty("dev")
    device.expect("80 3C 40 B0 7A 00")
    daemon.stop()
    device.expect("B0 7A 7F")


@both_kinds
def test_every_byte_value_crosses_a_terminal_unchanged(daemon, port):
    master, slave = os.openpty()  # in the default, cooked, mode
    os.symlink(os.ttyname(slave), daemon.folder / "dev")
    daemon.start(port + '\nroutes = [{ from = "p", to = "p" }]')
    data = b"\xff\xf0" + bytes(range(128)) + b"\xf7"
    device = End(master)
    device.write(data)
    device.expect(data)
    device.close()
    os.close(slave)


@pytest.mark.skipif(os.uname().machine not in ("x86_64", "aarch64"), reason="TCGETS2 differs")
def test_a_serial_line_runs_at_31250_baud_and_marks_errors(daemon):
    device = daemon.pty("dev")
    daemon.start('ports.p.serial = "dev"')
    settings = fcntl.ioctl(device.fd, 0x802C542A, bytes(44))
    input_flags, *_, input_speed, output_speed = struct.unpack("4I20s2I", settings)
    assert (input_flags, input_speed, output_speed) == (0o10 | 0o20, 31250, 31250)


def test_a_framing_error_is_a_reception_error(daemon):
    b, device = daemon.fifo("b"), daemon.pty("dev")
    daemon.start('ports.p.serial = "dev"' + TO_B)
    # A pty has no framing errors: stop it doubling FF, and write a UART driver's mark ourselves.
    settings = termios.tcgetattr(device.fd)
    termios.tcsetattr(device.fd, termios.TCSANOW, [0, *settings[1:]])
    device.write("90 3C 40 B0 40 7F FF 00 55 90 3E 40")
    b.expect("90 3C 40 B0 40 7F B0 40 00 80 3C 40 B0 7B 00 90 3E 40")
    daemon.await_log("p: reception error")


@pytest.mark.parametrize(
    ("port", "cause"),
    [
        ('raw.in = "router.toml"', "not a device, pty or FIFO"),
        ('raw.in = "/dev/zero"', "no MIDI input"),
        ('serial = "/dev/null"', "not a serial line"),
    ],
)
def test_a_path_of_the_wrong_kind_is_named(daemon, port, cause):
    daemon.start(f"ports.p.{port}{TO_B}")
    assert cause in daemon.port("p")["detail"]
