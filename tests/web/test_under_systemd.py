"""The page's units, as `systemd/install --web` sets them up."""

import os
import sys

import pytest

from tests.packaging import builds
from tests.service.test_install_script import install
from tests.support.command import ROOT
from tests.support.needs import need

pytestmark = [pytest.mark.slow, pytest.mark.timeout(2400)]


LENDING_PYTHON = """#!/bin/sh -e
[ "$1 $2" = "-m venv" ] || exit 0
ready=$(dirname "$0")/ready
cp -a "$ready/bin" "$ready/pyvenv.cfg" "$3"
sed -i "1s|.*|#!$3/bin/python|" "$3/bin/midi-router"
mkdir "$3/lib"
mount --bind "$ready/lib" "$3/lib"
"""


def lending_python(folder, python):
    """Its `venv` gives one that has the wheel already, as pip takes minutes under emulation.

    tests/service runs the script's own build there.
    """
    builds.run(python, "-m", "venv", "--without-pip", folder / "ready")
    own = folder / "ready/bin/python"
    builds.pip(own, "install", builds.wheel(python), env=builds.offline(python))
    (next(folder.glob("ready/lib/*/site-packages")) / "pip.py").touch()
    (folder / "python").write_text(LENDING_PYTHON)
    (folder / "python").chmod(0o755)
    return folder / "python"


def test_the_installed_page_works_in_its_sandbox_on_a_real_sound_stack(tmp_path):
    need(os.path.exists("/lib/systemd/systemd"), "systemd (Debian package systemd)")
    need(os.geteuid() == 0, "root, for the guest to read and write everywhere")
    python = os.path.realpath("/usr/bin/python3")
    settings = {"PYTHON": lending_python(tmp_path, python), "WHEEL": builds.wheel(python)}
    settings |= {"TMPDIR": "/run", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    tests = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-p", "pytest_timeout"]
    output = builds.run(
        *(ROOT / "tests/with-alsa", ROOT / "tests/service/with-systemd", "env", "-C", ROOT),
        *(f"{name}={value}" for name, value in settings.items()),
        *(*tests, "--tb=short", "--durations=5", "tests/web/in_guest.py"),
        env={"LIMIT": "1800"},
        nice=0,
    )
    print(output)
    assert "5 passed" in output


def test_the_users_page_is_kept_by_an_upgrade_and_goes_with_the_service(tmp_path):
    python = builds.find_python("3.11")
    variables = builds.offline(python) | {"PYTHON": python, "PIP_COMPILE": "0"}
    units = tmp_path / ".config/systemd/user"
    for options in (["--web=127.0.0.1:7001"], []):
        result = install(tmp_path, *options, builds.wheel(python), **variables)
        assert result.returncode == 0, result.stderr
        assert (units / "default.target.wants/midi-router-web.service").exists()
        assert "=127.0.0.1:7001\n" in (units / "midi-router-web.service.d/listen.conf").read_text()
        assert "# outdated" not in (units / "midi-router-web.service").read_text()
        (units / "midi-router-web.service").write_text(
            "[Install]\nWantedBy=default.target\n# outdated"
        )
    assert install(tmp_path, "--uninstall").returncode == 0
    assert [path for path in units.rglob("*") if not path.is_dir()] == []
