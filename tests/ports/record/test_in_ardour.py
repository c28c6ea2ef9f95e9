"""Ardour's own reader opens takes. Its import needs a display, so a session names them."""

import contextlib
import os
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from router.files.growing import tick_at
from router.files.smf_events import event_bytes
from router.files.takes import TakeFile
from tests.ports.jack.support import Server
from tests.support.needs import need_program

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("jack")]

TICKS_A_SECOND = 3840  # Ardour's, at 120 bpm
NOTES = [(0.3 * n, 0.3 * n + 0.217, 40 + n, 20 + 3 * n) for n in range(30)]
PEDAL = [(0.41 * n + 0.1, value) for n, value in enumerate([0, 20, 48, 63, 64, 90, 127, 70, 31, 0])]


def write_take(folder):
    """In several saves, as the daemon does. Returns it, and as a power cut could leave it."""
    events = [(at, bytes([0xB0, 64, value])) for at, value in PEDAL]
    for start, end, key, velocity in NOTES:
        events += [(start, bytes([0x90, key, velocity])), (end, bytes([0x80, key, 64]))]
    take, last = TakeFile(str(folder), 0), 0
    for seconds, message in sorted(events):
        tick = tick_at(round(seconds * 1e9))
        take.add(event_bytes(tick - last, message, meta=False))
        last = tick
    whole = Path(take.path).read_bytes()
    take.add(bytes.fromhex("10 90 7F 01"))
    grown = Path(take.path).read_bytes()
    tail = grown[len(whole) :]
    return {"whole": whole, "appended": whole + tail, "counted": grown[:22] + whole[22:] + tail}


def add_to_session(session, files):
    tree = ElementTree.parse(session / "takes.ardour")
    for number, (name, data) in enumerate(files.items()):
        (session / f"interchange/takes/midifiles/{name}.mid").write_bytes(data)
        source = str(900_000 + 2 * number)
        ElementTree.SubElement(
            tree.find("Sources"), "Source", name=f"{name}.mid", type="midi", id=source, flags=""
        )
        region = {"id": str(int(source) + 1), "source-0": source, "master-source-0": source}
        region |= {"name": name, "type": "midi", "start": "b0", "length": "b192000@b0"}
        ElementTree.SubElement(tree.find("Regions"), "Region", region | {"whole-file": "1"})
    tree.write(session / "takes.ardour")


def test_ardour_finds_every_note_and_half_pedal_at_its_time(tmp_path):
    program = need_program("ardour7-lua", "ardour")
    homes = dict.fromkeys(["HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"], str(tmp_path))
    files = write_take(tmp_path / "recordings")
    with contextlib.closing(Server()) as server:
        server.start()

        def ardour():
            command = [program, Path(__file__).with_name("open_take.lua"), tmp_path / "takes"]
            env = os.environ | server.env | homes
            result = subprocess.run(command, env=env, capture_output=True, text=True, timeout=120)
            return result.stdout + result.stderr

        ardour()
        add_to_session(tmp_path / "takes", files)
        said = ardour()

    def found(name, kind):
        start = f"found {name} {kind} "
        lines = (line for line in said.splitlines() if line.startswith(start))
        return [tuple(map(int, line.removeprefix(start).split())) for line in lines]

    def at(ticks):
        return pytest.approx(ticks / TICKS_A_SECOND, abs=1e-3)

    for name in files:
        notes = [(at(start), at(end), *rest) for start, end, *rest in found(name, "note")]
        assert notes == NOTES, said
        assert [(at(ticks), value) for ticks, value in found(name, "pedal")] == PEDAL, said
