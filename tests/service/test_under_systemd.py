"""Boots the ALSA guest, and in it systemd, for in_guest.py and package_in_guest.py."""

import os
import sys

import pytest

from tests.packaging import builds, debs
from tests.support.command import ROOT
from tests.support.needs import need, need_program

pytestmark = [pytest.mark.slow, pytest.mark.timeout(3000)]


def test_the_installed_services_work_on_a_real_sound_stack():
    need_program("jackd", "jackd2")
    run_under_systemd("tests/service/in_guest.py")


def test_the_debian_package_works_on_a_real_sound_stack():
    packages = {"PACKAGE": debs.amd64(), "EARLIER_PACKAGE": debs.earlier()}
    run_under_systemd("tests/service/package_in_guest.py", **packages)


def run_under_systemd(tests, **settings):
    need(os.path.exists("/lib/systemd/systemd"), "systemd (Debian package systemd)")
    need(os.geteuid() == 0, "root, for the guest to read and write everywhere")
    python = os.path.realpath("/usr/bin/python3")
    settings |= {**builds.offline(python), "WHEEL": builds.wheel(python), "TMPDIR": "/run"}
    settings["PIP_COMPILE"] = "0"  # under emulation, compiling every module takes minutes
    settings["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    # Not from the checkout, which the guest then sees through its cache.
    output = builds.run(
        *(ROOT / "tests/with-alsa", ROOT / "tests/service/with-systemd", "env", "-C", ROOT),
        *(f"{name}={value}" for name, value in settings.items()),
        *(sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "--tb=short"),
        *("-p", "pytest_timeout", "--durations=12", tests),
        env={"LIMIT": "2400"},
        nice=0,
    )
    print(output)
    assert " passed" in output
    assert "failed" not in output
