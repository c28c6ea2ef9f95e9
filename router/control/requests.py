"""The requests that the daemon answers. They are public: add, but never change."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

MAX_REQUEST_BYTES = 1 << 16


class _Request(Struct, tag_field="command", tag=str.lower, forbid_unknown_fields=True):
    pass


class Status(_Request):
    pass


class Panic(_Request):
    hard: bool = False


class Reload(_Request):
    pass


class Scene(_Request):
    name: str


class Clock(_Request):
    port: str | None = None
    bpm: float | None = None
    action: Literal["start", "stop", "continue"] | None = None


class Send(_Request):
    port: str
    hex: str = ""
    more: bool = False  # keep it until a later request on this connection completes it


class Play(_Request):
    port: str
    events: list[tuple[Annotated[int, Meta(ge=0, le=10**15)], str]] = []  # microseconds, and hex


class Profiles(_Request):
    pass


class Monitor(_Request):
    inputs: bool = True
    outputs: bool = False
    batch_ms: Annotated[int, Meta(ge=5, le=100)] = 5


Request = Status | Panic | Reload | Scene | Clock | Send | Play | Profiles | Monitor
