"""Distributions of the working tree, each built once a run, and a cache for what is fetched."""

import functools
import os
import shutil
import subprocess
import sys
import time
import tomllib
import zlib
from pathlib import Path

from tests.support.command import ROOT
from tests.support.needs import need, need_program
from tests.support.shared import made_once

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "midi-router-tests"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def run(*command, cwd=None, env=None, nice=10):
    """The output of a command that must succeed. It cannot import from the checkout.

    It gives way to the tests beside it, some of which have peers that will not wait.
    """
    variables = {**os.environ, **(env or {})}
    if "PYTHONPATH" not in (env or {}):
        variables.pop("PYTHONPATH", None)
    result = subprocess.run(
        list(map(str, ["nice", "-n", nice, *command])),
        cwd=cwd or made_once("elsewhere", lambda _: None),
        env=variables,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    )
    assert result.returncode == 0, f"{result.args} failed:\n{result.stdout[-12000:]}"
    return result.stdout


@functools.cache
def find_python(version):
    """A real interpreter: a pyenv shim may be on PATH for a version that it will not run."""
    candidates = [f"/usr/bin/python{version}", shutil.which(f"python{version}")]
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    candidates += sorted(pyenv.glob(f"versions/{version}.*/bin/python"))
    probe = "import sys, ensurepip; print(sys.executable)"
    for candidate in candidates:
        if candidate and os.path.exists(candidate):
            result = subprocess.run([candidate, "-c", probe], capture_output=True, text=True)
            if result.returncode == 0:
                return result.stdout.strip()
    return need(None, f"Python {version} with venv, on PATH or in pyenv")


def pip(python, *arguments, env=None):
    """This environment's pip, working for another interpreter."""
    return run(sys.executable, "-m", "pip", "--python", python, "-q", *arguments, env=env)


def repository():
    """What a fresh clone would hold if the working tree were committed."""
    need_program("git")
    need((ROOT / ".git").exists(), "a git checkout")

    def fill(folder):
        names = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
        for name in names.split("\0"):
            if (ROOT / name).is_file():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(ROOT / name, folder / name)
        author = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
        for step in (["init"], ["add", "."], [*author, "commit", "-m", "Snapshot"]):
            run("git", *step, cwd=folder, env={"GIT_CONFIG_GLOBAL": os.devnull})

    return made_once("repository", fill)


def built_tree():
    """A copy in which the sdist has been made, so its Cython is translated. Only to be read."""

    def fill(folder):
        shutil.copytree(repository(), folder, dirs_exist_ok=True)
        run(sys.executable, "-m", "build", "--sdist", "--no-isolation", cwd=folder, nice=0)
        # Or a Cython that pip installs later would take the C for older than its own headers.
        tomorrow = time.time() + 24 * 3600
        for source in folder.glob("build/cython/**/*.c"):
            os.utime(source, (tomorrow, tomorrow))

    return made_once("tree", fill)


def copy_translated(folder):
    """The project, in a folder where a build has only the C left to compile."""
    ignored = shutil.ignore_patterns(".git", "dist")
    return shutil.copytree(built_tree(), folder, ignore=ignored, dirs_exist_ok=True)


def sdist():
    (path,) = (built_tree() / "dist").glob("*.tar.gz")
    return path


def _made_for(python, name, fill):
    return made_once(f"{name}-{zlib.crc32(os.path.realpath(python).encode()):08x}", fill)


def dependency_wheels(python):
    """All that building and running need, so that installs can do without an index."""
    wanted = [*PROJECT["project"]["dependencies"], *PROJECT["build-system"]["requires"], "wheel"]
    return _made_for(python, "wheels", lambda to: pip(python, "wheel", "--wheel-dir", to, *wanted))


def offline(python):
    return {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(dependency_wheels(python))}


def wheel(python):
    def fill(folder):
        tree = copy_translated(folder / "tree")
        pip(python, "wheel", "--no-deps", "--wheel-dir", folder, tree, env=offline(python))

    (path,) = _made_for(python, "wheel", fill).glob("*.whl")
    return path


def hasty_compiler(compiler="cc"):
    """For builds that show a way to install. The wheels are built as users get them."""

    def fill(folder):
        (folder / "cc").write_text(f'#!/bin/sh\nexec {compiler} "$@" -O0 -g0\n')
        (folder / "cc").chmod(0o755)

    return {"CC": str(made_once(f"unoptimised-{Path(compiler).name}", fill) / "cc")}
