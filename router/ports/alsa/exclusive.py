"""An instrument read and written as its card's rawmidi port, and still found by the sequencer.

The sequencer's input passes a kernel worker of normal priority, so it waits on a busy machine.
A rawmidi reader is woken by the driver itself.
"""

import asyncio
import contextlib
import errno
import os
import time

from router.config.model import PortConfig
from router.errors import reason
from router.ports.alsa.devices import Device
from router.ports.alsa.instrument import InstrumentPort
from router.ports.alsa.port import AlsaPort
from router.ports.alsa.sequencer import address_of
from router.ports.base import DIN_BYTES_A_SECOND, Use, Wire
from router.ports.host import Host
from router.ports.rawmidi import is_plugged_in, locate, open_device

_INPUT, _OUTPUT = False, True
_BUSY = (errno.EBUSY, errno.EAGAIN)
_READY_SECONDS = 2.0


class ExclusivePort(AlsaPort):
    """It falls back to the sequencer, and stays there until a replug or a reload: changing
    over could lose a note."""

    def __init__(self, host: Host, config: PortConfig, use: Use) -> None:
        super().__init__(host, config, use)
        self._loop = asyncio.get_running_loop()
        self._files: dict[bool, int] = {}
        self._reading = self._on_sequencer = self._may_take_over = False
        self._shared_because = ""

    @property
    def exclusive(self) -> bool:
        return bool(self._files)

    async def update(self, config: PortConfig, use: Use) -> None:
        await super().update(config, use)
        if self._shared_because:
            self._may_take_over = True
            self.poke()

    def connect(self) -> str:
        may_take_over, self._may_take_over = self._may_take_over, False
        if self._on_sequencer and self._shares_in_vain(may_take_over):
            self._leave_sequencer()
        if not self._shared_because:
            try:
                return self._connect_card()
            except OSError as error:
                self._share("it is busy" if error.errno in _BUSY else reason(error))
        self._on_sequencer = True
        return f"{super().connect()}; not exclusive, because {self._shared_because}"

    def _connect_card(self) -> str:
        if self.handle.hung_up or not all(map(is_plugged_in, self._files.values())):
            self._close_card()
        if not self._files:
            self.device = None
            self.device = self.present_device()
            self.use_wire(Wire(DIN_BYTES_A_SECOND))
        device, is_first = self.device, not self._files
        assert device
        self.check_directions(device)
        if device.sends and (self.use.source or not self.use.destination):
            self._open(device, _INPUT)
        self.output_problem = ""
        try:
            self._refit_output(device)
        except OSError as error:
            if is_first or self.needs_output:
                raise
            self.output_problem = reason(error)  # `send` reports it, and the input goes on
        if _INPUT in self._files and self.listening and not self._reading:
            self._reading = True
            self.engine.open_input(self.handle, self._files[_INPUT])
        self.incomplete = False
        return f"{device.label}; exclusive"

    def _refit_output(self, device: Device) -> None:
        if self.wants_output and device.receives:
            if self._open(device, _OUTPUT):
                self.engine.open_output(self.handle, self._files[_OUTPUT])
        elif _OUTPUT in self._files:
            self.engine.close_output(self.handle)
            self._close(_OUTPUT)

    def _open(self, device: Device, direction: bool) -> bool:
        """Whether it was not open yet."""
        if direction in self._files:
            return False
        if not device.rawmidi:
            raise OSError("it is no MIDI 1.0 port of a sound card")
        self._files[direction] = _open_once_ready(device.rawmidi, direction)
        self.sequencer.claims[device.address, direction] = self._give_way
        return True

    def _close(self, direction: bool) -> None:
        assert self.device
        if self.sequencer.claims.get((self.device.address, direction)) == self._give_way:
            del self.sequencer.claims[self.device.address, direction]
        with contextlib.suppress(OSError):
            os.close(self._files.pop(direction))

    def _close_card(self) -> None:
        self.engine.close(self.handle)
        self._reading = False
        for direction in list(self._files):
            self._close(direction)

    def _share(self, why: str) -> None:
        self._close_card()
        self._shared_because, self.device = why, None
        if self._own:
            self.engine.open_sequencer_port(self.handle, self._own.port_id)

    def _give_way(self) -> None:
        self._share("another of the router's ports uses it too")
        self._loop.call_soon_threadsafe(self.poke)

    def _shares_in_vain(self, may_take_over: bool) -> bool:
        """Whether the sequencer does not reach the device, or nobody else uses it any more."""
        partners = self.sequencer.partners
        if not (self.device and self._own and partners(own := address_of(self._own))):
            return True
        is_alone = partners(self.device.address) == {own}
        return may_take_over and is_alone and bool(self.device.rawmidi)

    def _leave_sequencer(self) -> None:
        self.engine.close(self.handle)
        # Only if it must go: that is announced, which would bring the next try at once.
        if (own := self._own) and self.sequencer.partners(address_of(own)):
            self._own = None
            self.unsubscribe(own)
            own.close()
        self._shared_because, self._on_sequencer, self.device = "", False, None

    async def disconnect(self) -> None:
        await super().disconnect()
        if self._files:
            await self.sequencer.run(self._close_card)


class ExclusiveInstrumentPort(ExclusivePort, InstrumentPort):
    pass


def _open_once_ready(name: str, direction: bool) -> int:
    """A new card's files come, and get their group, a little after its port is announced."""
    place, access = locate(name), os.O_WRONLY if direction == _OUTPUT else os.O_RDONLY
    deadline = time.monotonic() + _READY_SECONDS
    while True:
        try:
            return open_device(place, access | os.O_NONBLOCK)
        except OSError as error:
            if error.errno in _BUSY or time.monotonic() > deadline or not _is_new(place.file):
                raise
        time.sleep(0.02)


def _is_new(file: str) -> bool:
    try:
        return time.time() - os.stat(file).st_ctime < _READY_SECONDS
    except OSError:
        return False
