"""The files of a recordings folder. Nothing here replaces or removes a take."""

import contextlib
import errno
import heapq
import itertools
import os
import re
import stat
import time

from router.errors import UserError, reason
from router.files.growing import append, extend_track, new_song
from router.files.midi_input import MAX_MIDI_BYTES
from router.files.region import Region, copy_stream

_NAME = re.compile(r"\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d(_\d{1,9})?\.mid", re.ASCII)


def _order(name: str) -> tuple[str, int]:
    """By time, and then by the number that tells apart those of one second."""
    if not (match := _NAME.fullmatch(name)):
        raise UserError(f"{name[:80]!r} is not the name of a take")
    return name[:19], int((match[1] or "_1")[1:])


def latest_takes(folder: str, most: int, before: str | None = None) -> dict[str, int]:
    """Their names and sizes, newest first. A link is no take."""
    limit = _order(before) if before else None
    try:
        with os.scandir(folder) as entries:
            takes = (
                entry
                for entry in entries
                if _NAME.fullmatch(entry.name)
                and (not limit or _order(entry.name) < limit)
                and entry.is_file(follow_symlinks=False)
            )
            latest = heapq.nlargest(most, takes, key=lambda entry: _order(entry.name))
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise UserError(f"cannot list the takes in {folder}: {reason(error)}") from None
    sizes = {}
    for entry in latest:
        with contextlib.suppress(OSError):  # it has just been removed
            sizes[entry.name] = entry.stat(follow_symlinks=False).st_size
    return sizes


def read_take(folder: str, name: str) -> Region:
    """A copy, as the file may be growing. No name and no link leads out of the folder."""
    _order(name)
    flags = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK | os.O_NOCTTY
    try:
        with open(os.path.join(folder, name), "rb", opener=lambda p, _: os.open(p, flags)) as file:
            if not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                raise UserError(f"{name}: cannot read the take: it is not a regular file")
            return copy_stream(file, name, MAX_MIDI_BYTES, "take")
    except OSError as error:
        problem = "it is a link" if error.errno == errno.ELOOP else reason(error)
        raise UserError(f"{name}: cannot read the take: {problem}") from None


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
