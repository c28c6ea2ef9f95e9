"""A man page for the program, and one for each command."""

import re
from collections.abc import Iterator

from deb.commands import Command
from deb.target import DOCS, NAME

_FILES = {
    f"/etc/{NAME}/config.toml": "The system service's configuration.",
    f"/var/lib/{NAME}/recordings": "Where the system service may record.",
    f"/run/{NAME}/control.sock": "The system service's control socket, for the group audio.",
    f"/{DOCS}": "The whole manual in docs, and example configurations in config.",
}


def man_pages(program: Command, version: str, date: str) -> Iterator[tuple[str, str]]:
    def page(command: Command, words: str, rest: list[str]) -> tuple[str, str]:
        name = words.replace(" ", "-")
        lines = [
            f'.TH {_text(name.upper())} 1 {date} "{NAME} {version}" "User Commands"',
            ".ad l",
            ".nh",
            *(".SH NAME", f"{_text(name)} \\- {_text(command.summary)}"),
            *(".SH SYNOPSIS", f".B {_text(words)}", _text(command.usage)),
            *(".SH DESCRIPTION", *_paragraphs(command.help)),
            *_table("OPTIONS", {option.usage: option.help for option in command.options}),
            *rest,
        ]
        return f"{name}.1", "".join(f"{line}\n" for line in lines if line)

    summaries = {f"{NAME}-{inner.name}(1)": f"{inner.summary}." for inner in program.commands}
    yield page(program, NAME, [*_table("COMMANDS", summaries), *_table("FILES", _FILES)])
    for inner in program.commands:
        yield page(inner, f"{NAME} {inner.name}", [".SH SEE ALSO", f".BR {_text(NAME)} (1)"])


def _paragraphs(text: str) -> Iterator[str]:
    """click keeps the lines of a paragraph that starts with a backspace."""
    for number, paragraph in enumerate(text.split("\n\n")):
        lines = paragraph.splitlines()
        yield ".PP" if number else ""
        if lines and lines[0].strip() == "\b":
            yield from (".nf", *map(_text, lines[1:]), ".fi")
        else:
            yield from (_text(line.strip()) for line in lines)


def _table(heading: str, rows: dict[str, str]) -> Iterator[str]:
    yield f".SH {heading}"
    for term, meaning in rows.items():
        breakable = _text(term).replace("|", "|\\:")
        yield from (".TP", f"\\fB{breakable}\\fR", _text(meaning) or "\\&")


def _text(text: str) -> str:
    for plain, escaped in {"\\": r"\e", "-": r"\-", "'": r"\(aq"}.items():
        text = text.replace(plain, escaped)
    text = re.sub(r"`([^`]+)`", r"\\fB\1\\fR", text)
    text = re.sub(r"[^\x00-\x7f]", lambda letter: f"\\[u{ord(letter[0]):04X}]", text)
    return f"\\&{text}" if text.startswith(".") else text
