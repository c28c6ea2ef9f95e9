"""A network port's faults, as the engine and the session count them."""

from collections import Counter
from collections.abc import Callable

from router._engine import NetworkLink
from router.ports.faults import FaultLog

_MEANINGS = {
    "lost_packets": "packets did not come in their turn",
    "late_packets": "dropped packets that others had overtaken",
    "duplicate_packets": "dropped duplicate packets",
    "malformed_packets": "dropped malformed packets",
    "rate_limited_packets": "dropped packets over the rate limit",
    "stranger_packets": "dropped packets from a sender that has not joined",
    "broken_sysex": "dropped a SysEx that was cancelled or had lost a segment",
    "refused_invitations": "refused an invitation",
}
_UNLOGGED = ("overdue_packets", "mistimed_packets")  # they are played all the same


class Faults:
    def __init__(self, link: NetworkLink, port_name: Callable[[], str]) -> None:
        self.on_change: Callable[[], None] = lambda: None
        self._link = link
        self._own: Counter[str] = Counter()
        self._log = FaultLog(port_name, lambda: self.counts, _MEANINGS)

    @property
    def counts(self) -> dict[str, int]:
        engine = self._link.faults
        return {name: engine.get(name, 0) + self._own[name] for name in (*_MEANINGS, *_UNLOGGED)}

    def count(self, name: str, particulars: str = "") -> None:
        self._own[name] += 1
        self._log.particulars[name] = particulars
        self.review()

    def review(self) -> None:
        self.on_change()
        self._log.review()

    def close(self) -> None:
        self._log.close()
