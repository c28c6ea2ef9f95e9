"""The child of `host.py`: `devices SOCKET` or `doctor SOCKET`, answered in JSON."""

import json
import sys

from router.control.client import ask
from router.errors import UserError

# About the user who runs `doctor`, who here is the page's and plays no note.
_ABOUT_THE_LOGIN = ("groups", "limits")


def devices(socket_path: str | None) -> dict[str, object]:
    from router.config.load import default_config, load_config
    from router.config.model import ALL_HARDWARE, ALSA_CLIENT, Alsa, Bluetooth
    from router.ports.alsa.devices import scan
    from router.ports.alsa.matching import find_device
    from router.tools.device_keys import keys_for

    try:
        found = scan()
        path = ask(socket_path, "status")["config"]
        held = ask(socket_path, "profiles").get("devices", {})
        config = load_config(path) if path else default_config()
    except UserError as error:
        return {"devices": [], "problem": str(error)}
    named = set()
    for port in config.ports.values():
        if isinstance(port.kind, Alsa) and port.kind.text != ALL_HARDWARE:
            try:
                named.add(find_device(port.kind, found))
            except UserError:
                continue
        elif isinstance(port.kind, Bluetooth):
            named.update(d for d in found if d.identity in held.get(port.name, {}).values())
    new = [
        {
            "name": device.client_name,
            "port": device.port_name,
            "hardware": device.hardware,
            "sends": device.sends,
            "receives": device.receives,
            "keys": keys,
        }
        for device in found
        if device not in named
        and not device.client_name.startswith(ALSA_CLIENT)
        and (keys := keys_for(device, found))
    ]
    return {"devices": new, "problem": None}


def doctor(socket_path: str | None) -> dict[str, object]:
    from router.tools.doctor.examine import examine
    from router.tools.doctor.host import this_host

    findings = examine(this_host(), None, socket_path)
    return {"findings": [f._asdict() for f in findings if f.topic not in _ABOUT_THE_LOGIN]}


if __name__ == "__main__":
    print(json.dumps({"devices": devices, "doctor": doctor}[sys.argv[1]](sys.argv[2] or None)))
