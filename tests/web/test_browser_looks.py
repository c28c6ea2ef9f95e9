"""Every view and sheet, at both sizes, light and dark."""

import pytest

from tests.web.browser import opened, violations
from tests.web.tour import CONFIG, LOOKS, practise, tour

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser looks")]

TOO_WIDE_OR_SMALL = """() => [...document.querySelectorAll("button, select, nav a, .card, dialog")]
    .filter((element) => {
        const { left, right, height } = element.getBoundingClientRect();
        return height && (left < 0 || right > screen.width || height < 43.5);
    })
    .map((element) => element.outerHTML.slice(0, 120))"""
CROWDED = """() => [...document.querySelectorAll("html, header, nav, nav a")]
    .filter((part) => part.scrollWidth > part.clientWidth)
    .map((part) => part.outerHTML.slice(0, 60))"""


@pytest.mark.parametrize("look", LOOKS)
def test_axe_finds_nothing_and_all_fits_the_screen_and_a_finger(make_site, browser, look):
    site = practise(make_site(CONFIG))
    with opened(browser, site.link, **LOOKS[look]) as page:
        found = {
            stop: violations(page) + page.evaluate(TOO_WIDE_OR_SMALL) for stop in tour(site, page)
        }
    assert len(found) >= 14
    assert {stop: faults for stop, faults in found.items() if faults} == {}
    assert site.resident_megabytes() < 60


def test_the_header_fits_at_every_width(site, browser):
    with opened(browser, site.link) as page:
        page.get_by_label("Reverb").wait_for()
        for width in (320, 819, 820, 1099, 1100):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate(CROWDED) == [], width
