"""The `rtp` table of a port."""

import ipaddress
import re

from router.config.model import Rtp
from router.config.section import Section, boolean, decimal, invalid, several, text
from router.text import fold

_KEYS = ("listen", "connect", "name", "allow", "announce", "buffer_ms", "journal")
_LONGEST_BUFFER_MS = 1000
_ADDRESS = r"(?:\[([0-9A-Fa-f:.]+(?:%[\w.-]+)?)\]|((?:[\w-]{1,63}\.?)++)):([0-9]{1,5})"


def read_rtp(port_name: str, port: Section) -> Rtp:
    section = port.section("rtp", _KEYS)
    role = section.one_of(["listen", "connect"])
    for option in ("allow", "announce"):
        if option in section and role != "listen":
            raise section.error(option, "belongs with listen, not with connect")
    host, number = section.get(role, _address, ("", 0))
    return Rtp(
        role == "listen",
        host,
        number,
        section.get("name", text(63), port_name),
        section.get("allow", several(_network), None),
        section.get("announce", boolean, False),
        section.get("buffer_ms", decimal(0, _LONGEST_BUFFER_MS), 0.0),
        section.get("journal", _journal, None),
    )


def _address(value: object) -> tuple[str, int]:
    match = re.fullmatch(_ADDRESS, text(300)(value))
    # The session takes the next port number too.
    if not match or not 1 <= int(match[3]) <= 65534:
        raise invalid(value, '"host:port" or "[IPv6]:port", with a port from 1 to 65534')
    return match[1] or match[2], int(match[3])


def _journal(value: object) -> bool | None:
    if isinstance(value, bool):
        return value
    if isinstance(value, str) and fold(value) == "auto":
        return None
    raise invalid(value, '"auto", or true or false without quotes')


def _network(value: object) -> str:
    try:
        return str(ipaddress.ip_network(text(100)(value), strict=False))
    except ValueError:
        raise invalid(value, 'an address, or a network such as "192.168.1.0/24"') from None
