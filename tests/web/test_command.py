"""`midi-router web`: where it listens, and what becomes of its secret."""

import asyncio
import contextlib
import os
import re
import stat
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

from router.cli.web import command
from router.errors import UserError
from router.web.address import is_own_host, reachable_urls, read_listen, read_url
from router.web.state import State
from tests.support.command import COMMAND, environment
from tests.support.waiting import PATIENCE
from tests.web.site import Caller, frame

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("web command")]


def listening_addresses(pid):
    links = set()
    for descriptor in Path(f"/proc/{pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            links.add(os.readlink(descriptor))
    tables = [path.read_text() for path in Path(f"/proc/{pid}/net").glob("tcp*")]
    rows = [line.split() for table in tables for line in table.splitlines()]
    return [r[1].split(":")[0] for r in rows if r[3] == "0A" and f"socket:[{r[9]}]" in links]


def test_it_listens_on_loopback_unless_told_and_the_daemon_not_at_all(site):
    assert {option.name: option.default for option in command.params}["listen"] == "127.0.0.1:6434"
    assert listening_addresses(site.process.pid) == ["0100007F"]
    assert listening_addresses(site.daemon.process.pid) == []


def test_the_secret_is_private_lasts_and_stays_out_of_a_services_log(make_site):
    site = make_site()
    modes = [stat.S_IMODE(path.stat().st_mode) for path in (site.state, site.state / "secret")]
    assert modes == [0o700, 0o600]
    site.stop()
    site.start(JOURNAL_STREAM="1:2")
    assert site.get("/api/setup").status == 200
    assert "web --link" in site.said
    assert site.key not in site.said


def test_renewing_signs_everyone_out_at_once(make_site):
    site = make_site()

    async def renew():
        async with site.live() as page, asyncio.timeout(PATIENCE):
            await frame(page, "status")
            said = site.cli("--renew").out
            async for _ in page:
                pass
            return said

    link = re.search(r"http\S+", asyncio.run(renew()))[0]
    assert link.startswith(f"{site.url}/#key=")
    assert site.get("/api/setup").status == site.post("sign-in", key=site.key).status == 401
    assert Caller(link).sign_in().get("/api/setup").status == 200
    (site.state / "secret").write_text("")
    assert site.post("sign-in", key="").status == 401


def test_a_terminal_gets_a_qr_code_and_a_pipe_only_the_link(site):
    assert site.link in site.said
    assert "\N{FULL BLOCK}" not in site.said
    terminal, its_end = os.openpty()
    arguments = [*COMMAND, "web", "--link", "--state", site.state]
    with subprocess.Popen(arguments, stdout=its_end, env=environment()):
        os.close(its_end)
        shown = b""
        with contextlib.suppress(OSError), open(terminal, "rb", buffering=0) as screen:
            while data := screen.read(4096):
                shown += data
    rows = re.findall(r"\x1b\[97;40m(.*)\x1b\[0m", shown.decode())
    # Each row of text is two of the code. Light is ink, so a finder's dark frame is blank.
    assert len(rows) == (len(rows[0]) + 1) // 2
    assert rows[1].startswith("██ ▄▄▄▄▄ █")
    assert site.link in shown.decode()


def test_behind_a_tls_proxy_its_name_is_taken_and_the_cookie_is_secure(make_site):
    site = make_site()
    site.stop()
    site.start("--url", "HTTPS://Piano.example:443/")
    assert site.link.startswith("https://piano.example/#key=")
    reply = site.request("POST", "/api/sign-in", {"key": site.key}, Host="piano.example")
    assert "Secure" in reply.headers["Set-Cookie"].split("; ")


def test_a_port_in_use_and_a_missing_state_are_named(site, tmp_path):
    result = site.cli("--listen", f"127.0.0.1:{site.port}")
    assert (result.returncode, "already in use" in result.err.lower()) == (2, True)
    result = site.cli("--link", "--state", tmp_path)
    assert (result.returncode, "no page has run" in result.err) == (2, True)


@pytest.mark.parametrize("text", ["6434", "0.0.0.0", ":6434", "a:65536", "::1:80", "a b:1"])
def test_a_bad_address_is_refused(text):
    with pytest.raises(UserError, match="ADDR:PORT"):
        read_listen(text)


@pytest.mark.parametrize("text", ["piano.example", "ftp://piano", "https://piano/path", "https://"])
def test_a_bad_url_is_refused(text):
    with pytest.raises(UserError, match="--url"):
        read_url(text)


def test_on_every_address_the_link_is_one_that_a_phone_can_reach(monkeypatch):
    ips = [SimpleNamespace(ip=ip) for ip in ("127.0.0.1", ("fe80::1", 0, 2), "192.0.2.7")]
    monkeypatch.setattr("ifaddr.get_adapters", lambda: [SimpleNamespace(ips=ips)])
    monkeypatch.setattr("socket.gethostname", lambda: "Piano")
    urls = reachable_urls("http://0.0.0.0:6434")
    assert urls == ["http://192.0.2.7:6434", "http://piano.local:6434"]
    assert all(is_own_host(url.removeprefix("http://"), "192.0.2.7", ()) for url in urls)


@pytest.mark.skipif(os.geteuid() != 0, reason="only root acts for another user")
def test_root_renews_as_the_folders_owner(daemon):
    folder, precious = daemon.folder / "state", daemon.folder / "precious"
    daemon.folder.chmod(0o755)
    folder.mkdir()
    os.chown(folder, 65534, 65534)
    State(folder).ensure_secret(renew=True)
    assert (folder / "secret").stat().st_uid == 65534
    precious.write_text("root's own")
    (folder / "secret").unlink()
    (folder / "secret").symlink_to(precious)
    with pytest.raises(UserError, match="cannot keep the secret"):
        State(folder).ensure_secret(renew=True)
    assert precious.read_text() == "root's own"
