"""The command line. Each command is a module here, imported only when it is used."""

import codecs
import importlib
import io
import os
import sys

import click

from router import __version__
from router.errors import PLAIN_ERRORS, lacks_a_thread, reason, suggestion
from router.text import printable

COMMANDS = (
    *("run", "check", "process", "demo", "ports", "init", "doctor"),
    *("status", "monitor", "panic", "reload", "scene", "clock", "send", "play", "metrics"),
    *("decode", "profiles", "bench", "web"),
)


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            ctx.fail(f"no command {cmd_name!r}; {suggestion(cmd_name, COMMANDS)}")
        command: click.Command = importlib.import_module(f"router.cli.{cmd_name}").command
        return command


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="midi-router")
def cli() -> None:
    """Route MIDI between keyboards, DAWs and instruments, and never leave a note stuck.

    Start with `demo`, which needs no hardware, or with `init` and then `run`.
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # An ASCII locale only means that none was set: names still paste into a configuration.
            encoding = "utf-8" if codecs.lookup(stream.encoding).name == "ascii" else None
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        cli(prog_name="midi-router")
    except OSError as error:
        place = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        problem = place + reason(error)
    except PLAIN_ERRORS as error:
        problem = reason(error)
    except RuntimeError as error:
        if not lacks_a_thread(error):
            raise
        problem = "out of memory or threads"
    # Only here is the memory that the traceback held free again.
    print(f"midi-router: {printable(problem)}", file=sys.stderr)
    sys.exit(2)
