"""Checks on the running daemon, from its status."""

from collections.abc import Iterator
from typing import Any

from router.tools.doctor.finding import Finding, Level
from router.tools.doctor.system import RAISE_LIMITS


def check_daemon(status: dict[str, Any]) -> Iterator[Finding]:
    yield Finding(Level.OK, "daemon", f"version {status['version']} runs as pid {status['pid']}")
    if status.get("spin"):
        yield Finding(Level.OK, "daemon", f"its engine spins on CPU {status['cpu']}")
    elif status["realtime"]:
        yield Finding(Level.OK, "daemon", f"its engine has realtime priority {status['priority']}")
    else:
        yield Finding(
            Level.WARNING,
            "daemon",
            "its engine has no realtime priority, so other programs can delay notes",
            "start it without --priority 0, and either as the system service "
            f"(the Debian package, or sudo systemd/install) or after: {RAISE_LIMITS}",
        )
    for name, port in status["ports"].items():
        topic = f"port {name}"
        if not port["connected"] and port.get("recording"):
            fix = "make room in the folder, or let the daemon write there; see docs/recording.md"
            yield Finding(Level.WARNING, topic, f"not saving takes: {port['detail']}", fix)
        elif not port["connected"]:
            fix = "connect it, or correct the port; `midi-router ports` lists what is there"
            if port["kind"] == "bluetooth":
                fix = "switch it on; `midi-router ports --bluetooth` lists what is in range"
            yield Finding(Level.WARNING, topic, f"not connected: {port['detail']}", fix)
        if port["drops"]:
            fix = "the daemon's log and `midi-router status --json` give the causes"
            yield Finding(Level.WARNING, topic, f"dropped messages: {port['drops']}", fix)
