import re
import sys

import pytest

from router.control.address import SYSTEM_SOCKET
from router.web.state import SYSTEM_STATE
from tests.service.test_install_script import install
from tests.service.test_units import analyze
from tests.support.command import ROOT

SYSTEM_UNIT = ROOT / "systemd/midi-router-web.service"
USER_UNIT = ROOT / "systemd/user/midi-router-web.service"


@pytest.mark.parametrize(("unit", "scope"), [(SYSTEM_UNIT, "--system"), (USER_UNIT, "--user")])
def test_a_unit_verifies_without_a_remark(tmp_path, unit, scope):
    copy = tmp_path / unit.name
    copy.write_text(re.sub(r"(?m)^ExecStart=\S+", f"ExecStart={sys.executable}", unit.read_text()))
    own = {"HOME": str(tmp_path), "XDG_RUNTIME_DIR": str(tmp_path)}
    result = analyze(scope, "verify", "--recursive-errors=no", copy, env=own)
    assert (result.returncode, unit.name in result.stderr) == (0, False), result.stderr


def test_the_system_unit_stays_hardened_and_is_where_the_commands_look():
    result = analyze("security", "--offline=true", "--threshold=18", SYSTEM_UNIT)
    assert result.returncode == 0, result.stdout
    assert f"MIDI_ROUTER_SOCKET={SYSTEM_SOCKET}\n" in SYSTEM_UNIT.read_text()
    assert f" --state {SYSTEM_STATE}\n" in SYSTEM_UNIT.read_text()


@pytest.mark.parametrize("address", ["", "6434", "0.0.0.0:80", "a:70000", "a:6434\nUser=root"])
def test_a_bad_address_installs_nothing(tmp_path, address):
    result = install(tmp_path, f"--web={address}")
    assert (result.returncode, "ADDR:PORT" in result.stderr) == (2, True)
    assert list(tmp_path.iterdir()) == []
