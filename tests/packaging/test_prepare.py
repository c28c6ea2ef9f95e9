"""packaging/prepare, with a PATH that holds stand-ins for sudo and apt-get."""

import shutil
import subprocess

import pytest

from tests.support.command import ROOT

TOOLS = ["jackd", "pipewire", "pw-jack", "systemd-analyze"]


@pytest.fixture
def host(tmp_path):
    class Host:
        def add(self, name, script=""):
            (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
            (tmp_path / name).chmod(0o755)

        def remove(self, name):
            (tmp_path / name).unlink()

        def prepare(self, *words, **variables):
            result = subprocess.run(
                [ROOT / "packaging/prepare", *words],
                env={"PATH": str(tmp_path), **variables},
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
            )
            return result.returncode, result.stdout.splitlines()

    for name in ("bash", "env", "grep"):
        (tmp_path / name).symlink_to(shutil.which(name))
    host = Host()
    host.add("id", "echo 1000")
    host.add("sudo", 'echo sudo >&2; exec "$@"')
    host.add("apt-get", 'echo "apt-get $*" >&2')
    host.add("dpkg", "echo amd64")
    for name in TOOLS:
        host.add(name)
    return host


def test_with_nothing_missing_it_is_silent(host):
    assert host.prepare("test") == (0, [])


def test_it_names_what_is_missing_and_then_installs_only_that(host):
    host.remove("jackd")
    status, said = host.prepare("test")
    assert (status, said[0]) == (0, "These Debian packages are missing: jackd2")
    assert said[-2] == "sudo"
    assert said[-1].endswith(" install --yes --no-install-recommends --no-remove jackd2")


def test_root_needs_no_sudo(host):
    host.remove("jackd")
    host.add("id", "echo 0")
    _, said = host.prepare("test")
    assert "sudo" not in " ".join(said)
    assert said[-1].endswith(" jackd2")


def test_it_can_be_told_to_install_nothing(host):
    host.remove("jackd")
    said = ["These Debian packages are missing: jackd2", "Going on without them."]
    assert host.prepare("test", APT="no") == (0, said)


def test_without_sudo_a_build_stops_with_the_command_but_tests_go_on(host):
    host.remove("sudo")
    host.remove("jackd")
    status, said = host.prepare("cross", "arm64")
    assert status == 1
    assert said[1].endswith("apt-get install gcc-aarch64-linux-gnu libc6-dev-arm64-cross")
    assert host.prepare("test")[0] == 0


def test_an_architecture_without_wheels_is_not_cross_built(host):
    status, said = host.prepare("cross", "armhf")
    assert status == 2
    assert "on such a machine" in said[0]


@pytest.mark.parametrize(
    ("pip", "wants_compiler"),
    [("true", False), ("false", False), ('case "$*" in *rtmidi*) exit 1 ;; esac', True)],
    ids=["wheels", "offline", "no wheel"],
)
def test_only_a_missing_wheel_calls_for_more_than_the_engine_needs(
    host, tmp_path, pip, wants_compiler
):
    host.add("make")
    host.add("python", pip)
    (tmp_path / "list").write_text("click>=8\npython-rtmidi>=1.5\n")
    status, said = host.prepare("sources", "python", tmp_path / "list", APT="no")
    assert (status, "g++" in " ".join(said)) == (0, wants_compiler)
