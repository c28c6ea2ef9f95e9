"""A pianist at a phone, with the real daemon behind it."""

import re
import signal

import pytest

from tests.support.waiting import wait_until
from tests.web.browser import PHONE, expect, opened, press, submit, visit
from tests.web.site import PLAIN, first_configuration
from tests.web.tour import CONFIG

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser play")]

STRINGS, BASS, ORGAN = "B0 00 00 B0 20 7A C0 30", "B1 00 00 B1 20 7A C1 20", "C0 10"
HANDS = "90 3B 40 80 3B 40 90 3C 40 80 3C 40"  # B2, then middle C


def changed(page, label):
    """It can be undone once the daemon has taken it. A toast might be gone by now."""
    page.get_by_title(f"Undo: {label}", exact=True).wait_for()


def test_from_the_first_configuration_to_a_split_with_two_voices(make_site, browser):
    site = make_site(first_configuration())
    keys, sound, daemon = site.keys, site.sound, site.daemon
    with opened(browser, site.link, **PHONE) as page:
        page.get_by_role("button", name="Choose your piano").tap()
        assert site.key not in page.url
        page.get_by_role("dialog").get_by_role("button", name="digital_piano").tap()
        page.get_by_label("Model").select_option(label="Yamaha P-105")
        submit(page)
        sound.expect("B0 7A 00")  # Local Control off

        page.get_by_role("radio", name="Split").tap()
        page.get_by_role("button", name="Learn the split point").tap()
        keys.write("90 3B 40 80 3B 40")
        changed(page, "Split at B2")
        page.get_by_label("Right hand", exact=True).select_option("Strings")
        sound.read_until(STRINGS)
        page.get_by_label("Left hand", exact=True).select_option("Wood Bass")
        sound.read_until(BASS)
        keys.write(HANDS)
        sound.expect("91 3B 40 81 3B 40 90 3C 40 80 3C 40")
        assert daemon.config.read_text().startswith(first_configuration().split("\n[ports")[0])
        assert re.findall("#.*", daemon.config.read_text()) == re.findall(
            "#.*", first_configuration()
        )

        undo = page.get_by_role("banner").get_by_role("button", name="Undo")
        for label in ("Left hand: Wood Bass", "Right hand: Strings", "Split at B2"):
            changed(page, label)
            undo.tap()
        changed(page, "Split")
        keys.write(HANDS)
        sound.read_until("90 3B 40 80 3B 40 90 3C 40 80 3C 40")  # F#2 is the split point again
        page.get_by_label("Right hand", exact=True).select_option("Strings")
        changed(page, "Right hand: Strings")

        press(page, "New scene")
        page.get_by_label("Name").fill("Church")
        submit(page, "Add")
        expect(page.get_by_role("button", name="Church")).to_have_attribute("aria-pressed", "true")
        page.get_by_label("Right hand", exact=True).select_option("Jazz Organ")
        sound.read_until(ORGAN)
        page.get_by_role("button", name="Main").tap()
        sound.expect(STRINGS)

        daemon.stop(signal.SIGKILL)
        expect(page.get_by_role("alert")).to_contain_text("The router is not running")
        expect(page.get_by_role("button", name="Panic")).to_be_disabled()
        daemon.start(daemon.config.read_text())
        expect(page.get_by_role("button", name="Panic")).to_be_enabled()
        page.get_by_role("button", name="Church").tap()
        sound.read_until(ORGAN)
        strike_until_shown(site, page)


def strike_until_shown(site, page):
    """The page's view of the traffic comes back a moment after the daemon does."""

    def is_shown():
        site.keys.write("80 3C 40 90 3C 40")
        page.wait_for_timeout(100)
        return page.get_by_role("img", name="Keyboard, holding C3").count()

    wait_until(is_shown)


def test_sound_tempo_panic_and_a_scene_changed_by_a_key(make_site, browser):
    site = make_site(CONFIG.replace('from = "clock"\nto = "daw"', 'from = "clock"\nto = "organ"'))
    with opened(browser, site.link) as page:
        page.get_by_label("Reverb").select_option("Hall 2")
        site.sound.read_until("F0 43 10 4C 02 01 00 01 11 F7")
        page.get_by_label("Tuning").select_option("440 Hz")
        site.sound.expect("F0 43 10 4C 00 00 00 00 04 00 00 F7")
        page.get_by_label("Volume").fill("100")
        site.sound.expect("F0 7F 7F 04 01 00 64 F7")
        page.get_by_label("Route").select_option("piano → daw, organ")
        page.get_by_label("Voice", exact=True).select_option("Strings")
        site.sound.expect(STRINGS)

        press(page, "Faster")
        press(page, "Start")
        expect(page.get_by_text("Playing", exact=True)).to_be_visible()
        wait_until(
            lambda: site.daemon.ask("clock") == {"port": "clock", "bpm": 97, "playing": True}
        )

        strike_until_shown(site, page)
        site.daemon.await_port("piano", held_notes=1)
        press(page, "Panic")
        site.daemon.await_port("piano", held_notes=0)
        page.get_by_role("img", name="Keyboard, no key down").wait_for()

        site.keys.write("90 15 40 80 15 40")
        expect(page.get_by_role("button", name="Ballad")).to_have_attribute("aria-pressed", "true")


def test_the_split_point_moves_by_mouse_finger_and_keyboard(site, browser):
    site.daemon.reload(PLAIN + 'mode = "split"\n')

    def drag(page, note):
        grip = page.get_by_role("slider", name="Split point").bounding_box()
        key = page.locator(f"[data-note='{note}']").bounding_box()
        start = {"x": grip["x"] + grip["width"] / 2, "y": grip["y"] + 10}
        return start, start | {"x": key["x"] + key["width"]}

    with opened(browser, site.link) as page:
        visit(page, "Routes")
        start, end = drag(page, 64)
        page.mouse.move(**start)
        page.mouse.down()
        page.mouse.move(**end, steps=3)
        page.mouse.up()
        changed(page, "Split at E3")
        for key, name in (("ArrowRight", "F3"), ("PageDown", "F2")):  # the focus has stayed
            page.keyboard.press(key)
            changed(page, f"Split at {name}")
    with opened(browser, site.link, **PHONE) as page:
        touch = page.context.new_cdp_session(page)
        start, end = drag(page, 76)
        for kind, points in (("touchStart", [start]), ("touchMove", [end]), ("touchEnd", [])):
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        changed(page, "Split at E4")
    assert site.daemon.config.read_text() == PLAIN + 'mode = "split"\nsplit_point = "E4"\n'


def test_the_page_outlasts_its_server_and_is_signed_out_by_a_renewal(make_site, browser):
    site = make_site()
    with opened(browser, f"{site.url}/#key=wrong", **PHONE) as page:
        expect(page.get_by_role("alert")).to_contain_text("not valid")
        assert "piano" not in page.content()
        page.get_by_label("Or paste the link").fill(site.link)
        press(page, "Sign in")
        expect(page.get_by_role("button", name="Panic")).to_be_enabled()
        site.stop()
        expect(page.get_by_role("alert")).to_contain_text("No connection")
        site.start()
        strike_until_shown(site, page)
        with site.daemon.frozen():
            expect(page.get_by_role("alert")).to_contain_text("does not answer")
        expect(page.get_by_role("button", name="Panic")).to_be_enabled()
        site.cli("--renew")
        page.get_by_role("heading", name="Sign in").wait_for()
        assert "piano" not in page.content()
