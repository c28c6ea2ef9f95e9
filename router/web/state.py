"""What the page keeps between runs: its secret, and where it was last served."""

import contextlib
import hmac
import os
import re
import secrets
from collections.abc import Iterator
from pathlib import Path

from router.errors import UserError, reason
from router.files.atomic import write_whole
from router.files.source import read_limited

SYSTEM_STATE = Path("/var/lib/midi-router-web")

_SECRET_BYTES = 24


def usual_folder() -> Path:
    if os.geteuid() == 0 and SYSTEM_STATE.is_dir():
        return SYSTEM_STATE
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state", "midi-router-web")


class State:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._secret_file, self._url_file = folder / "secret", folder / "url"

    def secret(self) -> str | None:
        """Read each time, so that a renewal holds at once. With none, nobody is let in."""
        text = self._read(self._secret_file)
        return text if re.fullmatch(r"[\w-]{32,200}", text, re.ASCII) else None

    def ensure_secret(self, renew: bool = False) -> str:
        if not renew and (secret := self.secret()):
            return secret
        secret = secrets.token_urlsafe(_SECRET_BYTES)
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with self._as_owner():
                self._secret_file.touch(mode=0o600)
                self._secret_file.chmod(0o600)
                write_whole(self._secret_file, f"{secret}\n".encode())
        except OSError as error:
            raise UserError(
                f"{self._folder}: cannot keep the secret there: {reason(error)}; "
                "give another folder with --state"
            ) from None
        return secret

    def url(self) -> str | None:
        return self._read(self._url_file) or None

    def remember_url(self, url: str) -> None:
        if url != self.url():
            with contextlib.suppress(UserError), self._as_owner():  # the root may be read-only
                write_whole(self._url_file, f"{url}\n".encode())

    def _read(self, path: Path) -> str:
        try:
            with self._as_owner():
                return read_limited(path, 1024, "file").decode(errors="replace").strip()
        except (UserError, OSError):
            return ""

    @contextlib.contextmanager
    def _as_owner(self) -> Iterator[None]:
        """Root must not follow a link that the service left, nor leave it an unreadable file."""
        owner = self._folder.stat().st_uid
        if os.geteuid() != 0 or owner == 0:
            yield
            return
        os.seteuid(owner)
        try:
            yield
        finally:
            os.seteuid(0)


def cookie_for(secret: str) -> tuple[str, str]:
    """Its name differs too: browsers share cookies between the ports of one host."""
    name, value = (hmac.new(secret.encode(), use, "sha256").hexdigest() for use in (b"n", b"v"))
    return f"midi-router-{name[:8]}", value


def is_same(given: str, wanted: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), wanted.encode())
