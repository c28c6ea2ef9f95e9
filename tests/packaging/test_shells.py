"""The package's man pages and completions, read by man and typed at real shells."""

import importlib
import os
import pty
import select
import subprocess

import pytest

from router.cli import cli
from tests.support.command import ROOT
from tests.support.needs import need_program

pytestmark = pytest.mark.slow

START = {
    "bash": ["--norc", "--noprofile"],
    "zsh": ["--no-rcs"],
    "fish": ["--no-config"],
}
LOAD = {
    "bash": "source .completions/_midi-router",
    "zsh": "fpath=($PWD/.completions $fpath); autoload compinit; compinit -uD; bindkey -e",
    "fish": "source .completions/_midi-router",
}
TYPED = {
    "mon": "monitor",
    "--vers": "--version",
    "run --prio": "run --priority",
    "run my-": "run my-setup.toml",
    "clock tem": "clock tempo",
    "monitor --record my-": "monitor --record my-setup.toml",
    "monitor --direction bo": "monitor --direction both",
}


@pytest.fixture
def deb(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "packaging")
    for name in ("commands", "completions", "manual"):
        importlib.import_module(f"deb.{name}")
    return importlib.import_module("deb")


@pytest.mark.parametrize("shell", START)
def test_tab_completes_commands_options_choices_and_files(deb, tmp_path, shell):
    program = need_program(shell)
    script = getattr(deb.completions, shell)(deb.commands.describe(cli, "midi-router"))
    (tmp_path / ".completions").mkdir()
    (tmp_path / ".completions/_midi-router").write_text(script)
    (tmp_path / "my-setup.toml").touch()
    stand_in = tmp_path / ".completions/midi-router"
    stand_in.write_text('#!/bin/sh\necho "$*" >>.ran\n')
    stand_in.chmod(0o755)
    keys, terminal = pty.openpty()
    variables = {"HOME": str(tmp_path), "TERM": "dumb", "PATH": f"{stand_in.parent}:/usr/bin:/bin"}
    streams = dict.fromkeys(["stdin", "stdout", "stderr"], terminal)
    command = ["setsid", "--ctty", program, *START[shell], "-i"]
    with subprocess.Popen(command, cwd=tmp_path, env=variables, **streams) as process:
        lines = [LOAD[shell], *(f"midi-router {words}\t" for words in TYPED), "exit"]
        os.write(keys, "".join(f"{line}\n" for line in lines).encode())
        screen = b""
        while process.poll() is None:
            if select.select([keys], [], [], 0.05)[0]:
                screen += os.read(keys, 4096)
    os.close(keys)
    os.close(terminal)
    ran = [line.rstrip("=") for line in (tmp_path / ".ran").read_text().splitlines()]
    assert ran == list(TYPED.values()), screen


def test_each_man_page_shows_its_commands_help_without_a_warning(deb, tmp_path):
    program = deb.commands.describe(cli, "midi-router")
    pages = deb.manual.man_pages(program, "1.0", "2020-01-01")
    for command, (name, page) in zip([program, *program.commands], pages, strict=True):
        (tmp_path / name).write_text(page)
        man = [need_program("man", "man-db"), "--warnings", "--local-file", tmp_path / name]
        variables = {"PATH": "/usr/bin:/bin", "LC_ALL": "C.UTF-8", "MANWIDTH": "80"}
        result = subprocess.run(man, env=variables, capture_output=True, text=True, check=True)
        assert result.stderr == "", name
        shown = "".join(result.stdout.split())
        for text in [command.help, *(option.usage + option.help for option in command.options)]:
            assert "".join(text.replace("`", "").replace("\b", "").split()) in shown
