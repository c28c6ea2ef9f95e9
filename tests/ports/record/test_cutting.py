"""From the engine's tape to takes, on a simulated clock."""

import io
import tracemalloc

import mido
import pytest

from router._engine import EngineTape, OfflineEngine
from router.config.load import parse_config
from router.files.growing import new_song
from router.files.midi_input import read_midi
from router.files.song import timeline
from router.ports.record import cutter
from router.ports.record.cutter import Cutter
from router.ports.record.saver import Saver
from router.routing.tables import compile_routing
from tests.support.corpus import corpus_files
from tests.support.waiting import wait_until

SECOND = 10**9


class Shelf:
    is_full = False

    def __init__(self):
        self.takes = []

    def begin(self, time):
        self.takes.append(bytearray())

    def add(self, events):
        self.takes[-1] += events


class Studio:
    def __init__(self, store=None, role="keyboard", silence=10):
        self.store = store or Shelf()
        self.cutter = Cutter(self.store, silence * SECOND)
        ports = {"keys": {"virtual": "k", "role": role}, "takes": {"record": {"folder": "t"}}}
        config = parse_config({"ports": ports, "routes": [{"from": "keys", "to": "takes"}]})
        self.engine = OfflineEngine()
        self.ports = {name: self.engine.add_port() for name in ports}
        self.engine.install(compile_routing(config, self.ports))
        self.tape = EngineTape(self.engine, self.ports["takes"])

    def play(self, *script):
        """Seconds and hex, in turn."""
        for seconds, text in zip(script[::2], script[1::2], strict=True):
            self.engine.advance(round(seconds * SECOND))
            self.engine.feed(self.ports["keys"], bytes.fromhex(text))
            while self.ports["takes"].backlog:
                self.engine.take(self.ports["takes"], 1)
                for piece in self.tape.take():
                    self.cutter.feed(*piece)
        return self

    def timed(self):
        takes = []
        for events in self.store.takes:
            now, take = 0, []
            for message in mido.MidiFile(file=io.BytesIO(new_song(bytes(events)))):
                now += message.time
                take += [] if message.is_meta else [(pytest.approx(now, abs=3e-4), message.hex())]
            takes.append(take)
        return takes

    def takes(self):
        return [" ".join(text for _, text in take) for take in self.timed()]


NOTE = "90 3C 40 80 3C 40"


@pytest.mark.parametrize(
    ("script", "takes"),
    [
        ((1, "B0 07 64 C0 05 F8 FA 80 3C 40 90 3C 00"), []),
        ((1, NOTE, 10.9, NOTE), [f"{NOTE} {NOTE}"]),
        ((1, NOTE, 11, NOTE), [NOTE, NOTE]),
        ((1, NOTE, 6, "F8 FA F1 00 F2 00 00", 11, NOTE), [NOTE, NOTE]),
        ((1, NOTE, 6, "B0 01 00", 11, NOTE), [f"{NOTE} B0 01 00 {NOTE}"]),
        ((1, "90 3C 40", 100, "80 3C 40", 109, NOTE), [f"{NOTE} {NOTE}"]),
        ((1, f"{NOTE} B0 40 30", 100, "B0 40 00"), [f"{NOTE} B0 40 30 B0 40 00"]),
        ((1, f"{NOTE} B0 40 05", 100, NOTE), [f"{NOTE} B0 40 05", f"B0 40 05 {NOTE}"]),
        ((1, "99 24 40", 20, "89 24 40 99 26 40"), ["99 24 40", "99 26 40"]),
        ((1, "90 3C 40 B0 7B 00", 20, NOTE), ["90 3C 40 B0 7B 00", NOTE]),
        ((1, "90 3C 40", 2, "FF", 20, NOTE), [NOTE, NOTE]),
    ],
    ids=[
        *("no note", "a rest", "silence", "clock", "a wheel", "a key", "half pedal"),
        *("a pedal at rest", "drums", "all notes off", "reset"),
    ],
)
def test_where_takes_begin_and_end(script, takes):
    assert Studio().play(*script).takes() == takes


def test_pads_keep_no_take_open():
    assert Studio(role="pads").play(1, "90 24 40", 20, "90 24 40").takes() == ["90 24 40"] * 2


def test_what_comes_just_before_the_first_note_keeps_its_time():
    studio = Studio().play(1, "C0 05", 50, "B0 40 20", 50.25, "B0 40 48", 51, "90 3C 40")
    assert studio.timed() == [[(0, "C0 05"), (0, "B0 40 20"), (0.25, "B0 40 48"), (1, "90 3C 40")]]


REVERB = "F0 43 10 4C 02 01 00 %s 00 F7"
RANGE, TUNE = "B0 65 00 B0 64 00 B0 06 0C", "B0 65 00 B0 64 01 B0 06 41"


@pytest.mark.parametrize(
    ("before", "kept"),
    [
        ("B0 07 10 B0 07 64 B1 07 20", "B0 07 64 B1 07 20"),
        ("B0 40 7F B0 40 00 E0 00 50 E0 00 40 D0 10 D0 00 B0 58 10", ""),
        ("B0 00 08 C0 05 B0 00 00", "B0 00 08 C0 05 B0 00 00"),
        (f"{REVERB % '01'} F0 7E 7F 06 01 F7 {REVERB % '02'}", REVERB % "02"),
        ("C0 05 F0 7E 7F 09 01 F7 C1 06", "C1 06"),
        ("B0 07 10 B0 0B 10 B0 79 00", "B0 07 10"),
        (f"{RANGE} {TUNE}", f"{RANGE} B0 65 00 B0 64 01 {TUNE}"),
    ],
    ids=["volume", "at rest", "bank", "sysex", "gm on", "reset controllers", "rpn"],
)
def test_a_take_starts_with_the_settings_of_long_ago(before, kept):
    (take,) = Studio().play(1, before, 100, NOTE).takes()
    assert take.replace("B0 00 08 B0 00 08", "B0 00 08") == f"{kept} {NOTE}".strip()


def test_a_full_store_ends_the_take_cleanly_and_counts_what_it_misses():
    studio = Studio().play(1, "90 3C 40 B0 40 7F")
    studio.store.is_full = True
    studio.play(2, "90 3E 40 80 3E 40 80 3C 40 C0 05")
    studio.store.is_full = False
    assert studio.play(3, NOTE).takes() == [
        "90 3C 40 B0 40 7F 80 3C 40 B0 40 00",
        f"B0 40 7F C0 05 {NOTE}",
    ]
    assert studio.cutter.lost == 4


def test_an_endless_take_goes_on_in_the_next_file(monkeypatch):
    monkeypatch.setattr(cutter, "MAX_TAKE_BYTES", 100)
    takes = Studio().play(1, f"{NOTE} " * 40).takes()
    assert len(takes) == 4
    assert " ".join(takes) == " ".join([NOTE] * 40)


def test_a_sysex_larger_than_the_tape_is_whole():
    dump = "F0" + " 55" * 300_000 + " F7"
    assert Studio().play(1, NOTE, 2, dump, 3, NOTE).takes() == [f"{NOTE} {dump} {NOTE}"]


@pytest.mark.parametrize("path", corpus_files("yamaha-dgx505/*.mid"))
def test_a_whole_real_song_comes_back_with_its_times(path):
    song = [(now / SECOND, e) for *_, now, e in timeline(read_midi(path)) if isinstance(e, bytes)]
    studio = Studio(silence=1000)
    for seconds, message in song:
        studio.play(1 + seconds, message.hex())
    assert studio.timed() == [[(seconds, message.hex(" ").upper()) for seconds, message in song]]


@pytest.mark.slow
def test_an_hour_of_playing_leaves_memory_flat(tmp_path, monkeypatch):
    monkeypatch.setattr("router.ports.record.saver.SAVE_SECONDS", 0)
    saver = Saver(str(tmp_path), lambda: None)
    studio, in_use = Studio(saver), []
    tracemalloc.start()
    try:
        for minute in range(60):
            for beat in range(120):
                key, now = f"{24 + beat % 64:02X}", 60 * minute + beat / 2
                studio.play(now, f"90 {key} 40 B0 40 {beat:02X}", now + 0.3, f"80 {key} 40")
            wait_until(lambda: not saver.unsaved_bytes)
            in_use.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
        saver.close()
    (take,) = tmp_path.glob("*.mid")
    assert sum(isinstance(event, bytes) for *_, event in timeline(read_midi(take))) == 60 * 120 * 3
    assert min(in_use[-10:]) - min(in_use[5:15]) < 8000 < take.stat().st_size / 10
