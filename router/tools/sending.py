"""The `send` command's work: through the daemon, or straight to a device when none runs."""

import asyncio
import contextlib
import logging
import os
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Sequence
from typing import NamedTuple

import uvloop
from msgspec.structs import replace

from router._engine import MAX_SYSEX_BYTES
from router.config.load import load_config, parse_config
from router.config.model import Config, PortConfig, Route
from router.config.section import look_up
from router.control.client import Client, NoDaemon
from router.daemon import actions
from router.daemon.logs import set_up_logging
from router.daemon.router import Router
from router.errors import UserError
from router.files.midi_input import SONG_SUFFIXES, read_midi, suffix
from router.midi.splitter import check_sendable, split_messages
from router.ports.alsa.devices import is_path
from router.tools.naming import DaemonPorts
from router.yamaha.model import Profile
from router.yamaha.words import encode_words

_BATCH_BYTES = 512  # live notes wait behind this much of a dump, or one message of it
_REQUEST_BYTES = 16384
_PROGRESS_FROM_BYTES = 1024
_STALL_SECONDS = 10
_CONNECT_SECONDS = {"rtp": 3, "jack": 3, "virtual": 3, "bluetooth": 30}

# Sends whole messages, or nothing, and returns the bytes that still wait.
_Submit = Callable[[bytes], Awaitable[int]]


class Message(NamedTuple):
    words: Sequence[str]
    channel: int
    profile: Profile | None

    def encode(self, port_profile: Profile | None, middle_c_octave: int) -> bytes:
        name = self.words[0]
        is_file = "/" in name or suffix(name) in (".syx", ".hex", ".txt", ".bin", *SONG_SUFFIXES)
        if len(self.words) > 1 or not is_file:
            profile = self.profile or port_profile
            return encode_words(self.words, profile, self.channel, middle_c_octave)
        data = read_midi(name)
        if not isinstance(data, bytes):
            raise UserError(f"{name}: a song needs a player, such as `play`; `send` takes .syx")
        try:
            check_sendable(data, MAX_SYSEX_BYTES)
        except UserError as error:
            raise UserError(f"{name}: {error}") from None
        if not data:
            raise UserError(f"{name}: the file is empty")
        return data


def send(port: str, message: Message, socket_path: str | None, config_path: str | None) -> None:
    try:
        client = Client(socket_path)
    except NoDaemon:
        set_up_logging(logging.ERROR)
        uvloop.run(_send_directly(port, message, config_path))
    else:
        with client:
            uvloop.run(_send_through(client, port, message))


async def _send_through(client: Client, name: str, message: Message) -> None:
    known = DaemonPorts(client)
    port = known.named(name, ("output",))[0]

    async def submit(data: bytes) -> int:
        for start in range(0, len(data), _REQUEST_BYTES):
            client.ask("send", port=port, hex=data[start : start + _REQUEST_BYTES].hex(), more=True)
        return int(client.ask("send", port=port)["backlog_bytes"])

    await _deliver(message.encode(known.profiles[port], known.middle_c_octave), submit)


async def _send_directly(name: str, message: Message, config_path: str | None) -> None:
    port, config = port_to_open(name, config_path)
    data = message.encode(port.profile, config.middle_c_octave)
    # What was asked for stays as it was sent.
    async with opened_alone(port, message.profile, release=False) as router:

        async def submit(batch: bytes) -> int:
            return int((await actions.send(router, port.name, batch))["backlog_bytes"])

        await _deliver(data, submit)


def port_to_open(name: str, config_path: str | None) -> tuple[PortConfig, Config]:
    """What a command's PORT means when no daemon runs."""
    if config_path:
        config = load_config(config_path)
        return look_up("port", config.ports, name), config
    config = parse_config({"ports": {"device": {_kind_of(name): name}}})
    return replace(config.ports["device"], name=name), config


@contextlib.asynccontextmanager
async def opened_alone(
    port: PortConfig, profile: Profile | None, release: bool
) -> AsyncIterator[Router]:
    router = Router()
    try:
        await router.apply(_alone(port, profile))
        handles = [carrier.handle for carrier in router.carriers(port.name)]
        deadline = time.monotonic() + _CONNECT_SECONDS.get(port.kind_name, 0)
        while not any(handle.reachable for handle in handles) and time.monotonic() < deadline:
            await asyncio.sleep(0.02)
        yield router
    finally:
        await router.close(release)


def _kind_of(name: str) -> str:
    if not is_path(name):
        return "alsa"
    return "serial" if os.path.realpath(name).startswith("/dev/tty") else "raw"


def _alone(port: PortConfig, profile: Profile | None) -> Config:
    """Just this port, as a destination, without its set-up: that would undo `local off`."""
    pause = port.reset_pause_ms or (50 if profile and not port.profile else 0)
    bare = replace(port, set_up=b"", farewell=b"", send_sensing=False, reset_pause_ms=pause)
    return Config({port.name: bare}, (Route((), (port.name,)),))


async def _deliver(data: bytes, submit: _Submit) -> None:
    submitted = 0
    with _progress(len(data)) as show:
        for batch in _batches(data):
            backlog = least = await submit(batch)
            submitted += len(batch)
            moved = time.monotonic()
            while backlog:
                show(max(submitted - backlog, 0))
                await asyncio.sleep(0.005)
                backlog = await submit(b"")
                if backlog != least:
                    least, moved = backlog, time.monotonic()
                elif time.monotonic() - moved > _STALL_SECONDS:
                    raise UserError(f"the port has taken nothing for {_STALL_SECONDS} s; gave up")
            show(submitted)


def _batches(data: bytes) -> Iterator[bytes]:
    batch = b""
    for message in split_messages(data):
        if batch and len(batch) + len(message) > _BATCH_BYTES:
            yield batch
            batch = b""
        batch += message
    yield batch


@contextlib.contextmanager
def _progress(total: int) -> Iterator[Callable[[int], None]]:
    if total < _PROGRESS_FROM_BYTES:
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TimeRemainingColumn

    columns = "Sending", BarColumn(), DownloadColumn(), TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True)) as progress:
        task = progress.add_task("", total=total)
        yield lambda done: progress.update(task, completed=done)
