"""Keeps the open pages up to date. With none open, nothing is asked of the daemon."""

import asyncio
import contextlib
from collections.abc import Callable
from typing import Any

from router.errors import PLAIN_ERRORS, reason
from router.web.daemon_link import DaemonLink
from router.web.editing.editor import Editor
from router.web.host import Host
from router.web.outline import faults_in_words, outline
from router.web.pages import Page, Pages
from router.web.takes.playback import Playback
from router.web.traffic import Traffic

_POLL_SECONDS = 0.4


class Live:
    def __init__(self, socket_path: str | None) -> None:
        self.daemon = DaemonLink(socket_path)
        self.pages = Pages()
        self.traffic = Traffic(self.daemon, self.pages)
        self.editor = Editor(self.daemon)
        self.host = Host(socket_path)
        self.playback = Playback(socket_path, self.pages)
        self._hurry = asyncio.Event()
        self._shown_serial = -1
        self._setup: dict[str, object] = {}

    def hurry(self) -> None:
        """Something has changed the daemon."""
        self._hurry.set()

    async def follow(self, may_stay: Callable[[Page], bool]) -> None:
        while await self.pages.some_open.wait():
            self._hurry.clear()
            for page in self.pages:
                if not may_stay(page):
                    page.drop()
            try:
                await self._poll()
            except PLAIN_ERRORS as error:
                self.pages.show("status", {"gone": reason(error)})
            self.pages.tell("beat", None)
            self.pages.show("plugged", self.host.plugged())
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._hurry.wait(), _POLL_SECONDS)
            if not self.pages.some_open.is_set():
                self.pages.forget("status")

    async def _poll(self) -> None:
        status = await self.daemon.ask("status")
        await self.editor.follow(status)
        self.show_setup()
        self.traffic.held.review(status["ports"])
        self.traffic.show_held()
        for name, port in status["ports"].items():
            port["faults"] = faults_in_words(port)
            if port["kind"] == "clock":
                port["clock"] = await self.daemon.ask("clock", port=name)
        self.pages.show("status", status)

    async def refresh(self) -> dict[str, Any]:
        """For a request that came while no page was open."""
        await self.editor.follow(await self.daemon.ask("status"))
        return self.show_setup()

    def show_setup(self) -> dict[str, Any]:
        editor = self.editor
        if editor.serial != self._shown_serial:
            self._shown_serial = editor.serial
            self._setup = editor.summary() | outline(editor.last_valid)
            self.traffic.describe_by(editor.last_valid.config)
            self.pages.show("setup", self._setup)
        return self._setup
