"""A JACK client without ports, which follows the server's connections and periods."""

import ctypes
import itertools
import os
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from router.ports.jack import libjack


class Graph:
    def __init__(self, library: ctypes.CDLL, on_shutdown: Callable[[], None]) -> None:
        """Raises ConnectionError if there is no server."""
        self._jack = library
        name = f"midi-router-watch {os.getpid()}".encode()
        self._client = client = library.jack_client_open(name, libjack.NO_START_SERVER, None)
        if not client:
            raise ConnectionError("no JACK server is running")
        self.changed = os.eventfd(1)
        self.xruns = 0
        # A connection can be broken and made again between two looks at the graph.
        self.broken: deque[tuple[str, str]] = deque()
        self._callbacks = {
            "jack_on_shutdown": libjack.OnShutdown(lambda _: on_shutdown()),
            "jack_set_graph_order_callback": libjack.OnReorder(self._wake),
            "jack_set_port_registration_callback": libjack.OnRegister(self._wake),
            "jack_set_port_connect_callback": libjack.OnConnect(self._note_connection),
            "jack_set_xrun_callback": libjack.OnXrun(self._note_xrun),
        }
        for setter, callback in self._callbacks.items():
            getattr(library, setter)(client, callback, None)
        library.jack_activate(client)

    def _wake(self, *_: object) -> int:
        os.eventfd_write(self.changed, 1)
        return 0

    def _note_xrun(self, _: object) -> int:
        self.xruns += 1
        return self._wake()

    def _note_connection(self, source: int, destination: int, made: int, _: object) -> None:
        ends = [self._jack.jack_port_by_id(self._client, end) for end in (source, destination)]
        if not made and all(ends):
            first, second = (os.fsdecode(self._jack.jack_port_name(end) or b"") for end in ends)
            self.broken.append((first, second))
        self._wake()

    def ports(self, direction: int, kind: bytes = libjack.MIDI_TYPE) -> list[str]:
        return self._take(self._jack.jack_get_ports(self._client, None, kind, direction))

    def peers(self, name: str) -> list[str]:
        port = self._jack.jack_port_by_name(self._client, os.fsencode(name))
        if not port:
            return []
        return self._take(self._jack.jack_port_get_all_connections(self._client, port))

    def _take(self, names: Any) -> list[str]:
        if not names:
            return []
        taken = [os.fsdecode(name) for name in itertools.takewhile(bool, names)]
        self._jack.jack_free(names)
        return taken

    def connect(self, source: str, destination: str) -> bool:
        return not self._jack.jack_connect(self._client, *map(os.fsencode, (source, destination)))

    def disconnect(self, source: str, destination: str) -> None:
        self._jack.jack_disconnect(self._client, *map(os.fsencode, (source, destination)))

    @property
    def period(self) -> int:
        """A number that changes when a period begins, and stands still if the server does."""
        return int(self._jack.jack_last_frame_time(self._client))

    def wait_periods(self, count: int) -> None:
        frames = self._jack.jack_get_buffer_size(self._client)
        pause = frames / self._jack.jack_get_sample_rate(self._client) / 4
        for _ in range(count):
            period = self.period
            while self.period == period:
                time.sleep(pause)

    def close(self) -> None:
        self._jack.jack_client_close(self._client)
