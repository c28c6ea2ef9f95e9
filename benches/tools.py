"""Builds the C programs, and installs the other routers into an environment of their own."""

import os
import subprocess
import sys
from pathlib import Path

from benches.findings import CannotRun

HERE = Path(__file__).parent
OUTPUT = HERE.parent / "build" / "bench"
PEERS = OUTPUT / "peers"

_SYSTEM_CALLS = HERE.parent / "ext" / "kernel.h"

# mididings declares an unrelated package named boost, so its dependencies are given by hand.
_PEER_PACKAGES = {
    "mididings": ["--no-deps", "mididings==20260601", "decorator"],
    "python-rtmidi": ["python-rtmidi==1.5.8"],
    "mido": ["mido==1.3.3", "python-rtmidi==1.5.8"],
}
_PEER_NEEDS = (
    "the Debian packages python3-venv, python3-dev, g++, pkg-config, libboost-python-dev, "
    "libboost-thread-dev, libasound2-dev and libjack-jackd2-dev"
)


def run_tool(command: list[str], needs: str, **variables: str) -> str:
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, cwd=HERE.parent, env=os.environ | variables
        )
    except OSError as error:
        raise CannotRun(f"needs {needs}: {error}") from None
    if done.returncode:
        last_words = " ".join((done.stderr or done.stdout).split())[-200:]
        raise CannotRun(f"needs {needs}: {last_words}")
    return done.stdout


def _compiled(source: str, name: str, flags: list[str], needs: str) -> str:
    made = OUTPUT / name
    changed = max(file.stat().st_mtime for file in (HERE / source, _SYSTEM_CALLS))
    if not made.exists() or made.stat().st_mtime < changed:
        OUTPUT.mkdir(parents=True, exist_ok=True)
        compiler = os.environ.get("CC", "cc").split()
        run_tool([*compiler, "-O2", "-o", str(made), str(HERE / source), *flags], needs)
    return str(made)


def c_relay() -> str:
    return _compiled("relay.c", "relay", [], "a C compiler")


def jack_relay() -> str:
    return _compiled("jack_relay.c", "jack_relay", ["-ljack"], "libjack-jackd2-dev")


def alsa_codec() -> str:
    flags = ["-shared", "-fPIC", "-lasound"]
    return _compiled("codec.c", "codec.so", flags, "a C compiler and libasound2-dev")


def peer_command(name: str, rule: str) -> list[str]:
    return [str(PEERS / "bin" / "python"), "-I", str(HERE / "peer.py"), name, rule]


def install_peers() -> dict[str, str]:
    """Those that could not be installed, and why."""
    missing = {}
    for name, packages in _PEER_PACKAGES.items():
        try:
            _install(PEERS / f"has-{name}", packages)
        except CannotRun as problem:
            missing[name] = str(problem)
    return missing


def _install(marker: Path, packages: list[str]) -> None:
    if marker.exists() and marker.read_text() == repr(packages):
        return
    if not (PEERS / "bin" / "pip").exists():
        # Boost.Python is built for the system's Python only.
        python = "/usr/bin/python3" if os.path.exists("/usr/bin/python3") else sys.executable
        run_tool([python, "-m", "venv", str(PEERS)], _PEER_NEEDS)
    print(f"  installing {' '.join(p for p in packages if p[0] != '-')}", flush=True)
    run_tool([str(PEERS / "bin" / "python"), "-m", "pip", "install", "-q", *packages], _PEER_NEEDS)
    marker.write_text(repr(packages))
