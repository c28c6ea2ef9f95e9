import contextlib
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import click

from router.cli.options import socket_option
from router.control.client import Client, NoDaemon
from router.errors import UserError
from router.text import printable

if TYPE_CHECKING:
    from router.tools.playing import Cue, Score


@click.command("play")
@click.argument("path", metavar="FILE")
@click.argument("port")
@socket_option
@click.option("--config", metavar="FILE", help="Where to look PORT up when no daemon runs.")
def command(path: str, port: str, socket_path: str | None, config: str | None) -> None:
    """Play the MIDI file FILE to PORT, in time.

    PORT is named as for `send`, with or without a running daemon. However the command ends, its
    notes and pedals are released. `panic` stops it too.
    """
    from router.tools.playing import perform

    score = _read(path)
    seconds = score.length_us / 1e6
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, _leave)
    with _reaching(port, socket_path, config) as cue:
        cue([])  # a port that is not there is said first
        _tell(f"Playing {path} ({_minutes(seconds)}) to {port}; Ctrl-C stops it.")
        with _progress(seconds) as show:
            perform(score, cue, show, threading.Event())


def _leave(number: int, _frame: object) -> None:
    raise SystemExit(128 + number)


def _tell(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)


def _read(path: str) -> "Score":
    from router.files.midi_input import open_midi
    from router.files.progress import Progress
    from router.files.song import Song
    from router.tools.playing import Score

    with Progress() as progress:
        song = open_midi(path, progress)
        if not isinstance(song, Song):
            raise UserError(f"{path}: not a MIDI file, so it has no times; `send` takes a dump")
        score = Score(song, progress.stage("Reading", song.size))
    for words, count in score.remarks.items():
        _tell(f"midi-router: {words.format(count)}")
    if not score.messages:
        raise UserError(f"{path}: the song has nothing to play")
    return score


@contextlib.contextmanager
def _reaching(name: str, socket_path: str | None, config_path: str | None) -> Iterator["Cue"]:
    from router.tools.naming import DaemonPorts

    try:
        client = Client(socket_path)
    except NoDaemon:
        from router.tools.playing_alone import cue_alone
        from router.tools.sending import port_to_open

        with cue_alone(port_to_open(name, config_path)[0]) as cue:
            yield cue
    else:
        with client:
            port = DaemonPorts(client).named(name, ("output",))[0]
            yield lambda events: client.ask("play", port=port, events=events)


def _minutes(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(round(seconds), 60))


@contextlib.contextmanager
def _progress(total: float) -> Iterator[Callable[[float], None]]:
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress

    columns = BarColumn(), f"{{task.description}} / {_minutes(total)}"
    with Progress(*columns, console=Console(stderr=True), refresh_per_second=4) as progress:
        task = progress.add_task(_minutes(0), total=total)
        yield lambda done: progress.update(task, completed=done, description=_minutes(done))
