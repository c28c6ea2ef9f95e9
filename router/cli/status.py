import json
from collections.abc import Iterator
from typing import Any

import click

from router.cli.options import say, socket_option
from router.control.client import ask
from router.text import printable

_TRAFFIC = ("messages_in", "messages_out")


@click.command("status")
@socket_option
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(socket_path: str | None, as_json: bool) -> None:
    """Show the daemon's ports, counters, drops, held notes, tempo and latency."""
    status = ask(socket_path, "status")
    if as_json:
        print(json.dumps(status, indent=2))
        return
    for line in (*_summary(status), "", *_ports(status["ports"])):
        say(line)


def _summary(status: dict[str, Any]) -> Iterator[str]:
    config = status["config"] or "the built-in default"
    yield f"midi-router {status['version']}, up {status['uptime_s']:.0f} s, on {config}"
    granted = f"granted (SCHED_FIFO {status['priority']})" if status["realtime"] else "not granted"
    if status.get("spin"):
        yield f"The engine spins on CPU {status['cpu']}, at normal priority"
    else:
        yield f"Realtime priority: {granted}"
        if status.get("cpu") is not None:
            yield f"The engine is pinned to CPU {status['cpu']}"
    if status.get("awake"):
        yield "Every core is kept out of its sleep states"
    if status["scene"]:
        yield f"Scene: {status['scene']} (of {', '.join(status['scenes'])})"
    for link in status["direct"]:
        yield f"Direct: {link['from']} -> {link['to']}"
    yield f"Held notes: {status['held_notes']}"
    latency = status["read_to_write_us"]
    figures = "nothing routed yet"
    if latency["count"]:
        names = {"p50": "p50", "p99": "p99", "p99_9": "p99.9", "max": "max"}
        figures = ", ".join(f"{name} {latency[key]:.1f} us" for key, name in names.items())
        figures += f" over {latency['count']} reads"
    yield f"Read-to-write latency (inside the router, not end to end): {figures}"


def _ports(ports: dict[str, dict[str, Any]]) -> Iterator[str]:
    width = max(len(printable(name)) for name in ["Port", *ports])
    kind = max([7, *(len(port["kind"]) for port in ports.values())])
    row = (
        f"{{:<{width}}}  {{:<{kind}}}  {{:<9}}  {{:>9}}  {{:>9}}  {{:>6}}  {{:>4}}  {{:>6}}".format
    )
    yield row("Port", "Kind", "State", "In", "Out", "Drops", "Held", "Tempo")
    for name, port in ports.items():
        yield row(
            printable(name),
            port["kind"],
            "connected" if port["connected"] else "waiting",
            *(port["counters"][key] for key in _TRAFFIC),
            port["drops"],
            port["held_notes"],
            port["tempo_bpm"] or "-",
        )
        yield f"  {port['detail']}"
        counts = {**port["counters"], "backlog_bytes": port["backlog_bytes"]}
        if faults := [f"{k} {n}" for k, n in counts.items() if n and k not in _TRAFFIC]:
            yield f"  {', '.join(faults)}"
