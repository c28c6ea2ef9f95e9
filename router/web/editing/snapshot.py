"""The file at one moment, read exactly as the daemon reads it."""

import codecs
import hashlib
from pathlib import Path
from typing import Any, NamedTuple

from router.config.load import MAX_CONFIG_BYTES, parse_config
from router.config.model import Config
from router.errors import UserError
from router.files.source import read_limited
from router.files.toml import parse_toml, text_of
from router.files.toml.places import located
from router.text import marked_encoding
from router.web.editing.locked import blank_out, newly_locked, place_name

_LOCKED = (
    "the page cannot set this, as it may name a file; edit the configuration on the router itself"
)


class Valid(NamedTuple):
    document: dict[str, Any]
    config: Config


class Snapshot(NamedTuple):
    data: bytes = b""
    text: str = ""
    document: dict[str, Any] | None = None  # if it is TOML
    config: Config | None = None  # if it is valid
    problem: str | None = None

    @property
    def revision(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    def saved_alike(self, text: str) -> bytes:
        """In this file's encoding and line ends."""
        has_mark = self.data.startswith(codecs.BOM_UTF8)
        encoding = "utf-8-sig" if has_mark else marked_encoding(self.data)
        if "\r\n" in self.data.decode(encoding, "replace"):
            text = text.replace("\r\n", "\n").replace("\n", "\r\n")
        return text.encode(encoding)


def read_bytes(path: Path) -> bytes:
    if path.exists() and not path.is_file():
        raise UserError(f"{path}: is not a regular file")
    return read_limited(path, MAX_CONFIG_BYTES, "file")


def look_at(data: bytes, path: Path, allowed: dict[str, Any] | None = None) -> Snapshot:
    """With `allowed`, the bytes come from the page, and may name only the files that it names."""
    seen = Snapshot(data)
    try:
        if len(data) > MAX_CONFIG_BYTES:
            raise UserError("the file would be larger than the limit of 1 MiB")
        seen = seen._replace(text=text_of(data, path.name))
        document = parse_toml(seen.text, path.name)
        seen = seen._replace(document=document)
        try:
            if allowed is not None:
                _refuse_new_files(allowed, document, path.parent)
            return seen._replace(config=parse_config(document, path.parent))
        except UserError as error:
            raise located(str(error), seen.text, path.name) from None
    except UserError as error:
        return seen._replace(problem=str(error).removeprefix(f"{path.name}: "))


def _refuse_new_files(allowed: dict[str, Any], document: dict[str, Any], folder: Path) -> None:
    """Before the check, which opens profiles and tunings, and quotes them in its errors."""
    if places := newly_locked(allowed, document):
        blank_out(document, places)
        try:
            parse_config(document, folder)
        except UserError as error:
            if ": unknown key" in str(error):  # only a slip, which deserves its own words
                raise
        raise UserError(f"{place_name(places[0])}: {_LOCKED}")
