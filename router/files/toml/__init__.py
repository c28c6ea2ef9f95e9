"""Reads a TOML file: a configuration or a profile."""

import os
import re
import tomllib
from typing import Any

from router.errors import UserError
from router.files.source import AnyPath, read_limited
from router.text import decode_text

MAX_TOML_DEPTH = 32
MAX_KEY_DOTS = 1 << 17  # more than fit in 1 MiB of a valid configuration

KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""

_DEEP_KEY = rf"(?m)(?:^|[{{,])[ \t\[]*+(?:{KEY_PART}[ \t]*+\.[ \t]*+){{{MAX_TOML_DEPTH}}}"
_DOTTED_KEY = rf"(?m)^[ \t\[]*+{KEY_PART}((?:[ \t]*+\.[ \t]*+{KEY_PART})++)[ \t]*+[=\]]"
_FENCED = r"(?s)(\s*+)```\w*+(.*\n)[ \t]*+```\s*+"
_TOO_DEEP = f"nested more than {MAX_TOML_DEPTH} levels deep"
_TOO_LARGE = "the number is too large; TOML integers have 64 bits"


def read_text(path: AnyPath, limit_bytes: int) -> str:
    return text_of(read_limited(path, limit_bytes, "file"), path)


def text_of(data: bytes, origin: AnyPath) -> str:
    """However it was saved, and without the Markdown fence that may have been copied with it."""
    text = decode_text(data, os.fspath(origin))
    fenced = re.fullmatch(_FENCED, text)
    return fenced[1] + fenced[2] if fenced else text


def parse_toml(text: str, origin: AnyPath) -> dict[str, Any]:
    """The document's integers fit 64 bits, and its depth is bounded."""
    origin = os.fspath(origin)
    _check_keys(text, origin)
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        from router.files.toml.syntax import explain

        raise UserError(f"{origin}: {explain(str(error), text)}") from None
    except RecursionError:
        raise UserError(f"{origin}: values are {_TOO_DEEP}") from None
    except ValueError:  # int() refuses thousands of digits
        number = re.search("[0-9_]{640}", text)
        place = f"line {_line_of(number)}: " if number else ""
        raise UserError(f"{origin}: {place}{_TOO_LARGE}") from None
    _check_bounds(document, origin, (), 0)
    return document


def _check_keys(text: str, origin: str) -> None:
    """tomllib needs a kilobyte for each dot, and time in the square of a key's length."""
    if deep_key := re.search(_DEEP_KEY, text):
        raise UserError(f"{origin}: line {_line_of(deep_key)}: the key is {_TOO_DEEP}")
    dots = sum(len(re.findall(KEY_PART, tail)) for tail in re.findall(_DOTTED_KEY, text))
    if dots > MAX_KEY_DOTS:
        raise UserError(f"{origin}: the keys have {dots} dots, past the limit of {MAX_KEY_DOTS}")


def _line_of(match: re.Match[str]) -> int:
    return match.string.count("\n", 0, match.start()) + 1


def _check_bounds(value: object, origin: str, keys: tuple[str, ...], depth: int) -> None:
    if depth > MAX_TOML_DEPTH:
        raise UserError(f"{origin}: {keys[0][:200]}: values are {_TOO_DEEP}")
    if isinstance(value, dict):
        for key, item in value.items():
            _check_bounds(item, origin, (*keys, key), depth + 1)
    elif isinstance(value, list):
        for item in value:
            _check_bounds(item, origin, keys, depth + 1)
    elif isinstance(value, int) and not -(1 << 63) <= value < 1 << 63:
        raise UserError(f"{origin}: {'.'.join(keys)[:200]}: {_TOO_LARGE}")
