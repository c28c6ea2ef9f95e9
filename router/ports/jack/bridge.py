"""One port's JACK clients, in a process that the daemon can lose and replace.

So a server that hangs holds up no other port, and note-offs leave even if the daemon is killed.
Python only makes the connections here. The messages go by the callbacks in ext/bridge.
"""

import contextlib
import ctypes
import mmap
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple, NoReturn

from router._jack import Inlet, Outlet
from router.ports.jack import libjack
from router.ports.jack.client import Client, NameInUse
from router.ports.jack.daemon import Daemon
from router.ports.jack.graph import Graph
from router.ports.jack.names import full_name
from router.ports.jack.protocol import Report
from router.ports.jack.receivers import Absentees, endings
from router.ports.jack.wiring import Side, run_before
from router.text import toml_string

_RETRY_SECONDS = 1.0
_LISTING_SECONDS = 1.0  # PipeWire tells other clients of a new port a little later
_SERVER_PATIENCE_SECONDS = 15


class Crossing(NamedTuple):
    """The descriptors that lead to the engine."""

    memory: int
    bell: int
    room: int


@contextlib.contextmanager
def _or_die() -> Iterator[None]:
    """SIGALRM ends the process even while a call of libjack's hangs."""
    signal.alarm(_SERVER_PATIENCE_SECONDS)
    try:
        yield
    finally:
        signal.alarm(0)


class Bridge:
    def __init__(self, daemon: Daemon, jack: ctypes.CDLL, graph: Graph, way: Crossing) -> None:
        self._daemon, self._graph = daemon, graph
        name = daemon.order.name
        self._input = Side(graph, full_name(name, "in"), True, daemon.order.connect_from)
        self._output = Side(graph, full_name(name, "out"), False, daemon.order.connect_to)
        memory = mmap.mmap(way.memory, 0, mmap.MAP_SHARED | mmap.MAP_POPULATE)
        self._sending = sending = Client(jack, name, "out")
        try:
            self._taking = taking = Client(jack, name, "in")
        except NameInUse:
            sending.close()
            raise
        self._outlet = Outlet(jack, sending.handle, sending.port, memory, way.room)
        self._inlet = Inlet(jack, taking.handle, taking.port, memory, way.bell)
        self._absentees = Absentees(self._outlet)
        self._within_period = False
        sending.activate(self._outlet.callback)
        taking.activate(self._inlet.callback)

    def run(self) -> None:
        with _or_die():
            self._await_listing()
        while self._daemon.wants_us:
            with _or_die():
                self._review()
            refused = self._input.refused or self._output.refused
            self._daemon.wait(self._graph.changed, _RETRY_SECONDS if refused else None)
        with _or_die():
            self._input.disconnect()
            self._finish_sending()
            self._input.disconnect()  # a patchbay may have restored a connection
            self._graph.wait_periods(2)
            for client in (self._graph, self._taking, self._sending):
                client.close()

    def _await_listing(self) -> None:
        own, deadline = {self._input.port, self._output.port}, time.monotonic() + _LISTING_SECONDS
        while not own.issubset(self._graph.ports(0)) and time.monotonic() < deadline:
            time.sleep(0.01)

    def _wait_while(self, condition: Callable[[], bool]) -> None:
        while condition():
            self._graph.wait_periods(1)

    def _finish_sending(self) -> None:
        self._wait_while(lambda: self._outlet.is_sending)
        if self._daemon.died:
            self._wait_while(lambda: self._outlet.is_ending)
            self._outlet.send_endings(b"".join(endings(self._outlet)), ends_all=True)
        self._wait_while(lambda: self._outlet.is_ending)
        self._graph.wait_periods(3)

    def _review(self) -> None:
        graph, order = self._graph, self._daemon.order
        own = {full_name(name, role) for name in order.own_names for role in ("in", "out")}
        broken = {graph.broken.popleft() for _ in range(len(graph.broken))}
        senders, receivers = self._input.review(own, broken), self._output.review(own, broken)
        self._outlet.clean_up(order.cleans_up)
        if not order.cleans_up:
            self._absentees.forget()
        for _ in receivers.left:
            self._absentees.one_left()
        if receivers.came:
            graph.wait_periods(1)  # some servers list a connection before it carries anything
            self._catch_up(b"".join({self._absentees.one_came() for _ in receivers.came}))
        if senders.left:
            graph.wait_periods(2)  # for their last messages
            self._inlet.release()
        self._order_clients()
        self._daemon.tell(
            Report(
                _readable("; ".join(self._input.problems + self._output.problems)),
                tuple(map(_readable, sorted(self._input.peers))),
                tuple(map(_readable, sorted(self._output.peers))),
                bool(receivers.came),
                tuple(self._input.cycles),
                graph.xruns,
                self._within_period,
            )
        )

    def _catch_up(self, owed: bytes) -> None:
        """Every receiver hears this, so what is still being played waits for its own end."""
        if owed:
            self._wait_while(lambda: self._outlet.is_ending)
            self._outlet.send_endings(owed, ends_all=False)

    def _order_clients(self) -> None:
        order = self._daemon.order
        leads = bool(order.feeds and self._input.peers)
        self._taking.offer_order_port(leads)
        self._sending.offer_order_port(bool(order.is_fed and self._output.peers))
        self._within_period = leads and run_before(self._graph, order.name, order.feeds)
        self._inlet.pass_within_period(self._within_period)
        self._outlet.follow_graph(order.is_fed)


def _readable(name: str) -> str:
    return os.fsencode(name).decode(errors="replace")


def _in_use(name: str) -> str:
    return f"the JACK name {toml_string(name)} is in use"


def _join_server(daemon: Daemon, library: ctypes.CDLL) -> Graph | None:
    while daemon.wants_us:
        try:
            with _or_die():
                return Graph(library, lambda: daemon.give_up("the JACK server has gone"))
        except ConnectionError as error:
            daemon.tell(Report(str(error)))
            daemon.wait(seconds=_RETRY_SECONDS)
    return None


def _await_names(daemon: Daemon, graph: Graph) -> None:
    """JACK would quietly number a second client of the same name."""
    name = daemon.order.name
    names = {full_name(name, "in"), full_name(name, "out")}
    while daemon.wants_us and names.intersection(graph.ports(0)):
        daemon.tell(Report(_in_use(name)))
        daemon.wait(graph.changed, _RETRY_SECONDS)


def _serve(daemon: Daemon, crossing: Crossing) -> None:
    library = libjack.load()
    if not (graph := _join_server(daemon, library)):
        return None
    while True:
        _await_names(daemon, graph)
        if not daemon.wants_us:
            with _or_die():
                return graph.close()
        try:
            with _or_die():
                bridge = Bridge(daemon, library, graph, crossing)
        except NameInUse:  # a client that is leaving keeps its name a moment longer than its port
            daemon.tell(Report(_in_use(daemon.order.name)))
            daemon.wait(seconds=_RETRY_SECONDS)
        else:
            return bridge.run()


def main(control: int, *crossing: int) -> NoReturn:
    # systemd signals every process of the service, and the daemon's note-offs have yet to pass.
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    daemon = Daemon(control)
    try:
        _serve(daemon, Crossing(*crossing))
    except Exception as error:
        daemon.give_up(f"the JACK bridge failed: {type(error).__name__}: {error}")
    os._exit(0)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
