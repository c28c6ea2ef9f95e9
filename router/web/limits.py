"""Bounds on connections and rates."""

import asyncio
import time
from collections.abc import Callable
from typing import Any

MAX_CONNECTIONS = 128
MAX_BODY_BYTES = 4 << 20  # the largest configuration, as JSON
MAX_SMALL_BODY_BYTES = 4096


class Rate:
    def __init__(self, at_once: int, a_second: float) -> None:
        self._at_once, self._a_second = at_once, a_second
        self._left, self._refilled = float(at_once), time.monotonic()

    def allows(self) -> bool:
        now = time.monotonic()
        earned = (now - self._refilled) * self._a_second
        self._left, self._refilled = min(self._left + earned, self._at_once), now
        if self._left < 1:
            return False
        self._left -= 1
        return True


class Connections:
    """At the limit, the oldest that has not signed in makes way."""

    def __init__(self) -> None:
        self._signed_in: dict[asyncio.Transport, bool] = {}

    def admit(self, transport: asyncio.Transport) -> bool:
        self._signed_in = {t: known for t, known in self._signed_in.items() if not t.is_closing()}
        if len(self._signed_in) >= MAX_CONNECTIONS:
            stranger = next((t for t, known in self._signed_in.items() if not known), None)
            if stranger is None:
                return False
            stranger.abort()
        self._signed_in[transport] = False
        return True

    def trust(self, transport: asyncio.Transport | None) -> None:
        if transport in self._signed_in:
            self._signed_in[transport] = True


class Door(asyncio.Protocol):
    """Hands a connection to the HTTP server, if there is room."""

    def __init__(self, connections: Connections, serve: Callable[[], asyncio.BaseProtocol]) -> None:
        self._connections, self._serve = connections, serve

    def connection_made(self, transport: Any) -> None:
        if not self._connections.admit(transport):
            transport.close()
            return
        protocol = self._serve()
        transport.set_protocol(protocol)
        protocol.connection_made(transport)
