"""A running engine, with the ports and tables of one configuration at a time."""

import asyncio
import gc
import logging
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from router._engine import Engine, EnginePort, EngineRouting
from router.config.model import Config
from router.config.section import look_up
from router.daemon.aliases import Aliases, find_aliases
from router.daemon.aside import aside
from router.daemon.handover import Handover, ports_to_keep
from router.daemon.members import Expansion, groups_in
from router.daemon.news import News
from router.errors import PLAIN_ERRORS, reason
from router.ports.base import Port, Use
from router.ports.host import Host
from router.ports.kinds import make_port
from router.ports.ledger import Ledgers
from router.routing.set_up import voices
from router.routing.tables import compile_routing

if TYPE_CHECKING:
    from router.daemon.instruments import Instruments
    from router.ports.alsa.direct import DirectLinks

log = logging.getLogger(__name__)


class Router:
    def __init__(self, ledger_folder: Path | None = None) -> None:
        self.engine = Engine()
        self.expansion = Expansion(Config({}), Config({}))
        self.ports: dict[str, Port] = {}
        self.direct: DirectLinks | None = None
        self.on_news: Callable[[], None] = lambda: None
        self._host = Host(self.engine, Ledgers(ledger_folder))
        self._changing = asyncio.Lock()
        self._aliases = Aliases()
        self._instruments: Instruments | None = None
        self._following: asyncio.Task[None] | None = None
        self._replugged = asyncio.Event()
        self._logged_scene: str | None = None
        self.engine.start()
        self._news = News(self.engine, self._take_news)
        if self._host.ledgers.after_crash:
            log.warning("the last run did not end cleanly; clearing its destinations")

    @property
    def config(self) -> Config:
        """What runs: it has a port for each of `ports`. The user's is `expansion.given`."""
        return self.expansion.config

    @property
    def scene(self) -> str | None:
        return self.config.scenes[self.engine.scene] if self.config.scenes else None

    def port(self, name: str) -> Port:
        return look_up("port", self.ports, name)

    def carriers(self, name: str) -> list[Port]:
        """The port or its instruments; for each, another may carry the output to its device."""
        members = look_up("port", {**{n: (n,) for n in self.ports}, **self.expansion.groups}, name)
        return [self.ports[self._aliases.carriers.get(member, member)] for member in members]

    def switch_scene(self, name: str) -> None:
        numbers = {scene: number for number, scene in enumerate(self.config.scenes)}
        self.engine.switch_scene(look_up("scene", numbers, name))

    async def apply(self, config: Config) -> None:
        async with self._changing:
            await self._change_to(await self._expand(config))
        self._follow_devices()

    async def _expand(self, config: Config) -> Expansion:
        if not groups_in(config):
            return Expansion(config, config)
        if not self._instruments:
            from router.daemon.instruments import Instruments

            self._instruments = Instruments(self._host, self._replugged.set)
            self._following = asyncio.create_task(self._follow_instruments())
        return await self._instruments.expand(config, self.ports)

    async def _follow_instruments(self) -> None:
        while await self._replugged.wait():
            self._replugged.clear()
            if self.expansion.groups:
                async with self._changing:
                    await self._expand_again()
                self._review_aliases()

    async def _expand_again(self) -> None:
        try:
            before, after = self.expansion, await self._expand(self.expansion.given)
            if after != before:
                await self._change_to(after)
                if before.config.ports.keys() - after.config.ports.keys():
                    gc.collect()  # as after a reload
        except PLAIN_ERRORS as error:
            log.error("cannot follow a change of instruments: %s", reason(error))

    async def _change_to(self, expansion: Expansion) -> None:
        """Make before break: new ports open, the tables swap in one step, then old ports close."""
        config = expansion.config
        sources, destinations = config.sources, config.destinations
        uses = {name: Use(name in sources, name in destinations) for name in config.ports}
        kept = ports_to_keep(config, self.ports)
        handover = Handover(config, self.ports.values(), kept)
        fresh: dict[str, Port] = {}
        try:
            for name in config.ports:
                if name not in kept:
                    fresh[name] = make_port(self._host, handover.at_first(name), uses[name])
                    fresh[name].on_reconciled = self._follow_devices
            ports = {name: kept.get(name) or fresh[name] for name in config.ports}
            routing = await aside(lambda: self._compile(config, ports))
        except BaseException:
            await self._remove(list(fresh.values()))
            raise
        for port in handover.retired:
            port.stop_sending()
        direct = _direct_pairs(config, ports)
        if self.direct:
            await self.direct.keep([pair for pair in direct if self.direct.is_up(*pair)])
        await asyncio.gather(*(port.open() for port in fresh.values()))
        for name, port in kept.items():
            await port.update(handover.at_first(name), uses[name])
        await handover.make_way(ports.values())
        self._swap(expansion, ports, routing, handover.retired)
        await asyncio.gather(*(port.listen() for port in fresh.values()))
        if direct:
            await self._link_directly(direct)
        await handover.take_leave(ports.values())
        await self._remove(handover.retired)
        await handover.finish(ports)

    def _compile(self, config: Config, ports: dict[str, Port]) -> EngineRouting:
        handles = {name: port.handle for name, port in ports.items()}
        return compile_routing(config, handles, self.config.scenes)

    def _swap(
        self,
        expansion: Expansion,
        ports: dict[str, Port],
        routing: EngineRouting,
        retired: list[Port],
    ) -> None:
        config = expansion.config
        aliases = find_aliases(config, ports)
        before, after = self._aliases.applied_to(self.config), aliases.applied_to(config)
        had = {self.ports[name]: data for name, data in voices(before, self.scene).items()}
        self._install(self._compile(after, ports) if aliases.carriers else routing, aliases)
        self.expansion, self.ports = expansion, ports
        for port in ports.values():
            port.follow_routes(config)
        for port in retired:  # at once, or it could end a note that its successor has started
            self.engine.release(port.handle)
        for name, messages in voices(after, self.scene).items():
            if messages != had.get(ports[name]):
                self.engine.send_own(ports[name].handle, messages)

    def _install(self, routing: EngineRouting, aliases: Aliases) -> None:
        self.engine.install(routing)
        if aliases != self._aliases:
            aliases.log()
        self._aliases = aliases

    def _follow_devices(self) -> None:
        """A port may have found its device, or lost it."""
        self._replugged.set()
        if self.direct:
            self.direct.review_soon()
        self._review_aliases()

    def _review_aliases(self) -> None:
        if not self._changing.locked():
            aliases = find_aliases(self.config, self.ports)
            if aliases != self._aliases:
                self._install(self._compile(aliases.applied_to(self.config), self.ports), aliases)

    async def _link_directly(self, pairs: list[tuple[Port, Port]]) -> None:
        from router.ports.alsa.direct import DirectLinks

        self.direct = self._host.service(DirectLinks)
        await self.direct.keep(pairs)

    async def _remove(self, ports: list[Port]) -> None:
        await asyncio.gather(*(port.close() for port in ports))
        for port in ports:
            port.fault_log.close()
            self.engine.remove_port(port.handle)
        self._host.ledgers.keep_only([port.config.kind for port in self.ports.values()])

    async def close(self, release: bool = True) -> None:
        async with self._changing:
            if self._following:
                self._following.cancel()
            ports = list(self.ports.values())
            if self.direct:
                await self.direct.keep([])
            for port in ports:
                port.stop_sending()
            self.engine.install(EngineRouting([({}, {}, {})]))  # no new note can start now
            self.expansion, self.ports = Expansion(Config({}), Config({})), {}
            if release:
                await asyncio.gather(*(port.fall_silent(port.config.farewell) for port in ports))
            await self._remove(ports)
        self._news.close()
        self.engine.stop()
        await self._host.close()

    def names_by_handle(self) -> dict[EnginePort | None, str]:
        return {port.handle: name for name, port in self.ports.items()}

    def _take_news(self) -> None:
        for port in self.ports.values():
            if port.handle.take_attention():
                port.attend()
                port.fault_log.review()
        if self.scene != self._logged_scene:
            self._logged_scene = self.scene
            log.info("scene: %s", self.scene or "none")
        self.on_news()


def _direct_pairs(config: Config, ports: dict[str, Port]) -> list[tuple[Port, Port]]:
    direct = [route for route in config.routes if route.direct]
    return [(ports[r.sources[0]], ports[name]) for r in direct for name in r.destinations]
