"""A real synthesizer, judged by its sound."""

import array
import os
import subprocess

import pytest

from tests.support.needs import need, need_program
from tests.support.waiting import wait_until

pytestmark = pytest.mark.alsa

SOUNDS = "/usr/share/sounds/sf2/TimGM6mb.sf2"
RATE = 8000
CONFIG = """
    ports = { piano = { alsa = "Piano", exclusive = %s }, synth.alsa = "FLUID Synth" }
    routes = [{ from = "piano", to = "synth" }]
"""


def test_fluidsynth_falls_silent_after_an_unplug_in_mid_chord(
    daemon, instrument, tmp_path, cleanup
):
    program = need_program("fluidsynth")
    need(os.path.exists(SOUNDS), "a sound font (Debian package timgm6mb-soundfont)")
    sound = tmp_path / "sound.raw"
    options = f"-is -q -m alsa_seq -a file -T raw -O s16 -r {RATE} -z 256 -R 0 -C 0 -g 1"
    synth = subprocess.Popen([program, *options.split(), "-o", f"audio.file.name={sound}", SOUNDS])
    cleanup.callback(synth.wait)
    cleanup.callback(synth.kill)

    def loudness(seconds):
        """The peak of that much sound from now on."""
        start, size = sound.stat().st_size // 4 * 4, round(seconds * RATE) * 4
        wait_until(lambda: sound.stat().st_size >= start + size, "sound")
        return max(map(abs, array.array("h", sound.read_bytes()[start : start + size])))

    daemon.start(CONFIG % "false")
    for exclusive in ("false", "true"):
        piano = instrument().plug()
        daemon.reload(CONFIG % exclusive)
        daemon.await_port("synth", connected=True)
        daemon.await_port("piano", connected=True, exclusive=exclusive == "true")
        piano.keys.write("C0 10 B0 40 7F 90 3C 7F 90 40 7F 90 43 7F")  # an organ never fades
        wait_until(sound.exists)
        wait_until(lambda: loudness(0.1) > 1000, "the chord")
        assert min(loudness(0.3) for _ in range(4)) > 1000
        piano.unplug()
        wait_until(lambda: loudness(0.3) <= 2, "silence")  # but for dither
