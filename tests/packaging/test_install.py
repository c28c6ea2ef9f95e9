"""The ways to install, outside the checkout, on the oldest and newest Python of Debian."""

import tarfile
import zipfile
from pathlib import Path

import pytest

from tests.packaging import builds
from tests.packaging.builds import find_python, pip, run

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1800)]


def tracked(pattern):
    root = builds.repository()
    return {str(path.relative_to(root)) for path in root.glob(pattern) if path.is_file()}


def test_the_sdist_has_every_source():
    with tarfile.open(builds.sdist()) as archive:
        names = {name.partition("/")[2] for name in archive.getnames()}
    assert "ext/_engine.pyx" in names
    assert (tracked("ext/**/*") | tracked("router/**/*")) - names == set()


def test_the_wheel_has_the_package_with_its_profiles_and_types_and_nothing_else():
    with zipfile.ZipFile(builds.wheel(find_python("3.11"))) as archive:
        names = {name for name in archive.namelist() if ".dist-info/" not in name}
    native = {name for name in names if name.endswith(".so")}
    assert {"router/py.typed", "router/_engine.pyi", "router/yamaha/profiles/p-105.toml"} <= names
    assert names - native == tracked("router/**/*")
    assert {name.partition(".")[0] + ".pyi" for name in native} == tracked("router/**/*.pyi")


@pytest.mark.parametrize(
    ("version", "source"), [("3.11", "wheel"), ("3.11", "git"), ("3.13", "sdist")]
)
def test_an_installed_router_runs_the_demo(tmp_path, version, source):
    python = find_python(version)
    requirement = {
        "wheel": lambda: builds.wheel(python),
        "sdist": builds.sdist,
        "git": lambda: f"git+{builds.repository().as_uri()}",
    }[source]()
    run(python, "-m", "venv", "--without-pip", tmp_path)
    variables = builds.offline(python) | builds.hasty_compiler()
    inside = tmp_path / "bin/python"
    pip(inside, "install", "--no-compile", "--no-cache-dir", requirement, env=variables)

    engine = Path(run(inside, "-c", "import router._engine as e; print(e.__file__)").strip())
    assert engine.is_relative_to(tmp_path / f"lib/python{version}")
    shown = run(tmp_path / "bin/midi-router", "demo").lower()
    assert "note on" in shown
    assert "all notes off" in shown
    assert "p-105" in run(tmp_path / "bin/midi-router", "profiles")
