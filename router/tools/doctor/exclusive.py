"""Whether instruments take the way that stays fast on a busy machine."""

from collections.abc import Iterator
from typing import Any

from router.config.model import ALL_HARDWARE, Alsa, Config
from router.errors import UserError
from router.ports.alsa.devices import scan
from router.ports.alsa.matching import find_device
from router.tools.doctor.finding import Finding, Level
from router.tools.doctor.host import Host
from router.tools.sound_servers import sound_server


def check_exclusive(host: Host, config: Config, status: dict[str, Any]) -> Iterator[Finding]:
    direct = {name for r in config.routes if r.direct for name in (*r.sources, *r.destinations)}
    server = sound_server(host.root)
    for name, port in config.ports.items():
        if not isinstance(port.kind, Alsa) or name in direct:
            continue
        topic, state = f"port {name}", status.get("ports", {}).get(name, {})
        detail = state.get("detail", "")
        if port.exclusive and "; not exclusive" in detail:
            fix = "close what else uses it (`aconnect -l` shows that), then `midi-router reload`"
            yield Finding(Level.WARNING, topic, f"on the sequencer: {detail}", fix)
        elif not port.exclusive and name in config.sources and _may_be_a_card(port.kind):
            text = "it is read through the sequencer, which can wait milliseconds on a busy machine"
            fix = "add `exclusive = true`; other programs then reach it only through the router"
            yield Finding(
                Level.NOTE, topic, text, fix + f", and {server} must not use it" * bool(server)
            )


def _may_be_a_card(kind: Alsa) -> bool:
    """One that is absent may be."""
    try:
        return kind.text == ALL_HARDWARE or bool(find_device(kind, scan()).rawmidi)
    except UserError:
        return True
