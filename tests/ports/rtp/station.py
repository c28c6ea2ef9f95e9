"""The engine's end of a session, offline: the test sets the time and carries the packets."""

import socket
import struct

from router._engine import MAX_NETWORK_PEERS, NetworkLink, OfflineEngine
from router.config.load import parse_config
from router.ports.rtp.addresses import Address
from router.routing.tables import compile_routing
from tests.support.daemon import as_bytes

MS = 1_000_000
SSRC = 0x11223344

CONFIG = {
    "ports": {name: {"virtual": name} for name in ("keys", "net", "synth")},
    "routes": [{"from": "keys", "to": "net"}, {"from": "net", "to": "synth"}],
}


def udp(host="127.0.0.1", port=0):
    endpoint = socket.socket(Address(host, 0).family, socket.SOCK_DGRAM)
    try:
        endpoint.bind((host, port))
    except OSError:
        endpoint.close()
        raise
    return endpoint


def packet(sequence, commands="", journal=None, ssrc=SSRC, flags=0, stamp=1):
    commands = as_bytes(commands)
    flags |= 0x40 * (journal is not None)
    if len(commands) > 15:
        length = struct.pack("!H", (0x80 | flags) << 8 | len(commands))
    else:
        length = bytes([flags | len(commands)])
    header = struct.pack("!BBHII", 0x80, 0x61, sequence & 0xFFFF, stamp % 2**32, ssrc)
    return header + length + commands + as_bytes(journal or b"")


def journal(checkpoint, contents=0, chapters="", channel=0):
    """With one channel, if `contents` names any chapters."""
    chapters = as_bytes(chapters)
    header = struct.pack("!BH", 0x20 if contents else 0, checkpoint)
    body = struct.pack("!HB", channel << 11 | len(chapters) + 3, contents) + chapters
    return header + (body if contents else b"")


def hexed(data):
    return data.hex(" ").upper()


def sequence_of(datagram):
    return int.from_bytes(datagram[2:4], "big")


def sections_of(datagram):
    """The command list and the journal."""
    if datagram[12] & 0x80:
        start, size = 14, int.from_bytes(datagram[12:14], "big") & 0xFFF
    else:
        start, size = 13, datagram[12] & 0x0F
    return datagram[start : start + size], datagram[start + size :]


class Station:
    def __init__(self, first_sequence=100, buffer_ms=0, config=CONFIG):
        self.engine = engine = OfflineEngine()
        self.now = 1000 * MS
        self.keys, self.synth = engine.add_port(), engine.add_port()
        self.net = engine.add_port(senders=MAX_NETWORK_PEERS)
        handles = {"keys": self.keys, "net": self.net, "synth": self.synth}
        engine.install(compile_routing(parse_config(config), handles, watch_for_loops=False))
        engine.open(self.synth)
        self._sockets = own, self._far_data, self._far_control = udp(), udp(), udp()
        self.address, control = (Address.of(end.getsockname()).pack() for end in self._sockets[1:])
        self.link = NetworkLink(engine, self.net)
        self.link.open(own.fileno(), own.fileno(), -1, SSRC, buffer_ms * MS)
        self._admission = (0, self.address, control, SSRC, first_sequence)
        self.link.admit(*self._admission)
        self.link.welcome(0)
        self._unheard = b""
        self.wait(0)

    def rejoin(self):
        self.link.remove(0)
        self.link.admit(*self._admission)
        self.link.welcome(0)

    def play(self, data):
        """The packets that these bytes become."""
        self.engine.feed(self.keys, as_bytes(data))
        return self.wait(0)

    def wait(self, milliseconds):
        """The packets that leave meanwhile."""
        end, packets = self.now + int(milliseconds * MS), []
        while True:
            self.engine.advance(self.now)
            self._unheard += self.engine.take(self.synth)  # or the flush would never end
            self.link.flush()
            packets += _waiting(self._far_data)
            if self.now == end:
                return packets
            self.now = min(self.engine.deadline or end, end)

    def hear(self, *datagrams):
        """What a synth behind the station gets from these packets."""
        heard, self._unheard = self._unheard, b""
        for datagram in datagrams:
            self.link.feed(self.address, datagram)
            heard += self.engine.take(self.synth)
        return heard

    def listen(self, milliseconds):
        """What the synth gets meanwhile, and after how many milliseconds."""
        start, end, heard = self.now, self.now + round(milliseconds * MS), []
        while True:
            self.engine.advance(self.now)
            if data := self.engine.take(self.synth):
                heard.append(((self.now - start) / MS, data))
            if self.now == end:
                return heard
            self.now = min(max(self.engine.deadline or end, self.now + 1), end)

    def hear_out(self, *datagrams):
        """The same as `hear`, with what waits for up to a tenth of a second."""
        return self.hear(*datagrams) + b"".join(data for _, data in self.listen(100))

    def synchronise(self):
        """The peer's clock reads 0 now."""
        self.link.set_clock(0, 0, self.now, MS // 10)

    def feedback(self):
        return _waiting(self._far_control)

    @property
    def faults(self):
        return {name: count for name, count in self.link.faults.items() if count}

    def close(self):
        for end in self._sockets:
            end.close()


def _waiting(endpoint):
    datagrams = []
    try:
        while True:
            datagrams.append(endpoint.recv(65536, socket.MSG_DONTWAIT))
    except BlockingIOError:
        return datagrams
