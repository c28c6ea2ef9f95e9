"""The daemon's state as plain data. These fields are public: add, but never change."""

import os
import time
from typing import Any

from router import __version__
from router._engine import COUNTER_NAMES
from router.daemon.aliases import transport_of
from router.daemon.members import NO_INSTRUMENTS, Expansion
from router.daemon.realtime import Scheduling
from router.daemon.router import Router
from router.ports.base import Port
from router.ports.faults import FAULTS

_DROPS = [
    *(name for name in FAULTS if name.startswith("dropped_")),
    *("sysex_too_long", "undelivered"),
]
_QUANTILES = {"p50": 0.5, "p99": 0.99, "p99_9": 0.999}


class Vitals:
    """What the process knows of itself, beyond its router."""

    def __init__(self, config_path: str | None) -> None:
        self.config_path = config_path
        self.started = time.monotonic()
        self.scheduling = Scheduling(0)
        self.reloads = self.failed_reloads = 0


def status_of(router: Router, vitals: Vitals) -> dict[str, Any]:
    expansion = router.expansion
    each = {name: _port_status(port) for name, port in router.ports.items()}
    ports = {
        name: _group_status(expansion, name, each) if name in expansion.groups else each[name]
        for name in expansion.given.ports
    }
    direct = [
        {"from": route.sources[0], "to": name}
        for route in router.config.routes
        for name in route.destinations
        if route.direct
        and router.direct
        and router.direct.is_up(router.ports[route.sources[0]], router.ports[name])
    ]
    return {
        "version": __version__,
        "pid": os.getpid(),
        "config": vitals.config_path,
        "uptime_s": round(time.monotonic() - vitals.started, 1),
        "realtime": vitals.scheduling.priority > 0,
        "priority": vitals.scheduling.priority,
        "cpu": vitals.scheduling.cpu,
        "spin": vitals.scheduling.spins,
        "awake": vitals.scheduling.awake,
        "reloads": vitals.reloads,
        "failed_reloads": vitals.failed_reloads,
        "scene": router.scene,
        "scenes": router.config.scenes,
        "held_notes": sum(port["held_notes"] for port in ports.values()),
        "ports": ports,
        "direct": direct,
        "read_to_write_us": latency_summary(*router.engine.latency()),
    }


def _port_status(port: Port) -> dict[str, Any]:
    handle = port.handle
    counters = handle.counters
    tempo = handle.tempo(time.monotonic_ns())
    recording = port.recording()
    return {
        "kind": transport_of(port.config),
        "connected": port.connected,
        "detail": port.detail,
        "exclusive": port.exclusive,
        "receiving": handle.reachable,
        "held_notes": handle.held_notes,
        "tempo_bpm": tempo and round(tempo, 1),
        "sensing": handle.sensing,
        "backlog_bytes": handle.backlog,
        "drops": sum(counters[name] for name in _DROPS) + (recording["lost"] if recording else 0),
        "counters": counters,
        "network": port.network_counters(),
        "recording": recording,
        "instruments": None,
    }


def _group_status(
    expansion: Expansion, name: str, ports: dict[str, dict[str, Any]]
) -> dict[str, Any]:
    """A `*` port as the sum of its instruments."""
    members = {member: ports[member] for member in expansion.groups[name]}
    for member in expansion.absent.intersection(members):
        members[member]["connected"] = False  # if it is back, its routes are not yet
    details = [f"{n}: {port['detail']}" for n, port in members.items() if n not in expansion.absent]
    details += [expansion.problem] if expansion.problem else []

    def each(key: str) -> list[Any]:
        return [port[key] for port in members.values()]

    return {
        "kind": "alsa",
        "detail": "; ".join(details) or NO_INSTRUMENTS,
        **{key: any(each(key)) for key in ("connected", "exclusive", "receiving", "sensing")},
        **{key: sum(each(key)) for key in ("held_notes", "backlog_bytes", "drops")},
        "tempo_bpm": next(filter(None, each("tempo_bpm")), None),
        "counters": {key: sum(of[key] for of in each("counters")) for key in COUNTER_NAMES},
        "network": None,
        "recording": None,
        "instruments": members,
    }


def latency_summary(buckets: list[tuple[int, int]], total: int, longest: int) -> dict[str, Any]:
    """A quantile is its bucket's upper limit, so it is at most an eighth too high."""
    count = sum(size for _, size in buckets)
    summary: dict[str, Any] = {"count": count, "sum": total / 1000, **dict.fromkeys(_QUANTILES)}
    seen = 0
    for limit, size in buckets:
        seen += size
        for name, share in _QUANTILES.items():
            if summary[name] is None and seen >= share * count:
                summary[name] = min(limit, longest) / 1000
    summary["max"] = longest / 1000 if count else None
    summary["buckets"] = [[limit / 1000, size] for limit, size in buckets]
    return summary
