"""Which device a port means, which ALSA port is that device's, and whom the agent pairs with."""

import asyncio

import pytest
from dbus_fast import Message, MessageType

from router.config.load import parse_config
from router.config.model import Bluetooth
from router.daemon.instruments import units_of
from router.errors import UserError
from router.ports.alsa.devices import Device
from router.ports.bluetooth.agent import Agent
from router.ports.bluetooth.bluez import Bluez
from router.ports.bluetooth.clients import match_up
from router.ports.bluetooth.peers import Peer, find_peer, read_peer
from router.routing.explain import describe_port
from router.tools.bluetooth_scan import text_for

ADDRESS = "F0:F1:F2:F3:F4:0A"


def port(text):
    return parse_config({"ports": {"piano": {"bluetooth": text}}}).ports["piano"]


def peer(number, name="Piano", adapter=0, **facts):
    path, address = f"/hci{adapter}/{number}", f"F0:F1:F2:F3:F4:{number:02X}"
    return Peer(path, address, name, name, midi=True, heard=True)._replace(**facts)


def linked(number, name="Piano", **facts):
    return peer(number, name, connected=True, resolved=True)._replace(**facts)


def client(number, name="Piano"):
    def cut(text):
        return text.encode()[:63].decode(errors="replace")

    return Device((number, 0), cut(name), cut(f"{name} Bluetooth"), hardware=True)


@pytest.mark.parametrize("text", [ADDRESS, " f0-f1-f2-f3-f4-0a", "F0_F1_F2_F3_F4_0A"])
def test_an_address_however_it_is_written(text):
    assert port(text).kind == Bluetooth(ADDRESS, is_address=True)
    assert describe_port(port(text)) == f"Bluetooth instrument at {ADDRESS}"


@pytest.mark.parametrize("name", ["GO:KEYS MIDI", "MD-BT01", "F0F1F2F3F40A"])
def test_anything_else_is_a_name(name):
    assert describe_port(port(name)) == f'Bluetooth instrument named "{name}"'


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ("F0:F1:F2:F3:F4", "six pairs"),
        ("FO:F1:F2:F3:F4:F5", "six pairs"),
        ("*", "one instrument's name"),
        ("", "not empty"),
        (True, "text in quotes"),
        ("x" * 249, "248 bytes"),
    ],
)
def test_what_is_neither_is_refused(value, words):
    with pytest.raises(UserError, match=f"ports.piano.bluetooth: .*{words}"):
        port(value)


def test_two_ports_cannot_name_one_instrument():
    with pytest.raises(UserError, match="'a' already has this instrument"):
        parse_config({"ports": {"a": {"bluetooth": "Piano"}, "b": {"bluetooth": "PIANO"}}})


@pytest.mark.parametrize(
    ("text", "peers", "chosen"),
    [
        ("piano", [peer(1, "Piano 2"), peer(2, "My Piano")], None),
        ("piano", [peer(1, "Piano 2"), peer(2)], 1),
        ("Piano", [peer(1, heard=False)], None),
        ("Piano", [peer(1, heard=False, paired=True), peer(2)], 1),
        ("Piano", [linked(1, midi=False), peer(2)], 1),
        ("Piano", [peer(1, paired=True), linked(2, heard=False)], 1),
        ("Piano", [peer(1), peer(2, paired=True)], 1),
        ("Piano", [peer(1, paired=True), peer(1, adapter=1)], 0),
        ("Left", [peer(1), peer(2, alias="Left")], 1),
        (ADDRESS, [peer(1, ADDRESS), peer(10, midi=False)], 1),
    ],
)
def test_only_the_named_device_is_chosen(text, peers, chosen):
    assert find_peer(port(text).kind, peers) == (None if chosen is None else peers[chosen])


def test_a_doubt_is_told_and_not_guessed_at():
    with pytest.raises(UserError, match=r"ambiguous: give one of .*:01, .*:02"):
        find_peer(Bluetooth("Piano"), [peer(2), peer(1)])
    with pytest.raises(UserError, match="does not announce MIDI"):
        find_peer(Bluetooth("Piano"), [peer(1, midi=False)])


def test_the_last_choice_stands_when_bluez_has_lost_its_services():
    piano, loudspeaker = peer(1, midi=False), peer(2, midi=False)
    assert find_peer(Bluetooth("Piano"), [loudspeaker, piano], piano.address) == piano
    assert find_peer(Bluetooth("Organ"), [piano], piano.address) is None


def test_a_scan_gives_the_address_where_the_name_would_not_do():
    peers = [peer(1), peer(2, "PIANO"), peer(3, ""), peer(4, "*"), peer(5, ADDRESS), peer(6, "Pad")]
    assert [text_for(p, peers) for p in peers] == [*(p.address for p in peers[:5]), "Pad"]


def test_a_name_stays_text():
    assert peer(10, 'A"\x1b[2J\n').label == rf'"A\"\u001B[2J\u000A" ({ADDRESS})'


def test_twins_keep_the_ports_that_came_with_them():
    one, two = linked(1), linked(2)
    first = match_up({}, [two], [client(129)])
    both = match_up(first, [one, two], [client(128), client(129)])
    assert both == {one.path: client(128), two.path: client(129)}
    assert match_up(both, [one], [client(128)]) == {one.path: client(128)}


@pytest.mark.parametrize(
    ("peers", "devices"),
    [
        ([linked(1), linked(2)], [client(128), client(129)]),
        ([linked(1), linked(2, resolved=False, midi=False)], [client(128)]),
        ([linked(1)], [client(128), client(129)]),
        ([linked(1)], [client(20)._replace(card=1), client(128)._replace(hardware=False)]),
        ([peer(1)], [client(128)]),
    ],
    ids=["together", "too soon to say", "one is leaving", "by cable, or a program", "no link"],
)
def test_a_port_that_may_be_anothers_is_not_taken(peers, devices):
    assert match_up({}, peers, devices) == {}


@pytest.mark.parametrize("name", ["Piano", "ü" * 40])
def test_the_port_is_found_under_the_name_that_the_device_had_on_connecting(name):
    facts = {"Address": ADDRESS, "Connected": True}
    before = read_peer("/p", {**facts, "Name": name}, None)
    after = read_peer("/p", {**facts, "Name": "Arduino"}, before)
    assert match_up({}, [after], [client(128, name)]) == {"/p": client(128, name)}


def test_a_hub_counts_every_bluetooth_instrument_as_a_sources_own_until_it_knows_which():
    devices = [client(20)._replace(card=1), client(128), client(129, "Pad")]
    assert units_of(Bluetooth("Pad"), None, devices) == {"client 128", "client 129"}
    assert units_of(Bluetooth("Pad"), devices[2], devices) == {"client 129"}


def test_the_agent_agrees_only_to_pair_with_an_admitted_device():
    async def answers():
        agent = Agent(Bluez())

        def agrees(member, path):
            call = Message(path="/agent", member=member, signature="o", body=[path], serial=1)
            return agent.answer(call).message_type is MessageType.METHOD_RETURN

        await agent.admit("/ours")
        assert agrees("RequestAuthorization", "/ours")
        assert not agrees("RequestAuthorization", "/theirs")
        assert not agrees("AuthorizeService", "/ours")
        agent.dismiss("/ours")
        assert not agrees("RequestAuthorization", "/ours")
        agent.close()

    asyncio.run(answers())
