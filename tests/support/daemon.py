"""A real daemon in a process of its own, and the FIFOs and ptys that it is played through."""

import contextlib
import fcntl
import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
import termios
import time
import tty
from pathlib import Path

from router.control.client import ask
from tests.support.command import COMMAND, environment, midi_router
from tests.support.waiting import PATIENCE, wait_until

END_MARK = b"\xf3\x7f"  # shows that nothing more was on its way


def as_bytes(data):
    return bytes.fromhex(data) if isinstance(data, str) else bytes(data)


class End:
    """The test's end of a FIFO or pty. Bytes may be given as hex."""

    def __init__(self, fd):
        self.fd = fd
        os.set_blocking(fd, False)

    def write(self, data):
        view = memoryview(as_bytes(data))
        while view:
            assert select.select([], [self.fd], [], PATIENCE)[1], "nothing reads"
            view = view[os.write(self.fd, view[:4096]) :]

    def read(self, size):
        data = bytearray()
        while len(data) < size:
            ready = select.select([self.fd], [], [], PATIENCE)[0]
            assert ready, f"{len(data)} of {size} bytes came: {data[-60:].hex(' ')}"
            data += os.read(self.fd, size - len(data))
        return bytes(data)

    @property
    def unread(self):
        """Bytes in a FIFO that nobody has read yet."""
        return int.from_bytes(fcntl.ioctl(self.fd, termios.FIONREAD, bytes(4)), sys.byteorder)

    def expect(self, data):
        data = as_bytes(data)
        got = self.read(len(data))
        assert got == data if len(data) > 200 else got.hex(" ") == data.hex(" ")

    def read_until(self, ending):
        """All that comes, up to and with these bytes."""
        data, ending = b"", as_bytes(ending)
        while not data.endswith(ending):
            data += self.read(1)
        return data

    def drain(self, quiet=0.1):
        """All that comes until there has been nothing for `quiet` seconds."""
        data = bytearray()
        while select.select([self.fd], [], [], quiet)[0]:
            data += os.read(self.fd, 1 << 16)
        return bytes(data)

    def close(self):
        if self.fd >= 0:
            os.close(self.fd)
            self.fd = -1


class Daemon:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.config = self.folder / "router.toml"
        self.socket = str(self.folder / "socket")
        self.process = None
        self.notices = []
        self._ends = []
        self._notify = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._notify.bind(str(self.folder / "notify"))

    def fifo(self, name):
        """Made in the configuration's folder, so that a port can name it plainly."""
        path = self.folder / name
        if not path.exists():
            os.mkfifo(path)
        return self._keep(os.open(path, os.O_RDWR))

    def pty(self, name):
        """The far end of a new pty, which the link `name` leads to. Closing it is an unplug."""
        master, slave = os.openpty()
        tty.setraw(slave)
        os.symlink(os.ttyname(slave), self.folder / "new-link")
        self._keep(slave)
        os.replace(self.folder / "new-link", self.folder / name)
        return self._keep(master)

    def _keep(self, fd):
        self._ends.append(End(fd))
        return self._ends[-1]

    def start(self, config, *arguments, env=None, command=COMMAND):
        """Returns once the daemon says that it is ready. No configuration runs the default."""
        if config is not None:
            self.config.write_text(config, encoding="utf-8")
            arguments = (self.config, *arguments)
        with (self.folder / "log").open("ab") as log:
            self.process = subprocess.Popen(
                [*command, "run", *map(str, arguments), "--socket", self.socket],
                env=environment(NOTIFY_SOCKET=str(self.folder / "notify"), **(env or {})),
                stderr=log,
            )
        self.await_notice("READY=1")
        return self

    def await_notice(self, text):
        deadline = time.monotonic() + 2 * PATIENCE
        while True:
            if select.select([self._notify], [], [], 0.1)[0]:
                self.notices.append(self._notify.recv(4096).decode())
                if text in self.notices[-1]:
                    return
            else:
                assert self.process.poll() is None, self.log
                assert time.monotonic() < deadline, f"no {text}: {self.log}"

    @property
    def log(self):
        return (self.folder / "log").read_text(errors="replace")

    def await_log(self, text):
        wait_until(lambda: text in self.log, lambda: f"{text!r} in the log:\n{self.log}")

    def ask(self, command, **arguments):
        return ask(self.socket, command, **arguments)

    def cli(self, *arguments, **options):
        return midi_router(*arguments, env={"MIDI_ROUTER_SOCKET": self.socket}, **options)

    def port(self, name):
        return self.ask("status")["ports"][name]

    def await_port(self, name, **fields):
        """Wait until the port's status, or its counters, have these values."""

        def matches():
            port = self.port(name)
            return all({**port, **port["counters"]}[key] == value for key, value in fields.items())

        wait_until(matches, lambda: f"{fields} in {self.port(name)}\n{self.log}")

    def reload(self, config):
        self.config.write_text(config, encoding="utf-8")
        self.ask("reload")

    def resident_kib(self):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split("VmRSS:")[1].split()[0])

    def threads(self):
        """The engine's, and the others."""
        tasks = Path(f"/proc/{self.process.pid}/task").iterdir()
        by_name = [((task / "comm").read_text().strip(), int(task.name)) for task in tasks]
        (engine,) = (number for name, number in by_name if name == "midi-engine")
        return engine, [number for _, number in by_name if number != engine]

    def descriptors(self):
        return len(os.listdir(f"/proc/{self.process.pid}/fd"))

    @contextlib.contextmanager
    def frozen(self):
        def all_stopped():
            states = Path(f"/proc/{self.process.pid}/task").glob("*/status")
            return all("(stopped)" in state.read_text() for state in states)

        self.process.send_signal(signal.SIGSTOP)
        try:
            wait_until(all_stopped)
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def stop(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        return self.process.wait(PATIENCE)

    def close(self):
        try:
            if self.process and self.process.poll() is None:
                assert self.stop() == 0, self.log
            assert not self.process or "Traceback" not in self.log, self.log
        finally:
            if self.process:
                self.process.kill()
            for end in self._ends:
                end.close()
            self._notify.close()


def daemons():
    """The body of a fixture that makes any number of daemons, and checks how each ended."""
    with contextlib.ExitStack() as stack:
        # Not pytest's folder: a socket's path must be short.
        def make():
            daemon = Daemon(stack.enter_context(tempfile.TemporaryDirectory(prefix="mr-")))
            stack.callback(daemon.close)
            return daemon

        yield make
