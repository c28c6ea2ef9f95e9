"""`make bench`: every speed target, measured in one run."""

import signal
import sys
import time
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import click
import msgspec

from benches import report
from benches.findings import CannotRun, Finding, Options, WrongOutput
from benches.rows import (
    alsa,
    clock,
    cores,
    fifo,
    files,
    jack,
    mapping,
    memory,
    network,
    process,
    usb,
    web,
)
from benches.tools import OUTPUT
from router import __version__
from router.bench.display import machine_line
from router.bench.results import this_machine, to_json
from router.errors import UserError

ROWS = {
    "usb": usb.emulated,
    "alsa": alsa.emulated,
    "mapping": mapping.emulated,
    "rhythm": jack.rhythm,
    "jack-live": jack.live,
    "jack": jack.through,
    "alsa-native": alsa.native,
    "fifo": fifo.quiet,
    "four-ports": fifo.four_ports,
    "cores": cores.across,
    "load": fifo.loaded,
    "jitter": fifo.jitter,
    "codec": memory.codec,
    "scale-memory": memory.scale,
    "scale-fifo": fifo.scale,
    "resident": process.resident,
    "start": process.start,
    "idle": process.idle,
    "songs": files.songs,
    "clock-drift": clock.drift,
    "clock-jitter": clock.jitter,
    "rtp": network.rtp,
    "rtp-jitter": network.rtp_jitter,
    "web": web.page,
}
_QUICK = Options(effort=0.06)


def _findings(name: str, options: Options) -> Iterator[Finding]:
    try:
        yield from ROWS[name](options)
    except (CannotRun, WrongOutput, UserError, AssertionError) as problem:
        yield Finding(
            measure=(ROWS[name].__doc__ or name).removesuffix("."),
            figures=str(problem),
            failed=not isinstance(problem, CannotRun),
            emulated=name in ("usb", "alsa", "mapping"),
        )


@click.command(epilog="\b\n" + "\n".join(f"{name:<13}{row.__doc__}" for name, row in ROWS.items()))
@click.argument("names", nargs=-1, type=click.Choice(list(ROWS)), metavar="[ROW]...")
@click.option("--quick", is_flag=True, help="Just see that the rows work; too short to quote.")
@click.option("--output", type=click.Path(file_okay=False, path_type=Path), default=OUTPUT)
def main(names: tuple[str, ...], quick: bool, output: Path) -> None:
    """Measure these rows, or all. A missed target is a result; wrong output is a failure."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    machine, date = this_machine(), datetime.now(UTC)
    captions = [f"midi-router {__version__}, {date:%Y-%m-%d}: {machine_line(machine)}."]
    captions += ["A quick run: the native figures are too short to quote."] * quick
    print(*captions, sep="\n")
    rows: dict[str, list[Finding]] = {name: [] for name in names or ROWS}
    started = time.monotonic()
    for name, found in rows.items():
        print(f"{name}: {ROWS[name].__doc__}", flush=True)
        for finding in _findings(name, _QUICK if quick else Options()):
            found.append(finding)
            print(report.line(finding), flush=True)

    findings = [finding for found in rows.values() for finding in found]
    judged = {
        name: [msgspec.to_builtins(finding) | {"verdict": finding.verdict} for finding in found]
        for name, found in rows.items()
    }
    header = {"version": __version__, "date": date, "quick": quick, "machine": machine}
    files = {
        "json": to_json(header | {"rows": judged}),
        "md": "\n".join([*report.markdown(findings, captions), ""]).encode(),
        "short.md": "\n".join([*report.short_table(findings), ""]).encode(),
        "svg": report.plot(findings, captions),
    }
    verdicts = Counter(finding.verdict for finding in findings if finding.verdict)
    summary = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.items())
    print(f"{summary or 'No targets'}, in {time.monotonic() - started:.0f} s")
    output.mkdir(parents=True, exist_ok=True)
    for suffix, data in files.items():
        if data:
            # A partial run does not replace the results of a whole one.
            path = output / f"{'partial' if names or quick else 'results'}.{suffix}"
            path.write_bytes(data)
            print(f"Wrote {path}")
    sys.exit("FAILED" in verdicts)


if __name__ == "__main__":
    main(prog_name="python -m benches")
