"""The [ports.NAME] tables."""

import os
from pathlib import Path

from router.config.bluetooth import read_bluetooth
from router.config.model import (
    ALL_HARDWARE,
    DIN_BAUD,
    Alsa,
    Bluetooth,
    Clock,
    Jack,
    Kind,
    PortConfig,
    Raw,
    Record,
    Role,
    Serial,
    Virtual,
    is_hw_name,
)
from router.config.network import read_rtp
from router.config.section import Section, boolean, choice, decimal, several, text, whole
from router.errors import UserError
from router.yamaha.profile import Profile, load_profile

SLOWEST_BPM, FASTEST_BPM = 10, 1000

_KINDS = ("alsa", "virtual", "raw", "serial", "jack", "rtp", "bluetooth", "clock", "record")
_OPTIONS_OF_ONE_KIND = {
    "alsa_port": "alsa",
    "usb_serial": "alsa",
    "usb_path": "alsa",
    "exclusive": "alsa",
    "baud": "serial",
    "jack_from": "jack",
    "jack_to": "jack",
}
_OPTIONS = (
    *("role", "feedback", "send_sensing", "sensing_timeout_ms", "profile", "strict"),
    *("local_control", "clock_source", "reset_pause_ms", "sysex_rate", "sysex_gap_ms"),
    "running_status",
)
_ROLES: dict[str, Role] = {"keyboard": "keyboard", "pads": "pads", "controls": "controls"}
_OPTIONS_OF_RECORD = ("profile", "strict")  # the others would change what is heard or when
_RECORD_KEYS = ("folder", "silence_s")
PORT_KEYS = (*_KINDS, *_OPTIONS_OF_ONE_KIND, *_OPTIONS)

_name = text(63)  # ALSA's limit
_pattern = text(255)


def read_port(name: str, section: Section, folder: Path) -> PortConfig:
    kind = _read_kind(name, section, folder)
    profile = section.get("profile", lambda value: load_profile(text(4096)(value), folder), None)
    strict = section.get("strict", boolean, False)
    if strict and not profile:
        raise section.error("strict", "needs a profile, to say what the instrument recognises")
    local_control = section.get("local_control", boolean, None)
    clock_sources = {source: source for source in ("internal", "external")}
    clock_source = section.get("clock_source", choice(clock_sources), None)
    set_up = farewell = b""
    with section.blame("local_control"):
        if local_control is not None:
            set_up = _encode(profile, "local", "on" if local_control else "off")
            farewell = b"" if local_control else _encode(profile, "local", "on")
    with section.blame("clock_source"):
        if clock_source:
            set_up += _encode(profile, "clock", clock_source)
    pause = 50 if profile and not isinstance(kind, Record) else 0
    return PortConfig(
        name,
        kind,
        role=section.get("role", choice(_ROLES), _ROLES["keyboard"]),
        exclusive=section.get("exclusive", boolean, False),
        cuts_feedback=section.get("feedback", choice({"cut": True, "ignore": False}), True),
        send_sensing=section.get("send_sensing", boolean, False),
        sensing_timeout_ms=section.get("sensing_timeout_ms", whole(0, 3_600_000), 400),
        profile=profile,
        strict=strict,
        local_control=local_control,
        clock_source=clock_source,
        reset_pause_ms=section.get("reset_pause_ms", whole(0, 60_000), pause),
        sysex_rate=section.get("sysex_rate", whole(0, 1_000_000_000), None),
        sysex_gap_ms=section.get("sysex_gap_ms", whole(0, 60_000), 0),
        running_status=section.get("running_status", boolean, False),
        bpm=section.section("clock", ["bpm"]).get("bpm", decimal(SLOWEST_BPM, FASTEST_BPM), 120.0),
        silence_s=section.section("record", _RECORD_KEYS).get(
            "silence_s", decimal(0.1, 3600), 10.0
        ),
        set_up=set_up,
        farewell=farewell,
    )


def _encode(profile: Profile | None, *words: str) -> bytes:
    from router.yamaha.words import encode_words

    return encode_words(words, profile)


def _read_kind(name: str, section: Section, folder: Path) -> Kind:
    def path(value: object) -> str:
        # Through UTF-8, so that an accented path names the same file under any locale.
        native = os.fsdecode(text(4096)(value).encode())
        return os.path.join(folder, os.path.expanduser(native))

    def stream(value: object) -> str:
        name, file = text(4096)(value), path(value)
        return name if is_hw_name(name) and not os.path.lexists(file) else file

    kind = section.one_of(_KINDS)
    for option, its_kind in _OPTIONS_OF_ONE_KIND.items():
        if option in section and kind != its_kind:
            raise section.error(option, f"belongs to {its_kind} ports, and this is a {kind} port")
    match kind:
        case "alsa":
            return _read_alsa(section)
        case "virtual":
            return Virtual(section.get(kind, _name, ""))
        case "serial":
            baud = section.get("baud", whole(50, 12_000_000), DIN_BAUD)
            return Serial(section.get(kind, path, ""), baud)
        case "jack":
            return Jack(
                section.get(kind, _name, ""),
                section.get("jack_from", several(_pattern), ()),
                section.get("jack_to", several(_pattern), ()),
            )
        case "rtp":
            return read_rtp(name, section)
        case "bluetooth":
            return section.get(kind, read_bluetooth, Bluetooth(""))
        case "clock":
            return Clock()
        case "record":
            for option in _OPTIONS:
                if option in section and option not in _OPTIONS_OF_RECORD:
                    raise section.error(option, "has no meaning for a record port")
            keys = section.section(kind, _RECORD_KEYS)
            return Record(keys.require("folder", path, "the folder for the takes"))
    if not isinstance(section.table[kind], dict):
        both = section.get(kind, stream, "")
        return Raw(both, both)
    ends = section.section(kind, ["in", "out"])
    if not ends.table:
        raise section.error(kind, 'needs a path, or { in = "path", out = "path" } with one or both')
    return Raw(ends.get("in", stream, None), ends.get("out", stream, None))


def _read_alsa(section: Section) -> Alsa:
    kind = Alsa(
        section.get("alsa", _pattern, ""),
        section.get("usb_serial", _pattern, None),
        section.get("usb_path", _pattern, None),
        section.get("alsa_port", whole(0, 255), None),
    )
    if kind.text == ALL_HARDWARE and kind != Alsa(ALL_HARDWARE):
        raise UserError(
            f'{section.place}: alsa = "*" takes all devices; name one to pick a twin or a port'
        )
    return kind
