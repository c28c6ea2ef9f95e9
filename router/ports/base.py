"""What every kind of port does."""

import asyncio
import logging
import os
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

from router.config.model import Config, PortConfig
from router.ports.faults import FaultLog
from router.ports.host import Host
from router.ports.lease import Lease

log = logging.getLogger(__name__)

DIN_BYTES_A_SECOND = 3125
RETRY_SECONDS = 1.0

_DRAIN_SECONDS = 1.5
_LAST_DRAIN_SECONDS = 0.5


class Use(NamedTuple):
    """How the routes use a port."""

    source: bool
    destination: bool


class Identities(NamedTuple):
    """What a port reads and writes. Equal texts are one device; None is not known."""

    input: str | None = None
    output: str | None = None


class Wire(NamedTuple):
    """What the engine must know of the way to the device."""

    sysex_rate: int = 0  # unless the configuration gives one
    line_rate: int = 0  # bytes a second that the line carries; 0 if it says when it is full
    line_burst: int = 0
    in_flight_ms: int = 250  # how long a written message may still be lost with the device
    byte_stream: bool = False


class Port(ABC):
    """A subclass keeps its connection in line with the world, in `reconcile`."""

    senders: ClassVar[int] = 1
    queue_messages: ClassVar[int] = 1 << 14
    opens_on_demand: ClassVar[bool] = False  # its output is open only while `wants_output`

    def __init__(self, host: Host, config: PortConfig, use: Use) -> None:
        self.host = host
        self.engine = host.engine
        self.config = config
        self.use = use
        self.listening = False  # until its routes are in place, a port takes no input
        self.connected = False
        self.detail = ""
        self.output_problem = ""  # why a connected port's output could not be opened
        self.on_reconciled: Callable[[], None] = lambda: None
        self._wire = Wire()
        self._poked = asyncio.Event()
        self._busy = asyncio.Lock()
        self._retry: asyncio.TimerHandle | None = None
        self._task: asyncio.Task[None] | None = None
        ledger, left_by_crash = host.ledgers.open(config.kind)
        try:
            self.handle = self.engine.add_port(self.senders, self.queue_messages, ledger)
        finally:
            if ledger >= 0:
                os.close(ledger)
        self._lease = Lease(self.handle, self.poke)
        self.fault_log = FaultLog(lambda: self.config.name, lambda: self.handle.counters)
        self._configure()
        if left_by_crash and use.destination and config.role != "controls":
            self.engine.clear(self.handle)

    @abstractmethod
    async def reconcile(self) -> None:
        """Connect if possible, or notice a loss, and `report` the result."""

    @abstractmethod
    async def disconnect(self) -> None:
        """Give back everything. The engine has already let go."""

    @property
    def greeting(self) -> bytes:
        """For a receiver that joins beside others. The engine itself greets the first."""
        return self.config.set_up + self.engine.voices(self.handle)

    @property
    def identities(self) -> Identities:
        return Identities()

    @property
    def exclusive(self) -> bool:
        """Whether `exclusive = true` is in force."""
        return False

    @property
    def needs_output(self) -> bool:
        return self.use.destination or bool(self.config.set_up) or self.config.send_sensing

    @property
    def wants_output(self) -> bool:
        return self.needs_output or self._lease.active

    async def demand_output(self) -> None:
        """For `send`. Whether it opened shows in the handle."""
        if self.opens_on_demand and not self.needs_output:
            is_open = self._lease.active and self.handle.reachable  # else it may be closing
            with self._lease.taking():
                if not is_open:
                    await self._reconcile_once()

    def network_counters(self) -> dict[str, int] | None:
        return None

    def follow_routes(self, config: Config) -> None:  # noqa: B027
        """These are now in force."""

    def attend(self) -> None:
        """The engine has news of this port."""
        if self.handle.hung_up:
            self.poke()

    def recording(self) -> dict[str, Any] | None:
        return None

    def poke(self) -> None:
        self._poked.set()

    def retry_later(self, seconds: float = RETRY_SECONDS) -> None:
        """For a failure whose end nothing announces."""
        if self._retry:
            self._retry.cancel()
        self._retry = asyncio.get_running_loop().call_later(seconds, self.poke)

    def report(self, connected: bool, detail: str) -> None:
        if (connected, detail) != (self.connected, self.detail):
            level, state = (
                (logging.INFO, "connected") if connected else (logging.WARNING, "waiting")
            )
            log.log(level, "%s: %s: %s", self.config.name, state, detail)
        self.connected, self.detail = connected, detail

    def use_wire(self, wire: Wire) -> None:
        self._wire = wire
        self._configure()

    def _configure(self) -> None:
        config, wire = self.config, self._wire
        self.engine.configure(
            self.handle,
            send_sensing=config.send_sensing,
            running_status=config.running_status and wire.byte_stream,
            sensing_timeout_ms=config.sensing_timeout_ms,
            reset_pause_ms=config.reset_pause_ms,
            sysex_rate=wire.sysex_rate if config.sysex_rate is None else config.sysex_rate,
            line_rate=self.line_rate(wire),
            line_burst=wire.line_burst,
            in_flight_ms=wire.in_flight_ms,
            sysex_gap_ms=config.sysex_gap_ms,
            greeting=config.set_up,
        )

    def line_rate(self, wire: Wire) -> int:
        return wire.line_rate

    async def update(self, config: PortConfig, use: Use) -> None:
        """Take a reload's options without closing."""
        before, used, needed_output = self.config, self.use, self.needs_output
        self.config, self.use = config, use
        if self.opens_on_demand and needed_output and not self.needs_output:
            self._lease.renew()  # what is held there outlives its route
        if config != before:
            self._configure()
        if config.set_up != before.set_up:
            self.engine.send_own(self.handle, config.set_up)
        if use != used or self.needs_output != needed_output:
            await self._reconcile_once()

    async def open(self) -> None:
        await self._reconcile_once()
        self._task = asyncio.create_task(self._follow_changes())

    async def listen(self) -> None:
        self.listening = True
        await self._reconcile_once()

    async def _follow_changes(self) -> None:
        while True:
            await self._poked.wait()
            self._poked.clear()
            await self._reconcile_once()

    async def _reconcile_once(self) -> None:
        async with self._busy:
            try:
                await self.reconcile()
            except Exception as error:  # one device's oddity must not end the others' music
                self.report(False, f"{type(error).__name__}: {error}")
                self.retry_later()
        self.on_reconciled()

    def stop_sending(self) -> None:  # noqa: B027
        """The port's last word as a source, while its routes still stand."""

    async def say(self, messages: bytes) -> bool:
        """Send messages of the router's own, and wait a while for them. Whether they have left."""
        self.engine.send_own(self.handle, messages)
        return await self._drained(_DRAIN_SECONDS)

    async def fall_silent(self, farewell: bytes) -> None:
        """Release what the port holds, and wait until that has left."""
        self.engine.release(self.handle)
        if await self.say(farewell):
            return
        self.engine.skip_backlog(self.handle)
        if not await self._drained(_LAST_DRAIN_SECONDS):
            log.warning("%s: closing with %d bytes unsent", self.config.name, self.handle.backlog)

    async def _drained(self, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while self.handle.backlog and time.monotonic() < deadline:
            await asyncio.sleep(0.005)
        return not self.handle.backlog

    async def close(self) -> None:
        async with self._busy:  # never in the middle of connecting
            for pending in (self._task, self._retry, self._lease):
                if pending:
                    pending.cancel()
            self.engine.close(self.handle)
            await self.disconnect()
