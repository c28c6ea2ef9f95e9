"""The command line as click describes it, for the man pages and the completions."""

import inspect
from typing import NamedTuple

import click


class Option(NamedTuple):
    flags: list[str]
    usage: str
    help: str
    takes_value: bool
    choices: list[str]


class Command(NamedTuple):
    name: str
    summary: str
    usage: str
    help: str
    options: list[Option]
    choices: list[str]  # of its arguments
    commands: list["Command"]


def describe(command: click.Command, name: str, parent: click.Context | None = None) -> Command:
    context = click.Context(command, parent, name, **command.context_settings)
    options: list[Option] = []
    choices: list[str] = []
    for parameter in command.get_params(context):
        if not isinstance(parameter, click.Option):
            choices += _choices(parameter)
        elif record := parameter.get_help_record(context):
            flags = [*parameter.opts, *parameter.secondary_opts]
            takes_value = not (parameter.is_flag or parameter.count)
            options.append(Option(flags, *record, takes_value, _choices(parameter)))
    commands = []
    if isinstance(command, click.Group):
        for word in command.list_commands(context):
            if inner := command.get_command(context, word):
                commands.append(describe(inner, word, context))
    return Command(
        name,
        summary=command.get_short_help_str(limit=200).removesuffix("."),
        usage=" ".join(command.collect_usage_pieces(context)),
        help=inspect.cleandoc(command.help or ""),
        options=options,
        choices=choices,
        commands=commands,
    )


def _choices(parameter: click.Parameter) -> list[str]:
    return [str(choice) for choice in getattr(parameter.type, "choices", ())]
