"""What the router's JACK ports are called, and which other port a text picks."""

import zlib
from collections.abc import Collection, Sequence

from router.errors import UserError
from router.text import clipped, fold, toml_string

_LONGEST_LABEL = 44  # bytes; a whole client name may have 63


def client_name(name: str, role: str) -> str:
    """Each direction has a client, so that a DAW can both feed the port and hear it."""
    label = clipped(name.replace(":", " ").replace("/", " "), _LONGEST_LABEL)
    if label != name:
        label = f"{clipped(label, _LONGEST_LABEL - 9)} {zlib.crc32(name.encode()):08x}"
    return f"midi-router {label} {role}"


def full_name(name: str, role: str) -> str:
    return f"{client_name(name, role)}:{name}"


def order_port(name: str) -> str:
    return f"{name} (order)"


def full_order_port(name: str, role: str) -> str:
    return f"{client_name(name, role)}:{order_port(name)}"


def pick(text: str, ports: Sequence[str], own: Collection[str], connected: Collection[str]) -> str:
    """The one port that matches. A twin that comes later does not displace a connected one."""
    wanted, quoted = fold(text), toml_string(text)
    named = [port for port in ports if wanted in fold(port)]
    others = [port for port in named if port not in own]
    if text in own or (named and not others):
        raise UserError(
            f"no JACK port matches {quoted} but the router's own: that would be a cycle"
        )
    matches = (
        [port for port in others if port == text]
        or [port for port in others if fold(port) == wanted]
        or [port for port in others if wanted in map(fold, port.split(":", 1))]
        or others
    )
    if not matches:
        raise UserError(f"no JACK port matches {quoted}")
    in_use = [port for port in matches if port in connected]
    if len(matches) > 1 and not in_use:
        listing = ", ".join(map(toml_string, sorted(matches)))
        raise UserError(f"{quoted} is ambiguous: it matches {listing}; give more of the name")
    return (in_use or matches)[0]
