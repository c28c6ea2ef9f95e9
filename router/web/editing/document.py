"""A TOML document on its way through JavaScript, which cannot tell 1.0 from 1.

That matters: `velocity = 1.0` changes nothing, and `velocity = 1` is all but silent.
"""

from typing import Any

from router.errors import UserError
from router.files.toml import MAX_TOML_DEPTH

_FLOAT = "\0float"  # no name in a configuration can hold a NUL


def to_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: to_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(to_json, value))
    return {_FLOAT: value} if isinstance(value, float) and value.is_integer() else value


def from_json(value: Any, depth: int = 0) -> Any:
    if value is None or depth > MAX_TOML_DEPTH:
        raise UserError("bad request: the document has a null, or is nested too deeply")
    if isinstance(value, list):
        return [from_json(item, depth + 1) for item in value]
    if not isinstance(value, dict):
        return value
    if isinstance(number := value.get(_FLOAT), int | float) and abs(number) < 1 << 63:
        return float(number)
    return {key: from_json(item, depth + 1) for key, item in value.items()}


def fingerprint(value: Any) -> str:
    """Equal for equal values of equal types, in whatever order a table's keys are."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {fingerprint(value[key])}" for key in sorted(value)) + "}"
    return f"({', '.join(map(fingerprint, value))})" if isinstance(value, list) else repr(value)
