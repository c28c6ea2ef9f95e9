"""One run of `midi-router bench`."""

import contextlib
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from rich.console import Console
from rich.progress import Progress

from router import __version__
from router.bench.jack_link import open_jack
from router.bench.link import Link, open_ports
from router.bench.measure import Subject, combined, measure, round_count, try_notes
from router.bench.results import FORMAT, Result, Run, Settings, summarise, this_machine
from router.bench.rig import FLOOR_COMMAND, Rig
from router.bench.rules import ON_ANY_CHANNEL, SPLIT
from router.bench.scheduling import allowed_priority, on_one_cpu
from router.bench.workloads import WORKLOADS
from router.errors import UserError
from router.ports.alsa.devices import is_path, sequencer_problem
from router.ports.jack.listing import list_ports

FLOOR, ROUTER, PORTS = "floor", "router", "ports"


class Plan(NamedTuple):
    ports: Sequence[str]  # none, or where to send and where to listen
    workloads: Sequence[str]
    seconds: float
    speed: float
    priority: int
    wait: float
    baud: int
    jack: bool = False


def run_bench(plan: Plan) -> Run:
    machine = this_machine()
    priority = allowed_priority(plan.priority)
    set_up = _between_ports if plan.ports else _router_and_floor
    with set_up(plan, priority) as (subjects, transport, cpu):
        results = list(_play(plan, subjects))
    settings = Settings(transport, priority, cpu, plan.seconds, plan.speed)
    date = datetime.now(UTC).isoformat(timespec="seconds")
    return Run(FORMAT, __version__, date, machine, settings, results)


_SetUp = Iterator[tuple[list[Subject], str, int | None]]


@contextlib.contextmanager
def _router_and_floor(plan: Plan, priority: int) -> _SetUp:
    alsa = not sequencer_problem()
    with on_one_cpu() as cpu, Rig(alsa, priority) as rig:
        subjects = [rig.relay(FLOOR, FLOOR_COMMAND), rig.router(ROUTER, SPLIT)]
        for subject in subjects:
            subject.link.patience_s = plan.wait
        yield subjects, "ALSA" if alsa else "FIFOs", cpu


@contextlib.contextmanager
def _between_ports(plan: Plan, priority: int) -> _SetUp:
    send, receive = plan.ports
    with contextlib.ExitStack() as stack:
        link = _open_link(stack, plan)
        link.priority, link.patience_s = priority, plan.wait
        stack.callback(link.silence)
        subject = Subject(PORTS, link, ON_ANY_CHANNEL)
        trial = try_notes(subject)
        if not trial.latency and trial.unexpected:
            raise UserError(
                f"what came from {receive} is not what went to {send}; "
                "keys and velocities must pass unchanged"
            )
        if not trial.latency:
            raise UserError(
                f"nothing sent to {send} came back from {receive} within {plan.wait:g} s; "
                "check the cable or route, and the order: first where to send, then where to listen"
            )
        yield [subject], f"{send} -> {receive}", None


def _open_link(stack: contextlib.ExitStack, plan: Plan) -> Link:
    """Names are ALSA's, unless only JACK has them."""
    send, receive = plan.ports
    if plan.jack:
        return open_jack(stack, send, receive)
    try:
        return open_ports(stack, send, receive, plan.baud)
    except UserError as on_alsa:
        if any(is_path(name) or not name.strip() for name in plan.ports) or not list_ports():
            raise
        try:
            return open_jack(stack, send, receive)
        except UserError as on_jack:
            raise UserError(f"{on_alsa}; and {on_jack}") from None


def _play(plan: Plan, subjects: list[Subject]) -> Iterator[Result]:
    console = Console(stderr=True)
    # Drawn between rounds only: a thread that draws would be part of what is measured.
    bar = Progress(
        console=console, auto_refresh=False, transient=True, disable=not console.is_terminal
    )
    total = len(plan.workloads) * len(subjects) * round_count(plan.seconds)
    with bar:
        task = bar.add_task("", total=total)
        for name in plan.workloads:
            bar.update(task, description=f"{name:<11}", refresh=True)
            rounds = measure(
                subjects,
                WORKLOADS[name].at_speed(plan.speed),
                plan.seconds,
                lambda: bar.update(task, advance=1, refresh=True),
            )
            for subject, tallies in rounds.items():
                yield summarise(subject, name, combined(tallies))
