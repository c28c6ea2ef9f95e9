"""Walks through every view and sheet. `python -m tests.web.tour FOLDER` saves a picture of each."""

import math
import sys
import time
from pathlib import Path

from tests.support.daemon import daemons
from tests.support.takes import write_take
from tests.web.browser import DESKTOP, PHONE, chromium, opened, press, visit
from tests.web.site import sites

LOOKS = {
    f"{size}-{scheme}": {**device, "color_scheme": scheme}
    for size, device in {"phone": PHONE, "desktop": DESKTOP}.items()
    for scheme in ("light", "dark")
}
CONFIG = """\
# A P-105 as its own sound module, with a DAW beside it.

[ports.piano]
raw = { in = "keys", out = "sound" }
profile = "p-105"

[ports.daw]
raw = { out = "daw" }

[ports.organ]
raw = { out = "unplugged" }

[ports.clock]
clock = { bpm = 96 }

[ports.takes]
record = { folder = "takes" }

[[routes]]
from = "piano"
to = "piano"
scene = "Trio" # the first scene named is the one at start
mode = "split"
transmit = 1
part1 = { voice = "Jazz Organ" }
part2 = { voice = "Wood Bass", pedals = false }

[[routes]]
from = "piano"
to = "piano"
scene = "Ballad"
mode = "dual"
transmit = 3
part1 = { voice = "E. Piano 1" }
part2 = { voice = "Strings", velocity = 0.7 }

[[routes]]
from = "piano"
to = "piano"
scene = "Recital"
transmit = 5
part1 = { voice = "Grand Piano 1" }

[[routes]]
from = "piano"
to = ["daw", "organ"]
map = [
  { when = { note = ["C1", "B1"] }, send = ["same", { note = "-12" }] },
  { when = { cc = 67 }, send = { note = 36, channel = 10 } },
]

[[routes]]
from = "clock"
to = "daw"

[[routes]]
from = "piano"
to = "takes"

[[scene_switches]]
from = "piano"
key = "A-1"
step = "next"
"""
CHORD = (41, 63, 67, 69, 74)
SHEETS = {
    "route": "Edit route 1: piano → piano",
    "rule": "Add a rule to route 4",
    "scene": "Add a scene",
    "switch": "Add a scene switch",
    "devices": "Add a device",
}


def strike(site, velocity):
    site.keys.write(b"".join(bytes([0x90, key, velocity]) for key in CHORD))


def prelude(bars, lowest):
    """Broken chords over a bass, with the pedal."""
    chords = [(0, 4, 7), (0, 2, 9), (-1, 2, 7), (0, 4, 7), (0, 4, 9), (0, 2, 6), (-1, 2, 7)]
    for bar in range(bars):
        chord = [lowest + key + round(5 * math.sin(bar / 5)) for key in chords[bar % 7]]
        for seconds, depth in ((0.2, 60), (0.3, 127), (1.7, 50), (1.85, 0)):
            yield 2 * bar + seconds, bytes([0xB0, 64, depth])
        keys = [
            chord[0] - 12,
            *(key + octave for octave in (0, 12) for key in chord),
            chord[1] + 12,
        ]
        for step, key in enumerate(keys):
            start = 2 * bar + step / 4
            yield start, bytes([0x90, key, 40 + 10 * step])
            yield start + (0.22 if step else 1.8), bytes([0x80, key, 64])


def practise(site):
    for hours_ago, bars, lowest in ((0.2, 24, 55), (0.5, 9, 60), (24, 70, 52), (99, 40, 48)):
        began = time.time() - 3600 * hours_ago
        write_take(site.daemon.folder / "takes", began, prelude(bars, lowest))
    return site


def tour(site, page):
    """Yields the name of each stop, once the page shows it."""
    page.get_by_role("img", name="Keyboard, no key down").wait_for()
    strike(site, 80)
    page.get_by_role("img", name="Keyboard, holding F1").wait_for()
    yield "play"
    visit(page, "Takes")
    page.get_by_role("button", name="192 notes").click()
    page.get_by_label("Place in the take").fill("9")
    page.get_by_text("72 notes").wait_for()
    page.evaluate("scrollTo(0, 0)")
    yield "takes"
    visit(page, "Routes")
    yield "routes"
    for name, opener in SHEETS.items():
        press(page, opener)
        if name == "route":
            page.get_by_text("Keys, channels and filters").click()
        page.get_by_text("Looking…").wait_for(state="detached")
        yield f"sheet-{name}"
        press(page, "Close")
    page.get_by_role("list", name="Sources").get_by_role("button", name="piano").click()
    yield "sheet-port"
    press(page, "Close")
    press(page, "Add a device")
    page.get_by_role("button", name="A network session").click()
    yield "sheet-network"
    press(page, "Close")
    visit(page, "Monitor")
    while not page.get_by_text("Sustain 0").count():
        site.keys.write("B0 40 00")
        page.wait_for_timeout(100)
    strike(site, 0)
    site.keys.write("F0 43 10 4C 02 01 00 01 11 F7 90 3C 50 80 3C 40")
    page.get_by_text("Note off C3").first.wait_for()
    yield "monitor"
    visit(page, "Health")
    page.get_by_text("runs as pid").wait_for()
    yield "health"
    visit(page, "File")
    page.get_by_label("Configuration").fill(CONFIG.replace("profile =", "profle ="))
    page.get_by_text("did you mean 'profile'").wait_for()
    yield "file"
    press(page, "Discard")
    page.context.clear_cookies()
    page.reload()
    page.get_by_role("heading", name="Sign in").wait_for()
    yield "sign-in"


def save_pictures(folder, site, browser):
    folder.mkdir(parents=True, exist_ok=True)
    for look, options in LOOKS.items():
        with opened(browser, site.link, **options) as page:
            for stop in tour(site, page):
                page.screenshot(path=folder / f"{stop}-{look}.png")


if __name__ == "__main__":
    for make_daemon in daemons():
        for make_site in sites(make_daemon):
            with chromium() as launched:
                save_pictures(Path(sys.argv[1]), practise(make_site(CONFIG)), launched)
