"""What the requests do to a running router."""

from typing import Any

import msgspec

from router._engine import MAX_SYSEX_BYTES
from router.config.ports import FASTEST_BPM, SLOWEST_BPM
from router.config.section import decimal
from router.control.requests import Clock
from router.daemon.members import NO_INSTRUMENTS
from router.daemon.router import Router
from router.errors import UserError
from router.ports.base import Identities, Port
from router.ports.clock import ClockPort
from router.routing.rules import LaneRules, lane_role


def panic(router: Router, hard: bool) -> dict[str, Any]:
    held = sum(port.handle.held_notes for port in router.ports.values())
    router.engine.release()
    for name in router.config.destinations if hard else ():
        if router.config.ports[name].role != "controls":
            router.engine.clear(router.ports[name].handle)
    return {"released_notes": held}


async def reachable_carriers(router: Router, name: str) -> list[Port]:
    """At least one, opened if no route has."""
    for port in router.carriers(name):
        await port.demand_output()
    ports = router.carriers(name)  # a reload may have come between
    reachable = [port for port in ports if port.handle.reachable]
    if not reachable:
        nobody = f"{name}: {router.expansion.problem or NO_INSTRUMENTS}"
        raise UserError(f"cannot send to {'; '.join(map(_why_unreachable, ports)) or nobody}")
    return reachable


async def send(router: Router, name: str, data: bytes) -> dict[str, Any]:
    from router.midi.splitter import check_sendable

    reachable = await reachable_carriers(router, name)
    check_sendable(data, MAX_SYSEX_BYTES)
    for port in reachable:
        if data and port.handle.backlog > MAX_SYSEX_BYTES:
            raise UserError(f"cannot send to {port.config.name}: its queue is full")
    for port in reachable:
        rules = LaneRules(role=lane_role("keyboard", port.config.role))
        router.engine.send(port.handle, data, rules)
    return {"backlog_bytes": max(port.handle.backlog for port in reachable)}


def _why_unreachable(port: Port) -> str:
    problem = port.output_problem if port.connected else port.detail
    return f"{port.config.name}: {problem or 'nothing is listening to it'}"


def profiles(router: Router) -> dict[str, Any]:
    ports = router.expansion.given.ports
    devices = {name: port.identities for name, port in router.ports.items()}
    return {
        "middle_c_octave": router.config.middle_c_octave,
        "profiles": {name: msgspec.to_builtins(port.profile) for name, port in ports.items()},
        "devices": {name: devices.get(name, Identities())._asdict() for name in [*ports, *devices]},
        "instruments": router.expansion.owners,
    }


def clock(router: Router, request: Clock) -> dict[str, Any]:
    clocks = {name: port for name, port in router.ports.items() if isinstance(port, ClockPort)}
    if not clocks:
        raise UserError("there is no internal clock; add a port with clock = { bpm = 120 }")
    if request.port is None and len(clocks) > 1:
        raise UserError(f"there are several clocks; name one of {', '.join(clocks)}")
    port = router.port(next(iter(clocks)) if request.port is None else request.port)
    if not isinstance(port, ClockPort):
        raise UserError(f"{port.config.name} is not a clock; valid: {', '.join(clocks)}")
    if request.bpm is not None:
        port.set_tempo(decimal(SLOWEST_BPM, FASTEST_BPM)(request.bpm))
    if request.action:
        port.move(request.action)
    return {"port": port.config.name, "bpm": port.bpm, "playing": port.playing}
