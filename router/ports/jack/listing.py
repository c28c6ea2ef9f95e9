"""JACK's MIDI ports, as python-rtmidi lists them. Asked in a process of its own, because libjack
prints its complaints, and waits for ever for a server that has hung."""

import json
import os
import subprocess
import sys
from typing import Any, NamedTuple

from router.errors import UserError
from router.ports.jack import libjack

_PATIENCE_SECONDS = 10


class Listing(NamedTuple):
    senders: list[str]
    receivers: list[str]


def list_ports() -> Listing | None:
    """None if no server is running."""
    command = [sys.executable, "-P", "-m", __spec__.name]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    try:
        done = subprocess.run(
            command, env=environment, capture_output=True, timeout=_PATIENCE_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise UserError("the JACK server does not answer") from None
    return None if done.returncode else Listing(*json.loads(done.stdout.splitlines()[-1]))


def open_rtmidi(name: str) -> tuple[Any, Any]:
    """An input and an output, on the system's libjack."""
    libjack.load()
    import rtmidi

    api = rtmidi.API_UNIX_JACK
    if api not in rtmidi.get_compiled_api():
        raise UserError("this python-rtmidi was built without JACK")
    return rtmidi.MidiIn(api, f"{name} in"), rtmidi.MidiOut(api, f"{name} out")


def _print_ports() -> None:
    library = libjack.load()
    if not (client := library.jack_client_open(b"midi-router scan", libjack.NO_START_SERVER, None)):
        sys.exit(1)  # RtMidi would only warn, and list nothing
    library.jack_client_close(client)
    ends = open_rtmidi("midi-router scan")
    names = [
        [name.decode(errors="replace") for name in end.get_ports(encoding=None)] for end in ends
    ]
    for end in ends:
        end.delete()
    print(json.dumps(names))


if __name__ == "__main__":
    _print_ports()
