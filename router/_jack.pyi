"""The process callbacks in ext/bridge/. Internal: nothing here is a public interface."""

from ctypes import CDLL
from mmap import mmap

class Inlet:
    def __init__(
        self, library: CDLL, client: int, port: int, crossing: mmap, bell: int
    ) -> None: ...
    @property
    def callback(self) -> tuple[int, int]:
        """The function and its argument. This object must outlive the client."""

    def pass_within_period(self, within: bool) -> None:
        """Hold up the graph until events are routed, and do not play them at their times."""

    def release(self) -> None:
        """Have the engine end what the senders hold, after all that they have sent."""

class Outlet:
    def __init__(
        self, library: CDLL, client: int, port: int, crossing: mmap, room: int
    ) -> None: ...
    @property
    def callback(self) -> tuple[int, int]: ...
    def follow_graph(self, follows: bool) -> None:
        """Its one source passes events within the period."""

    def clean_up(self, cleans_up: bool) -> None: ...
    @property
    def is_ending(self) -> bool: ...
    @property
    def is_sending(self) -> bool: ...
    def held(self) -> list[tuple[bytes, int, bool, int]]:
        """For each sound that there has been: the message that ends it, how many of them it
        needs, whether a mode message ended it, and when it last ended."""

    def send_endings(self, endings: bytes, ends_all: bool) -> None:
        """Unless `ends_all`, those for what is being played are left out."""
