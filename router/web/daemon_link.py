"""The control socket, from an event loop."""

import asyncio
import json
import socket
from typing import Any

from router.control.address import socket_to_call
from router.errors import UserError, reason
from router.web.replies import Refusal

_PATIENCE_SECONDS = {"status": 5, "reload": 45}  # a reload may have to close a serial line
_USUAL_PATIENCE_SECONDS = 10
_MOST_AT_ONCE = 8  # of the daemon's 64 clients
_LONGEST_ANSWER = 16 << 20


class DaemonGone(Refusal):
    def __init__(self, error: OSError) -> None:
        if isinstance(error, FileNotFoundError | ConnectionError):
            super().__init__(503, "the router is not running")
        elif isinstance(error, TimeoutError | BlockingIOError):
            super().__init__(503, "the router does not answer")
        else:
            super().__init__(503, f"the router's socket cannot be used: {reason(error)}")


def request_line(command: str, **arguments: object) -> bytes:
    return json.dumps({"command": command, **arguments}).encode() + b"\n"


class DaemonLink:
    def __init__(self, path: str | None) -> None:
        self.path = path
        self._turns = asyncio.Semaphore(_MOST_AT_ONCE)

    def connect(self) -> socket.socket:
        connection = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM | socket.SOCK_NONBLOCK)
        try:
            connection.connect(self.path or socket_to_call())
        except BaseException:
            connection.close()
            raise
        return connection

    async def ask(self, command: str, **arguments: object) -> dict[str, Any]:
        """On a connection of its own, so that Panic never waits behind a reload."""
        patience = _PATIENCE_SECONDS.get(command, _USUAL_PATIENCE_SECONDS)
        try:
            async with asyncio.timeout(patience), self._turns:
                line = await self._exchange(request_line(command, **arguments))
        except OSError as error:
            raise DaemonGone(error) from None
        try:
            answer: dict[str, Any] = json.loads(line)
            succeeded = answer.pop("ok")
        except (ValueError, LookupError, TypeError, AttributeError):
            raise DaemonGone(ConnectionResetError()) from None
        if not succeeded:
            raise UserError(answer["error"])
        return answer

    async def _exchange(self, request: bytes) -> bytes:
        reader, writer = await asyncio.open_unix_connection(
            sock=self.connect(), limit=_LONGEST_ANSWER
        )
        try:
            writer.write(request)
            return await reader.readline()
        finally:
            writer.close()
