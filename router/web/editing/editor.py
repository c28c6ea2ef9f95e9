"""The one place that writes the file. It is the daemon's own, and never a path from a request."""

import asyncio
import contextlib
import os
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

from router.config.model import Config
from router.errors import UserError
from router.files.atomic import write_whole
from router.tools.first_config import first_config
from router.web.daemon_link import DaemonLink
from router.web.editing.history import History
from router.web.editing.recorder import with_recorder
from router.web.editing.rewrite import rewrite
from router.web.editing.snapshot import Snapshot, Valid, look_at, read_bytes
from router.web.replies import Refusal

_CHANGED = "the file was changed elsewhere meanwhile, so this change was not made"
_NO_FILE = (
    "the router runs without a file; write one with `midi-router init`, and give it to "
    "`midi-router run`"
)


class Editor:
    def __init__(self, daemon: DaemonLink) -> None:
        self.serial = 0  # counts the changes of what `summary` and `last_valid` give
        self.last_valid = Valid({}, Config({}))
        self._daemon = daemon
        self._path: Path | None = None
        self._now = Snapshot()
        self._allowed: dict[str, Any] = {}  # the last that was TOML: a slip must not lock its paths
        self._history = History()
        self._stamp: object = None
        self._load: object = None
        self._unapplied = False
        self._busy = asyncio.Lock()

    @property
    def revision(self) -> str:
        return self._now.revision

    def summary(self) -> dict[str, object]:
        undo, redo = (self._history.next_step(back) for back in (True, False))
        return {
            "serial": self.serial,
            "path": self._path and str(self._path),
            "revision": self.revision,
            "text": self._now.text,
            "problem": self._now.problem,
            "read_only": self._why_read_only(),
            "unapplied": self._unapplied,
            "undo": undo and undo.label,
            "redo": redo and redo.label,
        }

    def _why_read_only(self) -> str | None:
        if not self._path:
            return _NO_FILE
        file = self._path.resolve()
        if os.access(file, os.W_OK) and os.access(file.parent, os.W_OK):
            return None
        return f"the page may not write {self._path} or its folder"

    async def follow(self, status: dict[str, Any]) -> None:
        """Notices what others have done to the file. A change of our own is left to finish."""
        if not self._busy.locked():
            async with self._busy:
                await self._catch_up(status)

    async def _catch_up(self, status: dict[str, Any], surely: bool = False) -> None:
        path = Path(status["config"]) if status["config"] else None
        stamp, load = (path, _stamp(path)), (status["pid"], status["reloads"])
        if (stamp, load) == (self._stamp, self._load) and not surely:
            return
        seen = await asyncio.to_thread(_read, path)
        edited = (path, seen.data) != (self._path, self._now.data)
        if edited:
            self._history = History()  # an undo would now throw away someone else's work
        if path != self._path:
            self._allowed = {}
        self._unapplied = load == self._load and (edited or self._unapplied)
        self._path, self._stamp, self._load = path, stamp, load
        self._take(seen)

    def _take(self, seen: Snapshot) -> None:
        self._now = seen
        if seen.document is not None:
            self._allowed = seen.document
            if seen.config:
                self.last_valid = Valid(seen.document, seen.config)
        self.serial += 1

    async def check(self, text: str) -> None:
        async with self._busy:
            await self._catch_up(await self._daemon.ask("status"))
            await self._checked(self._now.saved_alike(text), self._allowed)

    async def save_text(self, revision: str, text: str) -> None:
        async with self._changing(revision):
            await self._save(text, "Edit the file", self._allowed)

    async def save_document(self, revision: str, document: dict[str, Any], label: str) -> None:
        async with self._changing(revision):
            await self._save(await self._rewritten(document), label, self._allowed)

    async def add_recorder(self, revision: str, sources: list[str]) -> None:
        async with self._changing(revision):
            assert self._path
            document = with_recorder(self.last_valid, self._path, sources)
            await self._save(await self._rewritten(document), "Record what is played", document)

    async def _rewritten(self, document: dict[str, Any]) -> str:
        if self._now.problem:
            raise UserError(f"the file has an error, to be mended first: {self._now.problem}")
        return await asyncio.to_thread(rewrite, self._now.text, self.last_valid.document, document)

    async def step(self, revision: str, back: bool) -> None:
        async with self._changing(revision):
            step, left = self._history.next_step(back), self._now.data
            if not step:
                raise UserError(f"there is nothing to {'undo' if back else 'redo'}")
            await self._apply(await self._checked(step.data, None))  # the file once was just so
            self._history.moved(back, left)

    @contextlib.asynccontextmanager
    async def _changing(self, revision: str) -> AsyncIterator[None]:
        async with self._busy:
            await self._catch_up(await self._daemon.ask("status"), surely=True)
            if problem := self._why_read_only():
                raise UserError(problem)
            if revision != self.revision:
                raise Refusal(409, _CHANGED)
            yield

    async def _save(self, text: str, label: str, allowed: dict[str, Any]) -> None:
        before = self._now
        if text != before.text:
            await self._apply(await self._checked(before.saved_alike(text), allowed))
            self._history.add(label, before.data)

    async def _checked(self, data: bytes, allowed: dict[str, Any] | None) -> Snapshot:
        if not self._path:
            raise UserError(_NO_FILE)
        seen = await asyncio.to_thread(look_at, data, self._path, allowed)
        if seen.problem:
            raise UserError(seen.problem)
        return seen

    async def _apply(self, after: Snapshot) -> None:
        """If the daemon does not take it, the file is put back."""
        assert self._path
        await asyncio.to_thread(_replace, self._path, self._now.data, after.data)
        try:
            await self._daemon.ask("reload")
        except UserError:
            await asyncio.to_thread(_replace, self._path, after.data, self._now.data)
            raise
        self._unapplied = False
        self._take(after)


def _stamp(path: Path | None) -> object:
    with contextlib.suppress(OSError):
        if path:
            status = path.stat()
            return status.st_ino, status.st_size, status.st_ctime_ns
    return None


def _read(path: Path | None) -> Snapshot:
    if not path:
        return look_at(first_config([]).encode(), Path())  # which is the built-in default
    try:
        return look_at(read_bytes(path), path)
    except UserError as error:
        return Snapshot(problem=str(error))


def _replace(path: Path, before: bytes, after: bytes) -> None:
    def refuse_if_changed() -> None:
        if read_bytes(path) != before:
            raise Refusal(409, _CHANGED)

    write_whole(path, after, refuse_if_changed)
