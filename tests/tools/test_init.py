import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from router.config.load import MAX_PORTS, load_config, parse_config
from router.config.model import ALL_HARDWARE, Alsa, Virtual
from router.ports.alsa.devices import Device
from router.ports.alsa.matching import find_device
from router.text import decode_text
from router.tools.first_config import first_config
from router.tools.sound_servers import sound_server
from tests.support.command import midi_router


def instrument(number, name="Digital Piano", port=None, **fields):
    return Device((number, 0), name, port or f"{name} MIDI 1", hardware=True, **fields)


def read(text):
    return parse_config(tomllib.loads(decode_text(text.encode(), "first.toml")))


def sources(devices):
    """The devices that the written route takes, as the daemon would find them."""
    config = read(first_config(devices))
    (route,) = config.routes
    assert config.ports[route.destinations[0]].kind == Virtual("To DAW")
    kinds = [config.ports[name].kind for name in route.sources]
    return "all" if kinds == [Alsa(ALL_HARDWARE)] else [find_device(k, devices) for k in kinds]


def test_with_nothing_that_sends_it_takes_whatever_comes_later():
    assert sources([]) == "all"
    assert sources([Device((14, 0), "Midi Through", "Midi Through Port-0")]) == "all"
    assert sources([instrument(20, sends=False)]) == "all"


def test_each_instrument_gets_a_readable_port_name():
    names = ["Digital Piano", "Pi\u00e1no \u00dcber", "\u30d4\u30a2\u30ce", "DAW"]
    devices = [instrument(20 + index, name) for index, name in enumerate(names)]
    ports = list(read(first_config(devices)).ports)
    assert ports == ["digital_piano", "piano_uber", "instrument", "daw_2", "daw"]
    assert sources(devices) == devices


def test_twins_are_told_apart_by_serial_or_else_by_path():
    devices = [
        instrument(20, usb_serial="A", usb_path="1-1"),
        instrument(24, usb_path="1-2"),
        instrument(28, usb_path="1-3"),
    ]
    kinds = [port.kind for port in read(first_config(devices)).ports.values()]
    assert kinds[:3] == [
        Alsa("Digital Piano", "A"),
        Alsa("Digital Piano", None, "1-2"),
        Alsa("Digital Piano", None, "1-3"),
    ]


def test_ports_of_one_name_are_told_apart_by_number_and_twins_of_them_too():
    devices = [
        Device((client, number), "KeyLab", "KeyLab", hardware=True, usb_serial=str(client))
        for client in (20, 24)
        for number in (0, 1)
    ]
    assert "alsa_port = 0" in first_config(devices[:2])
    assert "usb_serial =" not in first_config(devices[:2]).replace(", usb_serial", "")
    assert sources(devices[:2]) == devices[:2]
    assert sources(devices) == devices


@pytest.mark.parametrize(
    ("name", "port", "role"),
    [
        ("nanoKONTROL2", "nanoKONTROL2 _ CTRL", "controls"),
        ("X-TOUCH MINI", None, "controls"),
        ("APC40 mkII", None, "controls"),
        ("Launchkey Mini MK3", "Launchkey Mini MK3 DAW Port", "controls"),
        ("Launchkey Mini MK3", "Launchkey Mini MK3 MIDI Port", "keyboard"),
        ("TD-17", None, "pads"),
        ("MPD218", None, "pads"),
        ("DTX drums", None, "pads"),
        ("KOMPLETE KONTROL S61", None, "keyboard"),
        ("Digital Piano", None, "keyboard"),
    ],
)
def test_a_role_is_suggested_by_name_and_left_to_the_user(name, port, role):
    text = first_config([instrument(20, name, port)])
    as_written, uncommented = read(text), read(text.replace("# role", "role"))
    assert {port.role for port in as_written.ports.values()} == {"keyboard"}
    assert [port.role for port in uncommented.ports.values()] == [role, "keyboard"]


def test_what_is_left_out_is_named():
    assert first_config([instrument(20), instrument(24)]).count("# Left out") == 2
    many = [instrument(number, f"Synth {number:03}") for number in range(MAX_PORTS)]
    text = first_config(many)
    assert len(read(text).ports) + text.count("# Left out, past the limit") == MAX_PORTS + 1


@pytest.mark.parametrize(
    "name", ["*", "midi-router", 'a"\n[ports.x]\nraw = "/x', "\x1b[2J\\", "a\u00a0b", "\u202eb"]
)
def test_a_name_stays_a_name(name):
    devices = [instrument(20, name), instrument(24, "Other")]
    assert sources(devices) == devices
    assert first_config(devices).replace("\n", "").isprintable()


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.tuples(st.text(max_size=8), st.text(max_size=8), st.text(max_size=3))))
def test_any_devices_give_a_valid_file_that_accounts_for_each(names):
    devices = [
        instrument(number, client, port, usb_serial=serial or None)
        for number, (client, port, serial) in enumerate(names)
    ]
    taken = [] if (found := sources(devices)) == "all" else found
    assert len(set(taken)) + first_config(devices).count("\n# Left out") == len(devices)


def test_the_commented_suggestions_work_when_uncommented():
    lines = first_config([instrument(20), instrument(24, "Synth")]).splitlines()
    settable = ("# mode", "# split_point", "# transmit", "# part2", "# [[", "# from", "# to =")
    text = "\n".join(line[2:] if line.startswith(settable) else line for line in lines)
    routes = read(text).routes
    assert len(routes[0].parts) == 2
    assert [(*route.sources, *route.destinations) for route in routes[1:]] == [
        ("daw", "digital_piano"),
        ("digital_piano", "synth"),
    ]


def test_it_writes_a_file_that_check_accepts(tmp_path):
    assert "midi-router run midi-router.toml" in midi_router("init", cwd=tmp_path).out
    assert midi_router("check", "midi-router.toml", cwd=tmp_path).returncode == 0
    assert midi_router("init", "-", cwd=tmp_path).out == (tmp_path / "midi-router.toml").read_text()
    assert [path.name for path in tmp_path.iterdir()] == ["midi-router.toml"]


def test_only_force_overwrites(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text("# mine")
    refused = midi_router("init", path)
    assert (refused.returncode, path.read_text()) == (2, "# mine")
    assert "--force" in refused.err
    assert midi_router("init", "--force", path).returncode == 0
    assert "daw" in load_config(path).ports


@pytest.mark.parametrize(("name", "cause"), [(".", "is a folder"), ("no/such", "cannot write")])
def test_a_bad_place_is_named(tmp_path, name, cause):
    result = midi_router("init", name, cwd=tmp_path)
    assert result.returncode == 2
    assert f"{name}: {cause}" in result.err


@pytest.mark.alsa
def test_real_twins_with_accents_are_written_under_an_ascii_locale(daemon):
    from tests.support.alsa import UsbInstrument

    twins = [UsbInstrument("Pi\u00e1no", serial) for serial in "AB"]
    try:
        for twin in twins:
            twin.plug()
        ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
        text = midi_router("init", "-", env=ascii_only).out
        ports = read(text).ports
        assert {ports[name].kind.usb_serial for name in ("piano", "piano_2")} == {"A", "B"}
        daemon.start(text).await_port("piano", connected=True)
        daemon.await_port("piano_2", connected=True)
    finally:
        for twin in twins:
            twin.unplug()


def test_the_service_takes_cards_exclusively_and_nothing_else():
    card = Device((20, 0), "Piano", "MIDI 1", card=1, hardware=True, rawmidi="hw:1,0,0")
    wireless = Device((128, 0), "WIDI", "WIDI port", hardware=True)

    def taken(devices, exclusive):
        ports = parse_config(tomllib.loads(first_config(devices, exclusive))).ports
        return [name for name, port in ports.items() if port.exclusive]

    assert taken([card, wireless], True) == ["piano"]
    assert taken([], True) == ["keyboards"]
    assert taken([card], False) == taken([], False) == []


@pytest.mark.parametrize(("names", "found"), [(["sshd", "pipewire"], "pipewire"), (["sh"], None)])
def test_a_sound_server_is_known_by_its_process(tmp_path, names, found):
    for number, name in enumerate(names, 1):
        (tmp_path / f"proc/{number}").mkdir(parents=True)
        (tmp_path / f"proc/{number}/comm").write_text(f"{name}\n")
    assert sound_server(tmp_path) == found
