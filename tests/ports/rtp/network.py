"""Daemons with a network port, a scripted peer and a bad link, all on loopback."""

import contextlib
import itertools
import os
import random
import re
import select
import socket
import struct
import threading

from tests.ports.rtp.station import packet, sections_of, sequence_of, udp
from tests.support.daemon import as_bytes
from tests.support.waiting import PATIENCE, wait_until

_CONFIG = """
[ports.local]
raw = {{ in = "keys", out = "synth" }}

[ports.net]
rtp = {{ {rtp} }}
{options}

[[routes]]
from = "local"
to = "net"

[[routes]]
from = "net"
to = "local"
"""


def _own_numbers():
    """Below the range that the kernel gives out and apart from other workers', so that a freed
    pair stays free. They are shuffled, because another run may be under way."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    numbers = range(10_000 + 1000 * (worker % 20), 11_000 + 1000 * (worker % 20), 2)
    return itertools.cycle(random.SystemRandom().sample(numbers, len(numbers)))


_NUMBERS = _own_numbers()


def udp_pair(host="127.0.0.1"):
    while True:
        number = next(_NUMBERS)
        with contextlib.ExitStack() as stack, contextlib.suppress(OSError):
            pair = [stack.enter_context(udp(host, number + offset)) for offset in (0, 1)]
            stack.pop_all()
            return pair


def free_port():
    control, data = udp_pair()
    with control, data:
        return control.getsockname()[1]


def config(rtp, options=""):
    return _CONFIG.format(rtp=rtp, options=options)


def start(daemon, rtp, options="", **arguments):
    """The daemon, with the FIFOs `keys` to play into its session and `synth` to hear it."""
    daemon.keys, daemon.synth = daemon.fifo("keys"), daemon.fifo("synth")
    return daemon.start(config(rtp, options), **arguments)


def listen(daemon, more="", options="", host="127.0.0.1"):
    daemon.number = free_port()
    return start(daemon, f'listen = "{host}:{daemon.number}"{more}', options)


def connect(daemon, number, host="127.0.0.1"):
    return start(daemon, f'connect = "{host}:{number}"')


def joined(*daemons):
    for daemon in daemons:
        daemon.await_port("net", connected=True, receiving=True)


def faults(daemon):
    detail = daemon.port("net")["detail"]
    return {name: int(count) for name, count in re.findall(r"([a-z]+_[a-z_]+) (\d+)", detail)}


def await_fault(daemon, name):
    return wait_until(lambda: faults(daemon).get(name), lambda: f"{name}: {daemon.port('net')}")


class Caller:
    """An initiator that does only what the test says. It answers no sync unless told to."""

    def __init__(self, number, name="caller", host="127.0.0.1", ssrc=7, to="127.0.0.1"):
        self.name, self.ssrc, self.sequence = name, ssrc, 0
        self.control, self.data = udp_pair(host)
        for offset, end in enumerate((self.control, self.data)):
            end.connect((to, number + offset))
            end.settimeout(PATIENCE)

    def exchange(self, end, command, version=2):
        fields = struct.pack("!III", version, 99, self.ssrc)
        end.send(b"\xff\xff" + command + fields + self.name.encode() + b"\0")

    def answer(self, end, *commands):
        while (datagram := end.recv(2000))[2:4] not in commands or datagram[0] != 0xFF:
            pass
        return datagram

    def invite(self, end, version=2):
        self.exchange(end, b"IN", version)
        return self.answer(end, b"OK", b"NO")[2:4]

    def sync(self, step=0, times=(1234, 0, 0)):
        self.data.send(b"\xff\xffCK" + struct.pack("!IB3xQQQ", self.ssrc, step, *times))

    def join(self):
        assert [self.invite(self.control), self.invite(self.data)] == [b"OK", b"OK"]
        self.sync(2)
        return self

    def play(self, commands, stamp=1):
        self.sequence += 1
        self.data.send(packet(self.sequence, commands, ssrc=self.ssrc, stamp=stamp))

    def next_packet(self):
        while (datagram := self.data.recv(2000))[0] == 0xFF:
            pass
        return datagram

    def confirm(self, high, low=0):
        self.control.send(b"\xff\xffRS" + struct.pack("!IHH", self.ssrc, high, low))

    def expect(self, commands):
        """The command list of the next packet that has one."""
        while not sections_of(datagram := self.next_packet())[0]:
            pass
        assert sections_of(datagram)[0].hex(" ") == as_bytes(commands).hex(" ")
        return sequence_of(datagram)

    def close(self):
        self.control.close()
        self.data.close()


class Proxy:
    """Stands between an initiator and a listener. It loses, delays and repeats packets."""

    def __init__(self, listener, seed=0, trouble=0.0):
        self.trouble = trouble
        self.cut = False
        self.carried = []  # whether towards the listener, whether on the data port, and the bytes
        self._near, self._far = udp_pair(), udp_pair()
        self.number = self._near[0].getsockname()[1]
        self._listener = listener
        self._rngs = {end: random.Random(f"{seed} {n}") for n, end in enumerate(self._ends)}
        self._running = True
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    @property
    def _ends(self):
        return self._near + self._far

    def _run(self):
        callers, delayed = {}, {end: [] for end in self._ends}
        for end in self._ends:
            end.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 21)
        while self._running:
            for end in select.select(self._ends, [], [], 0.05)[0]:
                datagram, origin = end.recvfrom(65536)
                inward, side = end in self._near, self._ends.index(end) % 2
                if inward:
                    callers[side] = origin
                    way, target = self._far[side], ("127.0.0.1", self._listener + side)
                else:
                    way, target = self._near[side], callers[side]
                self.carried.append((inward, bool(side), datagram))
                for copy in self._mistreat(datagram, self._rngs[end], delayed[end]):
                    way.sendto(copy, target)

    def _mistreat(self, datagram, rng, delayed):
        if self.cut or rng.random() < self.trouble:
            return []
        if rng.random() < self.trouble:
            delayed.append(datagram)
            return []
        copies = [datagram] * (2 if rng.random() < self.trouble else 1) + delayed
        delayed.clear()
        return copies

    def close(self):
        self._running = False
        self._thread.join()
        for end in self._ends:
            end.close()
