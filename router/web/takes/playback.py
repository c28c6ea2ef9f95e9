"""Plays one take at a time, as `play` does. It goes on when the phone's screen goes dark."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from router.control.client import Client
from router.errors import UserError, reason
from router.files.smf import open_song
from router.files.takes import read_take
from router.tools.playing import Score, perform
from router.web.pages import Pages

_SHOW_EVERY_MS = 500  # the page moves on by itself in between


class Wanted(NamedTuple):
    folder: str
    recorder: str
    name: str
    to: str
    start_ms: int


class _Performance:
    def __init__(self, wanted: Wanted) -> None:
        self.wanted = wanted
        self.answered = asyncio.Event()  # it sounds, has failed or was stopped
        self.failure: BaseException | None = None
        self._stopping = threading.Event()
        self._client: Client | None = None

    def run(self, socket_path: str | None, show: Callable[[int], None]) -> None:
        """On the thread. `show` is first called once the file and the port have proved good."""
        wanted = self.wanted
        self._go_on()
        score = Score(open_song(read_take(wanted.folder, wanted.name)), self._go_on)
        if not score.messages:
            raise UserError(f"{wanted.name}: the take has nothing to play")
        with Client(socket_path) as client:
            self._client = client
            perform(
                score,
                lambda events: client.ask("play", port=wanted.to, events=events),
                lambda seconds: show(round(seconds * 1000)),
                self._stopping,
                wanted.start_ms * 1000,
            )

    def _go_on(self, _read_bytes: int = 0) -> None:
        if self._stopping.is_set():
            raise UserError("stopped")

    def stop(self) -> None:
        self.answered.set()
        self._stopping.set()
        if self._client:
            self._client.hang_up()  # the daemon then releases its notes


class Playback:
    def __init__(self, socket_path: str | None, pages: Pages) -> None:
        self._socket_path, self._pages = socket_path, pages
        self._thread = ThreadPoolExecutor(1, "play")
        self._current: _Performance | None = None
        self._shown_ms: int | None = None
        pages.show("playing", None)

    async def start(self, wanted: Wanted) -> None:
        """Returns when it sounds, or raises why it cannot."""
        self.stop()
        loop = asyncio.get_running_loop()
        performance = self._current = _Performance(wanted)

        def show(ms: int) -> None:
            loop.call_soon_threadsafe(self._show, performance, ms)

        run = loop.run_in_executor(self._thread, performance.run, self._socket_path, show)
        run.add_done_callback(lambda _: self._end(performance, run.exception()))
        await performance.answered.wait()
        if performance.failure:
            raise performance.failure

    def _end(self, performance: _Performance, error: BaseException | None) -> None:
        if performance is not self._current:
            return
        if not performance.answered.is_set():
            performance.failure = error
        elif isinstance(error, Exception):
            self._pages.tell("stopped", reason(error))
        self.stop()

    def _show(self, performance: _Performance, ms: int) -> None:
        performance.answered.set()
        is_due = self._shown_ms is None or ms - self._shown_ms >= _SHOW_EVERY_MS
        if performance is self._current and is_due:
            self._shown_ms, wanted = ms, performance.wanted
            playing = {"recorder": wanted.recorder, "name": wanted.name, "to": wanted.to, "ms": ms}
            self._pages.show("playing", playing)

    def stop(self) -> None:
        if self._current:
            self._current.stop()
        self._current = self._shown_ms = None
        self._pages.show("playing", None)
