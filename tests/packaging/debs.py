"""The Debian packages of the working tree, each made once a run by `make deb`."""

import os
import re
import shutil

from tests.packaging import builds, foreign
from tests.packaging.roots import release
from tests.support.needs import need_program
from tests.support.shared import made_once

OBSOLETE = "/usr/lib/midi-router/obsolete"

# Packing and unpacking with xz would take longer than all the rest.
_QUICK = {"DPKG_DEB_COMPRESSOR_TYPE": "gzip", "DPKG_DEB_COMPRESSOR_LEVEL": "1"}


def _tree():
    def fill(folder):
        need_program("dpkg-deb", "dpkg")
        builds.copy_translated(folder)
        builds.run("make", f"build/deb-{release()}/tools.done", "APT=no", cwd=folder)

    return made_once("deb-tree", fill)


def _made(architecture, *arguments, **variables):
    def fill(folder):
        words = [f"ARCH={architecture}", "APT=no", *arguments]
        said = builds.run("make", "deb", *words, cwd=_tree(), env=_QUICK | variables)
        shutil.move(_tree() / re.search(r"sudo apt install (\./dist/\S+\.deb)", said)[1], folder)

    (path,) = made_once(f"deb-{architecture}", fill).iterdir()
    return path


def amd64():
    return _made("amd64", f"WHEEL={builds.wheel(os.path.realpath('/usr/bin/python3'))}")


def arm64():
    """Unoptimised, to save a minute: test_arm.py runs the optimised engine."""
    unpacked = _tree() / f"build/deb-{release()}/python-arm64"
    if not unpacked.exists():
        unpacked.symlink_to(foreign.sysroot(foreign.AARCH64))
    compiler = builds.hasty_compiler(foreign.AARCH64.tool("gcc"))
    return _made("arm64", **compiler)


def earlier():
    """The amd64 package with a lower version, and a file that the later one lacks."""

    def fill(folder):
        tree = folder / "tree"
        builds.run("dpkg-deb", "--raw-extract", amd64(), tree)
        control = tree / "DEBIAN/control"
        control.write_text(re.sub("(?m)^Version: .*", "Version: 0.0.1", control.read_text()))
        (tree / OBSOLETE.lstrip("/")).touch()
        builds.run("dpkg-deb", "--build", tree, folder / "earlier.deb", env=_QUICK)
        shutil.rmtree(tree)

    return made_once("deb-earlier", fill) / "earlier.deb"
