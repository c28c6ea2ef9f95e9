"""Checks that need the whole configuration."""

import os

from router.config.loopbacks import check_loopbacks
from router.config.model import (
    ALL_HARDWARE,
    Alsa,
    Bluetooth,
    Clock,
    Config,
    Jack,
    Kind,
    Raw,
    Record,
    Route,
    Rtp,
    Serial,
    Virtual,
)
from router.errors import UserError
from router.text import fold

MAX_SCENES = 128
MAX_CONNECTIONS = 16_384


def check_consistency(config: Config) -> None:
    _check_size(config)
    _check_distinct_ports(config)
    for number, route in enumerate(config.routes, 1):
        _check_directions(config, route, f"routes[{number}]")
        if route.direct and (problem := _bypassed_by_direct(config, route)):
            raise UserError(f"routes[{number}].direct: {problem}")
    _check_switches(config)
    check_loopbacks(config)


def count_connections(config: Config) -> int:
    return sum(
        len(route.sources)
        * len(route.destinations)
        * len(route.parts)
        * len(route.scenes or config.scenes or [None])
        for route in config.routes
    )


def _check_size(config: Config) -> None:
    if len(config.scenes) > MAX_SCENES:
        raise UserError(f"routes: {len(config.scenes)} scenes is past the limit of {MAX_SCENES}")
    if (connections := count_connections(config)) > MAX_CONNECTIONS:
        raise UserError(
            f"routes: {connections} connections (sources x destinations x parts x scenes) "
            f"is past the limit of {MAX_CONNECTIONS}"
        )


def _check_distinct_ports(config: Config) -> None:
    owners: dict[object, str] = {}
    for name, port in config.ports.items():
        for claim in _claims(port.kind):
            if (owner := owners.setdefault(claim, name)) != name:
                raise UserError(
                    f"ports.{name}.{port.kind_name}: the port {owner!r} already has this "
                    f"{claim[0]}; use that port in both routes"
                )


def _claims(kind: Kind) -> list[tuple[str, object]]:
    """What only one port can have."""
    match kind:
        case Virtual(name):
            return [("virtual name", name)]
        case Bluetooth(text):
            return [("instrument", fold(text))]
        case Jack(name):
            return [("JACK name", name)]
        case Raw(str(path), output) if path != output:
            return [("input", os.path.normpath(path))]
        case Record(folder):
            return [("folder", os.path.normpath(folder))]
        case Serial(path):
            return [("device", os.path.realpath(path))]
        case Raw(str(path), _) if _is_device(os.path.realpath(path)):
            return [("device", os.path.realpath(path))]
        case Rtp(True, host, port):
            return [("address", (host, port)), ("address", (host, port + 1))]
    return []


def _is_device(path: str) -> bool:
    """Two ports on one would each take some of its bytes."""
    return path.startswith(("/dev/snd/", "/dev/tty", "/dev/pts/", "/dev/serial"))


def _check_directions(config: Config, route: Route, place: str) -> None:
    for name in route.sources:
        kind = config.ports[name].kind
        if isinstance(kind, Raw) and not kind.input:
            raise UserError(f"{place}.from: the port {name!r} has no `in` path to read")
        if isinstance(kind, Record):
            raise UserError(f"{place}.from: {name!r} records, and only receives; see `play`")
    for name in route.destinations:
        match config.ports[name].kind:
            case Raw(_, None):
                raise UserError(f"{place}.to: the port {name!r} has no `out` path to write")
            case Clock():
                raise UserError(f"{place}.to: {name!r} is an internal clock, which only sends")


def _bypassed_by_direct(config: Config, route: Route) -> str | None:
    if route != Route(route.sources, route.destinations, direct=True):
        return "the kernel applies no rule and knows no scene; keep only `from` and `to`"
    for name in (*route.sources, *route.destinations):
        kind = config.ports[name].kind
        if not isinstance(kind, Alsa) or kind.text == ALL_HARDWARE:
            return f"the kernel can only join `alsa` ports of one device, and {name!r} is not one"
        if config.ports[name].exclusive:
            return f"the kernel's link is the sequencer's, which the exclusive port {name!r} leaves"
    for name in route.destinations:
        port = config.ports[name]
        if sum(len(other.sources) for other in config.routes if name in other.destinations) > 1:
            return f"more than this leads to {name!r}, and the kernel would bypass the merging"
        if port.strict or port.sysex_rate or port.sysex_gap_ms or port.reset_pause_ms:
            return (
                "the kernel would bypass strict, sysex_rate, sysex_gap_ms or reset_pause_ms on "
                f"{name!r}; turn them off (with a profile, set reset_pause_ms = 0)"
            )
    if any(route.sources[0] in switch.sources for switch in config.switches):
        return f"the kernel would pass on the scene switches of {route.sources[0]!r}"
    return None


def _check_switches(config: Config) -> None:
    for number, switch in enumerate(config.switches, 1):
        for owner, earlier in enumerate(config.switches[: number - 1], 1):
            if (
                (switch.trigger, switch.number) == (earlier.trigger, earlier.number)
                and set(switch.channels).intersection(earlier.channels)
                and set(switch.sources).intersection(earlier.sources)
            ):
                raise UserError(
                    f"scene_switches[{number}].{switch.trigger}: "
                    f"scene_switches[{owner}] already uses it"
                )
