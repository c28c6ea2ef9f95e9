"""What raw and serial ports share: descriptors for the engine, opened again after a loss."""

import asyncio
import contextlib
import os
import time
from abc import abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

from router.config.model import PortConfig
from router.errors import UserError, reason
from router.ports.base import Identities, Port, Use
from router.ports.host import Host
from router.ports.paths import PathWatcher
from router.ports.rawmidi import identify, locate

OPEN_FLAGS = os.O_NONBLOCK | os.O_NOCTTY

_LEAST_SECONDS_BETWEEN_OPENS = 0.1  # a device that hangs up at once must not make a busy loop


class Ends(NamedTuple):
    """Separate open files, because the engine may make the input block. -1 for none."""

    input: int
    output: int
    fifo: bool = False
    marks_errors: bool = False


class StreamPort(Port):
    def __init__(
        self, host: Host, config: PortConfig, use: Use, source: str | None, destination: str | None
    ) -> None:
        super().__init__(host, config, use)
        self._names = source, destination
        self.paths = [path for path in dict.fromkeys(self._names) if path]
        self._ends: Ends | None = None
        self._identity = Identities()
        self._opened_at = 0.0
        self._reading = False
        self._watcher = host.service(PathWatcher)

    @property
    def identities(self) -> Identities:
        return self._identity

    @abstractmethod
    def open_ends(self) -> Ends:
        """Runs in a thread, because a device may take its time."""

    async def refit(self, ends: Ends) -> Ends:
        """Open or close one end for a change of use, without disturbing the other."""
        return ends

    async def reconcile(self) -> None:
        self._watch_paths()
        await self._refit()
        if self._ends and self._is_lost(self._ends):
            self.engine.close(self.handle)
            self.report(False, f"lost {' and '.join(self.paths)}")
            await self._close_ends()
            self._watch_paths()
            await asyncio.sleep(self._opened_at + _LEAST_SECONDS_BETWEEN_OPENS - time.monotonic())
        if not self._ends:
            await self._connect()
            await self._refit()
        ends = self._ends
        if ends and ends.input >= 0 and self.listening and not self._reading:
            self._reading = True
            self.engine.open_input(self.handle, ends.input, ends.fifo, ends.marks_errors)

    def _watch_paths(self) -> None:
        if not self._watcher.watch(self.poke, self._files(), in_use=bool(self._ends)):
            self.retry_later()

    def _files(self) -> Iterator[str]:
        for path in self.paths:
            with contextlib.suppress(OSError, UserError):  # opening reports it
                yield locate(path).file

    def stop_sending(self) -> None:
        # The port that replaces this one may read the same stream, and must miss none of it.
        self.listening = False
        self.engine.close_input(self.handle)

    async def _refit(self) -> None:
        if self._ends and not self._is_gone():
            self._ends = await self.refit(self._ends)

    def _is_gone(self) -> bool:
        return self.handle.hung_up or self._identity != self._identify()

    def _is_lost(self, ends: Ends) -> bool:
        return (
            self._is_gone()
            or (self.use.source and ends.input < 0)
            or (self.use.destination and ends.output < 0)
        )

    async def _connect(self) -> None:
        self._identity = self._identify()
        try:
            self._ends = ends = await asyncio.to_thread(self.open_ends)
        except UserError as error:
            self.report(False, str(error))
        except OSError as error:
            self.report(False, f"{error.filename or self.paths[0]}: {reason(error)}")
            if not isinstance(error, FileNotFoundError):
                self.retry_later()
        else:
            self._opened_at = time.monotonic()
            self._reading = False
            self._watch_paths()
            if ends.output >= 0:
                self.engine.open_output(self.handle, ends.output)
            self.report(True, " and ".join(self.paths))

    def _identify(self) -> Identities:
        return Identities(*(path and identify(path) for path in self._names))

    async def _close_ends(self) -> None:
        ends, self._ends = self._ends, None
        if ends:
            await asyncio.to_thread(close_all, ends.input, ends.output)

    async def disconnect(self) -> None:
        self._watcher.watch(self.poke, [])
        await self._close_ends()


def close_all(*descriptors: int) -> None:
    """Can take seconds, while a driver drains."""
    for fd in descriptors:
        if fd >= 0:
            with contextlib.suppress(OSError):
                os.close(fd)
