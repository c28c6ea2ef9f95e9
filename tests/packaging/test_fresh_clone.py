"""`make run` and `make test` as a user with sudo, on a Debian that has only git and make."""

import re
import shutil

import pytest

from tests.packaging import builds
from tests.packaging.roots import Root

pytestmark = [pytest.mark.slow, pytest.mark.timeout(2200)]

# They need the engine, and one of the programs that `make test` installs.
SOME_TESTS = "tests/test_cookbook.py tests/service/test_units.py"


def clone_in(root):
    root.apt("update")
    root.apt("install --no-install-recommends git make sudo")
    root.run("useradd --create-home player; echo 'player ALL=NOPASSWD: ALL' >/etc/sudoers.d/player")
    shutil.copytree(builds.repository(), root / "/srv/origin")
    root.run("chown -R player /srv/origin; rm -r /var/lib/apt/lists/*")
    root.run("git clone /srv/origin clone", user="player")


def named_as_missing(said):
    return " ".join(re.findall(r"are missing: (.*)", said)).split()


def test_make_run_and_make_test_do_their_own_set_up(tmp_path):
    root = Root(tmp_path)
    clone_in(root)
    # Only to save time: the Cython is translated already, and the C is not optimised.
    shutil.copytree(builds.built_tree() / "build", root / "/home/player/clone/build")
    root.run("chown -R player /home/player")
    shutil.copy(
        builds.hasty_compiler("/usr/bin/x86_64-linux-gnu-gcc")["CC"],
        root / "/usr/local/bin/x86_64-linux-gnu-gcc",
    )

    def make(words):
        return root.run(f"make -C clone {words}", user="player", CI="true")

    said = make("run")
    assert "all notes off" in said.lower()
    assert {"gcc", "python3-venv"} <= set(named_as_missing(said)) <= root.packages()
    assert not {"libasound2-dev", "libjack-jackd2-dev", "g++"} & root.packages()

    said = make(f'test WORKERS=0 TESTS="{SOME_TESTS}"')
    assert "jackd2" in named_as_missing(said)
    assert "gcc" not in named_as_missing(said)
    assert re.search(r"\b[1-9]\d* passed", said)
    assert "skipped" not in said

    assert named_as_missing(make("test WORKERS=0 TESTS=tests/test_text.py")) == []
    assert root.run("git -C clone status --porcelain", user="player") == ""
    shutil.rmtree(tmp_path)
