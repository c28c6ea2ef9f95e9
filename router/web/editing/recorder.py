"""Adds a record port. Its folder is chosen here, because the page may not name one."""

from itertools import count
from pathlib import Path
from typing import Any

from router.web.editing.snapshot import Valid

SYSTEM_CONFIG_FOLDER = Path("/etc/midi-router")
SYSTEM_TAKES = "/var/lib/midi-router/recordings"  # all that the system service may write
OWN_TAKES = "~/Music/takes"


def with_recorder(valid: Valid, path: Path, sources: list[str]) -> dict[str, Any]:
    taken = {name.casefold() for name in valid.config.ports}
    names = ("takes" if number == 1 else f"takes_{number}" for number in count(1))
    name = next(name for name in names if name not in taken)
    folder = SYSTEM_TAKES if path.parent == SYSTEM_CONFIG_FOLDER else OWN_TAKES
    route = {"from": sources[0] if len(sources) == 1 else sources, "to": name}
    return valid.document | {
        "ports": valid.document.get("ports", {}) | {name: {"record": {"folder": folder}}},
        "routes": [*valid.document.get("routes", []), route],
    }
