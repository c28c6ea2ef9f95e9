"""Checks for `bluetooth` ports: an adapter, its radio, bluetoothd and its MIDI plugin."""

import argparse
import asyncio
import contextlib
import posixpath
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from router.ports.bluetooth.bluez import ACCESS_DENIED, NOT_RUNNING, Bluez, BluezError
from router.tools.doctor.boot_config import boot_config_path, overlays
from router.tools.doctor.finding import Finding, Level
from router.tools.doctor.host import Host
from router.tools.doctor.system import join_group
from router.tools.doctor.uart import pi_model

_PROGRAMS = tuple(
    f"{prefix}/{folder}/bluetoothd"
    for prefix in ("/usr/local", "/usr")
    for folder in ("libexec/bluetooth", "lib/bluetooth", "sbin")
)
_PLUGIN_MARK = b"MIDI GATT Driver"  # its profile's name. BlueZ lists its plugins nowhere
_RESTART = "sudo systemctl restart bluetooth"


class Answer(NamedTuple):
    """What bluetoothd says of itself."""

    adapters: Mapping[str, bool] = {}  # whether each is switched on
    process_id: int = 0
    error: BluezError | None = None


def ask_bluez() -> Answer:
    async def ask() -> Answer:
        async with contextlib.aclosing(Bluez()) as bluez:
            await bluez.open()
            return Answer(dict(bluez.adapters), await bluez.process_id())

    try:
        return asyncio.run(ask())
    except BluezError as error:
        return Answer(error=error)


def check_bluetooth(host: Host, answer: Answer) -> list[Finding]:
    command = host.read(f"/proc/{answer.process_id}/cmdline").split("\0")
    program = next((p for p in (command[0], *_PROGRAMS) if host.path(p).is_file()), None)
    faults = [] if any(answer.adapters.values()) else list(_radio_faults(host, answer))
    if answer.error:
        faults.append(_service_fault(host, answer.error, program))
    if program:
        faults += _plugin_faults(host, program, command[1:])
    if faults:
        return faults
    plugin = "has its MIDI plugin" if program else "runs, but its program is out of sight"
    return [Finding(Level.OK, "bluetooth", f"an adapter is on, and bluetoothd {plugin}")]


def _problem(text: str, fix: str) -> Finding:
    return Finding(Level.PROBLEM, "bluetooth", text, fix)


def _radio_faults(host: Host, answer: Answer) -> Iterator[Finding]:
    switches = [
        posixpath.dirname(path)
        for path in host.matching("/sys/class/rfkill/*/type")
        if host.read(path) == "bluetooth"
    ]
    # A laptop's switch takes the adapter away altogether, so it comes first.
    if any(host.read(f"{switch}/hard") == "1" for switch in switches):
        fix = "turn it on with the machine's radio switch or key, or in its firmware's settings"
        yield _problem("the radio is blocked by a switch", fix)
    elif any(host.read(f"{switch}/soft") == "1" for switch in switches):
        yield _problem("the radio is blocked", "sudo rfkill unblock bluetooth")
    elif answer.adapters:
        text = "the adapter is off; the router switches it on"
        yield Finding(Level.NOTE, "bluetooth", text, "bluetoothctl power on")
    elif not host.matching("/sys/class/bluetooth/hci*"):
        yield _no_adapter(host)
    elif not answer.error:
        fix = f"`sudo dmesg | grep -i bluetooth` may name missing firmware; then {_RESTART}"
        yield _problem("there is an adapter, but bluetoothd cannot use it", fix)


def _no_adapter(host: Host) -> Finding:
    model = pi_model(host)
    if model and (off := [name for name in overlays(host, model) if "disable-bt" in name]):
        return _problem(
            f"there is no adapter: the overlay {off[0]} turns the Pi's own off",
            f"remove it from {boot_config_path(host)} and reboot, or plug in a USB adapter; "
            "to keep DIN MIDI on the UART, see docs/raspberry-pi.md",
        )
    fix = "plug in a USB adapter for Bluetooth 4.0 or later"
    return _problem("there is no adapter", f"{fix}; if there is one, see `sudo dmesg`")


def _service_fault(host: Host, error: BluezError, program: str | None) -> Finding:
    if error.code == ACCESS_DENIED:
        service = "for the system service, sudo usermod -aG bluetooth midi-router"
        return _problem(str(error), f"{join_group(host, 'bluetooth')}; {service}")
    if not program:
        return _problem("BlueZ is not installed", "sudo apt install bluez")
    if error.code == NOT_RUNNING:
        return _problem(str(error), "sudo systemctl enable --now bluetooth")
    return _problem(str(error), f"sudo systemctl start dbus; {_RESTART}")


def _plugin_faults(host: Host, program: str, arguments: Sequence[str]) -> Iterator[Finding]:
    with contextlib.suppress(OSError):
        if _PLUGIN_MARK not in host.path(program).read_bytes():
            yield _problem(
                f"{program} was built without its MIDI plugin",
                "install a BlueZ that has it, such as Debian's, or build one with --enable-midi",
            )
        elif not _loads_midi(arguments):
            yield _problem(
                f"bluetoothd runs without its MIDI plugin: {' '.join(arguments)}",
                f"correct ExecStart, which `systemctl cat bluetooth` shows; then {_RESTART}",
            )


def _loads_midi(arguments: Sequence[str]) -> bool:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("-p", "--plugin", nargs="?", default="*", const="*")
    parser.add_argument("-P", "--noplugin", nargs="?", default="", const="")
    options, _ = parser.parse_known_args(arguments)

    def has_midi(patterns: str) -> bool:
        return any(fnmatchcase("midi", pattern) for pattern in patterns.replace(",", " ").split())

    return has_midi(options.plugin) and not has_midi(options.noplugin)
