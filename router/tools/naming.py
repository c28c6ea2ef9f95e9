"""Which of a daemon's ports a command's argument means: its name, or else its device's."""

import contextlib
from typing import Any

import msgspec

from router.config.model import Alsa
from router.config.section import look_up
from router.control.client import Client
from router.errors import UserError
from router.yamaha.model import Profile


class DaemonPorts:
    def __init__(self, client: Client) -> None:
        answer: dict[str, Any] = client.ask("profiles")
        self.profiles = msgspec.convert(answer["profiles"], dict[str, Profile | None])
        for instrument, port in answer.get("instruments", {}).items():
            self.profiles[instrument] = self.profiles[port]
        self.middle_c_octave: int = answer["middle_c_octave"]
        self._devices: dict[str, dict[str, str | None]] = answer.get("devices", {})

    def named(self, text: str, ends: tuple[str, ...] = ("input", "output")) -> list[str]:
        """At least one. A device counts where it is one of these ends of a port."""
        try:
            return [look_up("port", {name: name for name in self.profiles}, text)]
        except UserError:
            device = _identify(text)
            ports = self._devices.items() if device else ()
            if names := [name for name, has in ports if device in map(has.get, ends)]:
                return names
            raise


def _identify(text: str) -> str | None:
    from router.ports.alsa.devices import is_path, scan
    from router.ports.alsa.matching import find_device
    from router.ports.rawmidi import identify

    with contextlib.suppress(UserError):
        if is_path(text):
            return identify(text)
        if ":" in text:  # an address or a whole name; a mistyped port must not find a device
            return find_device(Alsa(text), scan()).identity
    return None
