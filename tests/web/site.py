"""A real `midi-router web` beside a real daemon, and a plain HTTP client for it."""

import asyncio
import contextlib
import http.client
import json
import os
import re
import signal
import subprocess
from pathlib import Path
from typing import NamedTuple

import aiohttp

from router.ports.alsa.devices import Device
from router.tools.first_config import first_config
from tests.support.command import COMMAND, environment, midi_router
from tests.support.waiting import PATIENCE, wait_until

PLAIN = """\
# The piano.
[ports.piano]
raw = { in = "keys", out = "sound" }
profile = "p-105"

# It plays itself.
[[routes]]
from = "piano"
to = "piano" # and nothing else
"""
RECORDER = '[ports.takes]\nrecord = { folder = "takes" }\n'


def first_configuration():
    """What `init` writes for a piano, with FIFOs where the sequencer's ports would be."""
    text = first_config([Device((20, 0), "Digital Piano", "Digital Piano MIDI 1", hardware=True)])
    text = re.sub(
        r"(?m)^alsa = .*(\nexclusive = .*)?", 'raw = { in = "keys", out = "sound" }', text
    )
    return text.replace('virtual = "To DAW"', 'raw = { out = "daw" }')


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def error(self):
        return self.json.get("error", "")


class Caller:
    """Asks as the page does, once it has signed in."""

    def __init__(self, link):
        self.link, self.cookie = link, None
        self.url, self.key = link.split("/#key=")
        self.port = int(self.url.rpartition(":")[2]) if self.url.count(":") > 1 else None

    def request(self, *arguments, **headers):
        """Waits out the limits on rates, which a quick machine reaches."""

        def served():
            reply = self.request_once(*arguments, **headers)
            return reply.status != 429 and reply

        return wait_until(served)

    def request_once(self, method, path, body=None, **headers):
        """A header that is None is left out."""
        usual = {"Origin": self.url if method != "GET" else None, "Cookie": self.cookie}
        given = usual | {name.replace("_", "-"): value for name, value in headers.items()}
        data = json.dumps(body).encode() if isinstance(body, dict) else body
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=3 * PATIENCE)
        with contextlib.closing(connection):
            connection.request(method, path, data, {k: v for k, v in given.items() if v})
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read())

    def get(self, path, **headers):
        return self.request("GET", path, **headers)

    def post(self, name, /, **body):
        return self.request("POST", f"/api/{name}", body)

    def sign_in(self):
        self.cookie = self.post("sign-in", key=self.key).headers["Set-Cookie"].partition(";")[0]
        return self

    def setup(self):
        return self.get("/api/setup").json

    def save(self, text):
        return self.post("text", revision=self.setup()["revision"], text=text)

    def change(self, edit):
        setup = self.setup()
        edit(setup["document"])
        return self.post(
            "document", revision=setup["revision"], document=setup["document"], label="A change"
        )

    @contextlib.asynccontextmanager
    async def live(self, **headers):
        given = {"Origin": self.url, "Cookie": self.cookie} | headers
        async with (
            aiohttp.ClientSession(headers={k: v for k, v in given.items() if v}) as session,
            session.ws_connect(f"http://127.0.0.1:{self.port}/api/live") as socket,
        ):
            yield socket


async def frame(socket, kind, fits=lambda content: True, patience=PATIENCE):
    """The content of the next frame of this kind that fits."""
    async with asyncio.timeout(patience):
        while True:
            name, content = await socket.receive_json()
            if name == kind and fits(content):
                return content


class Site(Caller):
    def __init__(self, daemon):
        self.daemon, self.process, self.port = daemon, None, 0
        self.state = daemon.folder / "state"
        self._said = daemon.folder / "web-said"

    def start(self, *arguments, **variables):
        """On the port and with the cookie that it had before, if it has run."""
        own = {
            k: v for k, v in environment().items() if k not in ("JOURNAL_STREAM", "NOTIFY_SOCKET")
        }
        options = ["--socket", self.daemon.socket, "--state", self.state]
        with self._said.open("wb") as said:
            self.process = subprocess.Popen(
                [*COMMAND, "web", *options, "--listen", f"127.0.0.1:{self.port}", *arguments],
                env=own | variables,
                stdout=said,
                stderr=said,
            )
        wait_until(lambda: "://" in self.said or self.process.poll(), lambda: self.said)
        assert self.process.poll() is None, self.said
        if link := re.search(r"\S+#key=\S+", self.said):
            cookie, port = getattr(self, "cookie", None), self.port
            super().__init__(link[0])
            self.cookie, self.port = cookie, self.port or port
        return self

    @property
    def said(self):
        return self._said.read_text()

    def cli(self, *arguments):
        return midi_router("web", "--state", self.state, *arguments)

    def resident_megabytes(self):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split("VmRSS:")[1].split()[0]) * 1024 / 1e6

    def descriptors(self):
        return len(os.listdir(f"/proc/{self.process.pid}/fd"))

    def stop(self):
        try:
            if self.process and self.process.poll() is None:
                self.process.send_signal(signal.SIGTERM)
                assert self.process.wait(PATIENCE) == 0, self.said
                assert "Traceback" not in self.said, self.said
        finally:
            if self.process:
                self.process.kill()


def sites(make_daemon):
    """The body of a fixture that starts a daemon with FIFOs, and a site for it."""
    with contextlib.ExitStack() as stack:

        def make(config=PLAIN, **variables):
            daemon = make_daemon()
            site = Site(daemon)
            site.keys, site.sound, site.daw = map(daemon.fifo, ["keys", "sound", "daw"])
            daemon.start(config, env=variables)
            stack.callback(site.stop)
            return site.start().sign_in()

        yield make
