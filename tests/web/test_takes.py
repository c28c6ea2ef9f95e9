"""Takes are listed, drawn, downloaded and played, and no other file is."""

import asyncio
import io
import os
import shutil
import struct
import time
from urllib.parse import urlencode

import mido
import pytest

from router.files.region import region_of
from router.files.smf import open_song
from router.web.editing.recorder import SYSTEM_CONFIG_FOLDER, with_recorder
from router.web.editing.snapshot import look_at
from router.web.takes import roll
from router.web.takes.api import MAX_SENDING, TAKES_AT_ONCE
from tests.support.command import ROOT
from tests.support.corpus import corpus_files
from tests.support.daemon import END_MARK
from tests.support.takes import await_takes, timed, write_take
from tests.support.waiting import wait_until
from tests.web.site import PLAIN, RECORDER, frame

pytestmark = pytest.mark.xdist_group("web takes")

NOON = time.mktime((2026, 3, 14, 12, 0, 0, 0, 0, -1))
NAME = "2026-03-14_12-00-00.mid"
SHORT = [(0, "90 3C 40"), (0.05, "80 3C 40")]
HELD = [(0, "90 3C 40"), (0, "B0 40 50"), (3600, "80 3C 40")]
CHORD, RELEASE = "90 3C 40 B0 40 50", "80 3C 40 B0 40 00"


@pytest.fixture
def folder(site):
    shutil.rmtree(site.daemon.folder / "takes", ignore_errors=True)
    site.daemon.reload(PLAIN + RECORDER)
    return site.daemon.folder / "takes"


def get(site, what, **query):
    return site.get(f"/api/{what}?{urlencode({'recorder': 'takes'} | query)}")


def play(site, **wishes):
    return site.post("play", **{"recorder": "takes", "name": NAME, "to": "piano"} | wishes)


def expect_silence(site):
    site.daemon.ask("send", port="piano", hex=END_MARK.hex())
    site.sound.expect(END_MARK)


def bars_in(data):
    head, *bars = struct.iter_unpack("<3I", data)
    return head, [(start, end, both >> 8, both & 0xFF) for start, end, both in bars]


def test_takes_are_listed_newest_first_a_few_at_a_time(site, folder):
    assert get(site, "takes").json == {"takes": [], "more": False}
    song = write_take(folder, NOON, SHORT).read_bytes()
    names = ["2026-03-13_23-59-59.mid", NAME]
    names += [NAME.replace(".", f"_{number}.") for number in range(2, TAKES_AT_ONCE + 2)]
    for name in [*names, "notes.txt", "Chopin.mid"]:
        (folder / name).write_bytes(song)
    first = get(site, "takes").json
    rest = get(site, "takes", before=first["takes"][-1]["name"]).json
    assert (len(first["takes"]), first["more"], rest["more"]) == (TAKES_AT_ONCE, True, False)
    assert first["takes"] + rest["takes"] == [{"name": n, "bytes": len(song)} for n in names[::-1]]


def test_what_is_played_can_be_downloaded_while_its_take_goes_on(site, folder):
    site.daemon.reload(f'{PLAIN}{RECORDER}[[routes]]\nfrom = "piano"\nto = "takes"\n')
    site.keys.write("90 3C 40 80 3C 40")
    await_takes(folder, [["90 3C 40", "80 3C 40"]])
    (take,) = get(site, "takes").json["takes"]
    reply = get(site, "take", name=take["name"])
    assert reply.headers["Content-Disposition"] == f'attachment; filename="{take["name"]}"'
    assert reply.headers["X-Content-Type-Options"] == "nosniff"
    assert mido.MidiFile(file=io.BytesIO(reply.body)).tracks[0][1].hex() == "90 3C 40"


def test_no_request_leads_out_of_the_folder(site, folder):
    outside = write_take(folder.parent / "private", NOON, SHORT)
    write_take(folder / "below", NOON, SHORT)
    link, pipe, directory = (f"2026-03-14_12-00-0{n}.mid" for n in (1, 2, 3))
    (folder / link).symlink_to(outside)
    os.mkfifo(folder / pipe)
    (folder / directory).mkdir()
    shutil.copy(outside, folder / "other.mid")
    assert get(site, "takes").json["takes"] == []
    names = [str(outside), f"../private/{NAME}", f"below/{NAME}", "../router.toml", "other.mid"]
    names += [link, pipe, directory, NAME, "", ".", f"{NAME}\0", f"{NAME}\r\nSet-Cookie: a=b"]
    attempts = [{"name": name} for name in names]
    attempts += [
        {"name": NAME, "recorder": r} for r in (str(outside.parent), "../private", "piano")
    ]
    for query in attempts:
        for reply in (get(site, "take", **query), get(site, "roll", **query), play(site, **query)):
            assert (reply.status, list(reply.json)) == (422, ["error"]), query
    assert "not the name of a take" in get(site, "takes", before="..").error
    expect_silence(site)


def test_a_take_is_played_only_to_a_port_of_the_daemon(site, folder):
    write_take(folder, NOON, SHORT)
    for to in (str(site.daemon.folder / "daw"), "hw:1"):
        assert "is not known" in play(site, to=to).error
    assert site.daw.unread == 0


def test_a_damaged_take_says_so_and_can_still_be_downloaded(site, folder):
    path = write_take(folder, NOON, SHORT)
    path.write_bytes(path.read_bytes()[:-6])
    for reply in (get(site, "roll", name=NAME), play(site)):
        assert "damaged MIDI file" in reply.error
    assert get(site, "take", name=NAME).body == path.read_bytes()
    expect_silence(site)


def test_a_roll_has_each_note_and_the_pedals_depth(site, folder):
    events = [(0, "B0 40 30"), (0.5, "90 3C 40"), (1, "91 3C 50"), (1.5, "90 3C 00")]
    events += [(2, "B0 40 00"), (2, "99 24 7F"), (2.5, "90 3E 10"), (3, "90 3E 20")]
    write_take(folder, NOON, [*events, (3.5, "B1 7B 00"), (4, "C0 01")])
    assert bars_in(get(site, "roll", name=NAME).body) == (
        (4000, 5, False),
        [
            *((0, 2000, 128, 0x30), (500, 1500, 60, 0x40), (1000, 3500, 60, 0x50)),
            *((2000, 2060, 36, 0x7F), (2500, 3000, 62, 0x10), (3000, 4000, 62, 0x20)),
        ],
    )


@pytest.mark.parametrize("path", corpus_files("yamaha-dgx505/*.mid"))
def test_a_real_songs_roll_agrees_with_mido_and_is_bounded(path, monkeypatch):
    song = open_song(region_of(path.read_bytes(), path.name))
    (_, count, goes_on), bars = bars_in(roll.roll_of(song))
    struck = [(at, bytes.fromhex(text)) for at, text in timed(path) if text[0] == "9"]
    notes = [(pytest.approx(at * 1000, abs=1.01), m[1], m[2]) for at, m in struck if m[2]]
    assert [(start, key, value) for start, _, key, value in bars if key < 128] == notes
    assert (count, goes_on) == (len(notes), False)
    monkeypatch.setattr(roll, "MAX_EVENTS", 100)
    (_, _, goes_on), bars = bars_in(roll.roll_of(song))
    assert (goes_on, len(bars) <= 100) == (True, True)


def test_it_plays_from_any_place_with_the_voice_and_pedal_of_that_place(site, folder):
    events = [(0, "C0 01"), (0, "90 30 40"), (1, "C0 05"), (2, "80 30 40"), (2, "B0 40 30")]
    write_take(folder, NOON, [*events, (3600, "90 3C 40"), (3600.05, "80 3C 40")])
    assert play(site, start_ms=3_599_990).status == 200
    site.sound.expect("C0 05 B0 40 30 90 3C 40 80 3C 40 B0 40 00")


@pytest.mark.parametrize("way", ["stop", "panic", "a panic elsewhere", "another take"])
def test_every_page_sees_it_play_and_however_it_ends_its_notes_are_released(site, folder, way):
    write_take(folder, NOON, HELD)
    other = write_take(folder, NOON, [(0, "C0 07")]).name

    async def watch():
        assert play(site).status == 200
        site.sound.expect(CHORD)
        async with site.live() as page:
            assert (await frame(page, "playing"))["name"] == NAME
            if way == "a panic elsewhere":
                site.daemon.ask("panic")
                assert "a panic" in await frame(page, "stopped")
            else:
                assert (play(site, name=other) if " " in way else site.post(way)).status == 200
            await frame(page, "playing", lambda playing: not playing)

    asyncio.run(watch())
    site.sound.expect(RELEASE + " C0 07" * (way == "another take"))
    expect_silence(site)


@pytest.mark.slow
def test_the_pages_end_ends_the_take_that_it_plays(make_site):
    site = make_site(PLAIN + RECORDER)
    write_take(site.daemon.folder / "takes", NOON, HELD)
    assert play(site).status == 200
    site.sound.expect(CHORD)
    site.stop()
    site.sound.expect(RELEASE)


@pytest.mark.slow
def test_the_longest_take_keeps_the_process_small_and_panic_working(make_site):
    site = make_site(PLAIN + RECORDER)
    path = write_take(site.daemon.folder / "takes", NOON, SHORT)
    track = bytes.fromhex("10 90 3C 40 10 80 3C 40") * (4 << 20) + b"\0\xff\x2f\0"
    path.write_bytes(path.read_bytes()[:18] + len(track).to_bytes(4) + track)

    async def use():
        reading = asyncio.create_task(asyncio.to_thread(play, site))
        (_, notes, goes_on), _ = bars_in(
            (await asyncio.to_thread(get, site, "roll", name=NAME)).body
        )
        assert (notes, goes_on) == (roll.MAX_EVENTS // 2, True)
        assert site.post("panic").status == 200
        await reading
        downloads = (
            asyncio.to_thread(get, site, "take", name=NAME) for _ in range(MAX_SENDING + 1)
        )
        return {len(reply.body) for reply in await asyncio.gather(*downloads)}

    assert asyncio.run(use()) == {path.stat().st_size}
    wait_until(lambda: site.daemon.port("piano")["held_notes"] == 0)
    assert site.resident_megabytes() < 60


def test_a_recorder_gets_the_folder_that_its_service_may_write():
    seen = look_at(PLAIN.replace("piano", "Takes").encode(), ROOT / "router.toml")
    system = with_recorder(seen, SYSTEM_CONFIG_FOLDER / "config.toml", ["Takes"])
    folder = system["ports"]["takes_2"]["record"]["folder"].removeprefix("/var/lib/")
    assert f"\nStateDirectory={folder}\n" in (ROOT / "systemd/midi-router.service").read_text()
    assert system["routes"][-1] == {"from": "Takes", "to": "takes_2"}
