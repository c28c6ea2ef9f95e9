"""Cuts valid TOML into its headers, pairs, and lines of comment or nothing."""

import re
import tomllib
from collections import Counter
from dataclasses import dataclass
from typing import Literal

from router.files.toml.places import STATEMENT, TOKEN
from router.web.editing.locked import Place


@dataclass(slots=True)
class Statement:
    kind: Literal["header", "pair", "comment", "blank"]
    text: str
    table: Place  # that it stands in, or opens
    place: Place = ()
    value_at: int = 0  # in a pair's text


def statements_of(text: str) -> list[Statement]:
    """The text must end a line."""
    found: list[Statement] = []
    lengths: Counter[Place] = Counter()
    table: Place = ()
    start = 0
    while start < len(text):
        opening = STATEMENT.match(text, start)
        end = _end_of_statement(text, opening.end() if opening else start)
        whole = text[start:end]
        if not opening:
            found.append(Statement("comment" if whole.strip() else "blank", whole, table))
        elif opening[1]:
            table = _opened(_keys(opening[2]), opening[1] == "[[", lengths)
            found.append(Statement("header", whole, table, table))
        else:
            place = table + _keys(opening[3])
            found.append(Statement("pair", whole, table, place, opening.end() - start))
        start = end
    return found


def _end_of_statement(text: str, start: int) -> int:
    depth = 0
    for token in TOKEN.finditer(text, start):
        depth += (token[0] in ("[", "{")) - (token[0] in ("]", "}"))
        if token[0] == "\n" and not depth:
            return token.end()
    return len(text)


def _keys(dotted: str) -> tuple[str, ...]:
    if not re.search("[\"']", dotted):
        return tuple(key.strip() for key in dotted.split("."))
    keys, table = [], tomllib.loads(f"{dotted} = 0")
    while table:
        ((key, table),) = table.items()
        keys.append(key)
    return tuple(keys)


def _opened(keys: tuple[str, ...], adds_to_list: bool, lengths: Counter[Place]) -> Place:
    place: Place = ()
    for number, key in enumerate(keys, 1):
        place += (key,)
        lengths[place] += adds_to_list and number == len(keys)
        if lengths[place]:
            place += (lengths[place] - 1,)
    return place
