"""Checks for DIN MIDI: serial ports anywhere, and the UART on a Raspberry Pi's pins 8 and 10."""

import posixpath
import re
from collections.abc import Iterator, Mapping

from router.config.model import DIN_BAUD, Serial
from router.text import toml_string
from router.tools.doctor.boot_config import boot_config_path, model_filters, overlays
from router.tools.doctor.finding import Finding, Level
from router.tools.doctor.host import Host
from router.tools.doctor.system import join_group

_FULL_UART, _MINI_UART, _DEBUG_UART = "ttyAMA0", "ttyS0", "ttyAMA10"
_OVERLAY_BAUD = 38400  # a midi-uart overlay skews the clock, so that this gives 31250


def pi_model(host: Host) -> str | None:
    model = host.read("/proc/device-tree/model")
    return model if model.startswith("Raspberry Pi") else None


def check_serial_ports(host: Host, ports: Mapping[str, Serial]) -> Iterator[Finding]:
    for name, port in ports.items():
        topic = f"port {name}"
        if not host.exists(port.path):
            fix = "plug it in or enable its UART; `midi-router ports` lists what is there"
            yield Finding(Level.WARNING, topic, f"there is no {port.path}", fix)
        elif not host.may_open(port.path):
            fix = "stop the login or program that has taken it"
            yield Finding(
                Level.PROBLEM,
                topic,
                f"{host.user} may not open {port.path}",
                fix if "dialout" in host.groups else join_group(host, "dialout"),
            )


def check_pi_uart(
    host: Host, model: str, ports: Mapping[str, Serial], keep_bluetooth: bool
) -> Iterator[Finding]:
    """A fault is only a note unless one of `ports` is on the board's own UART."""
    on_board = {
        name: port
        for name, port in ports.items()
        if host.device_name(port.path) in (_FULL_UART, _MINI_UART, _DEBUG_UART, "serial0")
    }
    is_pi_5 = "pi5" in model_filters(model)
    pins = _FULL_UART if is_pi_5 else host.device_name("/dev/serial0")
    faults = [*_set_up_faults(host, is_pi_5, pins, keep_bluetooth), *_console_faults(host, pins)]
    if host.exists(f"/dev/{pins}"):
        faults += _port_faults(host, model, pins, on_board)
    for fault in faults:
        unused = f"for DIN MIDI only: {fault.text}"
        yield fault if on_board else fault._replace(level=Level.NOTE, text=unused)
    if not faults:
        yield Finding(Level.OK, "uart", f"/dev/{pins} is on pins 8 and 10, and free for DIN MIDI")


def _problem(text: str, fix: str) -> Finding:
    return Finding(Level.PROBLEM, "uart", text, fix)


def _set_up_faults(host: Host, is_pi_5: bool, pins: str, keep_bluetooth: bool) -> Iterator[Finding]:
    lines = "dtoverlay=uart0-pi5" if is_pi_5 else "enable_uart=1 and dtoverlay=disable-bt"
    then = "" if is_pi_5 else ", run `sudo systemctl disable hciuart`"
    if keep_bluetooth and not is_pi_5:
        lines, then = "enable_uart=1, dtoverlay=miniuart-bt and core_freq=250", ""
    fix = f"add {lines} under [all] in {boot_config_path(host)}{then}, and reboot"
    if not host.exists(f"/dev/{pins}"):
        yield _problem("the UART on pins 8 and 10 is off", fix)
    elif pins == _MINI_UART:
        text = (
            "pins 8 and 10 have the mini UART, which misses framing errors and drops bytes sooner"
        )
        yield Finding(Level.WARNING, "uart", text, fix)


def _console_faults(host: Host, pins: str) -> Iterator[Finding]:
    consoles = re.findall(r"(?:^|\s)console=(\w+)", host.read("/proc/cmdline"))
    if pins in (host.device_name(f"/dev/{console}") for console in consoles):
        cmdline = posixpath.join(posixpath.dirname(boot_config_path(host)), "cmdline.txt")
        yield _problem(
            f"the serial console is on {pins}: it takes MIDI input, and its text plays as notes",
            f"remove console=serial0,115200 (or console={pins},...) from {cmdline}, and reboot",
        )
    for link in host.matching("/etc/systemd/system/getty.target.wants/serial-getty@*.service"):
        unit = posixpath.basename(link)
        if host.device_name("/dev/" + unit.removesuffix(".service").partition("@")[2]) == pins:
            yield _problem(f"a login prompt runs on {pins}", f"sudo systemctl disable --now {unit}")


def _port_faults(
    host: Host, model: str, pins: str, ports: Mapping[str, Serial]
) -> Iterator[Finding]:
    overlay = "midi-uart1" if pins == _MINI_UART else "midi-uart0"
    skewed = {overlay, f"{overlay}-pi5"} & overlays(host, model)
    for name, port in ports.items():
        device = host.device_name(port.path)
        if device != pins:
            place = "the debug connector" if device == _DEBUG_UART else "another UART"
            yield _problem(
                f"the port {name} uses {port.path}, which is {place}, not pins 8 and 10",
                f"set serial = {toml_string(f'/dev/{pins}')}",
            )
        elif skewed and port.baud == DIN_BAUD:
            yield _problem(
                f"the overlay {min(skewed)} slows the UART, so the port {name} runs too slowly",
                f"set baud = {_OVERLAY_BAUD}, or remove the overlay from {boot_config_path(host)}",
            )
        elif not skewed and port.baud == _OVERLAY_BAUD:
            # Not a problem for certain: an instrument's "to host" socket runs at this speed.
            yield Finding(
                Level.WARNING,
                "uart",
                f"the port {name} runs at {_OVERLAY_BAUD} baud, and no midi-uart overlay slows it",
                f"for DIN MIDI, remove baud from the port: the default is {DIN_BAUD}",
            )
