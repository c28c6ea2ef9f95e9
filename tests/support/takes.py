"""Takes and songs, as mido reads them."""

from pathlib import Path

import mido

from router.files.growing import tick_at
from router.files.smf_events import event_bytes
from router.files.takes import TakeFile
from tests.support.daemon import as_bytes
from tests.support.waiting import wait_until

RECORDING = """
ports.keys.raw = { in = "keys" }
ports.synth.raw = { out = "synth" }
ports.takes.record = { folder = "takes", silence_s = %s }
routes = [{ from = "keys", to = ["synth", "takes"] }]
"""


def write_take(folder, began, events):
    """From (seconds, bytes or hex), in any order."""
    track, last = bytearray(), 0
    for seconds, message in sorted(events, key=lambda event: event[0]):
        tick = tick_at(round(seconds * 1e9))
        track += event_bytes(tick - last, as_bytes(message), meta=False)
        last = tick
    take = TakeFile(str(folder), began)
    take.add(bytes(track))
    return Path(take.path)


def timed(path):
    """(seconds, hex) of each message."""
    now, found = 0, []
    for message in mido.MidiFile(path):
        now += message.time
        if not message.is_meta:
            found.append((now, message.hex()))
    return found


def messages(path):
    return [text for _, text in timed(path)]


def takes_in(folder):
    """The messages of each take, oldest first."""
    return [messages(path) for path in sorted(folder.glob("*.mid"))]


def await_takes(folder, expected):
    wait_until(lambda: takes_in(folder) == expected, lambda: f"{expected}, in {takes_in(folder)}")
