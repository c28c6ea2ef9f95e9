"""Keeps one port's JACK connections as configured, and notices who comes and goes."""

from collections.abc import Sequence
from typing import NamedTuple

from router.errors import UserError
from router.ports.jack import libjack
from router.ports.jack.graph import Graph
from router.ports.jack.names import full_order_port, pick
from router.text import toml_string


class Change(NamedTuple):
    came: set[str]
    left: set[str]


class Side:
    """The router's input with its senders, or its output with its receivers."""

    def __init__(self, graph: Graph, port: str, is_input: bool, texts: Sequence[str]) -> None:
        self.port = port
        self.peers: set[str] = set()
        self.problems: list[str] = []
        self.cycles: list[str] = []
        self.refused = False  # by the server, so nothing will say when to try again
        self._graph, self._is_input, self._texts = graph, is_input, texts

    def _link(self, peer: str) -> tuple[str, str]:
        return (peer, self.port) if self._is_input else (self.port, peer)

    def review(self, own: set[str], broken: set[tuple[str, str]]) -> Change:
        graph = self._graph
        found = set(graph.peers(self.port))
        self.cycles = sorted(found & own) if self._is_input else []
        for peer in self.cycles:
            graph.disconnect(*self._link(peer))
        self._connect(found, own)
        stayed = {peer for peer in self.peers & found if self._link(peer) not in broken}
        before, self.peers = self.peers, found - own
        # A peer can also come and go unseen, and leave a note behind.
        gone = {link[not self._is_input] for link in broken if link[self._is_input] == self.port}
        return Change(self.peers - stayed, before - stayed | gone | set(self.cycles))

    def _connect(self, connected: set[str], own: set[str]) -> None:
        self.problems, self.refused = [], False
        direction = libjack.IS_OUTPUT if self._is_input else libjack.IS_INPUT
        ports = self._graph.ports(direction)
        key = "jack_from" if self._is_input else "jack_to"
        wanted = set()
        for text in self._texts:
            try:
                wanted.add(pick(text, ports, own, connected))
            except UserError as error:
                self.problems.append(f"{key}: {error}")
        for peer in sorted(wanted - connected):
            if not self._graph.connect(*self._link(peer)):
                self.refused = True
                self.problems.append(f"{key}: JACK refused to connect {toml_string(peer)}")

    def disconnect(self) -> None:
        for peer in self._graph.peers(self.port):
            self._graph.disconnect(*self._link(peer))


def run_before(graph: Graph, name: str, followers: Sequence[str]) -> bool:
    """Have the server run this input's client before those outputs'. Whether it now does.

    An output with no receiver offers no order port, and needs none.
    """
    own, offered = full_order_port(name, "in"), graph.ports(libjack.IS_INPUT, libjack.AUDIO_TYPE)
    wanted = {full_order_port(follower, "out") for follower in followers}.intersection(offered)
    connected = set(graph.peers(own))
    for port in connected - wanted:
        graph.disconnect(own, port)
    refused = [port for port in sorted(wanted - connected) if not graph.connect(own, port)]
    return bool(wanted) and not refused
