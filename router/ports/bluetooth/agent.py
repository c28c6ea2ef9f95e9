"""Agrees to pair, with the devices that ports name and no others.

BlueZ pairs by itself when an instrument asks, or refuses a read, but only if an agent agrees. While
there is an agent the adapter is pairable, so this one stays only as long as a new link needs it.
"""

import asyncio
import contextlib

from dbus_fast import Message

from router.ports.bluetooth.bluez import Bluez, BluezError

_PATH = "/midi_router/agent"
_MANAGER = "/org/bluez", "org.bluez.AgentManager1"
_STAY_SECONDS = 60  # to connect, and the 30 that a pairing may take
_QUESTIONS = ("RequestAuthorization", "RequestConfirmation")


class Agent:
    def __init__(self, bluez: Bluez) -> None:
        self._bluez = bluez
        self._admitted: set[str] = set()
        self._leaving: asyncio.Task[None] | None = None
        bluez.on_call = self.answer

    async def admit(self, path: str) -> None:
        self.close()
        self._admitted.add(path)
        self._leaving = asyncio.create_task(self._leave_later())
        # It never asks to be the default: a desktop's own agent keeps its place, and asks the user.
        with contextlib.suppress(BluezError):  # it is registered already
            await self._bluez.call(*_MANAGER, "RegisterAgent", "os", _PATH, "NoInputNoOutput")

    def dismiss(self, path: str) -> None:
        self._admitted.discard(path)

    def answer(self, call: Message) -> Message:
        is_news = call.member in ("Release", "Cancel")
        if is_news or (call.member in _QUESTIONS and call.body[0] in self._admitted):
            return Message.new_method_return(call)
        return Message.new_error(call, "org.bluez.Error.Rejected", "no port names this device")

    async def _leave_later(self) -> None:
        await asyncio.sleep(_STAY_SECONDS)
        self._admitted.clear()
        with contextlib.suppress(BluezError):
            await self._bluez.call(*_MANAGER, "UnregisterAgent", "o", _PATH)

    def close(self) -> None:
        if self._leaving:
            self._leaving.cancel()
