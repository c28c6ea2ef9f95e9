"""What listener and initiator share: the peers that have joined, and whether they still live."""

import asyncio
import logging
import random
import time
from collections.abc import Callable

from router._engine import MAX_NETWORK_PEERS, NetworkLink
from router.config.model import Rtp
from router.ports.base import Port
from router.ports.rtp.addresses import Address
from router.ports.rtp.clock import PeerClock
from router.ports.rtp.faults import Faults
from router.ports.rtp.packets import (
    GOODBYE,
    TICKS_A_SECOND,
    Exchange,
    Feedback,
    Packet,
    Sync,
    ticks,
)
from router.ports.rtp.peer import Peer
from router.ports.rtp.sockets import Origin, Sockets

log = logging.getLogger(__name__)

_PROBE_SECONDS = 1.0
_REPROBE_SECONDS = 0.25
_UNANSWERED_SECONDS = 2.0
_SESSION_SECONDS = 70.0  # Apple's protocol asks an initiator for a sync only once a minute
_CONFIRM_SECONDS = 0.35  # time for three guard packets
_MOST_REMEMBERED = 64

random_bits = random.SystemRandom().getrandbits


class Session:
    def __init__(self, port: Port, link: NetworkLink, faults: Faults, settings: Rtp) -> None:
        self.faults = faults
        self.peers: list[Peer] = []
        self.ssrc = 0
        self.on_change: Callable[[], None] = lambda: None
        self._port = port
        self._link = link
        self._settings = settings
        self._sockets: Sockets | None = None
        self._take_handshake: Callable[[Exchange, Origin], None] = lambda packet, origin: None
        self._owed: dict[tuple[str, str], bytes] = {}
        self._last_receiver: tuple[str, str] | None = None

    @property
    def is_open(self) -> bool:
        return self._sockets is not None

    def open(self, local: Address, take_handshake: Callable[[Exchange, Origin], None]) -> None:
        self._sockets = sockets = Sockets(local, self.faults, self._take)
        self._take_handshake = take_handshake
        self.ssrc = random_bits(32)
        data, control, relay = (
            end.fileno() for end in (sockets.data, sockets.control, sockets.relay_input)
        )
        self._link.open(data, control, relay, self.ssrc, round(self._settings.buffer_ms * 1e6))

    async def finish_sending(self) -> None:
        """So that a goodbye neither overtakes the last note-offs nor cuts short their repair."""
        deadline = time.monotonic() + _CONFIRM_SECONDS
        while time.monotonic() < deadline and not all(
            self._link.is_confirmed(peer.slot) for peer in self.peers if peer.receiving
        ):
            await asyncio.sleep(0.005)

    def close(self) -> None:
        for peer in list(self.peers):
            self.remove(peer)
        if self._sockets:
            self._port.engine.close(self._port.handle)
            self._sockets.close()
            self._sockets = None

    def send(self, packet: Exchange | Sync, to: Origin) -> None:
        if self._sockets:
            self._sockets.send(packet, to)

    def admit(self, peer: Peer) -> None:
        """Its MIDI counts from now on. It is sent none before `watch`."""
        peer.slot = min(set(range(MAX_NETWORK_PEERS)) - {other.slot for other in self.peers})
        peer.clock = PeerClock(self._settings.buffer_ms)
        first = 1 + random_bits(15)  # feedback about 0 would not show which half it is in
        self._link.admit(peer.slot, peer.data.pack(), peer.control.pack(), peer.data_ssrc, first)
        if self._settings.journal is False:
            self._link.omit_journal(peer.slot)
        self.peers.append(peer)

    def watch(self, peer: Peer) -> None:
        peer.watch = asyncio.create_task(self._probe(peer))

    def remove(self, peer: Peer, why: str = "", goodbye: bool = True) -> None:
        if why:
            log.info("%s: %s %s", self._port.config.name, peer, why)
        if goodbye:  # rtpmidid wants one on each port
            for origin in (Origin(peer.control, False), Origin(peer.data, True)):
                self.send(Exchange(GOODBYE, peer.token, self.ssrc), origin)
        if peer.watch:
            peer.watch.cancel()
        self._link.remove(peer.slot)
        self.peers.remove(peer)
        peer.gone.set()
        self._note_absence(peer)

    def _take(self, packet: Packet, origin: Origin) -> None:
        if isinstance(packet, Exchange) and packet.command != GOODBYE:
            self._take_handshake(packet, origin)
            return
        peer = next((peer for peer in self.peers if peer.sent(packet.ssrc, origin)), None)
        if not peer:
            if not isinstance(packet, Exchange):  # both sides may say goodbye
                self.faults.count("stranger_packets")
            return
        peer.packets += 1
        if isinstance(packet, Feedback):
            self._confirm(peer, packet)
        elif isinstance(packet, Sync):
            self._synchronise(peer, packet, origin)
        else:
            self.remove(peer, "has left", goodbye=False)

    def _confirm(self, peer: Peer, feedback: Feedback) -> None:
        if peer.confirms_in_low_half is None and (feedback.high or feedback.low):
            peer.confirms_in_low_half = not feedback.high
            if peer.confirms_in_low_half and self._settings.journal is None:
                log.info(
                    "%s: %s answers as rtpmidid does, which misreads journals; sending it none",
                    *(self._port.config.name, peer),
                )
                self._link.omit_journal(peer.slot)
        self._link.confirm(peer.slot, feedback.low if peer.confirms_in_low_half else feedback.high)

    def _synchronise(self, peer: Peer, sync: Sync, origin: Origin) -> None:
        now = ticks()
        if sync.step == 0:
            self.send(Sync(self.ssrc, 1, sync.asked, now), origin)
            return
        if sync.step == 1:
            self.send(Sync(self.ssrc, 2, sync.asked, sync.answered, now), origin)
            peer.answers_sync = True
            if 0 <= now - sync.asked < _SESSION_SECONDS * TICKS_A_SECOND:
                peer.round_trip_ms = (now - sync.asked) * 1000 / TICKS_A_SECOND
                peer.clock.take_answer(sync.asked, sync.answered, now)
                if peer.clock.wants_sync:
                    self._ask_time(peer)
        elif 0 <= now - sync.answered < _SESSION_SECONDS * TICKS_A_SECOND:
            peer.clock.take_conclusion(sync.asked, sync.answered, sync.concluded)
        self._steer(peer)
        if peer.watch:
            self._welcome(peer)  # it can place our timestamps now
        self.on_change()

    def _ask_time(self, peer: Peer) -> None:
        self.send(Sync(self.ssrc, 0, ticks()), Origin(peer.data, True))

    def _steer(self, peer: Peer) -> None:
        self._link.set_clock(peer.slot, *peer.clock.steer(ticks()))

    async def _probe(self, peer: Peer) -> None:
        """Silence is summed from pauses, so that a stall of this process is not held against it."""
        if self._settings.journal is None:  # to know the peer before a journal can do harm
            self._link.invite_feedback(peer.slot)
        silence = 0.0
        while silence < _SESSION_SECONDS:
            expected = peer.answers_sync or not self._settings.listens
            if expected and silence >= _UNANSWERED_SECONDS and not peer.silent:
                log.warning(
                    "%s: %s does not answer; released its notes and pedals",
                    *(self._port.config.name, peer),
                )
                if not self._settings.listens:
                    break
                self._suspend(peer)
            signs = peer.packets, self._link.heard(peer.slot)
            if not peer.answers_sync:  # its own syncs may be a minute apart
                self._steer(peer)
            self._ask_time(peer)
            pause = _REPROBE_SECONDS if expected and not peer.silent else _PROBE_SECONDS
            await asyncio.sleep(pause)
            if signs != (peer.packets, self._link.heard(peer.slot)):
                silence = 0.0
                self._welcome(peer)
                await asyncio.sleep(_PROBE_SECONDS - pause)
            else:
                silence += pause
                if not expected:
                    self._welcome(peer)  # it may never sync
        self.remove(peer, "has timed out")

    def _suspend(self, peer: Peer) -> None:
        """The session stays, because a Mac does not invite again after a gap in the Wi-Fi."""
        peer.silent = True
        self._link.suspend(peer.slot)
        self._note_absence(peer)

    def _note_absence(self, peer: Peer) -> None:
        if peer.receiving:
            peer.receiving = False
            self._owed[peer.identity] = self._link.releases(peer.slot)
            self._last_receiver = peer.identity
            if len(self._owed) > _MOST_REMEMBERED:
                del self._owed[next(iter(self._owed))]
        self.on_change()

    def _welcome(self, peer: Peer) -> None:
        """The engine clears and sets up the port as a whole. Here is what one peer needs beside."""
        if peer.receiving:
            return
        first_messages = self._owed.pop(peer.identity, b"")
        for other in self.peers:
            if other.receiving and other.identity == peer.identity:  # it may just have restarted
                first_messages += self._link.releases(other.slot)
        if self._port.handle.reachable:
            first_messages += self._port.greeting
        elif peer.identity == self._last_receiver:
            first_messages = b""
        peer.receiving, peer.silent = True, False
        self._link.welcome(peer.slot, first_messages)
        self.on_change()
