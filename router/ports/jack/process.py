"""The daemon's side of a bridge process."""

import asyncio
import contextlib
import os
import socket
import subprocess
import sys
from collections.abc import AsyncIterator

from msgspec import json

from router._engine import CROSSING_BYTES, Engine, EngineJack, EnginePort, open_bell
from router.ports.jack.protocol import Order, Report

_LONGEST_REPORT = 1 << 20
_STOP_SECONDS = 5


class BridgeProcess:
    def __init__(self, engine: Engine, port: EnginePort) -> None:
        with contextlib.ExitStack() as theirs, contextlib.ExitStack() as ours:
            memory = _closed_by(theirs, os.memfd_create("midi-router jack"))
            os.posix_fallocate(memory, 0, CROSSING_BYTES)
            bell = _closed_by(ours, open_bell())
            room = _closed_by(ours, os.eventfd(0, os.EFD_CLOEXEC | os.EFD_NONBLOCK))
            self.engine_end = EngineJack(engine, port, memory, bell, room)
            self._control, control = socket.socketpair()
            ours.enter_context(self._control)
            passed = (theirs.enter_context(control).fileno(), memory, bell, room)
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "router.ports.jack.bridge", *map(str, passed)],
                env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
                pass_fds=passed,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,  # libjack writes five lines for each failed attempt
                start_new_session=True,
            )
            self._signals = bell, room
            ours.pop_all()

    async def connect(self) -> None:
        self._reader, self._writer = await asyncio.open_unix_connection(
            sock=self._control, limit=_LONGEST_REPORT
        )

    def tell(self, order: Order) -> None:
        if not self._writer.is_closing():
            self._writer.write(json.encode(order) + b"\n")

    async def reports(self) -> AsyncIterator[Report]:
        """Until the process ends."""
        with contextlib.suppress(ConnectionError):
            while (line := await self._reader.readline()).endswith(b"\n"):
                yield json.decode(line, type=Report)

    async def close(self) -> int:
        """Once the engine has let go. Waits for its last words to reach JACK; the exit status."""
        for fd in self._signals:
            os.close(fd)
        try:
            return await asyncio.to_thread(self._process.wait, _STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            return await asyncio.to_thread(self._process.wait)
        finally:
            self._writer.close()


def _closed_by(stack: contextlib.ExitStack, fd: int) -> int:
    stack.callback(os.close, fd)
    return fd
