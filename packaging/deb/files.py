"""What the package holds beside the program: units, documentation and completions."""

import gzip
import re
import time
from pathlib import Path

from deb import completions
from deb.commands import describe
from deb.manual import man_pages
from deb.target import CHECKOUT, DOCS, HERE, NAME, write
from router import __version__
from router.cli import cli

_PLACES = {
    "sysusers.conf": f"usr/lib/sysusers.d/{NAME}.conf",
    "modules-load.conf": f"usr/lib/modules-load.d/{NAME}.conf",
    "web.conf": f"usr/lib/systemd/system/{NAME}-web.service.d/package.conf",
    "lintian-overrides": f"usr/share/lintian/overrides/{NAME}",
}


def write_system_files(stage: Path) -> None:
    for name, place in _PLACES.items():
        write(stage / place, (HERE / "debian" / name).read_bytes())
    for folder, scope in (("systemd", "system"), ("systemd/user", "user")):
        for unit in (CHECKOUT / folder).glob("*.service"):
            # Its first paragraph is about systemd/install.
            text = unit.read_text(encoding="utf-8").partition("\n\n")[2]
            text = re.sub(rf"=\S+/current/bin/{NAME} ", f"=/usr/bin/{NAME} ", text)
            text = text.replace("[Unit]\n", f"[Unit]\nDocumentation=man:{NAME}(1)\n")
            write(stage / "usr/lib/systemd" / scope / unit.name, text)


def write_documentation(stage: Path, seconds: int) -> None:
    # In the checkout's layout, so that the links hold.
    for pattern in ("README.md", "docs/*.*", "config/**/*.*"):
        for path in CHECKOUT.glob(pattern):
            if path.is_file() and path.suffix != ".pyc":
                write(stage / DOCS / path.relative_to(CHECKOUT), path.read_bytes())
    program = describe(cli, NAME)
    date = time.strftime("%Y-%m-%d", time.gmtime(seconds))
    for name, page in man_pages(program, __version__, date):
        write(stage / f"usr/share/man/man1/{name}.gz", gzip.compress(page.encode(), mtime=0))
    write(stage / "usr/share/bash-completion/completions" / NAME, completions.bash(program))
    write(stage / f"usr/share/zsh/vendor-completions/_{NAME}", completions.zsh(program))
    write(stage / f"usr/share/fish/vendor_completions.d/{NAME}.fish", completions.fish(program))
