"""A virtual environment with the program and its dependencies, for Debian's Python."""

import compileall
import os
import platform
import py_compile
import shutil
import sys
from pathlib import Path

from deb.target import HOME, NAME, PYTHON, SITE, BuildError, Target, output, write

_LAUNCHER = f"#!/{HOME}/bin/python\nfrom router.cli import main\n\nmain()\n"
# Sources of what is compiled, and pip's notes, which name paths of the building machine.
_UNWANTED = ("*.c", "*.pyx", "*.pxd", "*.pxi", "direct_url.json", "RECORD", "REQUESTED")
_OLDEST_GLIBC = 17


def install(stage: Path, target: Target, wheel: Path) -> None:
    site = stage / SITE
    choice = ["--only-binary=:all:", *_platforms(target)] if target.is_foreign else []
    pip = [sys.executable, "-m", "pip", "install", "--no-compile", "--prefer-binary"]
    output(*pip, *choice, "--target", site, wheel, env={**os.environ, "PYTHONPATH": ""})
    shutil.rmtree(site / "bin")
    for pattern in _UNWANTED:
        for path in list(site.rglob(pattern)):
            path.unlink()
    write(stage / HOME / "pyvenv.cfg", "home = /usr/bin\ninclude-system-site-packages = false\n")
    write(stage / HOME / "bin" / NAME, _LAUNCHER)
    (stage / HOME / "bin/python").symlink_to(f"../../../bin/{PYTHON}")
    (stage / "usr/bin").mkdir()
    (stage / "usr/bin" / NAME).symlink_to(f"../lib/{NAME}/bin/{NAME}")


def _platforms(target: Target) -> list[str]:
    glibc = int(platform.libc_ver()[1].split(".")[1])
    kinds = [f"manylinux_2_{minor}" for minor in range(glibc, _OLDEST_GLIBC - 1, -1)]
    return [f"--platform={kind}_{target.machine}" for kind in [*kinds, "manylinux2014", "linux"]]


def compile_bytecode(stage: Path, time: int) -> None:
    """Here and not on the Pi, where it is slow. The service itself may not write bytecode."""
    for source in (stage / SITE).rglob("*.py"):
        os.utime(source, (time, time))
    mode = py_compile.PycInvalidationMode.TIMESTAMP
    if not compileall.compile_dir(stage / SITE, ddir=f"/{SITE}", quiet=1, invalidation_mode=mode):
        raise BuildError("a bundled module does not compile")
