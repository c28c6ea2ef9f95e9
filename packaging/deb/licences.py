"""The licences of what is bundled, and the copyright file that lists them."""

import re
from collections.abc import Iterator
from importlib.metadata import PackageMetadata, PathDistribution
from pathlib import Path

from deb.target import DOCS, HERE, NAME, SITE, BuildError, write

_LICENCE = re.compile(r"licen[cs]e|copying|notice|authors", re.IGNORECASE)
_PREFACE = f"""\
Copyright in {NAME} is with its authors. It states no licence.

The package bundles the Python distributions below, in /{SITE}.
The copyright notices and licence texts of each are in
/{DOCS}/licenses, in the folder of its name.
The Apache licence and the LGPL are also in /usr/share/common-licenses.

"""


def write_licences(stage: Path) -> None:
    rows = []
    for folder in sorted((stage / SITE).glob("*.dist-info"), key=lambda path: path.name.lower()):
        metadata = PathDistribution(folder).metadata
        name = re.sub(r"[-_.]+", "-", metadata["Name"]).lower()
        if name == NAME:
            continue
        # notices/ has the texts that wheels leave out, from the same projects' source archives.
        texts = dict([*_texts(folder), *_texts(HERE / "notices" / name)])
        if not texts:
            raise BuildError(f"{name} has no licence text: put it in {HERE}/notices/{name}")
        for place, text in texts.items():
            write(stage / DOCS / "licenses" / name / place, text)
        rows.append(f"{name} {metadata['Version']}: {_short_name(metadata)}\n")
    write(stage / DOCS / "copyright", _PREFACE + "".join(rows))


def _texts(folder: Path) -> Iterator[tuple[str, bytes]]:
    for path in filter(Path.is_file, folder.rglob("*")):
        if _LICENCE.search(place := str(path.relative_to(folder))):
            yield place.removeprefix("licenses/"), path.read_bytes()


def _short_name(metadata: PackageMetadata) -> str:
    if expression := metadata.get_all("License-Expression"):
        return str(expression[0])
    classes = [line for line in metadata.get_all("Classifier") or [] if line.startswith("License")]
    stated = [line for line in metadata.get_all("License") or [] if "\n" not in line]
    return ", ".join([line.rpartition(" :: ")[2] for line in classes] or stated) or "see its text"
