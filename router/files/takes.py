"""The files of a recordings folder. Nothing here replaces or removes a take."""

import contextlib
import errno
import itertools
import os
import re
import time

from router.files.growing import append, extend_track, new_song

_NAME = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})_([0-9-]{8})(?:_([0-9]{1,9}))?\.mid")


def is_take_name(name: str) -> bool:
    return bool(_NAME.fullmatch(name))


def take_names(folder: str) -> list[str]:
    """Newest first. A link is no take."""

    def age(name: str) -> tuple[int, ...]:
        return tuple(map(int, re.findall("[0-9]+", name)))

    with os.scandir(folder) as entries:
        names = [entry.name for entry in entries if entry.is_file(follow_symlinks=False)]
    return sorted(filter(is_take_name, names), key=age, reverse=True)


def prepare_folder(folder: str) -> None:
    """Raises what recording there would."""
    os.makedirs(folder, exist_ok=True)
    system = os.statvfs(folder)
    for fails, number in (
        (system.f_flag & os.ST_RDONLY, errno.EROFS),
        (not os.access(folder, os.W_OK | os.X_OK), errno.EACCES),
        (system.f_blocks and not system.f_bfree, errno.ENOSPC),
    ):
        if fails:
            raise OSError(number, os.strerror(number))


class TakeFile:
    """It is open only while it is written, so that its drive can be unmounted."""

    def __init__(self, folder: str, began: float) -> None:
        """`began` is by the wall clock, which may be wrong."""
        self.path: str | None = None
        self._folder = folder
        self._stem = time.strftime("%Y-%m-%d_%H-%M-%S", time.localtime(began))
        self._size = 0

    def add(self, events: bytes) -> None:
        """They are on the disk when this returns. After an OSError, give them again.

        If the file has gone or been changed meanwhile, the take goes on in a new one.
        """
        if not (self.path and self._extend(self.path, events)):
            self._create(new_song(events))

    def _extend(self, path: str, events: bytes) -> bool:
        try:
            descriptor = os.open(path, os.O_WRONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
        except OSError:
            return False
        try:
            if os.fstat(descriptor).st_size != self._size:
                return False
            self._size = extend_track(descriptor, self._size, events, os.fdatasync)
            return True
        finally:
            os.close(descriptor)

    def _create(self, song: bytes) -> None:
        os.makedirs(self._folder, exist_ok=True)
        draft = os.path.join(self._folder, f".midi-router-{os.urandom(6).hex()}.tmp")
        descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
        try:
            size = append(descriptor, 0, song)
            os.fsync(descriptor)
            self.path, self._size = self._publish(draft), size
        finally:
            os.close(descriptor)
            with contextlib.suppress(OSError):
                os.unlink(draft)
        with contextlib.suppress(OSError):  # not every file system can
            _sync_folder(self._folder)

    def _publish(self, draft: str) -> str:
        for number in itertools.count(1):
            path = os.path.join(self._folder, self._stem + f"_{number}" * (number > 1) + ".mid")
            if _claim(draft, path):
                break
        return path


def _claim(draft: str, path: str) -> bool:
    try:
        os.link(draft, path)
    except OSError:  # the name is taken, or this is FAT, which has no links
        if os.path.lexists(path):
            return False
        os.rename(draft, path)
    return True


def _sync_folder(folder: str) -> None:
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
