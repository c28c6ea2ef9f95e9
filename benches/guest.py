"""Runs a row in the guest of tests/with-alsa, whose clock counts instructions."""

import platform
import shutil
import sys
from collections.abc import Iterator, Sequence

import msgspec

from benches.findings import CannotRun, Finding, WrongOutput
from benches.tools import HERE, c_relay, install_peers, run_tool
from router.errors import UserError

SECONDS = 0.3  # for each contender and workload

_MARK = "findings: "


def run_beside(peers: Sequence[str], measure: str, module: str, *words: str) -> Iterator[Finding]:
    """The module gets the words, then the peers that are there. It must call `tell_host`."""
    if platform.machine() != "x86_64" or not shutil.which("qemu-system-x86_64"):
        raise CannotRun("needs QEMU on x86-64; `sudo tests/with-alsa --prepare` installs it")
    c_relay()
    installed, missing = find_peers(peers, measure, emulated=True)
    yield from missing
    yield from _run_in_guest(module, [*words, *installed])


def find_peers(
    peers: Sequence[str], measure: str, emulated: bool
) -> tuple[list[str], list[Finding]]:
    """Those that are installed, and a finding for each of the others."""
    missing = install_peers()
    return [name for name in peers if name not in missing], [
        Finding(measure=f"{measure}, against {name}", figures=why, emulated=emulated)
        for name, why in missing.items()
        if name in peers
    ]


def _run_in_guest(module: str, arguments: Sequence[str]) -> Iterator[Finding]:
    command = [str(HERE.parent / "tests" / "with-alsa"), sys.executable, "-m", module, *arguments]
    try:
        output = run_tool(command, "the ALSA guest", ICOUNT="1")
    except CannotRun as problem:  # QEMU is there, so this is a crash or a hang
        raise WrongOutput(str(problem).removeprefix("needs ")) from None
    for line in output.splitlines():
        if line.startswith(_MARK):
            yield msgspec.json.decode(line.removeprefix(_MARK), type=Finding)


def tell_host(measure: str, findings: Iterator[Finding]) -> None:
    try:
        for finding in findings:
            _tell(finding)
    except (WrongOutput, UserError) as problem:
        _tell(Finding(measure=measure, figures=str(problem), failed=True, emulated=True))


def _tell(finding: Finding) -> None:
    print(_MARK + msgspec.json.encode(finding).decode(), flush=True)
