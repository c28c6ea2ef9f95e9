"""Where the page is served, and the names by which a browser may ask for it."""

import ipaddress
import re
import socket
from typing import NamedTuple

from router.errors import UserError

_AUTHORITY = r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]{1,253}))(?::([0-9]{1,5}))?"
_USUAL_PORTS = {"http": 80, "https": 443}


class Address(NamedTuple):
    host: str
    port: int | None

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return host if self.port is None else f"{host}:{self.port}"


def _address(text: str) -> Address | None:
    match = re.fullmatch(_AUTHORITY, text.lower())
    if not match or int(match[3] or 0) > 65535:
        return None
    return Address(match[1] or match[2], int(match[3]) if match[3] else None)


def read_listen(text: str) -> Address:
    address = _address(text.strip())
    if not address or address.port is None:
        raise UserError(
            f"--listen: {text[:80]!r} is not valid; use ADDR:PORT, such as 127.0.0.1:6434, or "
            "0.0.0.0:6434 for the whole network"
        )
    return address


def read_url(text: str) -> str:
    """As a browser would spell it in an Origin header."""
    scheme, _, rest = text.strip().lower().removesuffix("/").partition("://")
    address = _address(rest)
    if scheme not in _USUAL_PORTS or not address:
        raise UserError(
            f"--url: {text[:80]!r} is not valid; use one like https://piano.example, with no path"
        )
    if address.port == _USUAL_PORTS[scheme]:
        address = address._replace(port=None)
    return f"{scheme}://{address}"


def _ip(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host.partition("%")[0])
    except ValueError:
        return None


def _own_names() -> tuple[str, str]:
    name = socket.gethostname().lower()
    return f"{name.partition('.')[0]}.local", name


def is_loopback(host: str) -> bool:
    ip = _ip(host)
    return ip.is_loopback if ip else host == "localhost"


def is_own_host(header: str, reached_at: str, given: tuple[str, ...]) -> bool:
    """Any other name may be a stranger's, pointed at this machine so that their page can call it.

    The port is not compared, because a tunnel changes it.
    """
    asked = _address(header)
    if not asked:
        return False
    names = (*_own_names(), *(_host_of(url) for url in given))
    host = asked.host.removesuffix(".")
    return is_loopback(host) or host in names or (_ip(host) or host) == _ip(reached_at)


def _host_of(url: str) -> str:
    address = _address(url.partition("://")[2])
    return address.host if address else ""


def is_local_only(url: str) -> bool:
    return is_loopback(_host_of(url))


def reachable_urls(url: str) -> list[str]:
    """For "every address", this machine's first on a network, and then its name."""
    ip = _ip(_host_of(url))
    if not ip or not ip.is_unspecified:
        return [url]
    import ifaddr

    found = [
        own
        for adapter in ifaddr.get_adapters()
        for entry in adapter.ips
        if (own := _ip(entry.ip if isinstance(entry.ip, str) else entry.ip[0]))
        and own.version == ip.version
        and not (own.is_loopback or own.is_link_local)
    ]
    port = int(url.rpartition(":")[2])
    return [f"http://{Address(str(host), port)}" for host in (*found[:1], _own_names()[0])]
