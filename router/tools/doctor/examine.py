"""Runs every check that applies."""

from typing import Any

from router.config.load import load_config
from router.config.model import Alsa, Bluetooth, Config, Serial, Virtual
from router.control.address import check_length
from router.control.client import NoDaemon, ask
from router.errors import UserError
from router.tools.doctor.daemon import check_daemon
from router.tools.doctor.exclusive import check_exclusive
from router.tools.doctor.finding import Finding, Level
from router.tools.doctor.host import Host
from router.tools.doctor.system import (
    check_governor,
    check_groups,
    check_limits,
    check_sequencer,
    join_group,
)
from router.tools.doctor.uart import check_pi_uart, check_serial_ports, pi_model

_SYSTEM_UNIT_LINK = "/etc/systemd/system/multi-user.target.wants/midi-router.service"


def examine(host: Host, config: Config | None, socket_path: str | None) -> list[Finding]:
    status, about_daemon = _ask_daemon(host, socket_path)
    if not config and status.get("config"):
        try:
            config = load_config(status["config"])
        except UserError as error:
            fix = "if the daemon finds the same, it will not start again: correct the file"
            about_daemon.append(Finding(Level.WARNING, "configuration", str(error), fix))
    kinds = {name: port.kind for name, port in config.ports.items()} if config else {}
    serial_ports = {name: kind for name, kind in kinds.items() if isinstance(kind, Serial)}
    uses_alsa = not config or any(isinstance(kind, Alsa | Virtual) for kind in kinds.values())
    uses_bluetooth = any(isinstance(kind, Bluetooth) for kind in kinds.values())
    model = pi_model(host)
    return [
        *check_sequencer(host, uses_alsa or uses_bluetooth),
        *check_groups(host),
        *check_limits(host, bool(status.get("realtime") or status.get("spin"))),
        *check_governor(host, model is not None),
        *(check_pi_uart(host, model, serial_ports, uses_bluetooth) if model else ()),
        *(_check_bluetooth(host) if uses_bluetooth else ()),
        # A daemon may be another user, and reports on its own ports.
        *(() if status else check_serial_ports(host, serial_ports)),
        *about_daemon,
        *(check_exclusive(host, config, status) if config else ()),
    ]


def _check_bluetooth(host: Host) -> list[Finding]:
    from router.tools.doctor.bluetooth import ask_bluez, check_bluetooth

    return check_bluetooth(host, ask_bluez())


def _ask_daemon(host: Host, socket_path: str | None) -> tuple[dict[str, Any], list[Finding]]:
    check_length(socket_path or "")
    try:
        status = ask(socket_path, "status")
    except NoDaemon:
        if not socket_path and host.exists(_SYSTEM_UNIT_LINK):
            level, text = Level.PROBLEM, "the system service is enabled, but not running"
            fix = "`journalctl -u midi-router` says why; then sudo systemctl start midi-router"
        else:
            level, text = Level.NOTE, "none is running"
            fix = "midi-router run, or install the service; for one that runs, give its --socket"
    except UserError as error:
        level, text = Level.WARNING, f"cannot ask it: {error}"
        shut_out = isinstance(error.__context__, PermissionError)
        fix = join_group(host, "audio") if shut_out else "check --socket, or restart the daemon"
    else:
        return status, list(check_daemon(status))
    return {}, [Finding(level, "daemon", text, fix)]
