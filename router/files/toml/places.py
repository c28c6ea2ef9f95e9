"""Finds the line that a key is on, which tomllib does not tell."""

import os
import re
from collections import Counter
from collections.abc import Iterator

from router.errors import UserError
from router.files.source import AnyPath
from router.files.toml import KEY_PART

_Path = tuple[str, ...]

_KEY = rf"{KEY_PART}(?:[ \t]*+\.[ \t]*+{KEY_PART})*+"
STATEMENT = re.compile(rf"[ \t]*+(?:(\[\[?)[ \t]*+({_KEY})[ \t]*+\]\]?|({_KEY})[ \t]*+=)")
TOKEN = re.compile(
    r'''"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{3,5}|"(?:[^"\\\n]|\\.)*+"'''
    r"""|'{3}[\s\S]*?'{3,5}|'[^'\n]*+'|#.*|[][{}\n]"""
)


def located(problem: str, text: str, origin: AnyPath, place: str | None = None) -> UserError:
    """Adds the file and line to a problem. By default it starts with its place: "a[1].b: ..."."""
    line = find_line(text, problem.partition(": ")[0] if place is None else place)
    return UserError(f"{os.fspath(origin)}: {f'line {line}: ' if line else ''}{problem}")


def find_line(text: str, place: str) -> int | None:
    """In valid TOML, the line of a place such as "routes[2].keys", or of what would hold it."""
    wanted = _words(place)
    best, best_line = 0, None
    for path, line in _paths(text):
        common = min(len(path), len(wanted))
        # One word alone names all of the ports or routes, and not the first of them.
        is_part_of_many = common == 1 and len(path) > 1
        if common > best and path[:common] == wanted[:common] and not is_part_of_many:
            best, best_line = common, line
    return best_line


def _words(key: str) -> _Path:
    return tuple(re.findall(r"[\w-]+", key))


def _paths(text: str) -> Iterator[tuple[_Path, int]]:
    """Each header, key, and table in a list, with its line. Tables in a list count from 1."""
    counts: Counter[_Path] = Counter()
    table: _Path = ()
    path: _Path = ()
    position, line, depth = 0, 1, 0
    while True:
        if not depth and (statement := STATEMENT.match(text, position)):
            position = statement.end()
            if statement[1]:
                path = table = _header(_words(statement[2]), statement[1] == "[[", counts)
            else:
                path = table + _words(statement[3])
            yield path, line
        if not (token := TOKEN.search(text, position)):
            return
        if token[0] == "{" and depth == 1:
            counts[path] += 1
            yield (*path, str(counts[path])), line
        depth += (token[0] in "[{") - (token[0] in "]}")
        position, line = token.end(), line + token[0].count("\n")


def _header(words: _Path, adds_to_list: bool, counts: Counter[_Path]) -> _Path:
    path: _Path = ()
    for number, word in enumerate(words, 1):
        path += (word,)
        if adds_to_list and number == len(words):
            counts[path] += 1
        if counts[path]:
            path += (str(counts[path]),)
    return path
