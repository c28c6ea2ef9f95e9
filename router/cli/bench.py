import math
import os
import signal
import sys

import click

from router.bench.workloads import WORKLOADS
from router.cli.options import say
from router.errors import UserError

_SOFTWARE_SPEED = 4.0
_DEFAULT = click.core.ParameterSource.DEFAULT


def _finite(_context: click.Context, _option: click.Parameter, value: float | None) -> float | None:
    if value is not None and math.isnan(value):  # which passes any range
        raise click.BadParameter("give a number")
    return value


@click.command("bench")
@click.argument("ports", nargs=-1, metavar="[SEND RECEIVE]")
@click.option(
    "--workload",
    "workloads",
    multiple=True,
    type=click.Choice(list(WORKLOADS), case_sensitive=False),
    help="Only this workload. Repeatable.",
)
@click.option(
    "--seconds",
    type=click.FloatRange(0.05, 600),
    callback=_finite,
    default=1.5,
    show_default=True,
    help="How long each workload plays through each subject.",
)
@click.option(
    "--speed",
    type=click.FloatRange(0.1, 8),
    callback=_finite,
    help="How densely to play; 1 fits a DIN cable.  [default: 1 between ports, else 4]",
)
@click.option(
    "--priority",
    type=click.IntRange(0, 99),
    default=70,
    show_default=True,
    help="SCHED_FIFO priority, where it is allowed; 0 is normal scheduling.",
)
@click.option(
    "--wait",
    type=click.FloatRange(0.05, 10),
    callback=_finite,
    default=1.0,
    show_default=True,
    help="Seconds after which a message counts as lost.",
)
@click.option(
    "--baud",
    type=click.IntRange(50, 12_000_000),
    default=31250,
    show_default=True,
    help="The speed of serial ports.",
)
@click.option(
    "--jack", is_flag=True, help="SEND and RECEIVE are JACK ports, even if ALSA has them."
)
@click.option("--json", "as_json", is_flag=True, help="Print the run as one JSON object.")
@click.option("--save", metavar="FILE", help="Also write that JSON to a file.")
@click.option("--plot", metavar="FILE.svg", help="Also draw latency by percentile.")
@click.option("--compare", nargs=2, metavar="BEFORE AFTER", help="Compare two saved runs instead.")
def command(
    ports: tuple[str, ...],
    workloads: tuple[str, ...],
    seconds: float,
    speed: float | None,
    priority: int,
    wait: float,
    baud: int,
    jack: bool,
    as_json: bool,
    save: str | None,
    plot: str | None,
    compare: tuple[str, str] | None,
) -> None:
    """Measure latency, loss, reordering and clock jitter.

    With no ports, it starts this router and measures it beside the floor: a relay that does
    nothing. With two, it plays soft notes into SEND and times their return from RECEIVE, whatever
    is between. Both are ALSA or JACK names, or both are paths of devices or FIFOs.

    \b
      midi-router bench --save today.json --plot today.svg
      midi-router bench "UM-ONE" "UM-ONE"
      midi-router bench /dev/ttyAMA0 /dev/ttyAMA0 --workload clock
      midi-router bench --compare yesterday.json today.json
    """
    if plot is not None and not plot.lower().endswith(".svg"):
        raise UserError(f"{plot}: a plot's name must end in .svg")
    for path in (save, plot):
        if path is not None:
            _check_writable(path)
    if compare:
        _compare(*compare, plot)
        return
    if len(ports) not in (0, 2) or (jack and not ports):
        raise UserError("give two ports, where to send and where to listen, or none")

    from router.bench.display import machine_line, run_lines, settings_line
    from router.bench.plot import plot_results
    from router.bench.results import to_json
    from router.bench.session import Plan, run_bench
    from router.files.atomic import write_whole

    for number in (signal.SIGTERM, signal.SIGHUP):  # to lift the keys and stop the subjects
        signal.signal(number, lambda number, _: sys.exit(128 + number))
    names = list(dict.fromkeys(workloads or WORKLOADS))
    speed = speed or (1.0 if ports else _SOFTWARE_SPEED)
    run = run_bench(Plan(ports, names, seconds, speed, priority, wait, baud, jack))
    if save:
        write_whole(save, to_json(run))
    if plot:
        captions = [settings_line(run), machine_line(run.machine)]
        write_whole(plot, plot_results([(r.subject, r) for r in run.results], captions))
    for line in to_json(run).decode().splitlines() if as_json else run_lines(run):
        say(line)


def _check_writable(path: str) -> None:
    """Before the run, so that a typing slip does not waste it."""
    if not path or os.path.isdir(path):
        raise UserError(f"{path!r}: cannot write: give a file's name")
    place = path if os.path.exists(path) else os.path.dirname(path) or "."
    if not os.access(place, os.W_OK):
        problem = "no permission" if os.path.exists(place) else "there is no such folder"
        raise UserError(f"{path}: cannot write: {problem}")


def _compare(before_path: str, after_path: str, plot: str | None) -> None:
    from router.bench.display import comparison_lines, settings_line, shared_results
    from router.bench.plot import plot_results
    from router.bench.results import load_run
    from router.files.atomic import write_whole

    context = click.get_current_context()
    given = {name for name in context.params if context.get_parameter_source(name) != _DEFAULT}
    if context.params["ports"] or given - {"compare", "plot", "ports"}:
        raise UserError("--compare reads two saved runs, and takes only --plot beside them")
    before, after = load_run(before_path), load_run(after_path)
    pairs = shared_results(before, after)
    if not pairs:
        raise UserError(f"{before_path} and {after_path} have no workload in common")
    if plot:
        curves = [
            (f"{result.subject} {label}", result)
            for pair in pairs
            for label, result in zip(("before", "after"), pair, strict=True)
        ]
        captions = [f"before: {settings_line(before)}", f"after: {settings_line(after)}"]
        write_whole(plot, plot_results(curves, captions))
    for line in comparison_lines(before, after):
        say(line)
