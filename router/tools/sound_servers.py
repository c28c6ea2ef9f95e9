"""Whether a program runs that offers the instruments to others, so that none can be taken."""

import contextlib
from pathlib import Path

_NAMES = ("pipewire", "pulseaudio", "jackd", "jackdbus", "a2jmidid")


def sound_server(root: Path = Path("/")) -> str | None:
    for file in root.glob("proc/[0-9]*/comm"):
        with contextlib.suppress(OSError):  # it has just ended
            if (name := file.read_text(errors="replace").strip()) in _NAMES:
                return name
    return None
