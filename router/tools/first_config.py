"""A first, commented configuration for the instruments that are plugged in."""

import re
import unicodedata
from collections.abc import Container, Iterator, Sequence
from itertools import count

from router.config.load import MAX_PORTS
from router.config.model import ALL_HARDWARE
from router.ports.alsa.devices import Device
from router.text import toml_string
from router.tools.device_keys import key_line, keys_for

_HEADER = """\
# midi-router configuration. `midi-router check FILE` explains it in plain words, and
# `midi-router reload` applies a change to a running router. Channels are 1-16; C3 is middle C.
"""
_ALL_KEYBOARDS = f"""\
# Every instrument that is plugged in, now or later. This port only sends: to play into an
# instrument, give it a port of its own with the lines that `midi-router ports` prints.
[ports.keyboards]
alsa = "{ALL_HARDWARE}"
"""
_EXCLUSIVE = """\
# Fastest, but other programs then reach the instrument only through the router.
exclusive = true
"""
_DAW = """\
# The port that a DAW or a software synth sees.
[ports.daw]
virtual = "To DAW"
"""
_ROUTE_OPTIONS = """\
# To split the keys, with the left hand on channel 2 and an octave lower:
# mode = "split"
# split_point = "F#2"
# transmit = 1
# part2 = { transpose = -12 }
"""
_ROLES = (
    (
        r"\b(daw|mcu|hui|dmx|apc)(\b|\d)|mackie|incontrol|control surface|nanokontrol|x-touch"
        r"|faderport|launch ?control|launchpad|midi ?mix|\bbc[fr]2000|ableton push|midi fighter",
        'By its name, a control surface. If its notes are buttons and lamps:\nrole = "controls"',
    ),
    (
        r"drum|\bpads?\b|nanopad|padkontrol|samplepad|octapad|\b(td-|dtx|spd-|mpd|lpd)(\b|\d)",
        'By its name, pads. If its notes are hits, which may have no note-off:\nrole = "pads"',
    ),
)
_OWN_NAMES = ("daw", "keyboards")
_LONGEST_NAME = 24


def first_config(devices: Sequence[Device], exclusive: bool = False) -> str:
    """Routes each hardware instrument to a DAW port, or all future ones if none sends."""
    blocks = [_HEADER]
    taking = _EXCLUSIVE * exclusive
    ports: dict[str, Device] = {}
    for device in (device for device in devices if device.hardware):
        if len(ports) + len(_OWN_NAMES) >= MAX_PORTS:
            blocks.append(f"# Left out, past the limit of {MAX_PORTS} ports: {device.label}\n")
        elif keys := keys_for(device, devices):
            name = _port_name(device, {*ports, *_OWN_NAMES})
            ports[name] = device
            lines = "".join(f"{key_line(key, value)}\n" for key, value in keys.items())
            lines += taking if device.rawmidi else ""
            blocks.append(f"# {device.label}\n[ports.{name}]\n{lines}{_suggested_role(device)}")
        else:
            blocks.append(f"# Left out, as no name picks this port alone: {device.label}\n")
    sources = [name for name, device in ports.items() if device.sends]
    if not sources:
        blocks.append(_ALL_KEYBOARDS + taking)
    blocks += [_DAW, _route(sources or ["keyboards"], "daw") + _ROUTE_OPTIONS]
    blocks += _suggested_routes(sources, [name for name in ports if ports[name].receives])
    return "\n".join(blocks)


def _suggested_role(device: Device) -> str:
    """Commented out: a name is only a hint, and a keyboard in such a role could stick notes."""
    for pattern, lines in _ROLES:
        if re.search(pattern, device.name, re.IGNORECASE):
            return _commented(lines)
    return ""


def _port_name(device: Device, taken: Container[str]) -> str:
    """A bare TOML key that is also easy to type in a shell."""
    letters = unicodedata.normalize("NFKD", device.client_name).encode("ascii", "ignore").decode()
    stem = re.sub("[^a-z0-9]+", "_", letters.lower())[:_LONGEST_NAME].strip("_") or "instrument"
    names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
    return next(name for name in names if name not in taken)


def _route(sources: Sequence[str], destination: str) -> str:
    listed = ", ".join(map(toml_string, sources))
    origin = listed if len(sources) == 1 else f"[{listed}]"
    return f"[[routes]]\nfrom = {origin}\nto = {toml_string(destination)}\n"


def _suggested_routes(sources: Sequence[str], destinations: Sequence[str]) -> Iterator[str]:
    """Commented out: a DAW that echoes its input would sound each key twice."""
    if destinations:
        yield _commented("To let the DAW play an instrument:\n" + _route(["daw"], destinations[0]))
    pairs = ((one, other) for one in sources for other in destinations if one != other)
    if pair := next(pairs, None):
        yield _commented("To play one instrument from another:\n" + _route([pair[0]], pair[1]))


def _commented(text: str) -> str:
    return "".join(f"# {line}\n" for line in text.splitlines())
