"""The editors, in a real browser."""

import json
import tomllib

import pytest

from router.text import toml_string
from router.web.editing.document import from_json
from router.web.editing.locked import newly_locked
from tests.web.browser import expect, opened, press, submit, visit
from tests.web.site import PLAIN, RECORDER

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser edit")]


@pytest.fixture
def page(site, browser):
    with opened(browser, site.link) as page:
        visit(page, "Routes")
        yield page


def saved(site):
    return tomllib.loads(site.daemon.config.read_text())


def reconfigure(site, page, text, shown):
    site.daemon.reload(text)
    page.get_by_text(shown).first.wait_for()


def learn(site, page, name, played):
    press(page, f"Learn {name}")
    site.keys.write(played)
    page.get_by_role("button", name=f"Learn {name}", exact=True).wait_for()


def test_rules_are_learnt_reordered_and_removed(site, page):
    press(page, "Add a rule to route 1")
    learn(site, page, "a range", "90 2F 40 80 2F 40 90 24 40 80 24 40")
    page.get_by_label("Note", exact=True).fill("-12")
    press(page, "Send more")
    submit(page)
    press(page, "Add a rule to route 1")
    learn(site, page, "when", "B0 00 00 B0 43 7F B0 43 00")
    page.get_by_role("combobox", name="Send").select_option("A controller")
    page.get_by_role("group", name="Send").get_by_label("Controller").fill("200")
    press(page, "Save")
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("200 is not valid")
    page.get_by_role("group", name="Send").get_by_label("Controller").fill("11")
    page.get_by_text("Value, channel, curve").click()
    page.get_by_role("group", name="Send").get_by_label("Value").fill("127 to 0")
    submit(page)
    site.sound.drain()
    site.keys.write("90 24 40 80 24 40 B0 43 00")
    site.sound.expect("90 18 40 90 24 40 80 18 40 80 24 40 B0 0B 7F")

    bass = {"when": {"note": ["C1", "B1"]}, "send": [{"note": "-12"}, "same"]}
    pedal = {"when": {"cc": 67}, "send": {"cc": 11, "value": [127, 0]}}
    press(page, "Try rule 2 earlier")
    page.get_by_title("Undo: Move rule 2 up").wait_for()
    assert saved(site)["routes"][0]["map"] == [pedal, bass]
    for _ in range(2):
        page.get_by_role("list", name="Rules").get_by_role("button").first.click()
        submit(page, "Remove")
    assert site.daemon.config.read_text() == PLAIN


def test_a_device_a_route_a_scene_and_a_switch_come_and_go(site, page):
    press(page, "Add a device")
    page.get_by_role("button", name="A clock").click()
    submit(page, "Add")
    press(page, "Add a route")
    page.get_by_role("group", name="From").get_by_label("piano").check()
    page.get_by_role("group", name="From").get_by_label("clock").check()
    page.get_by_role("group", name="To", exact=True).get_by_label("piano").check()
    page.get_by_text("Keys, channels and filters").click()
    learn(site, page, "the range of keys", "90 30 40 90 3C 40 80 30 40 80 3C 40")
    page.get_by_label("Transpose").select_option("+7 semitones")
    page.get_by_label("Clock and transport").uncheck()
    submit(page)
    route = {"from": ["piano", "clock"], "to": "piano", "keys": ["C2", "C3"]}
    assert saved(site)["routes"][1] == route | {"transpose": 7, "clock": False}
    page.get_by_role("button", name="Edit route 2").click()
    submit(page, "Remove")

    press(page, "Add a scene")
    page.get_by_label("Name").fill("Loud")
    submit(page, "Add")
    press(page, "Add a scene switch")
    learn(site, page, "the switch", "B0 42 7F B0 42 00")
    page.get_by_label("Go to").select_option("Loud")
    submit(page)
    press(page, "Loud")
    page.get_by_label("Name").fill("Forte")
    submit(page)
    assert saved(site)["scene_switches"] == [{"from": "piano", "controller": 66, "scene": "Forte"}]
    assert site.daemon.ask("status")["scene"] == "Forte"
    press(page, "Forte")
    submit(page, "Remove")
    page.get_by_role("button", name="clock").click()
    submit(page, "Remove")
    assert site.daemon.config.read_text() == PLAIN + 'scene = "Main"\n'


def test_what_an_editor_does_not_know_stays_as_it_is(site, page):
    odd = PLAIN + 'velocity = 1.0\nlatch = true\nreceive = [1, 2]\nkeys = "C1-B5"\nmode = "DUAL"\n'
    reconfigure(site, page, odd, "a key stays on")
    page.get_by_role("button", name="Edit route 1").click()
    page.get_by_text("Keys, channels and filters").click()
    expect(page.get_by_label("Highest key")).to_have_value("B5")
    page.get_by_label("Send on").select_option("Channel 3")
    submit(page)
    assert site.daemon.config.read_text() == odd + "transmit = 3\n"


def test_a_recorder_keeps_its_folder_when_it_is_edited(site, page):
    reconfigure(site, page, PLAIN + RECORDER, "In no route")
    page.get_by_role("button", name="takes").click()
    page.get_by_label("Seconds of silence").fill("2.5")
    submit(page)
    assert saved(site)["ports"]["takes"] == {"record": {"folder": "takes", "silence_s": 2.5}}


def test_the_keys_of_each_transport_are_shown_and_set(site, page):
    """On a file that is shown but never applied, so that no device or network is opened."""
    ports = 'ports.stage.alsa = "Stage"\nports.widi.bluetooth = "WIDI"\n'
    network = 'ports.mac.rtp = { connect = "127.0.0.1:5004", buffer_ms = 5.0, journal = "auto" }\n'
    site.daemon.config.write_text(ports + network + PLAIN)
    sent = []

    def keep(route):
        sent.append(from_json(route.request.post_data_json["document"]))
        route.fulfill(json={"serial": -1})

    page.route("**/api/document", keep)
    page.get_by_role("button", name="stage").click()
    page.get_by_label("Keep it for the router alone").check()
    submit(page)
    page.get_by_role("button", name="widi").click()
    page.get_by_label("Bluetooth name or address").fill("MD-BT01")
    submit(page)
    page.get_by_role("button", name="mac").click()
    expect(page.get_by_label("Buffer, in ms")).to_have_value("5")
    page.get_by_label("Buffer, in ms").fill("12.5")
    page.get_by_label("Journal").select_option("Never")
    submit(page)
    assert [d["ports"][name] for d, name in zip(sent, ("stage", "widi", "mac"), strict=True)] == [
        {"alsa": "Stage", "exclusive": True},
        {"bluetooth": "MD-BT01"},
        {"rtp": {"connect": "127.0.0.1:5004", "buffer_ms": 12.5, "journal": False}},
    ]
    assert not any(newly_locked(saved(site), document) for document in sent)


def test_a_device_that_was_plugged_in_is_offered(site, browser):
    """The list is made up here, for want of a sound stack. in_guest.py gets a real one."""
    found = {"name": "Stage <b>", "port": "MIDI 1", "hardware": True, "sends": True}
    answer = json.dumps({"devices": [found | {"keys": {"alsa": "Stage <b>"}}], "problem": None})
    with opened(browser, site.link) as page:
        page.route("**/api/devices", lambda request: request.fulfill(body=answer))
        visit(page, "Routes")
        page.get_by_role("button", name="Add Stage <b>").click()
        submit(page, "Add")
        sources = page.get_by_role("list", name="Sources")
        expect(sources.get_by_role("button", name="Stage")).to_contain_text("Not connected")
    assert saved(site)["ports"]["Stage <b>"] == {"alsa": "Stage <b>"}
    assert saved(site)["routes"][1] == {"from": "Stage <b>", "to": "piano"}


def test_the_text_shows_an_error_at_its_line_and_yields_to_an_edit_from_elsewhere(site, page):
    visit(page, "File")
    text = page.get_by_label("Configuration")
    text.fill(PLAIN.replace('"p-105"', '"/etc/mine.toml"'))
    expect(page.locator(".wrong")).to_have_text('profile = "/etc/mine.toml"')
    press(page, "Apply")
    expect(page.get_by_text("Line 4: ports.piano.profile: the page cannot")).to_be_visible()
    text.fill(PLAIN + "transpose = 1\n")
    press(page, "Apply")
    page.get_by_text("Saved and applied").wait_for()
    assert saved(site)["routes"][0]["transpose"] == 1

    text.fill(PLAIN + "transpose = 2\n")
    site.daemon.config.write_text(PLAIN + "transpose = 3\n")
    expect(page.get_by_role("button", name="Apply", exact=True)).to_be_disabled()
    expect(text).to_have_value(PLAIN + "transpose = 2\n")
    press(page, "Discard")
    expect(text).to_have_value(PLAIN + "transpose = 3\n")
    press(page, "Apply it")
    page.get_by_role("button", name="Apply it").wait_for(state="detached")
    site.keys.write("90 3C 40 80 3C 40")
    site.sound.read_until("90 3F 40 80 3F 40")


def test_an_open_editor_yields_to_an_edit_from_elsewhere(site, page):
    page.get_by_role("button", name="Edit route 1").click()
    reconfigure(site, page, PLAIN + "transpose = 3\n", "Transposed +3")
    press(page, "Remove")
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("changed elsewhere")
    assert saved(site)["routes"][0]["transpose"] == 3


def test_the_monitor_filters_and_pauses(site, page):
    visit(page, "Monitor")
    rows = page.get_by_role("listitem")
    while not rows.filter(has_text="out").count():
        site.keys.write("F3 01")
        page.wait_for_timeout(100)
    page.get_by_label("Kind").select_option("Notes")
    page.get_by_label("Direction").select_option("Out")
    page.get_by_label("Channel").select_option("Channel 2")
    site.keys.write("B1 01 01 90 3C 40 80 3C 40 91 3E 40 81 3E 40")
    expect(rows).to_contain_text(["Note off D3 (62)", "Note on D3 (62) velocity 64"])
    press(page, "Pause")
    site.keys.write("91 40 40")
    second = page.context.new_page()
    second.goto(site.url)
    site.keys.write("81 40 40")
    site.sound.read_until("81 40 40")
    second.get_by_role("img", name="Keyboard, no key down").wait_for()
    expect(rows).to_have_count(2)


@pytest.mark.parametrize("name", ['<img src=x onerror="document.title=1">', "__proto__"])
def test_names_stay_text(site, page, name):
    quoted = toml_string(name)
    text = PLAIN.replace("ports.piano", f"ports.{quoted}").replace('"piano"', quoted)
    reconfigure(site, page, f"{text}scene = {quoted}\n", name)
    page.get_by_role("list", name="Sources").get_by_role("button").click()
    page.get_by_role("radio", name="Pads").check()
    submit(page)
    assert saved(site)["ports"][name]["role"] == "pads"
    for view in ("Play", "Routes", "Monitor", "Health"):
        visit(page, view)
        expect(page.get_by_role("main")).to_contain_text(name)
        assert page.locator("main img").count() == 0
        assert page.title() == f"{view} · midi-router"


def test_the_browser_enforces_the_policy(site, browser):
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(site.link)
        with pytest.raises(Exception, match="TrustedHTML"):
            page.evaluate("document.body.innerHTML = '<b>'")
