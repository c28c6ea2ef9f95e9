"""A configuration in plain words."""

from collections.abc import Iterator

from router.config.model import (
    ALL_CHANNELS,
    ALL_HARDWARE,
    Alsa,
    Bluetooth,
    Config,
    Jack,
    Part,
    PortConfig,
    Raw,
    Record,
    Route,
    Rtp,
    Serial,
    Switch,
    Velocity,
    Virtual,
    is_hw_name,
)
from router.config.values import KINDS
from router.midi.notes import note_name
from router.routing.explain_effects import explain_effects, explain_rules
from router.routing.rules import output_channel


def explain(config: Config) -> Iterator[str]:
    yield "Ports"
    used = config.sources | config.destinations
    for name, port in config.ports.items():
        remarks = [describe_port(port), *_options(port), *([] if name in used else ["in no route"])]
        yield f"  {name}: {'; '.join(remarks)}"
    yield "Routes" if config.routes else "No routes"
    for number, route in enumerate(config.routes, 1):
        yield f"  {number}. {', '.join(route.sources)} -> {', '.join(route.destinations)}"
        for rule in list(explain_route(config, route)) or ["everything, unchanged"]:
            yield f"     {rule}"
        if any(config.ports[name].kind == Alsa(ALL_HARDWARE) for name in route.destinations):
            yield "     to every instrument but the one that a message came from"
    if config.scenes:
        yield f"Scenes: {', '.join(config.scenes)} (starts in {config.scenes[0]})"
    for switch in config.switches:
        yield f"  {explain_switch(config, switch)}"


def describe_port(port: PortConfig) -> str:
    match port.kind:
        case Alsa(text) if text == ALL_HARDWARE:
            return "all ALSA hardware"
        case Alsa(text, serial, path, number):
            which = "" if number is None else f", number {number} of its client"
            twin = f" with USB serial {serial}" if serial else ""
            place = f" at USB path {path}" if path else ""
            return f'ALSA port matching "{text}"{twin}{place}{which}'
        case Bluetooth(text, is_address):
            return "Bluetooth instrument " + (f"at {text}" if is_address else f'named "{text}"')
        case Virtual(name):
            return f'virtual port "{name}"'
        case Raw(source, destination) if source == destination:
            return f"{'rawmidi device' if is_hw_name(source or '') else 'byte stream'} {source}"
        case Raw(source, destination):
            ends = [f"from {source}"] * bool(source) + [f"to {destination}"] * bool(destination)
            return f"byte stream {' and '.join(ends)}"
        case Record(folder):
            return f"records in {folder}; a take ends after {port.silence_s:g} s of silence"
        case Serial(path, baud):
            return f"serial line {path} at {baud} baud"
        case Jack(name, sources, destinations):
            links = [f"from {text}" for text in sources] + [f"to {text}" for text in destinations]
            return ", ".join([f'JACK port "{name}"', *links])
        case Rtp(listens, host, number, _, allow):
            address = f"[{host}]:{number}" if ":" in host else f"{host}:{number}"
            if not listens:
                return f"RTP-MIDI session with {address}"
            return f"RTP-MIDI session on {address}, open to {', '.join(allow or ['anyone'])}"
    return f"internal clock at {port.bpm:g} bpm"


def _options(port: PortConfig) -> Iterator[str]:
    if port.exclusive:
        yield "exclusive, so other programs reach it only through the router"
    if port.role == "pads":
        yield "pads, whose notes are hits"
    if port.role == "controls":
        yield "controls, whose messages are only values"
    if not port.cuts_feedback:
        yield "not watched for feedback"
    if port.profile:
        yield f"profile {port.profile.name}" + (", strict" if port.strict else "")
    if port.local_control is not None:
        yield f"local control {'on' if port.local_control else 'off'}"
    if port.clock_source:
        yield f"{port.clock_source} clock"
    if port.send_sensing:
        yield "is sent active sensing"
    if (timeout := port.sensing_timeout_ms) != 400:
        yield f"sensing timeout {timeout} ms" if timeout else "no sensing timeout"
    if port.reset_pause_ms:
        yield f"{port.reset_pause_ms} ms pause after a reset"
    if port.sysex_rate is not None:
        yield f"SysEx at {port.sysex_rate} bytes a second" if port.sysex_rate else "SysEx unpaced"
    if port.sysex_gap_ms:
        yield f"{port.sysex_gap_ms} ms pause after each SysEx"
    if port.running_status:
        yield "running status"


def _note(config: Config, number: int) -> str:
    return f"{note_name(number, config.middle_c_octave)} ({number})"


def _channels(channels: tuple[int, ...]) -> str:
    return f"channel{'s' * (len(channels) > 1)} {', '.join(map(str, channels))}"


def explain_route(config: Config, route: Route) -> Iterator[str]:
    if route.scenes:
        yield f"only in scene {', '.join(route.scenes)}"
    if route.direct:
        yield "everything, unchanged, carried directly by the kernel"
    if route.receive != ALL_CHANNELS:
        yield f"receives {_channels(route.receive)}"
    yield from explain_rules(route, config.middle_c_octave)
    if route.keys != (0, 127):
        yield f"keys {_note(config, route.keys[0])} to {_note(config, route.keys[1])}"
    yield from _changes(route.transpose, route.velocity)
    if route.transmit == "off":
        yield "transmit off: no channel messages"
    else:
        yield from _parts(config, route)
    for number, target in route.cc_map:
        yield f"controller {number} " + ("is dropped" if target is None else f"becomes {target}")
    if route.dropped:
        yield f"drops {', '.join(_kind_names(route.dropped))}"
    if route.clock_divide > 1:
        yield f"passes one clock tick in {route.clock_divide}"
    yield from explain_effects(route)


def _parts(config: Config, route: Route) -> Iterator[str]:
    if route.mode == "single":
        moved = route.transmit or route.channel_offset % 16
        if moved or route.parts != (Part(),):
            yield f"sends {_part(route, 0)}"
        return
    hands = ["every key", "every key"]
    if route.split_point is not None:
        point = _note(config, route.split_point)
        hands = [f"right hand, above {point},", f"left hand, up to {point},"]
    for index, hand in enumerate(hands):
        yield f"{route.mode}, part {index + 1}: {hand} {_part(route, index)}"


def _part(route: Route, index: int) -> str:
    part = route.parts[index]
    shift = (route.channel_offset + index) % 16
    if route.transmit or len(route.receive) == 1:
        place = f"on channel {output_channel(route, index, route.receive[0])}"
    else:
        place = f"on the source's channel + {shift}" if shift else "on the source's channel"
    remarks = [place, *_changes(part.transpose, part.velocity)]
    remarks += ["no pedals"] * (not part.pedals) + [f"voice {part.voice}"] * bool(part.voice)
    return ", ".join(remarks)


def _changes(transpose: int, velocity: Velocity) -> Iterator[str]:
    if transpose:
        yield f"transposed {transpose:+} semitones"
    if velocity.fixed:
        yield f"velocity fixed at {velocity.fixed}"
    if velocity.curve != 1:
        yield f"velocity curve {velocity.curve:g}"
    if velocity.scale != 1:
        yield f"velocity times {velocity.scale:g}"


def _kind_names(statuses: frozenset[int]) -> Iterator[str]:
    for name, members in KINDS.items():
        if statuses.issuperset(members):
            statuses = statuses.difference(members)
            yield name.replace("_", " ")


def explain_switch(config: Config, switch: Switch) -> str:
    numbers = {"key": _note(config, switch.number), "program": switch.number + 1}
    trigger = f"{switch.trigger} {numbers.get(switch.trigger, switch.number)}"
    channels = "" if switch.channels == ALL_CHANNELS else f" on {_channels(switch.channels)}"
    target = switch.scene or f"the {'next' if switch.step > 0 else 'previous'} scene"
    return f"{trigger} from {', '.join(switch.sources)}{channels} switches to {target}"
