"""Spells TOML values as the manual does, and changes one while keeping what it can of its text."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Any

import tomlkit
from tomlkit.container import Container
from tomlkit.items import Array, InlineTable, Item, Table

from router.text import toml_string
from router.web.editing.document import fingerprint


def spell_key(*keys: str | int) -> str:
    """Without the numbers of lists, which a header leaves out."""
    names = (key for key in keys if isinstance(key, str))
    return ".".join(n if re.fullmatch(r"[\w-]+", n, re.ASCII) else toml_string(n) for n in names)


def spell(value: Any) -> str:
    if isinstance(value, dict):
        return _braces({key: spell(item) for key, item in value.items()})
    if isinstance(value, list):
        return f"[{', '.join(map(spell, value))}]"
    return toml_string(value) if isinstance(value, str) else tomlkit.item(value).as_string()


def _braces(spelt: dict[str, str]) -> str:
    pairs = ", ".join(f"{spell_key(key)} = {text}" for key, text in spelt.items())
    return f"{{ {pairs} }}" if pairs else "{}"


def is_list_of_tables(value: Any) -> bool:
    return bool(value) and isinstance(value, list) and all(isinstance(v, dict) for v in value)


def pair_line(key: str, value: Any) -> str:
    if is_list_of_tables(value):
        return "".join([f"{key} = [\n", *(f"  {spell(table)},\n" for table in value), "]\n"])
    return f"{key} = {spell(value)}\n"


def align(old: list[Any], new: list[Any]) -> Iterator[tuple[int, bool, Any]]:
    """Each difference: its place in `old`, whether that item is meant, and the new one or None."""
    matcher = SequenceMatcher(None, list(map(fingerprint, old)), list(map(fingerprint, new)))
    for verdict, start, end, new_start, new_end in matcher.get_opcodes():
        if verdict != "equal":
            for index, item in zip_longest(range(start, end), new[new_start:new_end]):
                yield end if index is None else index, index is not None, item


def changed(rest_of_pair: str, old: Any, new: Any) -> str:
    """What follows a pair's =, with another value and the same comments."""
    item = _member(tomlkit.parse(f"key ={rest_of_pair}"), "key")
    return rest_of_pair.replace(item.as_string(), _respelt(item, old, new), 1)


def _respelt(item: Item, old: Any, new: Any) -> str:
    if isinstance(item, Table):  # dotted keys in braces, which have no text of their own
        return spell(new)
    if fingerprint(old) == fingerprint(new):
        return item.as_string()
    if isinstance(item, InlineTable) and isinstance(new, dict):
        kept = {k: _respelt(_member(item.value, k), old[k], new[k]) for k in old if k in new}
        return _braces(kept | {key: spell(value) for key, value in new.items() if key not in old})
    if isinstance(item, Array) and isinstance(new, list) and "\n" in item.as_string():
        for index, is_meant, value in reversed(list(align(old, new))):
            if not is_meant:
                item.insert(index, tomlkit.value(spell(value)))
            elif value is None:
                del item[index]
            else:
                item[index] = tomlkit.value(_respelt(tomlkit.item(item[index]), old[index], value))
        return item.as_string()
    return spell(new)


def _member(table: Container, key: str) -> Item:
    member = table.item(key)
    return member if isinstance(member, Item) else tomlkit.table()
