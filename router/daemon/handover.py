"""The order of a reload's last and first words to the devices.

A port that leaves may be the same device as one that comes, by another spelling or transport,
and not every transport can tell. So while any set-up is being taken back, the new ones wait.
"""

import asyncio
from collections.abc import Collection, Mapping

from msgspec.structs import replace

from router.config.model import Config, Kind, PortConfig
from router.ports.base import Port


class Handover:
    def __init__(self, config: Config, before: Collection[Port], kept: Mapping[str, Port]) -> None:
        self.retired = [port for port in before if port not in kept.values()]
        self._config = config
        self._set_ups = {name: port.config.set_up for name, port in kept.items()}
        self._taken_back = {
            port: port.config.farewell
            for name, port in kept.items()
            if port.config.farewell and config.ports[name].local_control is None
        }
        self._waits = bool(self._taken_back) or any(port.config.set_up for port in self.retired)

    def at_first(self, name: str) -> PortConfig:
        """The port's options until `finish`."""
        port = self._config.ports[name]
        return replace(port, set_up=self._set_ups.get(name, b"")) if self._waits else port

    async def make_way(self, staying: Collection[Port]) -> None:
        """Let a backlog leave before another port starts to write to the same device."""
        devices = {port.identities.output for port in staying} - {None}
        await asyncio.gather(*(p.say(b"") for p in self.retired if p.identities.output in devices))

    async def take_leave(self, staying: Collection[Port]) -> None:
        kept_off = {p.identities.output for p in staying if p.connected and p.config.farewell}

        def unless_kept_off(port: Port, farewell: bytes) -> bytes:
            return b"" if port.identities.output in kept_off - {None} else farewell

        await asyncio.gather(
            *(p.fall_silent(unless_kept_off(p, p.config.farewell)) for p in self.retired),
            *(p.say(unless_kept_off(p, farewell)) for p, farewell in self._taken_back.items()),
        )

    async def finish(self, ports: Mapping[str, Port]) -> None:
        for name, port in ports.items():
            await port.update(self._config.ports[name], port.use)
            if self.retired and not port.connected:
                port.poke()  # an old port may have had its device


def ports_to_keep(config: Config, ports: dict[str, Port]) -> dict[str, Port]:
    """By their new names: a port stays open for as long as it is the same device."""
    kept = {
        name: port
        for name, port in ports.items()
        if name in config.ports and _way_to(config.ports[name]) == _way_to(port.config)
    }
    renamed = {_way_to(port.config): port for name, port in ports.items() if name not in kept}
    for name, port_config in config.ports.items():
        if name not in kept and _way_to(port_config) in renamed:
            kept[name] = renamed.pop(_way_to(port_config))
    return kept


def _way_to(port: PortConfig) -> tuple[Kind, bool]:
    return port.kind, port.exclusive
