import glob
import json
import sys

import click

from router.cli.options import say
from router.errors import UserError
from router.text import printable

_PATHS = {
    "raw": ["/dev/snd/midiC*D*"],
    "serial": ["/dev/serial/by-id/*", "/dev/serial[0-9]", "/dev/ttyAMA*"],
}
_NONE_IN_RANGE = "No Bluetooth instruments found. One that is connected to a phone cannot be seen."


@click.command("ports")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON list.")
@click.option("--bluetooth", is_flag=True, help="Scan for Bluetooth instruments instead.")
def command(as_json: bool, bluetooth: bool) -> None:
    """List MIDI devices, each with the configuration lines that match it."""
    entries = _in_range() if bluetooth else _plugged_in()
    if as_json:
        print(json.dumps(entries, indent=2))
    elif not entries:
        say(_NONE_IN_RANGE if bluetooth else "No MIDI devices found.")
    for entry in () if as_json else entries:
        _show(entry)


def _in_range() -> list[dict[str, object]]:
    from router.tools.bluetooth_scan import instruments_in_range

    return instruments_in_range(
        lambda text: print(f"midi-router: {printable(text)}", file=sys.stderr)
    )


def _plugged_in() -> list[dict[str, object]]:
    from router.ports.alsa.devices import scan
    from router.tools.device_keys import keys_for

    try:
        devices = scan()
    except UserError as error:
        print(f"midi-router: {printable(str(error))}", file=sys.stderr)
        devices = []
    entries: list[dict[str, object]] = []
    for device in devices:
        entries.append(
            {
                "name": device.name,
                "address": "{}:{}".format(*device.address),
                "sends": device.sends,
                "receives": device.receives,
                "usb_serial": device.usb_serial,
                "usb_path": device.usb_path,
                "config": keys_for(device, devices),
            }
        )
    for kind, patterns in _PATHS.items():
        for path in sorted(path for pattern in patterns for path in glob.glob(pattern)):
            entries.append({"name": path, "config": {kind: path}})
    return entries + _on_jack()


def _on_jack() -> list[dict[str, object]]:
    from router.ports.jack.listing import list_ports
    from router.tools.device_keys import jack_keys

    try:
        listing = list_ports()
    except UserError as error:
        print(f"midi-router: {error}", file=sys.stderr)
        return []
    return [
        {"name": name, "sends": sends, "receives": not sends, "config": jack_keys(name, sends)}
        for sends, names in zip((True, False), listing or (), strict=False)
        for name in names
    ]


def _show(entry: dict[str, object]) -> None:
    from router.tools.device_keys import key_line

    remarks = [str(entry[key]) for key in ("address",) if key in entry]
    remarks += [key for key in ("sends", "receives", "connected", "paired") if entry.get(key)]
    remarks += [f"{key} {entry[key]}" for key in ("usb_serial", "usb_path") if entry.get(key)]
    say(f"{entry['name']}  ({', '.join(remarks)})" if remarks else str(entry["name"]))
    keys = entry["config"]
    assert isinstance(keys, dict)
    for key, value in keys.items():
        say(f"    {key_line(key, value)}")
    if not keys:
        say("    nothing tells this port from another of the same name")
