"""Destinations that turn out to be one device. One of them carries the output of all.

The engine merges what meets at one port: without this, two SysEx would interleave at the
device, and one source's note-off would end another's note.
"""

import logging
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from msgspec.structs import replace

from router.config.model import Alsa, Config, PortConfig
from router.ports.base import Port

log = logging.getLogger(__name__)

# A port that leaves one of these unset can take another's.
_ADOPTABLE = ("profile", "reset_pause_ms", "sysex_rate", "sysex_gap_ms", "running_status")


class Aliases(NamedTuple):
    carriers: Mapping[str, str] = {}  # for a port's name, that of the one that speaks for it
    unmerged: tuple[tuple[str, str], ...] = ()

    def applied_to(self, config: Config) -> Config:
        def carried(names: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(dict.fromkeys(self.carriers.get(name, name) for name in names))

        routes = (replace(r, destinations=carried(r.destinations)) for r in config.routes)
        return replace(config, routes=tuple(routes)) if self.carriers else config

    def log(self) -> None:
        for name, carrier in self.carriers.items():
            log.info(
                "%s: is the same device as %s, which carries the output of both", name, carrier
            )
        for name, other in self.unmerged:
            log.warning(
                "%s: is the same device as %s, but their options differ or a route is direct, so "
                "their messages are not merged; use one port in both routes",
                *(name, other),
            )


def find_aliases(config: Config, ports: Mapping[str, Port]) -> Aliases:
    destinations = config.destinations
    by_device = defaultdict(list)
    for name, port in ports.items():
        if name in destinations and port.identities.output:
            by_device[port.identities.output].append(config.ports[name])
    direct = {name for route in config.routes if route.direct for name in route.destinations}
    carriers, unmerged = {}, []
    for group in by_device.values():
        # The feedback watch sees an echo only at a port that is read as well as written.
        group.sort(key=lambda port: not ports[port.name].use.source)
        # A rawmidi device opens only once, so the others wait.
        group.sort(key=lambda port: (not ports[port.name].connected, -len(_options_set(port))))
        carrier, *others = group
        for other in others if ports[carrier.name].connected else ():
            if _can_carry(carrier, other) and not direct & {carrier.name, other.name}:
                carriers[other.name] = carrier.name
            else:
                unmerged.append((other.name, carrier.name))
    return Aliases(carriers, tuple(unmerged))


def _options_set(port: PortConfig) -> list[str]:
    plain = PortConfig(port.name, port.kind)
    return [key for key in _ADOPTABLE if getattr(port, key) != getattr(plain, key)]


def _can_carry(carrier: PortConfig, other: PortConfig) -> bool:
    keys = ("role", "strict", *_options_set(other))
    alike = all(getattr(carrier, key) == getattr(other, key) for key in keys)
    transports = {transport_of(carrier), transport_of(other)}
    return alike and (len(transports) == 1 or transports == {"alsa", "bluetooth"})


def transport_of(port: PortConfig) -> str:
    """A member of a `*` port has a kind of its own, but is an ALSA port like the others."""
    return "alsa" if isinstance(port.kind, Alsa) else port.kind_name
