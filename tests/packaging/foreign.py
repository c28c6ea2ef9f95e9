"""Debian's Python for another architecture, unpacked in a cache, and cross-builds against it."""

import functools
import json
import shutil
import sys
import tempfile
import zlib
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from tests.packaging.builds import CACHE, built_tree, copy_translated, run
from tests.support.command import ROOT
from tests.support.needs import need_program
from tests.support.shared import made_once

_LIST_EXTENSIONS = """
import json, runpy, setuptools
def note(ext_modules, **_):
    print(json.dumps([vars(extension) for extension in ext_modules], default=str))
setuptools.setup = note
runpy.run_path("setup.py", run_name="__main__")
"""


class Architecture(NamedTuple):
    debian: str
    triplet: str
    emulator: str
    wheel_tag: str

    def tool(self, name):
        return need_program(f"{self.triplet}-{name}", f"crossbuild-essential-{self.debian}")


AARCH64 = Architecture("arm64", "aarch64-linux-gnu", "qemu-aarch64", "aarch64")
ARMHF = Architecture("armhf", "arm-linux-gnueabihf", "qemu-arm", "armv7l")


def cached(name, fill):
    """Kept from run to run. `fill` is also given a folder for what it needs only meanwhile."""

    def fill_with_scratch(folder):
        with tempfile.TemporaryDirectory() as scratch:
            fill(folder, Path(scratch))

    return made_once(name, fill_with_scratch, within=CACHE)


def sysroot(architecture):
    def fill(folder, _):
        need_program("apt-get", "apt")
        run(ROOT / "packaging/unpack-python", architecture.debian, folder)

    return cached(f"python-{architecture.debian}", fill)


def python_name(architecture):
    return (sysroot(architecture) / "usr/bin/python3").resolve().name


def emulated_python(architecture):
    root = sysroot(architecture)
    return [need_program(architecture.emulator, "qemu-user"), "-L", root, root / "usr/bin/python3"]


def python_headers(architecture):
    include = sysroot(architecture) / "usr/include"
    return ["-isystem", include / python_name(architecture), "-idirafter", include]


@functools.cache
def extensions():
    """As setup.py describes them, with their Cython translated."""
    return json.loads(
        run(sys.executable, "-c", _LIST_EXTENSIONS, cwd=built_tree()).splitlines()[-1]
    )


def cross_build(architecture, folder, flags):
    """A copy of the project in `folder`, with native modules for the architecture."""
    copy_translated(folder)
    modules = []
    for extension in extensions():
        modules.append(folder / (extension["name"].replace(".", "/") + ".so"))
        run(
            *(architecture.tool("gcc"), "-shared", "-fPIC", "-DNDEBUG", "-fwrapv", "-Wall"),
            *python_headers(architecture),
            *(f"-I{place}" for place in extension["include_dirs"]),
            *(f"-D{name}={value or 1}" for name, value in extension["define_macros"]),
            *(*extension["extra_compile_args"], *flags, *extension["sources"]),
            *(*extension["extra_link_args"], *(f"-l{name}" for name in extension["libraries"])),
            *("-o", modules[-1]),
            cwd=folder,
        )
    return modules


def packages_for_tests(architecture):
    """What the core's tests import, in the versions that this environment has."""
    names = ["pytest", "pytest-timeout", "hypothesis", "mido", "msgspec"]
    *wheels, msgspec = pins = [f"{name}=={metadata.version(name)}" for name in names]
    version = python_name(architecture).removeprefix("python")
    pip = [sys.executable, "-m", "pip", "-q"]

    def fill(folder, source):
        run(
            *(*pip, "install", "--target", folder, "--only-binary", ":all:"),
            *("--python-version", version, "--platform", f"manylinux2014_{architecture.wheel_tag}"),
            *(pins if architecture is AARCH64 else wheels),
        )
        if architecture is not AARCH64:  # msgspec has no 32-bit wheel
            run(*pip, "download", "--no-deps", "--no-binary", "msgspec", "-d", source, msgspec)
            run("tar", "-xf", *source.glob("msgspec-*.tar.gz"), cwd=source)
            (core,) = source.glob("msgspec-*/**/_core.c")
            shutil.copytree(core.parent, folder / "msgspec")
            compiler = [architecture.tool("gcc"), "-shared", "-fPIC", "-O1", "-DNDEBUG"]
            run(*compiler, *python_headers(architecture), core, "-o", folder / "msgspec/_core.so")

    key = zlib.crc32(" ".join([version, *pins]).encode())
    return cached(f"packages-{architecture.debian}-{key:08x}", fill)
