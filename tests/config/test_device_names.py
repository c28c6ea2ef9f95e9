"""The ways to name a device."""

import os

import pytest

from router.config.load import load_config, parse_config
from router.config.model import Alsa, Raw
from router.errors import UserError
from router.ports.alsa.devices import Device
from router.ports.alsa.matching import find_device
from router.ports.rawmidi import locate
from router.routing.explain import explain

DEVICES = [
    Device((20, 0), "KeyLab", "KeyLab"),
    Device((20, 1), "KeyLab", "KeyLab"),
    Device((24, 0), "Twin", "Twin MIDI 1"),
    Device((28, 0), "Twin", "Twin MIDI 1"),
    Device((128, 0), "Score", "Bars 20:1"),
    Device((129, 3), "Padded", "out"),
]


@pytest.mark.parametrize(
    ("kind", "address"),
    [
        (Alsa("KeyLab", port=0), (20, 0)),
        (Alsa("KeyLab", port=1), (20, 1)),
        (Alsa("20:0"), (20, 0)),
        (Alsa("keylab:1"), (20, 1)),
        (Alsa("KeyLab:KeyLab 20:1"), (20, 1)),
        (Alsa("KeyLab:KeyLab 24:0"), (20, 0)),  # another device has that number now
        (Alsa("KeyLab 32:1"), (20, 1)),
        (Alsa("Twin:Twin MIDI 1 28:0"), (28, 0)),
        (Alsa("Padded :out 130:3"), (129, 3)),
        (Alsa("20:1"), (128, 0)),  # text that is part of a name stays a name
    ],
)
def test_a_port_is_found(kind, address):
    assert find_device(kind, DEVICES).address == address


@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        (Alsa("KeyLab"), "ambiguous.*alsa_port"),
        (Alsa("Twin:Twin MIDI 1 32:0"), "ambiguous.*usb_serial"),
        (Alsa("KeyLab", port=2), "no ALSA port.*with that alsa_port"),
        (Alsa("Gone:Gone MIDI 1 20:0"), "no ALSA port"),
        (Alsa("32:0"), "no ALSA port"),
        (Alsa("hw:1,0,0"), 'write raw = "hw:1,0,0"'),
    ],
)
def test_a_port_is_never_guessed(kind, cause):
    with pytest.raises(UserError, match=cause):
        find_device(kind, DEVICES)


def test_check_explains_them():
    ports = {"a": {"alsa": "KeyLab", "alsa_port": 0}, "b": {"raw": "hw:1,0,1"}}
    text = "\n".join(explain(parse_config({"ports": ports})))
    assert '"KeyLab", number 0 of its client' in text
    assert "rawmidi device hw:1,0,1" in text


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"alsa": "*", "alsa_port": 0}, "takes all devices"),
        ({"alsa": "KeyLab", "alsa_port": 256}, "from 0 to 255"),
        ({"raw": "/dev/x", "alsa_port": 1}, "belongs to alsa ports"),
    ],
)
def test_a_wrong_alsa_port_is_refused(keys, cause):
    with pytest.raises(UserError, match=cause):
        parse_config({"ports": {"a": keys}})


@pytest.mark.parametrize(
    ("name", "file", "subdevice"),
    [
        ("hw:1", "C1D0", 0),
        ("hw:1,2", "C1D2", 0),
        ("HW: 1, 0, 3", "C1D0", 3),
        ("hw:SUBDEV=1,CARD=2", "C2D0", 1),
    ],
)
def test_a_hw_name_is_read_as_alsa_reads_it(name, file, subdevice):
    assert locate(name) == (f"/dev/snd/midi{file}", subdevice)


@pytest.mark.parametrize("name", ["hw:", "hw:1,x", "hw:1,0,0,0", "hw:1,PORT=1", "hw:1,-1"])
def test_a_broken_hw_name_is_named(name):
    with pytest.raises(UserError, match="hw:CARD,DEVICE,PORT"):
        locate(name)


def test_a_hw_name_is_no_path_unless_there_is_such_a_file(tmp_path):
    os.mkfifo(tmp_path / "hw:2")
    (tmp_path / "c.toml").write_text("""
        ports = { a.raw.in = "hw:1", b.raw.out = "hw:1", c.raw = "hw:2" }
        routes = [{ from = "a", to = "b" }]
    """)
    kinds = [port.kind for port in load_config(tmp_path / "c.toml").ports.values()]
    assert kinds == [Raw("hw:1", None), Raw(None, "hw:1"), Raw(*[str(tmp_path / "hw:2")] * 2)]
