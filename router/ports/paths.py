"""Tells ports when a path comes or goes, without polling."""

import asyncio
import contextlib
import os
from collections.abc import Callable, Iterable

from router._engine import open_inotify, unwatch_directory, watch_directory
from router.ports.host import Host

_Listener = Callable[[], None]


class PathWatcher:
    """Permissions are watched only for paths that are awaited: that makes each read and write in
    their folder dearer, for every program."""

    def __init__(self, _host: Host) -> None:
        self._awaited = _Inotify(self._tell_listeners, permissions=True)
        self._in_use = _Inotify(self._tell_listeners, permissions=False)

    def watch(self, listener: _Listener, paths: Iterable[str], in_use: bool = False) -> bool:
        """Replace the listener's paths. False if it must poll, because inotify has run out."""
        new, old = (self._in_use, self._awaited) if in_use else (self._awaited, self._in_use)
        complete = new.watch(listener, paths)
        old.watch(listener, [])
        return complete

    def _tell_listeners(self) -> None:
        """All of them: one may have changed sides since the news came."""
        for listener in [*self._awaited.watches, *self._in_use.watches]:
            listener()

    async def close(self) -> None:
        self._awaited.close()
        self._in_use.close()


class _Inotify:
    def __init__(self, on_change: _Listener, permissions: bool) -> None:
        self._on_change, self._permissions = on_change, permissions
        self._fd = -1
        self.watches: dict[_Listener, set[int]] = {}

    def watch(self, listener: _Listener, paths: Iterable[str]) -> bool:
        before = self.watches.pop(listener, set())
        watches: set[int] = set()
        complete = True
        for folder in {folder for path in paths for folder in _folders_that_matter(path)}:
            try:
                watches.add(watch_directory(self._open(), os.fsencode(folder), self._permissions))
            except OSError:
                complete = False
        if watches:
            self.watches[listener] = watches
        for watch in before.difference(*self.watches.values()):
            unwatch_directory(self._fd, watch)
        return complete

    def _open(self) -> int:
        if self._fd < 0:
            self._fd = open_inotify()
            asyncio.get_running_loop().add_reader(self._fd, self._read)
        return self._fd

    def _read(self) -> None:
        with contextlib.suppress(BlockingIOError):
            os.read(self._fd, 1 << 16)
        self._on_change()

    def close(self) -> None:
        if self._fd >= 0:
            asyncio.get_running_loop().remove_reader(self._fd)
            os.close(self._fd)


def _folders_that_matter(path: str) -> set[str]:
    """The nearest folder that exists, for the path and for what it links to."""
    folders = set()
    for place in (os.path.abspath(path), os.path.realpath(path)):
        folder = os.path.dirname(place)
        while not os.path.isdir(folder):
            folder = os.path.dirname(folder)
        folders.add(folder)
    return folders
