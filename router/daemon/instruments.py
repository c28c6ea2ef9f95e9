"""What a `*` destination stands for at present: its instruments, and which source is which."""

import asyncio
import contextlib
import logging
import os
import re
from collections.abc import Callable, Mapping, Sequence

from router.config.consistency import MAX_CONNECTIONS, count_connections
from router.config.load import MAX_PORTS
from router.config.model import ALL_HARDWARE, Alsa, Bluetooth, Config, Kind, Raw
from router.daemon.aside import aside
from router.daemon.members import Expansion, Origins, expand
from router.errors import UserError
from router.ports.alsa.devices import Device, sequencer_problem, unit_of_card
from router.ports.alsa.instrument import Roster
from router.ports.alsa.matching import find_device
from router.ports.alsa.port import AlsaPort
from router.ports.alsa.seats import MAX_INSTRUMENTS, Seat
from router.ports.alsa.sequencer import Sequencer
from router.ports.base import RETRY_SECONDS, Port
from router.ports.host import Host
from router.ports.rawmidi import locate

log = logging.getLogger(__name__)


class Instruments:
    def __init__(self, host: Host, on_change: Callable[[], None]) -> None:
        self._sequencer, self._roster = host.service(Sequencer), host.service(Roster)
        self._sequencer.listen(on_change)
        self._on_change = on_change
        self._facts: object = None
        self._latest = Expansion(Config({}), Config({}))

    async def expand(self, config: Config, ports: Mapping[str, Port]) -> Expansion:
        """`ports` are those that are open now."""
        seats: Sequence[Seat] = ()
        devices: Sequence[Device] = ()
        problem = ""
        try:
            self._sequencer.start()
            seats, devices = await self._sequencer.run(
                lambda: (self._roster.seats(), self._sequencer.devices())
            )
        except UserError as error:
            problem = str(error)
            if not sequencer_problem():
                asyncio.get_running_loop().call_later(RETRY_SECONDS, self._on_change)
        found = {p.config.kind: p.device for p in ports.values() if isinstance(p, AlsaPort)}
        kinds = {name: config.ports[name].kind for name in config.sources}
        origins = {name: units_of(kind, found.get(kind), devices) for name, kind in kinds.items()}
        if (facts := (config, seats, origins, problem)) != self._facts:
            expansion = await aside(lambda: expand_within_limits(config, seats, origins))
            problem = problem or expansion.problem
            if problem and problem != self._latest.problem:
                log.warning("%s: %s", ", ".join(expansion.groups), problem)
            self._facts, self._latest = facts, expansion._replace(problem=problem)
        return self._latest


def expand_within_limits(config: Config, seats: Sequence[Seat], origins: Origins) -> Expansion:
    """The absent give way first, and then the last to come."""
    claims = sorted(seats, key=lambda seat: not seat.present)
    limit = f"{MAX_INSTRUMENTS} instruments"
    for room in range(min(len(seats), MAX_INSTRUMENTS), -1, -1):
        expansion = expand(config, [seat for seat in seats if seat in claims[:room]], origins)
        if len(expansion.config.ports) > MAX_PORTS:
            limit = f"{MAX_PORTS} ports"
        elif count_connections(expansion.config) > MAX_CONNECTIONS:
            limit = f"{MAX_CONNECTIONS} connections"
        else:
            break
    if left_out := ", ".join(seat.device.label for seat in claims[room:] if seat.present):
        return expansion._replace(problem=f"left out, past the limit of {limit}: {left_out}")
    return expansion


def units_of(kind: Kind, found: Device | None, devices: Sequence[Device]) -> set[str]:
    """What a source reads, or may come to read: the routes must be right before it connects."""
    match kind:
        case Alsa(text) if text != ALL_HARDWARE:
            if found and found in devices:
                return {found.unit}
            return _matched(kind, devices) or {u for d in devices for u in _matched(kind, [d])}
        case Bluetooth():
            if found and found in devices:
                return {found.unit}
            return {device.unit for device in devices if device.bluetooth}
        case Raw(str(name), _):
            with contextlib.suppress(OSError, UserError):  # the port reports it
                file = os.path.realpath(locate(name).file)
                if card := re.fullmatch(r"(?:.*/midiC|/dev/[ad]*midi)(\d+)(?:D\d+)?", file):
                    return {unit_of_card(int(card[1]))}
    return set()


def _matched(kind: Alsa, devices: Sequence[Device]) -> set[str]:
    try:
        return {find_device(kind, devices, sends=True).unit}
    except UserError:
        return set()
