"""The bundle's native files: stripped, and tied to Debian's libraries."""

import re
from pathlib import Path

from deb.target import SITE, BuildError, Target, output

_ALSA = "libasound2t64 | libasound2"
# A wheel's own copy of a library has a hash in its name.
_COPY = re.compile(r"(lib\w+)-[0-9a-f]{8}\.so[.\d]*")
_SYSTEM_NAMES = {"libasound": "libasound.so.2", "libjack": "libjack.so.0"}
_OF_GLIBC = re.compile(r"ld-linux|lib(c|m|dl|rt|util|pthread)\.so")


def use_system_copies(stage: Path, target: Target) -> None:
    """Only the system's libjack is sure to match its server, and only that one gets fixes."""
    for path in list((stage / SITE).rglob("lib*.so*")):
        if copy := _COPY.fullmatch(path.name):
            if copy[1] not in _SYSTEM_NAMES:
                raise BuildError(f"a wheel holds {path.name}, whose licence is not known")
            path.unlink()
            up = "../" * (len(path.relative_to(stage / "usr/lib").parts) - 1)
            path.symlink_to(f"{up}{target.triplet}/{_SYSTEM_NAMES[copy[1]]}")


def _modules(stage: Path) -> list[Path]:
    return sorted(path for path in (stage / SITE).rglob("*.so") if not path.is_symlink())


def strip(stage: Path, target: Target) -> None:
    for module in _modules(stage):
        # patchelf gave it that path, and strip can break what patchelf has laid out.
        if "$ORIGIN" not in output("readelf", "--dynamic", module):
            options = ["--strip-unneeded", "--remove-section=.comment"]
            output(f"{target.triplet}-strip", *options, module)


def depends(stage: Path) -> list[str]:
    text = output("readelf", "--dynamic", "--version-info", *_modules(stage))
    glibc = max(map(int, re.findall(r"GLIBC_2\.(\d+)", text)))
    packages = {f"libc6 (>= 2.{glibc})", _ALSA}
    for library in set(re.findall(r"\(NEEDED\).*\[(.+)\]", text)):
        # JACK is only suggested: nothing loads it until a jack port is configured.
        if not _OF_GLIBC.match(library) and not library.startswith(tuple(_SYSTEM_NAMES)):
            packages.add(output("dpkg-query", "--search", f"*/lib/*/{library}").partition(":")[0])
    return sorted(packages)
