"""A configuration and a port's faults, as the page shows them."""

import math
from typing import Any

from router.config.model import Clock, Config, PortConfig, Raw, Record, Route
from router.midi.notes import hertz
from router.ports.faults import FAULTS
from router.routing.explain import describe_port, explain_route, explain_switch
from router.routing.rules import output_channel
from router.web.editing.document import to_json
from router.web.editing.snapshot import Valid
from router.yamaha.model import BUILT_IN, Profile, tuning_range
from router.yamaha.words import words_for


def outline(valid: Valid) -> dict[str, object]:
    """`document` is the file as it is spelt. The rest is what it means, in the same order."""
    config = valid.config
    return {
        "document": to_json(valid.document),
        "middle_c": config.middle_c_octave,
        "models": BUILT_IN,
        "ports": [_port(port) for port in config.ports.values()],
        "routes": [_route(config, route) for route in config.routes],
        "scenes": config.scenes,
        "switches": [
            {"from": switch.sources, "scene": switch.scene, "words": explain_switch(config, switch)}
            for switch in config.switches
        ],
    }


def _port(port: PortConfig) -> dict[str, object]:
    return {
        "name": port.name,
        "kind": port.kind_name,
        "role": port.role,
        "sounds": _can_sound(port),
        "words": describe_port(port),
        "profile": port.profile and _profile(port.profile),
    }


def _can_sound(port: PortConfig) -> bool:
    kind = port.kind
    return bool(kind.output) if isinstance(kind, Raw) else not isinstance(kind, Clock | Record)


def _profile(profile: Profile) -> dict[str, object]:
    words = words_for(profile)
    lowest, highest = map(hertz, tuning_range(profile))
    return {
        "name": profile.name,
        "title": profile.title or profile.name,
        "voices": [voice.name for voice in profile.voices or ()],
        "reverbs": [reverb.name for reverb in profile.reverbs or ()],
        "volume": "volume" in words,
        "hertz": [math.ceil(lowest), math.floor(highest)] if "tune" in words else None,
    }


def _route(config: Config, route: Route) -> dict[str, object]:
    words: list[str] = []
    rules: list[dict[str, str]] = []
    for line in explain_route(config, route):
        if line.startswith("rule "):
            rules.append({"words": line.partition(": ")[2]})
        elif line.startswith("warning: rule "):
            rules[-1]["warning"] = f"Can never match: {line.rpartition(': ')[2]}"
        elif not line.startswith("only in scene "):
            words.append(line)
    return {
        "from": route.sources,
        "to": route.destinations,
        "scenes": route.scenes,
        "channel": output_channel(route, 0, route.receive[0]),
        "words": words,
        "rules": rules,
    }


def faults_in_words(port: dict[str, Any]) -> list[dict[str, object]]:
    """From a port's status. A DAW that is not open is no trouble."""
    network = port["network"] or {}
    meanings = FAULTS | {name: f"{name.replace('_', ' ')} on the network" for name in network}
    meanings["lost"] = "lost from a take, because the disk did not keep up"
    counts = port["counters"] | network | (port.get("recording") or {})
    return [
        {"count": counts[name], "words": words, "harmless": name == "dropped_absent"}
        for name, words in meanings.items()
        if counts.get(name)
    ]
