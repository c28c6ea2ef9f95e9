"""Writes a file whole or not at all."""

import contextlib
import errno
import os
import stat
from collections.abc import Callable, Iterable

from router.errors import UserError, reason
from router.files.source import AnyPath

_MAX_LINKS = 40  # as in the kernel


def write_whole(
    path: AnyPath, data: bytes | Iterable[bytes], last_check: Callable[[], None] = lambda: None
) -> None:
    """Replace the file that `path` leads to. Devices and pipes are written as they are.

    `last_check` may raise to keep the old file. It runs after the slow part, just before the swap.
    """
    name = os.fspath(path)
    try:
        _write(name, [data] if isinstance(data, bytes) else data, last_check)
    except BrokenPipeError:
        raise  # the reader left, as `head` does: the command line ends quietly on this
    except OSError as error:
        raise UserError(f"{name}: cannot write: {reason(error)}") from None


def scratch_folder(path: str) -> str | None:
    """The folder that will hold the file, if it can: the system's may be in memory."""
    folder = os.path.dirname(os.path.realpath(path))
    is_special = os.path.exists(path) and not os.path.isfile(path)
    return folder if not is_special and os.access(folder, os.W_OK) else None


def _write(path: str, blocks: Iterable[bytes], last_check: Callable[[], None]) -> None:
    if (descriptor := _own_descriptor(path)) is not None:
        with open(descriptor, "wb", closefd=False) as stream:
            stream.writelines(blocks)
        return
    try:
        existing = os.stat(path)
    except FileNotFoundError:
        if not os.path.basename(path):
            raise
        existing = None
    if existing and not stat.S_ISREG(existing.st_mode):
        with open(os.open(path, os.O_WRONLY | os.O_NOCTTY), "wb") as stream:
            stream.writelines(blocks)
    elif existing and not os.access(path, os.W_OK):
        # A rename would get past the protection that the owner gave the file.
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    else:
        _replace(os.path.realpath(path), blocks, existing, last_check)


def _own_descriptor(path: str) -> int | None:
    """The number behind a name like /dev/stdout, which may be a file opened for appending."""
    for _ in range(_MAX_LINKS):
        if not os.path.islink(path):
            break
        folder, name = os.path.split(path)
        if os.path.realpath(folder) == os.path.realpath("/proc/self/fd"):
            return int(name)
        path = os.path.join(folder, os.readlink(path))
    return None


def _replace(
    target: str,
    blocks: Iterable[bytes],
    existing: os.stat_result | None,
    last_check: Callable[[], None],
) -> None:
    temporary = os.path.join(os.path.dirname(target), f".midi-router-{os.urandom(6).hex()}.tmp")
    mode = stat.S_IMODE(existing.st_mode) if existing else 0o666
    descriptor = os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
    try:
        with open(descriptor, "wb") as stream:
            if existing:
                # Only root may give a file away, and FAT has neither owners nor modes.
                with contextlib.suppress(OSError):
                    os.fchown(descriptor, -1, existing.st_gid)
                    os.fchown(descriptor, existing.st_uid, -1)
                with contextlib.suppress(PermissionError):
                    os.fchmod(descriptor, mode)
            stream.writelines(blocks)
            stream.flush()
            os.fsync(descriptor)
        last_check()
        os.replace(temporary, target)
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(temporary)
        raise
