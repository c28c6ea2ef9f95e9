"""Makes a file say what a changed document says, touching only the lines that differ.

tomlkit changes values. Tables are added and removed here, line by line, because tomlkit takes the
comments above a header for the end of the table before: it would drop them with that table, or
put a new key below them.
"""

import tomllib
from collections import defaultdict
from typing import Any

from router.errors import UserError
from router.web.editing.document import fingerprint
from router.web.editing.locked import Place
from router.web.editing.statements import statements_of
from router.web.editing.values import align, changed, is_list_of_tables, pair_line, spell_key


def rewrite(text: str, old: dict[str, Any], new: dict[str, Any]) -> str:
    """`old` is what `text` says."""
    if fingerprint(old) == fingerprint(new):
        return text
    draft = _Draft(text if text.endswith("\n") else f"{text}\n")
    try:
        draft.change((), old, new)
        result = draft.text()
        if fingerprint(tomllib.loads(result)) == fingerprint(new):
            return result
    except (ValueError, IndexError):
        pass
    raise UserError("this change does not fit the file's layout; make it in the text")


class _Draft:
    """Places and positions are always those of the old text."""

    def __init__(self, text: str) -> None:
        self._statements = statements_of(text)
        self._within: defaultdict[Place, list[int]] = defaultdict(list)
        for position, statement in enumerate(self._statements):
            for length in range(len(statement.place) + 1) if statement.place else ():
                self._within[statement.place[:length]].append(position)
        # What is to stand before the statement at each position.
        self._pairs: defaultdict[int, str] = defaultdict(str)
        self._tables: defaultdict[int, list[str]] = defaultdict(list)
        self._headed: defaultdict[tuple[int, str], str] = defaultdict(str)

    def text(self) -> str:
        for (position, header), lines in self._headed.items():
            self._tables[position].append(header + lines)
        parts: list[str] = []
        loose = False  # whether a blank line here would be left over from a table that has gone
        for position, statement in enumerate([*self._statements, None]):
            if self._pairs[position]:
                parts.append(self._pairs[position])
            for table in self._tables[position]:
                parts += ["\n", table] if parts and parts[-1].strip() else [table]
                if statement and statement.kind != "blank":
                    parts.append("\n")
            if statement and not statement.text:
                loose = True
            elif statement:
                doubled = statement.kind == "blank" and not (parts and parts[-1].strip())
                parts += [] if loose and doubled else [statement.text]
                loose = False
        return "".join(parts).rstrip("\n") + "\n" if loose else "".join(parts)

    def change(self, place: Place, old: Any, new: Any) -> None:
        if fingerprint(old) == fingerprint(new):
            return
        first = self._statements[self._within[place][0]]
        if first.kind == "pair" and first.place == place:
            key, rest = first.text[: first.value_at], first.text[first.value_at :]
            first.text = key + changed(rest, old, new)
        elif isinstance(old, dict) and isinstance(new, dict) and new:
            for key in {**old, **new}:
                if key not in new:
                    self._remove((*place, key))
                elif key in old:
                    self.change((*place, key), old[key], new[key])
                else:
                    self._add((*place, key), new[key])
        elif isinstance(old, list) and is_list_of_tables(new):
            self._change_tables(place, old, new)
        else:
            self._remove(place)
            self._add_pair(place, new)

    def _change_tables(self, place: Place, old: list[Any], new: list[Any]) -> None:
        for index, is_meant, table in align(old, new):
            if not is_meant:
                before = self._after((*place, index - 1)) if index else self._before(place)
                self._add_table(before, f"[[{spell_key(*place)}]]", table)
            elif table is None:
                self._remove((*place, index))
            else:
                self.change((*place, index), old[index], table)

    def _remove(self, place: Place) -> None:
        """Comments on lines of their own stay."""
        for position in self._within[place]:
            self._statements[position].text = ""

    def _add(self, place: Place, value: Any) -> None:
        if place[:-1] == ("ports",) and isinstance(value, dict):
            self._add_table(self._after(place[:-1]), f"[{spell_key(*place)}]", value)
        elif len(place) == 1 and is_list_of_tables(value):
            for table in value:
                self._add_table(len(self._statements), f"[[{spell_key(*place)}]]", table)
        else:
            self._add_pair(place, value)

    def _add_table(self, position: int, header: str, table: dict[str, Any]) -> None:
        lines = (pair_line(spell_key(key), value) for key, value in table.items())
        self._tables[position].append("".join([f"{header}\n", *lines]))

    def _add_pair(self, place: Place, value: Any) -> None:
        parent = place[:-1]
        for position in reversed(self._within[parent]):
            table = self._statements[position].table
            if len(table) <= len(parent):
                self._pairs[position + 1] += pair_line(spell_key(*place[len(table) :]), value)
                return
        if parent:  # only its own tables have had a header so far
            line = pair_line(spell_key(place[-1]), value)
            self._headed[self._before(parent), f"[{spell_key(*parent)}]\n"] += line
        else:
            self._pairs[self._before(parent)] += pair_line(spell_key(*place), value) + "\n"

    def _before(self, place: Place) -> int:
        """Above its first line, and the comments that introduce that."""
        position = self._within[place][0]
        while position and self._statements[position - 1].kind == "comment":
            position -= 1
        return position

    def _after(self, place: Place) -> int:
        """Below the last pair under its last header, and the comments that hang on to that."""
        statements, end = self._statements, self._within[place][-1] + 1
        for position in range(end, len(statements)):
            if statements[position].kind == "header":
                break
            if statements[position].kind == "pair":
                end = position + 1
        below = end
        while below < len(statements) and statements[below].kind == "comment":
            below += 1
        return end if below < len(statements) and statements[below].kind == "header" else below
