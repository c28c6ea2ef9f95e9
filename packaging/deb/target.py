"""What a package is built for, and where its parts go."""

import subprocess
import sys
import sysconfig
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

NAME = "midi-router"
HERE = Path(__file__).parent
CHECKOUT = HERE.parents[1]

PYTHON = f"python3.{sys.version_info.minor}"
# Relative to the package's root.
HOME = Path("usr/lib", NAME)
SITE = HOME / "lib" / PYTHON / "site-packages"
DOCS = Path("usr/share/doc", NAME)

_CROSS_TRIPLETS = {"amd64": "x86_64-linux-gnu", "arm64": "aarch64-linux-gnu"}


class BuildError(Exception):
    pass


class Target(NamedTuple):
    architecture: str
    triplet: str
    is_foreign: bool

    @property
    def machine(self) -> str:
        return self.triplet.partition("-")[0]


def find_target(architecture: str) -> Target:
    if architecture == output("dpkg", "--print-architecture").strip():
        return Target(architecture, sysconfig.get_config_var("MULTIARCH"), is_foreign=False)
    return Target(architecture, _CROSS_TRIPLETS[architecture], is_foreign=True)


def output(*command: object, cwd: Path | None = None, env: Mapping[str, str] | None = None) -> str:
    """What a command prints. Its complaints are shown only if it fails."""
    words = [str(word) for word in command]
    result = subprocess.run(words, cwd=cwd, env=env, capture_output=True, errors="replace")
    if result.returncode:
        raise BuildError(f"{' '.join(words)} failed:\n{result.stdout[-4000:]}{result.stderr}")
    return result.stdout


def write(path: Path, content: str | bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
