"""With no daemon, a second process has the port, and releases the notes if the first is killed."""

import asyncio
import contextlib
import logging
import multiprocessing
import os
import signal
from collections.abc import Iterator
from multiprocessing.connection import Connection
from typing import Any

import uvloop

from router.config.model import PortConfig
from router.control.requests import Play
from router.daemon.logs import set_up_logging
from router.daemon.realtime import Scheduling, schedule
from router.daemon.songs import Songs
from router.errors import PLAIN_ERRORS, UserError, reason
from router.tools.playing import Cue
from router.tools.sending import opened_alone

_PRIORITY = 70


@contextlib.contextmanager
def cue_alone(port: PortConfig) -> Iterator[Cue]:
    """On leaving, the notes have been released and the port is closed."""
    context = multiprocessing.get_context("fork")
    near, far = context.Pipe()
    process = context.Process(target=_keep_port, args=(port, near, far))
    process.start()
    far.close()

    def cue(events: list[tuple[int, str]]) -> dict[str, Any]:
        try:
            with contextlib.suppress(BrokenPipeError):  # its last words say why
                near.send(events)
            answer: dict[str, Any] | str = near.recv()
        except (EOFError, OSError):
            answer = "the process that had the port has ended"
        if isinstance(answer, str):
            raise UserError(answer)
        return answer

    try:
        yield cue
    finally:
        near.close()
        process.join()


def _keep_port(port: PortConfig, near: Connection, far: Connection) -> None:
    near.close()
    os.setsid()  # what is aimed at the job, from Ctrl-Z to `kill -9 %1`, passes it by
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)  # it ends when its parent does
    set_up_logging(logging.ERROR)
    try:
        uvloop.run(_serve(port, far))
    except PLAIN_ERRORS as error:
        with contextlib.suppress(OSError):
            far.send(reason(error))


async def _serve(port: PortConfig, parent: Connection) -> None:
    asked = asyncio.Event()
    async with opened_alone(port, None, release=True) as router:
        schedule(router.engine, Scheduling(_PRIORITY))
        songs = Songs(router)
        loop = asyncio.get_running_loop()
        try:
            while True:
                loop.add_reader(parent.fileno(), asked.set)
                await asked.wait()
                loop.remove_reader(parent.fileno())
                asked.clear()
                os.set_blocking(parent.fileno(), True)  # the loop has changed it
                parent.send(await songs.play(parent, Play(port.name, parent.recv())))
        except (EOFError, ConnectionError):
            return
        finally:
            songs.end(parent)
