"""One of a port's two JACK clients: the one with its input, or the one with its output."""

import ctypes
from typing import Literal

from router.ports.jack import libjack
from router.ports.jack.names import client_name, order_port


class NameInUse(Exception):
    pass


class Client:
    def __init__(self, library: ctypes.CDLL, name: str, role: Literal["in", "out"]) -> None:
        self._jack, self._name = library, name
        options = libjack.NO_START_SERVER | libjack.USE_EXACT_NAME
        self.handle: int = library.jack_client_open(client_name(name, role).encode(), options, None)
        if not self.handle:
            raise NameInUse
        self._direction = libjack.IS_INPUT if role == "in" else libjack.IS_OUTPUT
        self.port = self._register(name, libjack.MIDI_TYPE, self._direction)
        self._order_port = 0

    def _register(self, name: str, kind: bytes, direction: int) -> int:
        port: int = self._jack.jack_port_register(self.handle, name.encode(), kind, direction, 0)
        if not port:
            raise OSError("the server has no room for another port")
        return port

    def activate(self, callback: tuple[int, int]) -> None:
        self._jack.jack_set_process_callback(self.handle, *callback)
        if self._jack.jack_activate(self.handle):
            raise OSError("the server did not activate the client")

    def offer_order_port(self, wanted: bool) -> None:
        """It carries nothing. It is for audio, so that no list of MIDI ports shows it."""
        if wanted and not self._order_port:
            opposite = libjack.IS_INPUT + libjack.IS_OUTPUT - self._direction
            self._order_port = self._register(order_port(self._name), libjack.AUDIO_TYPE, opposite)
        elif self._order_port and not wanted:
            self._jack.jack_port_unregister(self.handle, self._order_port)
            self._order_port = 0

    def close(self) -> None:
        self._jack.jack_client_close(self.handle)
