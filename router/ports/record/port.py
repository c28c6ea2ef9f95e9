"""Takes what the engine has stamped, a batch at a time, and tells how the disk is doing."""

import asyncio
import contextlib
import logging
import os
import time
from collections.abc import Callable
from typing import Any

from router._engine import EngineTape
from router.config.model import PortConfig, Record
from router.ports.base import Port, Use
from router.ports.faults import FaultLog
from router.ports.host import Host
from router.ports.record.cutter import Cutter
from router.ports.record.saver import Saver

log = logging.getLogger(__name__)

_BATCH_SECONDS = 0.1
_SLOW_SECONDS = 3.0
_OPENING_SECONDS = 1.0
_CLOSING_SECONDS = 10.0
_LOSS = {"lost": "not recorded: too much is waiting for the disk"}


class RecordPort(Port):
    """Whatever the disk does, the engine has a destination that is there and takes everything."""

    queue_messages = 1 << 17

    def __init__(self, host: Host, config: PortConfig, use: Use) -> None:
        super().__init__(host, config, use)
        assert isinstance(config.kind, Record)
        self._folder = config.kind.folder
        self._loop = asyncio.get_running_loop()
        self._tape: EngineTape | None = None
        self._batch: asyncio.TimerHandle | None = None
        self._saver = Saver(self._folder, self._hear_saver)
        self._cutter = Cutter(self._saver, round(config.silence_s * 1e9))
        self._losses = FaultLog(
            lambda: self.config.name, lambda: {"lost": self._cutter.lost}, _LOSS
        )

    async def open(self) -> None:
        await _until(lambda: self._saver.problem is not None, _OPENING_SECONDS)
        self._tape = EngineTape(self.engine, self.handle)
        while self._tape.take():  # the clean-up after a crash is no part of a take
            self.engine.ping()
        await super().open()

    async def update(self, config: PortConfig, use: Use) -> None:
        self._cutter.silence = round(config.silence_s * 1e9)
        await super().update(config, use)

    def attend(self) -> None:
        if not self._batch:
            self._batch = self._loop.call_later(_BATCH_SECONDS, self._end_batch)

    def _end_batch(self) -> None:
        self._batch = None
        self.poke()

    def _hear_saver(self) -> None:
        with contextlib.suppress(RuntimeError):  # the loop has closed while the disk hung
            self._loop.call_soon_threadsafe(self.poke)

    async def reconcile(self) -> None:
        self._read_tape()
        self._losses.review()
        saver = self._saver
        behind_since = saver.behind_since
        if saver.problem:
            self.report(False, f"cannot write in {self._folder}: {saver.problem}")
        elif saver.problem is None:
            self.report(False, f"no answer from the disk of {self._folder}")
        elif behind_since and time.monotonic() - behind_since > _SLOW_SECONDS:
            self.report(False, f"the disk of {self._folder} is slow; takes wait in memory")
        else:
            self.report(True, f"records in {self._folder}")
            if behind_since:
                self.retry_later()

    def _read_tape(self) -> None:
        for piece in self._tape.take() if self._tape else ():
            self._cutter.feed(*piece)

    def recording(self) -> dict[str, Any]:
        cutter, saver = self._cutter, self._saver
        ends_at = cutter.ends_at
        has_ended = ends_at is not None and time.monotonic_ns() >= ends_at
        return {
            "folder": self._folder,
            "in_take": cutter.is_recording and not has_ended,
            "takes": saver.takes,
            "last_take": saver.path and os.path.basename(saver.path),
            "unsaved_bytes": saver.unsaved_bytes,
            "left_out": cutter.left_out,
            "lost": cutter.lost,
        }

    async def disconnect(self) -> None:
        if self._batch:
            self._batch.cancel()
        self._read_tape()
        self._losses.close()
        saver = self._saver
        saver.close()
        await _until(lambda: not saver.is_running, _CLOSING_SECONDS)
        if saver.unsaved_bytes:
            problem = saver.problem or "the disk is too slow"
            log.error(
                "%s: closing with %d bytes of takes not saved in %s: %s",
                *(self.config.name, saver.unsaved_bytes, self._folder, problem),
            )


async def _until(condition: Callable[[], bool], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        await asyncio.sleep(0.005)
