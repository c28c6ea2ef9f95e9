"""The Debian package, in roots that have nothing else. tests/service tries it under systemd."""

import re
import shutil

import pytest

from router.cli import COMMANDS
from tests.packaging import builds, debs, foreign
from tests.packaging.roots import Root
from tests.support.command import ROOT
from tests.support.needs import need_program

pytestmark = [pytest.mark.slow, pytest.mark.timeout(2000)]

CONFIG = "/etc/midi-router/config.toml"
TAKE = "/var/lib/midi-router/recordings/take.mid"
WANTED = "/etc/systemd/system/multi-user.target.wants"
OF_BUNDLING = {
    "package-installs-python-pycache-dir",
    "unstripped-binary-or-object",
    "unusual-interpreter",
}
# Without libjack, which is only suggested.
LOAD_NATIVE_FILES = """
cd /usr/lib/midi-router/lib/*/site-packages
/usr/lib/midi-router/bin/python -c '
import ctypes, glob, platform
print(platform.machine(), *(ctypes.CDLL(f"./{name}")._name
      for name in glob.glob("**/*.so", recursive=True) if not name.startswith("rtmidi/")))'
"""


@pytest.fixture
def root(tmp_path):
    yield Root(tmp_path)
    shutil.rmtree(tmp_path)


def assert_works(root, machine):
    assert not {"gcc", "python3-pip", "python3-venv", "libjack-jackd2-0"} & root.packages()
    root.run("useradd --create-home player")
    shown = root.run("midi-router demo", user="player").lower()
    assert "note on" in shown
    assert "all notes off" in shown
    loaded = root.run(LOAD_NATIVE_FILES)
    assert loaded.startswith(f"{machine} ")
    for extension in foreign.extensions():
        assert f"./{extension['name'].replace('.', '/')}." in loaded


def leftovers(root):
    found = root.run("find / -xdev -iname '*midi?router*' -not -path '/srv/*'")
    return set(found.split())


def test_install_demo_upgrade_remove_and_purge(root):
    root.apt("update")
    root.apt(f"install --no-install-recommends {root.bring(debs.earlier())}")
    assert_works(root, "x86_64")
    assert "To DAW" in root.run(f"midi-router check {CONFIG}")
    assert [path.name for path in (root / WANTED).glob("midi*")] == ["midi-router.service"]
    assert root.run("dpkg --verify midi-router") == ""  # so the bytecode was up to date

    mine = 'ports.mine.virtual = "Mine"\n'
    (root / CONFIG).write_text(mine)
    root.run(f"runuser -u midi-router -- sh -c 'echo played >{TAKE}'")
    (root / WANTED / "midi-router.service").unlink()
    package = root.bring(debs.amd64())
    assert "1 upgraded" in root.apt(f"install {package}")
    assert not (root / debs.OBSOLETE).exists()
    assert (root / CONFIG).read_text() == mine
    assert list((root / WANTED).glob("midi*")) == []

    (root / CONFIG).write_text("portz = 1\n")
    said = root.run("dpkg-reconfigure midi-router")
    assert "did you mean 'ports'" in said
    assert "the service is left as it is" in said
    (root / CONFIG).write_text(mine)

    script = root.bring(ROOT / "systemd/install")
    assert "the Debian package has the system service" in root.run(f"! {script} --uninstall")

    root.run(f"ln -s /usr/lib/systemd/system/midi-router{{,-web}}.service {WANTED}")
    root.apt("remove midi-router")
    assert not (root / "/usr/lib/midi-router").exists()
    assert (root / CONFIG).read_text() == mine

    assert "recordings are kept" in root.apt("purge midi-router")
    assert leftovers(root) == {"/var/lib/midi-router"}
    assert (root / TAKE).read_text() == "played\n"


def test_the_arm64_package_installs_and_runs_the_demo(root):
    """Python and its libraries are arm64's too. apt and dpkg are not, which spares minutes."""
    package = root.bring(debs.arm64())
    with root.running_arm64():
        root.run("dpkg --add-architecture arm64")
        root.apt("update")
        root.apt(f"install --no-install-recommends {package} systemd-standalone-sysusers:arm64")
        assert_works(root, "aarch64")


def test_lintian_finds_only_what_bundling_explains():
    said = builds.run(need_program("lintian"), "--fail-on=none", "--show-overrides", debs.amd64())
    excused = set(re.findall(r"(?m)^O: midi-router: (\S+)", said))
    assert set() < excused <= OF_BUNDLING
    assert re.findall(r"(?m)^E: .*", said) == []
    print(*re.findall(r"(?m)^W: .*", said), sep="\n")


def test_it_holds_every_licence_and_man_page_and_no_trace_of_the_builder(tmp_path):
    builds.run("dpkg-deb", "--extract", debs.amd64(), tmp_path)
    bundled = {
        path.name.split("-")[0].replace("_", "-").lower()
        for path in tmp_path.glob("usr/lib/midi-router/lib/*/site-packages/*.dist-info")
    }
    wanted = {re.match(r"[\w-]+", line)[0] for line in builds.PROJECT["project"]["dependencies"]}
    docs = tmp_path / "usr/share/doc/midi-router"
    assert wanted < bundled - {"midi-router"} == {path.name for path in docs.glob("licenses/*")}
    assert all(f"\n{name} " in (docs / "copyright").read_text() for name in wanted)
    pages = {path.name for path in tmp_path.glob("usr/share/man/man1/*")}
    assert pages == {"midi-router.1.gz", *(f"midi-router-{name}.1.gz" for name in COMMANDS)}
    units = [path.read_text() for path in tmp_path.glob("usr/lib/systemd/*/*.service")]
    assert ["\nExecStart=/usr/bin/midi-router " in unit for unit in units] == [True] * 4
    assert not any("/current/" in unit for unit in units)
    builder = str(debs.amd64().parents[1]).encode()
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert [path for path in files if builder in path.read_bytes()] == []
    shutil.rmtree(tmp_path)
