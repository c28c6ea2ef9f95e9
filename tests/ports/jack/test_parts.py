"""The parts of the bridge that need no server."""

import pytest

from router.config.load import parse_config
from router.errors import UserError
from router.ports.jack.names import client_name, pick
from router.ports.jack.ordering import within_period

PORTS = ["Synth:midi in", "synth 2:midi in", "a2j:Piano [20] (playback): Piano MIDI 1", "me:in"]


@pytest.mark.parametrize(
    ("text", "index"), [("synth", 0), ("SYNTH 2", 1), ("synth:MIDI  in", 0), ("piano [20] (", 2)]
)
def test_a_text_picks_one_port(text, index):
    assert pick(text, PORTS, {"me:in"}, ()) == PORTS[index]


@pytest.mark.parametrize(
    ("text", "problem"), [("midi in", "ambiguous"), ("s.nth", "no JACK port"), ("me:", "cycle")]
)
def test_a_text_is_never_guessed_at(text, problem):
    with pytest.raises(UserError, match=problem):
        pick(text, PORTS, {"me:in"}, ())


def test_a_later_twin_does_not_displace_the_connected_port():
    assert pick("midi in", PORTS, (), {PORTS[1]}) == PORTS[1]


def test_client_names_fit_and_differ():
    names = ["a:b", "a b", "a/b", "x" * 63, "x" * 62 + "y", "ピ" * 21, "x" * 44]
    clients = {client_name(name, "out") for name in names}
    assert len(clients) == len(names)
    assert all(len(client.encode()) <= 63 and ":" not in client for client in clients)


@pytest.mark.parametrize(
    ("routes", "expected"),
    [
        ([("a", "a")], {"A": ("A",)}),
        ([("a", "b"), ("a", "c"), ("b", "a")], {"A": ("B", "C"), "B": ("A",)}),
        ([("a", "b"), ("c", "b")], {}),
        ([("a", "b"), ("piano", "b")], {}),
        ([("a", "b"), ("a", "piano")], {}),
        ([("a", "b"), ("piano", "a")], {"A": ("B",)}),
        ([("a", "b", {"delay_ms": 5})], {}),
        ([("a", "b", {"note_length_ms": 5})], {}),
    ],
)
def test_only_a_way_that_nothing_else_shares_stays_within_the_period(routes, expected):
    ports = {name: {"jack": name.upper()} for name in "abc"} | {"piano": {"alsa": "Piano"}}
    routes = [{"from": source, "to": to, **dict(*keys)} for source, to, *keys in routes]
    assert within_period(parse_config({"ports": ports, "routes": routes})) == expected
