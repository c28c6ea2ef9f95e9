"""Byte streams: rawmidi devices, ptys and FIFOs."""

import asyncio
import contextlib
import os
import select
import stat

from router.config.model import PortConfig, Raw
from router.errors import UserError, reason
from router.ports.base import Use, Wire
from router.ports.host import Host
from router.ports.rawmidi import is_rawmidi, locate, open_device
from router.ports.stream.port import OPEN_FLAGS, Ends, StreamPort, close_all
from router.ports.stream.tty import make_raw


class RawPort(StreamPort):
    opens_on_demand = True
    queue_messages = 1 << 19  # a program can fill a FIFO far faster than any instrument plays

    def __init__(self, host: Host, config: PortConfig, use: Use) -> None:
        assert isinstance(config.kind, Raw)
        super().__init__(host, config, use, config.kind.input, config.kind.output)
        self.use_wire(Wire(byte_stream=True))

    def open_ends(self) -> Ends:
        source, destination = self._names
        one_path = source == destination
        if source and one_path and _is_fifo(locate(source).file):
            if self.use.source and self.use.destination:
                raise UserError(
                    f"{source}: one FIFO both ways would be a cycle; give `in` and `out`"
                )
            source, destination = (source, None) if self.use.source else (None, destination)
        # Each direction of a card's port serves one program. `monitor` hears one in no route.
        if self.use == Use(False, True) and _is_card(source):
            source = None
        if not self.use.destination and _is_card(destination):
            destination = None
        # A device may have one direction only, or another program may have the other.
        reading = _open(source, os.O_RDONLY, one_path and self.use == Use(False, True))
        try:
            writing = _open(destination, os.O_WRONLY, one_path and self.use == Use(True, False))
        except BaseException:
            close_all(reading)
            raise
        return Ends(reading, writing, fifo=reading >= 0 and _is_fifo(reading))

    async def refit(self, ends: Ends) -> Ends:
        source, destination = self._names
        if self.use.source and ends.input < 0 and _is_card(source):
            ends = ends._replace(input=await asyncio.to_thread(_open, source, os.O_RDONLY, True))
        if self.wants_output == (ends.output >= 0) or not _is_card(destination):
            return ends
        if self.wants_output:
            return ends._replace(output=await self._open_output(destination))
        self.engine.close_output(self.handle)
        await asyncio.to_thread(close_all, ends.output)
        return ends._replace(output=-1)

    async def _open_output(self, name: str | None) -> int:
        try:
            fd = await asyncio.to_thread(_open, name, os.O_WRONLY, False)
        except OSError as error:
            fd, self.output_problem = -1, reason(error)
            self.retry_later()
        else:
            self.output_problem = ""
            self.engine.open_output(self.handle, fd)
        lacking = f"; no output: {self.output_problem}" if fd < 0 and self.needs_output else ""
        self.report(True, " and ".join(self.paths) + lacking)
        return fd


def _is_card(name: str | None) -> bool:
    with contextlib.suppress(OSError, UserError):  # opening reports it
        return name is not None and is_rawmidi(locate(name).file)
    return False


def _is_fifo(file: str | int) -> bool:
    return stat.S_ISFIFO(os.stat(file).st_mode)


def _open(path: str | None, access: int, optional: bool) -> int:
    if path is None:
        return -1
    fd = -1
    try:
        place = locate(path)
        mode = os.stat(place.file).st_mode
        if not (stat.S_ISFIFO(mode) or stat.S_ISCHR(mode)):
            raise UserError(f"{path}: not a device, pty or FIFO; for files, use `process`")
        # Holding a FIFO's reading end too keeps it open while its reader is away.
        both = stat.S_ISFIFO(mode) and access == os.O_WRONLY
        fd = open_device(place, (os.O_RDWR if both else access) | OPEN_FLAGS)
        if access == os.O_RDONLY and not _can_wait_for(fd):
            raise UserError(f"{path}: this device cannot be waited for, so it is no MIDI input")
        if os.isatty(fd):
            make_raw(fd)
        return fd
    except (OSError, UserError):
        close_all(fd)
        if optional:
            return -1
        raise


def _can_wait_for(fd: int) -> bool:
    with select.epoll() as epoll:
        try:
            epoll.register(fd)
        except PermissionError:
            return False
    return True
