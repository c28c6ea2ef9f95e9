"""Text from users and devices: reading it however it was saved, and showing it safely."""

import codecs
import re
import unicodedata

from router.errors import UserError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNMARKED_SHAPES = (
    ("A000", "utf-32-le"),
    ("000A", "utf-32-be"),
    ("A0", "utf-16-le"),
    ("0A", "utf-16-be"),
)
_PASTED_CHARACTERS = {
    **dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x202F, 0x205F, 0x3000], " "),
    **dict.fromkeys([0x200B, 0x2060, 0xFEFF], ""),
}


def decode_text(data: bytes, origin: str) -> str:
    """Decode UTF-8, -16 or -32, with LF line ends and pasted special spaces made plain."""
    encoding = marked_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise UserError(f"{origin}: broken {encoding.upper()} text: {error.reason}") from None
        line = len(data[: error.start + 1].splitlines())
        raise UserError(
            f"{origin}: line {line}: byte 0x{data[error.start]:02X} is not UTF-8; the encoding "
            "looks like a legacy code page such as Windows-1252. Save the file as UTF-8"
        ) from None
    return plain_text(text)


def plain_text(text: str) -> str:
    """Make line ends LF and pasted special spaces plain."""
    text = text.removesuffix("\x1a")  # the end-of-file mark of DOS editors
    return text.replace("\r\n", "\n").replace("\r", "\n").translate(_PASTED_CHARACTERS)


def marked_encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, a wide encoding shows in the zeros around its first, ASCII, character.
    shape = "".join("0" if byte == 0 else "A" if byte < 0x80 else "?" for byte in data[:4])
    for start, encoding in _UNMARKED_SHAPES:
        if shape.startswith(start):
            return encoding
    return "utf-8"


def fold(text: str) -> str:
    """A key that ignores letter case, spacing and the way accents were composed."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def name_key(name: str) -> str:
    """Equal for spellings of one name, such as "E. Piano 1" and "e-piano1"."""
    return re.sub("[ ._'\"\u2018\u2019\u201c\u201d\u2010-\u2014-]", "", fold(name))


def clipped(text: str, size: int) -> str:
    """The whole characters that fit into `size` bytes of UTF-8."""
    return text.encode()[:size].decode(errors="ignore")


def printable(text: str) -> str:
    """Escape line breaks, terminal controls and other invisible characters."""
    return "".join(
        character if character.isprintable() else character.encode("unicode_escape").decode()
        for character in text
    )


def toml_string(text: str) -> str:
    """Quote text as a TOML string that is also safe to print."""
    return '"' + "".join(map(_toml_character, text)) + '"'


def _toml_character(character: str) -> str:
    if character in '"\\':
        return "\\" + character
    if unicodedata.category(character) == "Cs":
        return "\\uFFFD"
    if character.isprintable():
        return character
    code = ord(character)
    return f"\\u{code:04X}" if code <= 0xFFFF else f"\\U{code:08X}"
