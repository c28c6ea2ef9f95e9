"""Starts what is to be measured, each in a process of its own, and joins the probe to it."""

import contextlib
import os
import select
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from router.bench.link import Link, SequencerEnds, open_streams
from router.bench.measure import Subject, passes_a_note
from router.bench.rules import UNCHANGED, Rule
from router.bench.scheduling import set_priority
from router.daemon.notify import unsupervised_environment
from router.errors import UserError
from router.text import toml_string

FLOOR_COMMAND = (sys.executable, "-m", "router.bench.floor")

_numbers = count(1)


class Program(NamedTuple):
    name: str
    process: subprocess.Popen[bytes]
    stem: Path  # of its log and, for the daemon, its configuration and socket
    patience_s: float

    @property
    def socket(self) -> str:
        return f"{self.stem}.sock"

    @property
    def threads(self) -> list[int]:
        return [int(name) for name in os.listdir(f"/proc/{self.process.pid}/task")]

    def wait_for(self, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + self.patience_s
        while not condition():
            if self.process.poll() is not None or time.monotonic() > deadline:
                log = self.stem.with_suffix(".log").read_text(errors="replace").strip()
                raise UserError(f"{self.name} did not start: {log[-300:] or 'no answer'}")
            time.sleep(0.02)

    def connect(self, connect: Callable[[str], None], port: str) -> None:
        """Once the program has made that port."""

        def succeeds() -> bool:
            with contextlib.suppress(UserError):
                connect(port)
                return True
            time.sleep(0.1)
            return False

        self.wait_for(succeeds)


def route(source: str, destination: str, keys: str = "", name: str = "") -> str:
    """Configuration for two ports, given as their keys, and a route between them."""
    return (
        f"[ports.keys{name}]\n{source}\n[ports.synth{name}]\n{destination}\n"
        f'[[routes]]\nfrom = "keys{name}"\nto = "synth{name}"\n{keys}\n'
    )


def raw(side: str, path: str) -> str:
    return f"raw = {{ {side} = {toml_string(path)} }}"


class Rig(contextlib.ExitStack):
    """Everything on one rig has the same priority. Leaving it stops them all."""

    patience_s = 60.0  # for a start on a small computer, with nothing cached

    def __init__(self, alsa: bool = False, priority: int = 0) -> None:
        super().__init__()
        self.alsa, self.priority = alsa, priority
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="mr-bench-")))
        self.programs: dict[str, Program] = {}

    def new_name(self) -> str:
        """Unique on this host, and never the start of another."""
        return f"bench-{os.getpid()}-{next(_numbers):05}"

    def fifo(self) -> str:
        """In a folder of its own: one subject's watch on a folder could slow the others."""
        path = self.folder / self.new_name() / "fifo"
        path.parent.mkdir()
        os.mkfifo(path)
        return str(path)

    def start(
        self, name: str, command: Sequence[str], stem: Path | None = None, **variables: str
    ) -> Program:
        stem = stem or self.folder / self.new_name()
        with stem.with_suffix(".log").open("wb") as log:
            process = subprocess.Popen(
                command,
                cwd=Path(__file__).parents[2],  # this very package, wherever it is installed
                env=unsupervised_environment() | variables,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=log,
            )
        self.callback(_stop, process)
        self.programs[name] = Program(name, process, stem, self.patience_s)
        return self.programs[name]

    def start_daemon(self, name: str, config: str, *more_options: str) -> Program:
        """Returns the moment that it is ready."""
        stem = self.folder / self.new_name()
        stem.with_suffix(".toml").write_text(config, encoding="utf-8")
        options = ["--socket", f"{stem}.sock", "--priority", str(self.priority), *more_options]
        command = [sys.executable, "-m", "router", "run", f"{stem}.toml", *options]
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as notices:
            notices.bind(f"\0{stem.name}")
            daemon = self.start(name, command, stem, NOTIFY_SOCKET=f"@{stem.name}")
            daemon.wait_for(lambda: select.select([notices], [], [], 2)[0])
        return daemon

    def router(self, name: str, rule: Rule, more_config: str = "", *options: str) -> Subject:
        if not self.alsa:
            source, sink = self.fifo(), self.fifo()
            config = route(raw("in", source), raw("out", sink), rule.route_keys)
            daemon = self.start_daemon(name, config + more_config, *options)
            return self.subject(daemon, open_streams(self, source, sink), rule)
        ports = self.new_name()
        config = route(f'virtual = "{ports}:in"', f'virtual = "{ports}:out"', rule.route_keys)
        daemon = self.start_daemon(name, config + more_config, *options)
        return self.subject(daemon, self._join(daemon, ports), rule)

    def relay(self, name: str, command: Sequence[str], rule: Rule = UNCHANGED) -> Subject:
        """The command is given two FIFOs, or the name for a client with ports `in` and `out`."""
        arguments = [self.new_name()] if self.alsa else [self.fifo(), self.fifo()]
        program = self.start(name, [*command, *arguments])
        if self.alsa:
            link = self._join(program, arguments[0])
        else:
            link = open_streams(self, arguments[0], arguments[1])
        subject = self.subject(program, link, rule)
        self.prioritise(program)
        return subject

    def prioritise(self, program: Program) -> None:
        """For a program with no option for it, once its threads are running."""
        for thread in program.threads:
            set_priority(self.priority, thread)

    def subject(self, program: Program, link: Link, rule: Rule) -> Subject:
        link.priority = self.priority
        subject = Subject(program.name, link, rule)
        program.wait_for(lambda: passes_a_note(subject))
        return subject

    def _join(self, program: Program, client: str) -> Link:
        ends = SequencerEnds(self)
        program.connect(ends.listen_to, f"{client}:out")
        program.connect(ends.send_to, f"{client}:in")
        return ends.link()


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    try:
        process.wait(10)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
