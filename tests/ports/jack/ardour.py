"""Ardour records JACK ports, with no display, while a song is played live."""

import contextlib
import os
import random
import subprocess
import time
from pathlib import Path

import mido

PROGRAM = "ardour7-lua"


def performance(path, speed=1):
    """(seconds, bytes) of a song's notes and pedal, or with no path of a made-up one."""
    if not path:
        chance = random.Random(1)
        starts = [(0.11 * n + chance.random() / 10, n % 3, 40 + n % 40) for n in range(500)]
        ons = [(at, bytes([0x90 | channel, key, 64])) for at, channel, key in starts]
        offs = [(at + 0.3, bytes([0x80 | channel, key, 64])) for at, channel, key in starts]
        return sorted((at / speed, message) for at, message in ons + offs)
    events, now = [], 0.0
    for message in mido.MidiFile(path):
        now += message.time
        if message.type in ("note_on", "note_off") or message.is_cc(64):
            events.append((now / speed, bytes(message.bytes())))
    return [(at - events[0][0], message) for at, message in events]


def play(events, *fifos):
    """For each FIFO, when each message was really written to it. After a stall it goes on at its
    pace, since a burst would put a key's messages on one of Ardour's ticks."""
    start, written, lag = time.monotonic(), [[] for _ in fifos], 0.0
    for at, message in events:
        time.sleep(max(start + lag + at - time.monotonic(), 0))
        if (late := time.monotonic() - (start + lag + at)) > 0.005:
            lag += late
        for fd, times in zip(fifos, written, strict=True):
            times.append(time.monotonic() - start)
            os.write(fd, message)
    return written


@contextlib.contextmanager
def recording(server, folder, *ports):
    """Afterwards the list holds, for each port, (seconds, bytes) of what Ardour's file has."""
    homes = dict.fromkeys(["HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"], str(folder))
    command = [PROGRAM, Path(__file__).with_name("record.lua"), Path(folder, "take"), *ports]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    tracks, said = [], ""
    with subprocess.Popen(command, env=os.environ | server.env | homes, text=True, **pipes) as daw:
        try:
            while not said.endswith("rolling\n"):
                line = daw.stdout.readline()
                assert line, said
                said += line
            yield tracks
            time.sleep(0.5)
            said += daw.communicate("\n", timeout=120)[0]
        finally:
            daw.kill()
    for number in range(len(ports)):
        files = list(Path(folder).glob(f"take/interchange/*/midifiles/*track{number}x*.mid"))
        assert files, said
        tracks.append(performance(max(files, key=lambda file: file.stat().st_size)))
