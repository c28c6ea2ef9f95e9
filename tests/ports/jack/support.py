"""Private JACK servers, and clients that share no code with the router."""

import contextlib
import fcntl
import json
import os
import select
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support.daemon import as_bytes
from tests.support.needs import need_program
from tests.support.waiting import PATIENCE, wait_until

RATE = 48000


class Server:
    """Synchronous, so that on a loaded machine it waits for a late client and loses nothing."""

    def __init__(self, frames=256):
        need_program("jackd", "jackd2")
        self.frames = frames
        self.process = None
        self.clients = []
        self._lock, self.name = _take_turn()
        self.env = {
            "JACK_DEFAULT_SERVER": self.name,
            "JACK_NO_START_SERVER": "1",
            "JACK_NO_AUDIO_RESERVATION": "1",
        }

    def start(self):
        # It waits ten times -t, for a killed client too.
        # By default it has room for 2048 ports: 100 MB, which every client maps and locks.
        options = f"-r -S -t 300 --port-max 48 -n {self.name} -d dummy -r {RATE} -p {self.frames}"
        self.process = subprocess.Popen(
            ["jackd", *options.split()],
            env=os.environ | self.env,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            restore_signals=False,  # SIGPIPE from a vanished client would kill it
        )
        wait_until(lambda: self.tool("jack_lsp").returncode == 0, "the JACK server")
        return self

    def tool(self, *command):
        """Now and then one of JACK's own tools hangs while the graph changes. All can rerun."""
        options = {"env": os.environ | self.env, "capture_output": True, "text": True}
        for _ in range(2):
            with contextlib.suppress(subprocess.TimeoutExpired):
                return subprocess.run(command, timeout=10, **options)
        return subprocess.run(command, timeout=PATIENCE, **options)

    def connect(self, source, destination):
        self.tool("jack_connect", source, destination)

    def disconnect(self, source, destination):
        self.tool("jack_disconnect", source, destination)

    def ports(self):
        return self.tool("jack_lsp").stdout.splitlines()

    def client(self, name, role):
        self.clients.append(Client(name, role, self.env))
        return self.clients[-1]

    def kill(self):
        self.process.kill()
        self.process.wait()
        while self.clients:
            self.clients.pop().kill()

    def close(self):
        for client in self.clients:
            client.close()
        if self.process:
            if self.process.poll() is not None:
                self.start()  # only a clean exit gives back a server's shared memory
            self.process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(20)
            self.kill()
        self._lock.close()


class PipeWire:
    """A private instance, with no devices and no session manager."""

    def __init__(self, folder):
        pipewire, pw_jack = need_program("pipewire", "pipewire-bin"), "pw-jack"
        need_program(pw_jack, "pipewire-jack")
        libraries = subprocess.check_output([pw_jack, "printenv", "LD_LIBRARY_PATH"], text=True)
        self.env = {
            "PIPEWIRE_RUNTIME_DIR": str(folder),
            "PIPEWIRE_REMOTE": "pipewire-0",
            "PIPEWIRE_CONFIG_DIR": str(folder),
            "LD_LIBRARY_PATH": libraries.strip(),
        }
        for name, text in _PIPEWIRE_FILES.items():
            Path(folder, name).write_text(text)
        self.clients = []
        self.process = subprocess.Popen([pipewire], env=os.environ | self.env)
        wait_until(Path(folder, "pipewire-0").exists, "PipeWire")

    client = Server.client

    def close(self):
        for client in self.clients:
            client.close()
        self.process.terminate()
        self.process.wait(PATIENCE)


_PIPEWIRE_COMMON = """
context.spa-libs = { support.* = support/libspa-support }
context.modules = [
    { name = libpipewire-module-protocol-native }
    { name = libpipewire-module-client-node }
    { name = libpipewire-module-metadata }
"""
_PIPEWIRE_FILES = {
    "jack.conf": _PIPEWIRE_COMMON + "]\ncontext.properties = { support.dbus = false }",
    "pipewire.conf": _PIPEWIRE_COMMON
    + """
    { name = libpipewire-module-spa-node-factory }
    { name = libpipewire-module-link-factory }
    { name = libpipewire-module-access }
]
context.properties = { core.daemon = true, core.name = pipewire-0, support.dbus = false }
context.objects = [
    { factory = spa-node-factory
      args = { factory.name = support.node.driver, node.name = Dummy-Driver
               node.group = pipewire.dummy, priority.driver = 20000 } }
]
""",
}


def by_frames(server, job, when_connected=lambda: None):
    """Runs frames.py. The frame at which each event was sent, and [frame, hex] of all that came."""
    command = [sys.executable, "-P", Path(__file__).with_name("frames.py"), json.dumps(job)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | server.env, **pipes) as process:
        try:
            assert process.stdout.readline() == "ready\n"
            when_connected()
            result = json.loads(process.communicate("\n", timeout=120)[0])
        finally:
            process.kill()
    return result["sent"], result["came"]


def _take_turn():
    """One server at a time: libjack names a client's socket after the client and not the server,
    so namesakes on two servers would take each other's."""
    name = f"midi-router-test-{os.getuid()}-0"
    lock = Path(tempfile.gettempdir(), f"{name}.lock").open("w")  # noqa: SIM115
    fcntl.flock(lock, fcntl.LOCK_EX)
    return lock, name


class Client:
    """A python-rtmidi port `NAME:port` in a process of its own. Events may be given as hex."""

    def __init__(self, name, role, env):
        self.port = f"{name}:port"
        self._unread = b""
        self._process = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("client.py"), name, role],
            env=os.environ | env,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        assert self._line() == "ready"

    def _line(self):
        while b"\n" not in self._unread:
            assert select.select([self._process.stdout], [], [], PATIENCE)[0], "nothing came"
            data = os.read(self._process.stdout.fileno(), 1 << 16)
            assert data, "the client ended"
            self._unread += data
        line, self._unread = self._unread.split(b"\n", 1)
        return line.decode()

    def send(self, *events):
        line = json.dumps([as_bytes(event).hex() for event in events])
        self._process.stdin.write(line.encode() + b"\n")
        self._process.stdin.flush()

    def has_heard(self):
        return bool(self._unread or select.select([self._process.stdout], [], [], 0.1)[0])

    def read(self):
        return bytes.fromhex(self._line())

    def expect(self, *events):
        assert [self.read() for _ in events] == [as_bytes(event) for event in events]

    def read_until(self, event):
        """The events before this one."""
        return list(iter(self.read, as_bytes(event)))

    def kill(self):
        self._process.kill()
        self.close()

    def close(self):
        self._process.stdin.close()
        try:
            self._process.wait(5)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._process.stdout.close()
