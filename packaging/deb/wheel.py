"""The project's wheel. setup.py says what is in it, also when it is cross-compiled."""

import os
import shutil
import sys
from pathlib import Path

from deb.target import CHECKOUT, PYTHON, Target, output

# The last is the Cython that an earlier build translated, which is used if it is still fresh.
_SOURCES = ("pyproject.toml", "setup.py", "README.md", "router", "ext", "build/cython")
_BUILD = "from setuptools import build_meta; build_meta.build_wheel('dist')"


def build_wheel(target: Target, scratch: Path, cache: Path) -> Path:
    """From a copy, because setuptools would add what earlier builds left in build/."""
    tree = scratch / "source"
    tree.mkdir()
    for name in _SOURCES:
        if (CHECKOUT / name).is_dir():
            ignored = shutil.ignore_patterns("*.so", "__pycache__")
            shutil.copytree(CHECKOUT / name, tree / name, ignore=ignored)
        elif (CHECKOUT / name).exists():
            shutil.copy2(CHECKOUT / name, tree)
    variables = {**os.environ, "PYTHONPATH": ""}
    # It will be stripped, and debugging information costs time and memory.
    flags = "-g0"
    if target.is_foreign:
        variables |= _cross_variables(target, scratch, cache)
        flags += " -idirafter ../include"
    variables["CPPFLAGS"] = f"{flags} {os.environ.get('CPPFLAGS', '')}"
    output(sys.executable, "-c", _BUILD, cwd=tree, env=variables)
    (wheel,) = (tree / "dist").glob("*.whl")
    return wheel


def _cross_variables(target: Target, scratch: Path, cache: Path) -> dict[str, str]:
    """They make this Python build with the other one's compiler, flags and file names."""
    root = cache / f"python-{target.architecture}"
    if not root.exists():
        output(CHECKOUT / "packaging/unpack-python", target.architecture, scratch / "python")
        (scratch / "python").rename(root)
    settings = f"_sysconfigdata__{target.triplet}"
    (scratch / "settings").mkdir()
    shutil.copy(root / "usr/lib" / PYTHON / f"{settings}.py", scratch / "settings")
    # Debian's pyconfig.h includes the one of the architecture. The rest are the same for all.
    (scratch / "include").symlink_to(root / "usr/include")
    return {
        "_PYTHON_HOST_PLATFORM": f"linux-{target.machine}",
        "_PYTHON_SYSCONFIGDATA_NAME": settings,
        "PYTHONPATH": str(scratch / "settings"),
    }
