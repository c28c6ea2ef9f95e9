"""Files in which the engine marks the keys and pedals that it has sent each port.

A clean exit removes them, so one that is there at start was left by a crash.
"""

import contextlib
import os
import zlib
from pathlib import Path

from router._engine import LEDGER_BYTES
from router.config.model import Kind


class Ledgers:
    def __init__(self, folder: Path | None) -> None:
        """Without a folder, nothing outlives the process."""
        self._folder = folder
        self._left_by_crash = set()
        if folder:
            folder.mkdir(mode=0o700, exist_ok=True)
            self._left_by_crash = set(os.listdir(folder))

    @property
    def after_crash(self) -> bool:
        return bool(self._left_by_crash)

    def open(self, kind: Kind) -> tuple[int, bool]:
        """A descriptor or -1, and whether a crash left the file."""
        if not self._folder:
            return -1, False
        name = _file_name(kind)
        fd = os.open(self._folder / name, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)
        try:
            # Allocated now, so that a full disk cannot fault the engine later.
            os.posix_fallocate(fd, 0, LEDGER_BYTES)
        except OSError:
            os.close(fd)
            raise
        return fd, name in self._left_by_crash

    def keep_only(self, kinds: list[Kind]) -> None:
        self._left_by_crash.clear()  # not before, as several ports may share a file
        if self._folder:
            with contextlib.suppress(OSError):
                for name in set(os.listdir(self._folder)).difference(map(_file_name, kinds)):
                    os.unlink(self._folder / name)
                if not kinds:
                    self._folder.rmdir()


def _file_name(kind: Kind) -> str:
    """The same in every release, so that an upgrade after a crash still finds the file."""
    text = ascii(kind)
    for later_defaults in (", port=None)", ", buffer_ms=0.0, journal=None)"):
        if text.endswith(later_defaults):
            text = text.removesuffix(later_defaults) + ")"
    return f"{zlib.crc32(text.encode()):08x}"
