"""Turns a `*` port that is a destination, or exclusive, into one member port for each instrument.

The engine then treats each like any port. That a message never returns to its instrument is only
a matter of which routes there are.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from msgspec.structs import replace

from router.config.model import ALL_HARDWARE, Alsa, Config, PortConfig, Route

if TYPE_CHECKING:
    from router.ports.alsa.seats import Seat

NO_INSTRUMENTS = "no MIDI hardware is plugged in"

# For a source, the units (see `Device.unit`) that it is, or may turn out to be.
Origins = Mapping[str, Collection[str]]


class Expansion(NamedTuple):
    given: Config
    config: Config  # with members in place of their groups
    groups: Mapping[str, tuple[str, ...]] = {}
    absent: frozenset[str] = frozenset()  # members that no message is routed to
    problem: str = ""

    @property
    def owners(self) -> dict[str, str]:
        """For each member, its group."""
        return {member: group for group, members in self.groups.items() for member in members}


def groups_in(config: Config) -> set[str]:
    """The `*` ports whose instruments must be told apart: destinations, the sources that lead to
    one, and exclusive sources."""
    stars = {name for name, port in config.ports.items() if port.kind == Alsa(ALL_HARDWARE)}
    routes = [route for route in config.routes if stars.intersection(route.destinations)]
    joined = {name for route in routes for name in (*route.sources, *route.destinations)}
    return stars & joined | {
        name for name in stars & config.sources if config.ports[name].exclusive
    }


def expand(config: Config, seats: Sequence["Seat"], origins: Origins) -> Expansion:
    members = _members(config, seats)
    everyone = {name: seat for group in members.values() for name, seat in group.items()}
    absent = frozenset(name for name, seat in everyone.items() if not seat.present)
    units = {name: seat.device.unit for name, seat in everyone.items() if seat.present}
    origins = {**origins, **{name: {unit} for name, unit in units.items()}}

    def able(names: tuple[str, ...], to_send: bool) -> tuple[str, ...]:
        return tuple(
            member
            for name in names
            for member in members.get(name, [name])
            if not (seat := everyone.get(member))
            or (seat.device.sends if to_send else seat.device.receives)
        )

    def split(route: Route) -> Iterator[Route]:
        if members.keys().isdisjoint((*route.sources, *route.destinations)):
            yield route
            return
        sources, destinations = able(route.sources, True), able(route.destinations, False)

        def reached(source: str) -> tuple[str, ...]:
            own = origins.get(source, ())
            return tuple(n for n in destinations if n not in absent and units.get(n) not in own)

        # Each destination is set up once, however many sources there are, and even with none.
        yield replace(route, sources=(), destinations=destinations)
        for names, alike in groupby(sources, reached):
            yield replace(_without_set_up(route), sources=tuple(alike), destinations=names)

    ports: dict[str, PortConfig] = {}
    for name, port in config.ports.items():
        if name in members:
            ports |= {n: replace(port, name=n, kind=seat.kind) for n, seat in members[name].items()}
        else:
            ports[name] = port
    expanded = replace(
        config,
        ports=ports,
        routes=tuple(piece for route in config.routes for piece in split(route)),
        switches=tuple(replace(s, sources=able(s.sources, True)) for s in config.switches),
    )
    return Expansion(config, expanded, {name: tuple(of) for name, of in members.items()}, absent)


def _members(config: Config, seats: Sequence["Seat"]) -> dict[str, dict[str, "Seat"]]:
    """For each group, the instruments that it has a use for, by the names of their ports."""
    sources, destinations, taken = config.sources, config.destinations, set(config.ports)
    members: dict[str, dict[str, Seat]] = {name: {} for name in sorted(groups_in(config))}
    for group, of_group in members.items():
        for seat in seats:
            device = seat.device
            if (device.sends and group in sources) or (device.receives and group in destinations):
                name = f"{group}/{seat.name}"
                while name in taken:
                    name += "'"
                taken.add(name)
                of_group[name] = seat
    return members


def _without_set_up(route: Route) -> Route:
    parts = tuple(replace(part, voice=None) for part in route.parts)
    return replace(route, parts=parts, set_up="")
