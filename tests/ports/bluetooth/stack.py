"""The real D-Bus and bluetoothd in the guest, and the test's side of the instruments in air.py."""

import contextlib
import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

from router.midi.splitter import split_messages
from tests.support.daemon import End
from tests.support.needs import need, need_program
from tests.support.waiting import PATIENCE

BLUETOOTHD = "/usr/libexec/bluetooth/bluetoothd"
BUS = Path("/run/dbus/system_bus_socket")


def wait_until(condition, what="the condition", seconds=PATIENCE):
    """At leisure: the guest's clock keeps up with the real one only while the guest is idle."""
    deadline, pause = time.monotonic() + seconds, 0.01
    while not condition():
        assert time.monotonic() < deadline, f"gave up on {what() if callable(what) else what}"
        time.sleep(pause := min(pause * 2, 0.5))


def midi_in(packet):
    """By the BLE MIDI specification: a header, and a timestamp before every status byte."""
    data, stamped = bytearray(), False
    for byte in packet[1:]:
        stamped = byte >= 0x80 and not stamped
        if not stamped:
            data.append(byte)
    return data


class Instrument:
    def __init__(self, stack, address):
        self._stack, self.address = stack, address
        self.connected = self.heeded = False
        self.connections = self.pairings = self._done = 0
        self._stream, self._taken = bytearray(), 0

    def hear(self, what, value):
        if what == "packet":
            self._stream += midi_in(bytes.fromhex(value))
        elif what == "connected":
            self.connected, self.heeded = value, False
            self.connections += value
        elif what == "heeded":
            self.heeded = value
        self.pairings += what == "paired"
        self._done += what == "done"

    def order(self, what, **options):
        done = self._done
        print(json.dumps([self.address, what, options]), file=self._stack.air.stdin, flush=True)
        wait_until(lambda: self._done > done, f"the instrument to obey {what!r}")
        return self

    def play(self, music):
        wait_until(lambda: self.heeded, "BlueZ to ask for the instrument's MIDI")
        self.order("play", messages=[m.hex() for m in split_messages(bytes.fromhex(music))])

    @property
    def song_selects(self):
        """The numbers of all that it has ever been sent."""
        return {m[1] for m in split_messages(bytes(self._stream)) if m[0] == 0xF3}

    @property
    def received(self):
        """Whole messages, with their status bytes. It ignores the SysEx of other makers."""
        messages = split_messages(bytes(self._stream))
        return b"".join(m for m in messages if not m.startswith(b"\xf0\x7d"))[self._taken :]

    def read(self, size):
        wait_until(lambda: len(self.received) >= size, lambda: self.received[-60:].hex(" "))
        data = self.received[:size]
        self._taken += size
        return data

    expect = End.expect

    def skip_to(self, message):
        """Past whatever came before it, such as the releases after an absence."""
        message = bytes.fromhex(message)
        wait_until(lambda: message in self.received, lambda: self.received[-60:].hex(" "))
        self._taken += self.received.index(message) + len(message)


class Stack(contextlib.ExitStack):
    def __init__(self):
        super().__init__()
        self._instruments, self._numbers, self._bluetoothd = {}, itertools.count(1), None

    def start(self):
        assert os.environ.get("WITH_ALSA"), "this would change a real host"
        need(os.path.exists(BLUETOOTHD), "bluetoothd (Debian package bluez)")
        need_program("busctl", "systemd")
        script = Path(__file__).with_name("air.py")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self.air = self._run(sys.executable, script, **pipes)
        threading.Thread(target=self._listen, daemon=True).start()
        BUS.parent.mkdir()
        self.callback(shutil.rmtree, BUS.parent)
        self._run(need_program("dbus-daemon", "dbus"), "--system", "--nofork", "--nopidfile")
        wait_until(BUS.exists)
        wait_until(lambda: os.path.exists("/sys/class/bluetooth/hci0"), "the adapter")
        self.start_bluetoothd()
        wait_until(lambda: "true" in self.adapter("Powered"), "bluetoothd")
        return self

    def _run(self, *command, **options):
        process = subprocess.Popen(command, **options)
        self.callback(process.wait)
        self.callback(process.terminate)
        return process

    def _listen(self):
        for line in self.air.stdout:
            address, what, value = json.loads(line)
            self._instruments[address].hear(what, value)

    def start_bluetoothd(self, *options):
        self._bluetoothd = self._run(BLUETOOTHD, "--nodetach", *options)

    def stop_bluetoothd(self, number):
        self._bluetoothd.send_signal(number)
        self._bluetoothd.wait()

    @contextlib.contextmanager
    def bluetoothd_late(self):
        self._bluetoothd.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self._bluetoothd.send_signal(signal.SIGCONT)

    def adapter(self, name, value=None):
        """Gets one of its properties, or sets one."""
        command = ["busctl", "--auto-start=no", "call", "org.bluez", "/org/bluez/hci0"]
        command += [
            "org.freedesktop.DBus.Properties",
            *(["Set", "ssv"] if value else ["Get", "ss"]),
        ]
        command += ["org.bluez.Adapter1", name, *(["b", value] if value else [])]
        return subprocess.run(command, capture_output=True, text=True).stdout

    def add(self, name, **habits):
        """Not yet switched on."""
        address = f"F0:F1:F2:F3:F4:{next(self._numbers):02X}"
        self._instruments[address] = Instrument(self, address)
        return self._instruments[address].order("add", name=name, **habits)
