"""A JACK input and output, which a bridge process joins to the engine by shared memory."""

import asyncio
import contextlib
import logging
import signal
import time

from router.config.model import Config, Jack, PortConfig
from router.ports.base import RETRY_SECONDS, Port, Use, Wire
from router.ports.host import Host
from router.ports.jack.ordering import within_period
from router.ports.jack.process import BridgeProcess
from router.ports.jack.protocol import Order, Report
from router.text import toml_string

log = logging.getLogger(__name__)

_START_SECONDS = 5  # after this the daemon goes on, and the port attaches when it can
_XRUN_QUIET_SECONDS = 30
_IN_FLIGHT_MS = 1000  # a full ring takes this long to cross at JACK's usual periods


class JackPorts:
    """All of one router's, so that each bridge knows which connections would be a cycle."""

    def __init__(self, host: Host) -> None:
        self.members: list[JackPort] = []
        self.feeds: dict[str, tuple[str, ...]] = {}
        self._config: Config | None = None

    def follow_routes(self, config: Config) -> None:
        if config is not self._config:
            self._config, self.feeds = config, within_period(config)
            self.announce()

    def announce(self) -> None:
        for port in self.members:
            port.instruct()

    async def close(self) -> None:
        """Each port has closed its own bridge."""


class JackPort(Port):
    queue_messages = 1 << 17

    def __init__(self, host: Host, config: PortConfig, use: Use) -> None:
        super().__init__(host, config, use)
        assert isinstance(config.kind, Jack)
        self.kind = config.kind
        self._family = host.service(JackPorts)
        self._family.members.append(self)
        self._bridge: BridgeProcess | None = None
        self._following: asyncio.Task[None] | None = None
        self._reports: list[Report] = []
        self._state = Report()
        self._next_start = self._next_xrun_warning = 0.0
        self._reading = self._writing = False
        self.use_wire(Wire(in_flight_ms=_IN_FLIGHT_MS))

    def instruct(self, stop: bool = False) -> None:
        if self._bridge:
            kind, feeds = self.kind, self._family.feeds
            self._bridge.tell(
                Order(
                    *(kind.name, kind.connect_from, kind.connect_to),
                    own_names=[port.kind.name for port in self._family.members],
                    cleans_up=self.config.role != "controls",
                    feeds=feeds.get(kind.name, ()),
                    is_fed=any(kind.name in names for names in feeds.values()),
                    stop=stop,
                )
            )

    def follow_routes(self, config: Config) -> None:
        self._family.follow_routes(config)

    async def update(self, config: PortConfig, use: Use) -> None:
        await super().update(config, use)
        self.instruct()

    async def reconcile(self) -> None:
        if self._following and self._following.done():
            self.engine.close(self.handle)
            status = await self._stop_bridge()
            last_words = self._reports[-1].problem if self._reports else self._state.problem
            self.report(False, last_words if status == 1 and last_words else _ending(status))
        if not self._bridge:
            if (pause := self._next_start - time.monotonic()) > 0:
                self.retry_later(pause)
                return
            await self._start_bridge()
        assert self._bridge
        while self._reports:
            self._take(self._reports.pop(0), self._bridge)
        if self.listening and not self._reading:
            self._read(self._bridge)

    def _read(self, bridge: BridgeProcess) -> None:
        self._reading = True
        bridge.engine_end.open_input()

    async def _start_bridge(self) -> None:
        self._next_start = time.monotonic() + RETRY_SECONDS
        self._reports, self._state = [], Report()
        bridge = BridgeProcess(self.engine, self.handle)
        await bridge.connect()
        self._bridge = bridge
        self._family.announce()
        if self.listening:
            self._read(bridge)
        heard = asyncio.Event()
        self._following = asyncio.create_task(self._follow(bridge, heard))
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(heard.wait(), _START_SECONDS)
        if not heard.is_set():
            self.report(False, "the JACK server has not answered")

    async def _follow(self, bridge: BridgeProcess, heard: asyncio.Event) -> None:
        try:
            async for report in bridge.reports():
                self._reports.append(report)
                heard.set()
                self.poke()
        finally:
            heard.set()
            self.poke()

    def _take(self, state: Report, bridge: BridgeProcess) -> None:
        if state.xruns > self._state.xruns and (state.senders or state.receivers):
            self._warn_of_xrun()
        self._state = state
        for output in state.cut:
            log.warning(
                "%s: refused a cycle: disconnected the router's own output %s from this input",
                self.config.name,
                toml_string(output),
            )
        if state.receivers and not self._writing:
            self._writing = True
            bridge.engine_end.open_output()
        elif state.receiver_came:
            self.engine.send_own(self.handle, self.greeting)
        elif self._writing and not state.receivers:
            self._writing = False
            self.engine.close_output(self.handle)
        links = [f"from {name}" for name in state.senders] + [f"to {n}" for n in state.receivers]
        links += ["passed on within the period"] * state.within_period
        summary = ", ".join([f"JACK port {toml_string(self.kind.name)}", *links])
        self.report(not state.problem, state.problem or summary)

    def _warn_of_xrun(self) -> None:
        if time.monotonic() >= self._next_xrun_warning:
            self._next_xrun_warning = time.monotonic() + _XRUN_QUIET_SECONDS
            log.warning("%s: JACK xrun: a period's messages may be lost", self.config.name)

    async def _stop_bridge(self) -> int:
        assert self._bridge
        assert self._following
        self.instruct(stop=True)
        bridge, following = self._bridge, self._following
        self._bridge = self._following = None
        self._reading = self._writing = False
        status = await bridge.close()
        await following
        return status

    async def disconnect(self) -> None:
        if self._bridge and await self._stop_bridge() == -signal.SIGKILL:
            log.warning("%s: JACK did not take the last messages", self.config.name)
        self._family.members.remove(self)
        self._family.announce()


def _ending(status: int) -> str:
    if status == -signal.SIGALRM:
        return "the JACK server has stopped answering"
    cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
    return f"the JACK bridge ended: {cause}"
