"""The songs that clients are playing. Each is a source of its own, which ends with its client."""

import asyncio
import time
from collections.abc import Hashable
from typing import Any

from router._engine import MAX_SYSEX_BYTES, EngineCues, EnginePort, RoutingTable
from router.control.requests import Play
from router.daemon.actions import reachable_carriers
from router.daemon.router import Router
from router.errors import UserError
from router.midi.protocol import hex_text, is_whole
from router.midi.splitter import MessageSplitter
from router.ports.base import Port
from router.routing.rules import LaneRules, lane_role

MAX_SONGS = 8

_LEAD_NS = 50_000_000  # from the first events' arrival to the song's start
_PATIENCE_SECONDS = 1.0  # with a client that has nothing waiting and says nothing


class _Song:
    def __init__(self, router: Router) -> None:
        self.cues = EngineCues(router.engine)
        self.why_stopped = ""
        self._splitter = MessageSplitter()
        self._lanes: list[tuple[EnginePort, LaneRules]] = []
        self._table = RoutingTable([])
        self._start: int | None = None
        self._latest_us = 0
        self._watchdog: asyncio.TimerHandle | None = None

    def lead_to(self, ports: list[Port]) -> None:
        lanes = [(p.handle, LaneRules(role=lane_role("keyboard", p.config.role))) for p in ports]
        if lanes != self._lanes:
            self._lanes, self._table = lanes, RoutingTable(lanes)

    def add(self, events: list[tuple[int, str]]) -> int:
        """Returns where the song is, in microseconds."""
        pieces = [self._checked(*event) for event in events]
        now = time.monotonic_ns()
        if self._start is None:
            if not pieces:
                return 0
            self._start = now + _LEAD_NS
        elif pieces and self._start + pieces[0][0] < now:
            self._start = now - pieces[0][0]  # it goes on from there, and does not catch up
        if not self.cues.add(self._table, [(self._start + at, data) for at, data in pieces]):
            raise UserError("too much of the song is waiting; keep waiting_bytes under 64 KiB")
        self._watch()
        return (now - self._start) // 1000

    def _checked(self, time_us: int, text: str) -> tuple[int, bytes]:
        if time_us < self._latest_us:
            raise UserError(f"bad request: the time {time_us} comes after {self._latest_us}")
        self._latest_us = time_us
        try:
            data = bytes.fromhex(text)
        except ValueError as error:
            raise UserError(f"bad request: events: {error}") from None
        for item in self._splitter.feed(data):
            if not is_whole(item):
                raise UserError(f"{hex_text(item[:8])} is not a whole MIDI message")
        if self._splitter.shed(MAX_SYSEX_BYTES - 1):
            raise UserError("one SysEx is limited to 1 MiB")
        return time_us * 1000, data

    def _watch(self) -> None:
        if self._watchdog:
            self._watchdog.cancel()
        self._watchdog = asyncio.get_running_loop().call_later(_PATIENCE_SECONDS, self._review)

    def _review(self) -> None:
        """A client that is suspended must not leave a chord sounding."""
        if self.cues.waiting_bytes:
            self._watch()
        else:
            self.cues.cancel()

    def close(self) -> None:
        if self._watchdog:
            self._watchdog.cancel()
        self.cues.close()


class Songs:
    def __init__(self, router: Router) -> None:
        self._router = router
        self._songs: dict[Hashable, _Song] = {}

    async def play(self, client: Hashable, request: Play) -> dict[str, Any]:
        """An error ends the song."""
        try:
            ports = await reachable_carriers(self._router, request.port)
            song = self._songs.get(client) or self._begin(client)
            if song.why_stopped:
                raise UserError(song.why_stopped)
            song.lead_to(ports)
            position = song.add(request.events)
        except UserError:
            self.end(client)
            raise
        return {
            "position_us": position,
            "waiting_bytes": song.cues.waiting_bytes,
            "backlog_bytes": max(port.handle.backlog for port in ports),
        }

    def _begin(self, client: Hashable) -> _Song:
        if len(self._songs) >= MAX_SONGS:
            raise UserError(f"the limit of {MAX_SONGS} songs at once is reached")
        self._songs[client] = _Song(self._router)
        return self._songs[client]

    def stop_all(self, why: str) -> None:
        for song in self._songs.values():
            song.why_stopped = why
            song.cues.cancel()

    def end(self, client: Hashable) -> None:
        if song := self._songs.pop(client, None):
            song.close()
