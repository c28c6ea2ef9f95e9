"""The daemon's life: start, reload, watchdog and exit."""

import asyncio
import contextlib
import gc
import logging
import os
import signal
import time

from router.config.load import default_config, load_config
from router.config.model import Config
from router.control.address import claim_socket
from router.daemon.aside import aside
from router.daemon.notify import notify, watchdog_seconds
from router.daemon.realtime import Scheduling, checked, schedule
from router.daemon.router import Router
from router.daemon.server import ControlServer
from router.daemon.status import Vitals
from router.errors import PLAIN_ERRORS, UserError, reason

log = logging.getLogger(__name__)


class Service:
    def __init__(self, config_path: str | None, socket_path: str, scheduling: Scheduling) -> None:
        self._vitals = Vitals(config_path and os.path.abspath(config_path))
        self._scheduling = checked(scheduling)
        self._socket_path = socket_path
        self._stopping = asyncio.Event()
        self._reload_wanted = asyncio.Event()
        self._reloading = asyncio.Lock()

    def read_config(self) -> Config:
        path = self._vitals.config_path
        return load_config(path) if path else default_config()

    async def run(self, config: Config) -> None:
        loop = asyncio.get_running_loop()
        loop.add_signal_handler(signal.SIGHUP, self._reload_wanted.set)
        for number in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(number, self._stopping.set)
        async with contextlib.AsyncExitStack() as stack:
            claim = stack.enter_context(claim_socket(self._socket_path))
            self.router = Router(claim.ledger_folder)
            stack.push_async_callback(self.router.close)
            self._vitals.scheduling = schedule(self.router.engine, self._scheduling)
            await self.router.apply(config)
            server = ControlServer(self.router, self._vitals, self.reload)
            await stack.enter_async_context(server.serving(claim.listener))
            for chore in (self._reload_on_signal(), self._feed_watchdog()):
                stack.callback(asyncio.create_task(chore).cancel)
            gc.freeze()  # so that collecting after a reload looks only at what is new
            log.info("ready: %s; control socket %s", self._summary(), self._socket_path)
            notify("READY=1", f"STATUS={self._summary()}")
            await self._stopping.wait()
            notify("STOPPING=1")
        log.info("stopped")

    def _summary(self) -> str:
        config = self.router.expansion.given
        ports, routes = len(config.ports), len(config.routes)
        return f"{ports} port{'s' * (ports != 1)}, {routes} route{'s' * (routes != 1)}"

    async def reload(self) -> None:
        """A bad file leaves the running routes as they were."""
        async with self._reloading:
            await self._reload()

    def _refuse_if_stopping(self) -> None:
        if self._stopping.is_set():
            raise UserError("the daemon is stopping")

    async def _reload(self) -> None:
        self._refuse_if_stopping()
        notify("RELOADING=1", f"MONOTONIC_USEC={time.monotonic_ns() // 1000}")
        try:
            config = await aside(self.read_config)
            self._refuse_if_stopping()
            # Shielded, so that an exit or a client that leaves cannot stop it halfway.
            await asyncio.shield(self.router.apply(config))
        except PLAIN_ERRORS as error:
            self._vitals.failed_reloads += 1
            log.error("reload refused, the routes are unchanged: %s", reason(error))
            raise UserError(reason(error)) from None
        else:
            self._vitals.reloads += 1
            gc.collect()  # a closed port's engine memory is far larger than the collector knows
            log.info("reloaded: %s", self._summary())
        finally:
            if not self._stopping.is_set():
                notify("READY=1", f"STATUS={self._summary()}")

    async def _reload_on_signal(self) -> None:
        while True:
            await self._reload_wanted.wait()
            self._reload_wanted.clear()
            with contextlib.suppress(UserError):
                await self.reload()

    async def _feed_watchdog(self) -> None:
        seconds = watchdog_seconds()
        while seconds:
            self.router.engine.ping()  # does not return if the engine's thread is stuck
            notify("WATCHDOG=1")
            await asyncio.sleep(seconds / 3)
