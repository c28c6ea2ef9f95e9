"""Completions for three shells. They are tables, since click's own would start Python at each Tab.

Where a word has no list of choices, file names are offered.
"""

import re
from shlex import quote

from deb.commands import Command, Option
from deb.target import NAME

_BASH = """\
_midi_router() {
  local word=${COMP_WORDS[COMP_CWORD]} command= words=
  ((COMP_CWORD > 1)) && command=${COMP_WORDS[1]}
  local before=${COMP_WORDS[COMP_CWORD - 1]}
  [[ $word != = ]] || word=
  [[ $before != = ]] || before=${COMP_WORDS[COMP_CWORD - 2]}
  case "$command $before $word" in
%s
  esac
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}
complete -o default -F _midi_router %s
"""
_ZSH = """\
#compdef %s
if ((CURRENT == 2)) && [[ $PREFIX != -* ]]; then
  local -a known=(%s)
  _describe command known
  return
fi
local command=
if ((CURRENT > 2)); then command=$words[2]; shift words; ((CURRENT--)); fi
case $command in
%s
esac
"""


def _named(program: Command) -> list[tuple[str, Command]]:
    return [("", program), *((command.name, command) for command in program.commands)]


def _first_sentence(option: Option) -> str:
    return re.split(r"\.(?: |$)|(?:^|  )\[", option.help)[0]


def bash(program: Command) -> str:
    cases: list[tuple[str, list[str]]] = []
    for name, command in _named(program):
        for option in command.options:
            if option.takes_value:
                cases += [(f'"{name} {flag} "*', option.choices) for flag in option.flags]
        flags = [flag for option in command.options for flag in option.flags]
        cases.append((f'"{name} "*" -"*', flags))
        if words := [*command.choices, *(inner.name for inner in command.commands)]:
            cases.append((f'"{name} "*', words))
    lines = [f"    {pattern}) words={quote(' '.join(words))} ;;" for pattern, words in cases]
    return _BASH % ("\n".join(lines), NAME)


def zsh(program: Command) -> str:
    def action(choices: list[str]) -> str:
        return f"({' '.join(choices)})" if choices else "_files"

    cases = []
    for name, command in _named(program):
        specs = [f"*:argument:{action(command.choices)}"]
        for option in command.options:
            words = re.sub(r"[][\\:]", r"\\\g<0>", _first_sentence(option))
            rest = (
                f"=[{words}]:value:{action(option.choices)}" if option.takes_value else f"[{words}]"
            )
            specs += [f"*{flag}{rest}" for flag in option.flags]
        cases.append(f"  {quote(name)}) _arguments {' '.join(map(quote, specs))} ;;")
    known = " ".join(quote(f"{inner.name}:{inner.summary}") for inner in program.commands)
    return _ZSH % (NAME, known, "\n".join(cases))


def fish(program: Command) -> str:
    def rule(condition: str, *words: str) -> str:
        return f"complete -c {NAME} -n {quote(condition)} {' '.join(map(quote, words))}\n"

    def only(choices: list[str]) -> list[str]:
        return ["-f", "-a", " ".join(choices)] if choices else []

    first = "__fish_use_subcommand"
    rules = [rule(first, *only([inner.name]), "-d", inner.summary) for inner in program.commands]
    for name, command in _named(program):
        inside = f"contains -- {name} (commandline -opc)[2]" if name else first
        if command.choices:
            rules.append(rule(inside, *only(command.choices)))
        for option in command.options:
            flags = [f"-l{flag[2:]}" if flag[1] == "-" else f"-s{flag[1]}" for flag in option.flags]
            value = ["-r", *only(option.choices)] if option.takes_value else []
            rules.append(rule(inside, *flags, *value, "-d", _first_sentence(option)))
    return "".join(rules)
