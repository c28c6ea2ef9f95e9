"""Keeps the page from naming a file.

The keys that it may set are listed, and no others. So a key that is added to the configuration
later is locked until someone has seen that it names no file, and has put it here.
"""

from collections.abc import Iterator
from typing import Any

from router.yamaha.model import built_in_name

Place = tuple[str | int, ...]

_VELOCITY = "velocity velocity.scale velocity.curve velocity.fixed"
_PART = f"transpose pedals voice {_VELOCITY}"
_MESSAGE = "note cc program message sysex nrpn rpn value channel"
_FREE_KEYS = {
    "": "version middle_c",
    "ports.*": """alsa alsa_port usb_serial usb_path exclusive virtual bluetooth baud
        jack jack_from jack_to clock.bpm role feedback send_sensing sensing_timeout_ms strict
        local_control clock_source reset_pause_ms sysex_rate sysex_gap_ms running_status
        record.silence_s""",
    "ports.*.rtp": "listen connect name allow announce journal buffer_ms",
    "routes": f"""from to receive transmit channel_offset mode split_point program_change
        control_change sysex clock drop keys transpose {_VELOCITY} cc_map.* clock_divide scene
        direct set_up velocity_range scale.root scale.name scale.steps sustain latch
        note_length_ms delay_ms spread tuning.bend_range""",
    "routes.part1": _PART,
    "routes.part2": _PART,
    "routes.map": "send",
    "routes.map.when": f"{_MESSAGE} bank",
    "routes.map.send": f"{_MESSAGE} words scene panic clock curve off",
    "scene_switches": "from receive key controller program scene step",
}
_FREE = {
    tuple(f"{table}.{key}".lstrip(".").split("."))
    for table, keys in _FREE_KEYS.items()
    for key in keys.split()
}
_FREE_TABLES = {path[:length] for path in _FREE for length in range(len(path))}
_OF_ANY_NAMES = (("ports",), ("routes", "cc_map"))


def newly_locked(before: dict[str, Any], after: dict[str, Any]) -> list[Place]:
    """Where `after` has a locked key that `before` did not have with the same value.

    A port keeps its own. Routes have no names, so one may have what another had: a scene can be
    copied with its tuning. Removing is free.
    """
    had = {(_keys(place), repr(value)) for place, value in _locked(before)}
    return [place for place, value in _locked(after) if (_keys(place), repr(value)) not in had]


def _locked(document: dict[str, Any]) -> Iterator[tuple[Place, object]]:
    for place, value in _leaves(document, ()):
        path = _pattern(place)
        if path == ("ports", "*", "profile"):
            free = isinstance(value, str) and built_in_name(value) is not None
        else:
            free = path in _FREE or (value in ({}, []) and path in _FREE_TABLES)
        if not free:
            yield place, value


def _leaves(value: object, place: Place) -> Iterator[tuple[Place, object]]:
    if value and isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(item, (*place, key))
    else:
        yield place, value


def _keys(place: Place) -> tuple[str, ...]:
    return tuple(key for key in place if isinstance(key, str))


def _pattern(place: Place) -> tuple[str, ...]:
    keys = _keys(place)
    return tuple("*" if keys[:n] in _OF_ANY_NAMES else key for n, key in enumerate(keys))


def blank_out(document: dict[str, Any], places: list[Place]) -> None:
    for *parents, last in places:
        holder: Any = document
        for key in parents:
            holder = holder[key]
        holder[last] = False


def place_name(place: Place) -> str:
    """As the configuration's own errors spell it."""
    steps = (f"[{key + 1}]" if isinstance(key, int) else f".{key[:80]}" for key in place)
    return "".join(steps).removeprefix(".")
