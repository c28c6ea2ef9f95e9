"""The only thread that waits for the disk. What it cannot save yet stays in memory."""

import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from router.errors import reason
from router.files.takes import TakeFile, prepare_folder

MAX_UNSAVED_BYTES = 8 << 20
SAVE_SECONDS = 1.0  # each save is three flushes of a flash card

_BYTES_A_TAKE = 512  # what one costs in memory beside its events


@dataclass
class _Unsaved:
    file: TakeFile
    events: bytearray = field(default_factory=bytearray)


class Saver:
    def __init__(self, folder: str, on_progress: Callable[[], None]) -> None:
        """`on_progress` is called on the thread, after each attempt."""
        self.problem: str | None = None  # "" is none, and None not yet known
        self.unsaved_bytes = 0
        self.behind_since: float | None = None  # by when the oldest of them had come
        self.takes = 0
        self._folder, self._on_progress = folder, on_progress
        self._queue: deque[_Unsaved] = deque()  # the last stays, as its take may go on
        self._change = threading.Condition()
        self._closing = False
        self._thread = threading.Thread(target=self._run, name="record", daemon=True)
        self._thread.start()

    @property
    def is_full(self) -> bool:
        return self.unsaved_bytes + _BYTES_A_TAKE * len(self._queue) > MAX_UNSAVED_BYTES

    @property
    def path(self) -> str | None:
        """Of the latest take, once it has a file."""
        with self._change:
            return self._queue[-1].file.path if self._queue else None

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    def begin(self, time_ns: int) -> None:
        began = time.time() - (time.monotonic_ns() - time_ns) / 1e9
        with self._change:
            self._queue.append(_Unsaved(TakeFile(self._folder, began)))
        self.takes += 1

    def add(self, events: bytes) -> None:
        with self._change:
            self._queue[-1].events += events
            if not self.unsaved_bytes:
                self.behind_since = time.monotonic()
                self._change.notify()
            self.unsaved_bytes += len(events)

    def close(self) -> None:
        """Have it make a last attempt, and end."""
        with self._change:
            self._closing = True
            self._change.notify()

    def _run(self) -> None:
        while True:
            last, began = self._closing, time.monotonic()
            try:
                self._save(began)
                self.problem = ""
            except (OSError, MemoryError) as error:
                self.problem = reason(error)
            if last:
                return
            self._on_progress()
            with self._change:
                self._change.wait_for(lambda: self.unsaved_bytes or self.problem or self._closing)
                pause = began + SAVE_SECONDS - time.monotonic()
                self._change.wait_for(lambda: self._closing, pause)

    def _save(self, began: float) -> None:
        with self._change:
            work = [(take, bytes(take.events)) for take in self._queue if take.events]
        if not work:
            prepare_folder(self._folder)
        for take, events in work:
            take.file.add(events)
            with self._change:
                del take.events[: len(events)]
                self.unsaved_bytes -= len(events)
                while len(self._queue) > 1 and not self._queue[0].events:
                    self._queue.popleft()
        with self._change:
            self.behind_since = began if self.unsaved_bytes else None
