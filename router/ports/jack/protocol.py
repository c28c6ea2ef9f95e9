"""The lines of JSON between the daemon and a bridge. MIDI goes by shared memory instead."""

from msgspec import Struct


class Order(Struct, frozen=True):
    name: str
    connect_from: tuple[str, ...]
    connect_to: tuple[str, ...]
    own_names: list[str]  # of all the daemon's JACK ports
    cleans_up: bool
    feeds: tuple[str, ...]  # the JACK ports that it passes messages to within a period
    is_fed: bool  # in that way
    stop: bool = False


class Report(Struct, frozen=True):
    problem: str = ""
    senders: tuple[str, ...] = ()
    receivers: tuple[str, ...] = ()
    receiver_came: bool = False
    cut: tuple[str, ...] = ()  # the router's own outputs, found connected to this input
    xruns: int = 0  # since the bridge began
    within_period: bool = False
