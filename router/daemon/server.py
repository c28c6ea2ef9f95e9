"""Serves the control socket."""

import asyncio
import contextlib
import json
import logging
import socket
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from typing import Any

import msgspec

from router._engine import MAX_SYSEX_BYTES
from router.control import requests
from router.control.requests import MAX_REQUEST_BYTES, Request
from router.daemon import actions
from router.daemon.connection import PatientProtocol, can_hear, until_gone
from router.daemon.router import Router
from router.daemon.songs import Songs
from router.daemon.status import Vitals, status_of
from router.daemon.watchers import Watchers
from router.errors import PLAIN_ERRORS, UserError, reason

log = logging.getLogger(__name__)

MAX_CLIENTS = 64

_MOST_CONNECTIONS = 4 * MAX_CLIENTS  # with those that have left, and whose requests still wait
_LINGER_SECONDS = 2
_TURN_SECONDS = 0.05


class ControlServer:
    def __init__(
        self, router: Router, vitals: Vitals, reload: Callable[[], Awaitable[None]]
    ) -> None:
        self._router, self._vitals, self._reload = router, vitals, reload
        self._watchers = Watchers(router)
        self._songs = Songs(router)
        self._unsent: dict[asyncio.StreamWriter, bytearray] = {}  # a `send` in several parts
        self._closed = False

    @contextlib.asynccontextmanager
    async def serving(self, listener: socket.socket) -> AsyncIterator[None]:
        server = await asyncio.get_running_loop().create_unix_server(
            lambda: PatientProtocol(asyncio.StreamReader(MAX_REQUEST_BYTES), self._serve),
            sock=listener.dup(),
        )
        try:
            yield
        finally:
            self._closed = True
            self._songs.stop_all("the daemon is stopping")
            server.close()
            for writer in self._unsent:
                writer.transport.abort()

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._unsent[writer] = bytearray()
        try:
            if self._is_one_too_many(writer):
                await _refuse(reader, writer, f"the limit of {MAX_CLIENTS} clients is reached")
            else:
                await self._converse(reader, writer)
                if writer in self._watchers:
                    await until_gone(writer)
        except (OSError, asyncio.CancelledError):
            pass  # the client or the daemon is leaving
        finally:
            del self._unsent[writer]
            self._watchers.remove(writer)
            self._songs.end(writer)
            writer.close()

    def _is_one_too_many(self, writer: asyncio.StreamWriter) -> bool:
        if len(self._unsent) > _MOST_CONNECTIONS:
            return True
        crowded = len(self._unsent) > MAX_CLIENTS and can_hear(writer)
        return crowded and sum(map(can_hear, self._unsent)) > MAX_CLIENTS

    async def _converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        """Runs every request, whether or not the client stays for the answers."""
        worked = 0.0
        while True:
            try:
                line = await reader.readline()
            except ValueError:
                problem = f"request too large: the limit is {MAX_REQUEST_BYTES} bytes"
                await _refuse(reader, writer, problem)
                return
            if not line or self._closed:
                return
            started = time.monotonic()
            try:
                _reply(writer, ok=True, **await self._answer(_decode(line), writer))
            except PLAIN_ERRORS as error:
                self._unsent[writer].clear()
                _reply(writer, ok=False, error=reason(error))
            worked += time.monotonic() - started
            if worked > _TURN_SECONDS:  # requests that are already read would never yield
                worked = 0
                await asyncio.sleep(0)
            if not writer.is_closing():
                with contextlib.suppress(OSError):
                    await writer.drain()

    async def _answer(self, request: Request, writer: asyncio.StreamWriter) -> dict[str, Any]:
        router = self._router
        match request:
            case requests.Status():
                return status_of(router, self._vitals)
            case requests.Panic(hard):
                held = actions.panic(router, hard)
                self._songs.stop_all("a panic has stopped the song")
                return held
            case requests.Clock():
                return actions.clock(router, request)
            case requests.Send():
                return await self._send(request, self._unsent[writer])
            case requests.Play():
                return await self._songs.play(writer, request)
            case requests.Profiles():
                return actions.profiles(router)
            case requests.Scene(name):
                router.switch_scene(name)
                return {"scene": router.scene}
            case requests.Reload():
                await self._reload()
            case requests.Monitor():
                self._watchers.add(writer, request)
        return {}

    async def _send(self, request: requests.Send, unsent: bytearray) -> dict[str, Any]:
        try:
            unsent += bytes.fromhex(request.hex)
        except ValueError as error:
            raise UserError(f"bad request: hex: {error}") from None
        if len(unsent) > MAX_SYSEX_BYTES:
            raise UserError("one send, and so one SysEx, is limited to 1 MiB")
        if request.more:
            return {}
        data = bytes(unsent)
        unsent.clear()
        return await actions.send(self._router, request.port, data)


def _decode(line: bytes) -> Request:
    try:
        request: Request = msgspec.json.decode(line, type=Request)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise UserError(
            f"bad request: {str(error)[:200]}; send one JSON object a line, such as "
            '{"command": "status"}'
        ) from None
    return request


def _reply(writer: asyncio.StreamWriter, **answer: object) -> None:
    if can_hear(writer):
        # The json module escapes the lone surrogates of an undecodable path; msgspec refuses them.
        writer.write(json.dumps(answer).encode() + b"\n")
    elif "error" in answer:
        log.warning("a request failed, and its client did not wait to hear: %s", answer["error"])


async def _refuse(reader: asyncio.StreamReader, writer: asyncio.StreamWriter, problem: str) -> None:
    _reply(writer, ok=False, error=problem)
    if not writer.is_closing():
        writer.write_eof()
    # Closing at once would fail the client's write before it has read why.
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(_LINGER_SECONDS):
            while await reader.read(MAX_REQUEST_BYTES):
                pass
