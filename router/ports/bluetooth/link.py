"""One port's wish for a device: how far it has come, and the steps that take it further."""

import contextlib
import time
from collections.abc import Callable

from dbus_fast import Variant

from router.config.model import Bluetooth
from router.errors import UserError
from router.ports.bluetooth.bluez import DEVICE, NO_REPLY, Bluez, BluezError
from router.ports.bluetooth.peers import Peer, find_peer
from router.text import toml_string

_SERVICES_SECONDS = 20
_PORT_SECONDS = 3
_DROP_SECONDS = 5  # BlueZ itself waits for two
_BRIEF_SECONDS = 5  # a link that ends sooner has failed
_LONGEST_PAUSE_SECONDS = 30
_FAILURES_TO_TELL = 3


class Link:
    def __init__(self, bluez: Bluez, wanted: Bluetooth, on_change: Callable[[], None]) -> None:
        self._bluez, self.wanted, self.on_change = bluez, wanted, on_change
        self.peer: Peer | None = None  # if it is connected or in range
        self._last: Peer | None = None  # the same, kept while it is away
        self.attached = False  # the port has found its MIDI
        self.dialled = ""  # the path of the device that this has connected
        self._doubt = ""
        self._failure = ""
        self._failures = 0
        self._due = 0.0
        self._up_since: float | None = None
        self._tended = False  # since it connected
        self._redialled = False  # since it was last attached

    @property
    def connected(self) -> bool:
        return bool(self.peer and self.peer.connected)

    @property
    def needs_tending(self) -> bool:
        return self.connected and not self._tended

    @property
    def can_dial(self) -> bool:
        return bool(self.peer) and not self.connected and time.monotonic() >= self._due

    @property
    def state(self) -> str:
        """Why there is no MIDI yet."""
        if self._doubt or self._failure:
            return self._doubt or self._failure
        if self.peer and self.connected:
            return f"connecting to {self.peer.label}"
        text = self.wanted.text if self.wanted.is_address else toml_string(self.wanted.text)
        return f"looking for {text}; it must be on, and not connected to anything else"

    def review(self) -> None:
        """After any change in BlueZ."""
        was_up = self.peer if self.connected else None
        self._doubt = ""
        # It stays with its device when a twin comes, or the device changes its name.
        self.peer = self._bluez.peers.get(was_up.path) if was_up else None
        if not self.connected:
            if was_up:
                self._note_drop(was_up)
            last_address = self._last.address if self._last else ""
            try:
                self.peer = find_peer(self.wanted, self._bluez.peers.values(), last_address)
            except UserError as error:
                self.peer, self._doubt = None, str(error)
        elif was_up and self.peer and was_up.alias != self.peer.alias:
            self._tended = False
        if self.peer:
            if self._last and self._last.paired and not self.peer.paired:
                self.forget_failures()
            self._last = self.peer
        if self.connected and self._up_since is None:
            self._up_since = time.monotonic()

    def _note_drop(self, peer: Peer) -> None:
        lasted = time.monotonic() - (self._up_since or 0)
        self._up_since, self._failure = None, ""
        self._tended = self.attached = False
        if lasted > _BRIEF_SECONDS:
            self._failures = 0
        elif self._failures + 1 < _FAILURES_TO_TELL:
            self._failures += 1
        else:
            cure = (
                f"if it has forgotten its pairing, run `bluetoothctl remove {peer.address}`"
                if peer.paired
                else f"if it needs a passkey, run `pair {peer.address}` in bluetoothctl"
            )
            self._fail(f"{peer.label} keeps dropping the link; {cure}")

    def retire(self) -> None:
        """Its port has gone, so no step should wait for it."""
        self.peer, self._tended = None, False

    def forget_failures(self) -> None:
        """They are no longer the reason, once a whole scan has missed it or it is unpaired."""
        self._failure, self._failures, self._due = "", 0, 0.0

    def _fail(self, text: str) -> None:
        self._failure = text
        self._due = time.monotonic() + min(2 ** min(self._failures, 8), _LONGEST_PAUSE_SECONDS)
        self._failures += 1

    async def dial(self, peer: Peer) -> None:
        self.dialled = peer.path
        try:
            await self._bluez.call(peer.path, DEVICE, "Connect")
            await self._bluez.until(lambda: self.connected, _PORT_SECONDS)
        except BluezError as error:
            if error.code == NO_REPLY:
                await self._drop(peer)
            if not self.connected:
                # BlueZ prefers the classic radio of a device that has both.
                is_classic = str(error).startswith("br-connection")
                cure = "; set ControllerMode = le in /etc/bluetooth/main.conf" * is_classic
                self._fail(f"cannot connect {peer.label}: {error}{cure}")

    async def tend(self) -> None:
        """See a new link through to its MIDI, whoever made it."""
        self._tended = True

        def has_ended() -> bool:
            return not self._tended or self.attached

        await self._bluez.until(
            lambda: has_ended() or (self.peer and self.peer.resolved), _SERVICES_SECONDS
        )
        await self._bluez.until(has_ended, _PORT_SECONDS)
        if not (peer := self.peer) or not self._tended:
            return
        if self.attached:
            self._failure, self._redialled = "", False
            await self._keep_name(peer)
        elif peer.resolved and not peer.midi:
            self._failure = f"{peer.label} is connected, but has no MIDI service"
        elif peer.resolved and self._redialled:
            self._failure = (
                f"{peer.label} is connected, but BlueZ gives it no ALSA port; "
                "`midi-router doctor` says why"
            )
        else:  # it is left from an earlier bluetoothd, or came at the same moment as its twin
            self._redialled = True
            await self._drop(peer)

    async def _keep_name(self, peer: Peer) -> None:
        """BlueZ has replaced the advertised name. With an alias, it is found again."""
        if not peer.answers_to(self.wanted):
            with contextlib.suppress(BluezError):
                await self._bluez.set(peer.path, DEVICE, "Alias", Variant("s", self.wanted.text))

    async def _drop(self, peer: Peer) -> None:
        with contextlib.suppress(BluezError):
            await self._bluez.call(peer.path, DEVICE, "Disconnect", seconds=_DROP_SECONDS)
        await self._bluez.until(lambda: not self.connected, _DROP_SECONDS)
