"""The package's version, its control files and the archive itself."""

import gzip
import hashlib
import os
import platform
import sys
import time
from email.utils import formatdate
from pathlib import Path

from deb import libraries
from deb.target import CHECKOUT, DOCS, HERE, HOME, NAME, BuildError, Target, output, write
from router import __version__

_SCRIPTS = ("postinst", "prerm", "postrm")


def source_time() -> int:
    """That of the last commit, unless the files are newer than it."""
    if given := os.environ.get("SOURCE_DATE_EPOCH"):
        return int(given)
    try:
        if not output("git", "status", "--porcelain", "--untracked-files=no", cwd=CHECKOUT):
            return int(output("git", "log", "-1", "--format=%ct", cwd=CHECKOUT))
    except (BuildError, FileNotFoundError):
        pass  # not a clone
    return int(time.time())


def version(seconds: int) -> str:
    """It grows with each commit and each release of Debian, so that apt sees an upgrade."""
    system = platform.freedesktop_os_release()
    release = f"+deb{system['VERSION_ID']}" if "VERSION_ID" in system else "+testing"
    return f"{__version__}+{time.strftime('%Y%m%d.%H%M%S', time.gmtime(seconds))}{release}"


def _maintainer() -> str:
    name = os.environ.get("DEBFULLNAME") or f"{NAME} local build"
    return f"{name} <{os.environ.get('DEBEMAIL') or f'{NAME}@packages.invalid'}>"


def pack(stage: Path, target: Target, seconds: int, package: Path) -> None:
    changelog = (
        f"{NAME} ({version(seconds)}) local; urgency=medium\n\n  * Built with `make deb`.\n\n"
        f" -- {_maintainer()}  {formatdate(seconds).replace('-0000', '+0000')}\n"
    )
    write(stage / DOCS / "changelog.gz", gzip.compress(changelog.encode(), mtime=0))
    files = sorted(path for path in stage.rglob("*") if path.is_file() and not path.is_symlink())
    sums = [f"{hashlib.md5(f.read_bytes()).hexdigest()}  {f.relative_to(stage)}\n" for f in files]
    write(stage / "DEBIAN/md5sums", "".join(sums))
    minor = sys.version_info.minor
    python = [f"python3 (>= 3.{minor}~)", f"python3 (<< 3.{minor + 1}~)"]
    fields = {
        "version": version(seconds),
        "architecture": target.architecture,
        "maintainer": _maintainer(),
        "size": sum(path.stat().st_size // 1024 + 1 for path in files),
        "depends": ", ".join([*python, *libraries.depends(stage)]),
    }
    write(stage / "DEBIAN/control", (HERE / "debian/control").read_text().format_map(fields))
    preamble = (HERE / "debian/preamble").read_text()
    for name in _SCRIPTS:
        write(stage / "DEBIAN" / name, f"{preamble}\n{(HERE / 'debian' / name).read_text()}")
    _settle_modes(stage)
    variables = {**os.environ, "SOURCE_DATE_EPOCH": str(seconds)}
    output("dpkg-deb", "--root-owner-group", "--build", stage, package, env=variables)


def _settle_modes(stage: Path) -> None:
    """Whatever the umask and the wheels made of them."""
    programs = {stage / HOME / "bin" / NAME, *(stage / "DEBIAN" / name for name in _SCRIPTS)}
    for path in [stage, *stage.rglob("*")]:
        if not path.is_symlink():
            path.chmod(0o755 if path.is_dir() or path in programs else 0o644)
