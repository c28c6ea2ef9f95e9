"""From no recorder to hearing a take again, in a real browser."""

import time
from pathlib import Path

import pytest

from router.web.takes.api import TAKES_AT_ONCE
from tests.support.takes import messages, write_take
from tests.support.waiting import wait_until
from tests.web.browser import PHONE, expect, opened, press, submit, violations, visit
from tests.web.site import PLAIN, RECORDER

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser takes")]

PLAYED = "90 3C 40 B0 40 30 80 3C 40 B0 40 00"
NOON = time.mktime((2026, 3, 14, 12, 0, 0, 0, 0, -1))
# Whether a note is drawn just after the line, and none just before it.
NOTE_STARTS_AT_THE_LINE = """() => {
    const canvas = document.querySelector("canvas.roll");
    const pen = canvas.getContext("2d");
    const column = (x) => pen.getImageData(canvas.width / 4 + x, 0, 1, canvas.height).data;
    const hasInk = (x) => column(x).some((red, n, all) => !(n % 4) && red < 90 && all[n + 3] > 99);
    return hasInk(12) && !hasInk(-12);
}"""


def test_recording_is_started_and_a_take_is_seen_downloaded_and_heard(make_site, browser, tmp_path):
    site = make_site(HOME=str(tmp_path))
    with opened(browser, site.link, **PHONE) as page:
        visit(page, "Takes")
        assert violations(page) == []
        press(page, "Start recording")
        submit(page, "Start")
        page.get_by_text("Ready to record").wait_for()
        text = site.daemon.config.read_text()
        site.daemon.reload(text.replace('Music/takes"', 'Music/takes", silence_s = 0.1'))
        site.keys.write(PLAYED)
        site.sound.expect(PLAYED)
        page.get_by_role("button", name="1 note").tap()
        page.get_by_role("img", name="Piano roll, from C3 to C3").wait_for()
        with page.expect_download() as download:
            page.get_by_role("link", name="Download").tap()
        (take,) = (tmp_path / "Music/takes").iterdir()
        assert download.value.suggested_filename == take.name
        assert " ".join(messages(Path(download.value.path()))) == PLAYED
        page.get_by_role("button", name="Play ").tap()
        site.sound.expect(PLAYED)
    assert site.daemon.port("takes")["recording"]["takes"] == 1  # playback is not recorded again


def test_takes_are_by_day_and_play_from_the_place_that_is_chosen(site, browser):
    folder = site.daemon.folder / "takes"
    notes = [(0, "C0 05"), (0, "90 30 40"), (1, "80 30 40"), (90, "90 3C 7F"), (3000, "80 3C 40")]
    write_take(folder, NOON, notes)
    for number in range(TAKES_AT_ONCE):
        write_take(folder, NOON - 86400 - 60 * number, notes[:3])
    write_take(folder, NOON - 2 * 86400, notes).write_bytes(b"MThd")
    site.daemon.reload(PLAIN + RECORDER)
    with opened(browser, site.link) as page:
        visit(page, "Takes")
        days = page.get_by_role("heading", level=2)
        expect(days).to_contain_text(["Takes", "14 March 2026", "13 March 2026"])
        page.get_by_role("button", name="50:00 · 2 notes").click()
        page.get_by_label("Place in the take").fill("90")
        wait_until(lambda: page.evaluate(NOTE_STARTS_AT_THE_LINE))
        page.get_by_role("button", name="Play 12:00:00").first.click()
        site.sound.expect("C0 05 90 3C 7F")
        visit(page, "Play")
        visit(page, "Takes")
        expect(page.get_by_label("Place in the take")).not_to_have_value("0")
        press(page, "Stop 12:00:00")
        site.sound.expect("80 3C 40")

        press(page, "Earlier takes")
        expect(page.get_by_role("listitem")).to_have_count(TAKES_AT_ONCE + 2)
        page.get_by_label("Up to the day").fill("2026-03-12")
        expect(days).to_contain_text(["Takes", "12 March 2026"])
        expect(page.get_by_role("listitem")).to_contain_text(["Damaged MIDI file"])
