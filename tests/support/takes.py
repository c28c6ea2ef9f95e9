"""Takes and songs, as mido reads them."""

import mido

from tests.support.waiting import wait_until

RECORDING = """
ports.keys.raw = { in = "keys" }
ports.synth.raw = { out = "synth" }
ports.takes.record = { folder = "takes", silence_s = %s }
routes = [{ from = "keys", to = ["synth", "takes"] }]
"""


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
