"""`process` and `decode` on a long song, as whole commands."""

import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from benches.findings import FEWEST_ROUNDS, CannotRun, Finding, Options, WrongOutput, ratio
from benches.tools import HERE
from router.files.smf_events import event_bytes, header_bytes, track_header
from router.files.track import END_OF_TRACK

_TRACKS = 16
_EVENTS = 500_000
_ROUTE = '[ports.a]\nraw = "a"\n[ports.b]\nraw = "b"\n[[routes]]\nfrom = "a"\nto = "b"\n'
_MIDO = "import mido, sys; mido.MidiFile(sys.argv[1]).save(sys.argv[2])"


def made_up_song(events: int) -> bytes:
    """Random keys and velocities, so that remembering a message helps less than in music."""
    chance = random.Random(1)
    song = header_bytes(1, _TRACKS, 480)
    for channel in range(_TRACKS):
        track = bytearray()
        for _ in range(events // _TRACKS // 2):
            key = chance.randint(21, 108)
            for status in (0x90, 0x80):
                message = bytes([status | channel, key, chance.randint(20, 110)])
                track += event_bytes(chance.randrange(240), message, meta=False)
        track += event_bytes(0, END_OF_TRACK, meta=True)
        song += track_header(len(track)) + track
    return song


def _cpu_microseconds(arguments: list[str], output: Path) -> int:
    with output.open("wb") as stream:
        child = subprocess.Popen([sys.executable, *arguments], stdout=stream, cwd=HERE.parent)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise WrongOutput(f"{' '.join(arguments)} ended with status {child.returncode}")
    return round((usage.ru_utime + usage.ru_stime) * 1e6)


def songs(options: Options) -> Iterator[Finding]:
    """`process` and `decode` on a long song, beside mido's load and save."""
    if not find_spec("mido"):
        raise CannotRun("needs mido, from the dev extra")
    events = round(_EVENTS * options.effort) // (2 * _TRACKS) * 2 * _TRACKS
    song = made_up_song(events)
    with tempfile.TemporaryDirectory() as folder:
        config, given, saved, printed = (
            Path(folder, name) for name in ("c.toml", "in.mid", "out.mid", "printed")
        )
        config.write_text(_ROUTE)
        given.write_bytes(song)
        commands = {
            "mido": ["-c", _MIDO, str(given), str(saved)],
            "process": ["-m", "router", "process", str(config), str(given), str(saved)],
            "decode": ["-m", "router", "decode", str(given)],
            "decode --json": ["-m", "router", "decode", "--json", str(given)],
        }
        rounds: dict[str, list[list[int]]] = {name: [] for name in commands}
        for _ in range(max(1, round(FEWEST_ROUNDS * options.effort))):
            for name, arguments in commands.items():
                saved.unlink(missing_ok=True)
                rounds[name].append([_cpu_microseconds(arguments, printed)])
                if name.startswith("decode"):
                    right = printed.read_bytes().count(b"\n") == events
                else:
                    right = saved.read_bytes() == song
                if not right:
                    raise WrongOutput(f"{name} did not give the whole song")
    mido = "mido", rounds.pop("mido")
    for name, own in rounds.items():
        measure = f"`{name}` on a song of {events:,} events, over mido's load and save"
        yield ratio(measure, (name, own), mido, 1, unit="ms of CPU")
