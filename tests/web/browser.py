"""Debian's Chromium under Playwright, and axe-core."""

import contextlib
import os
import subprocess
from importlib.util import find_spec

from tests.support.needs import need, need_program
from tests.support.shared import made_once
from tests.support.waiting import PATIENCE

PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}
DESKTOP = {"viewport": {"width": 1280, "height": 800}}

_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


@contextlib.contextmanager
def chromium():
    need(find_spec("playwright"), "Playwright, which has no wheel for 32-bit machines")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        # Chromium refuses to run as root with its sandbox, and everyone else keeps it.
        browser = playwright.chromium.launch(
            executable_path=need_program("chromium"),
            args=_QUIET,
            chromium_sandbox=os.geteuid() != 0,
        )
        with contextlib.closing(browser):
            yield browser


@contextlib.contextmanager
def opened(browser, link, **options):
    """An error in a script, or anything that the content security policy refuses, fails."""
    faults = []

    def note(message):
        expected = "Failed to load resource" in message.text or "WebSocket conn" in message.text
        if message.type == "error" and not expected:
            faults.append(message.text)

    with contextlib.closing(browser.new_context(**(options or DESKTOP))) as context:
        page = context.new_page()
        page.set_default_timeout(PATIENCE * 1000)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", note)
        page.goto(link)
        try:
            yield page
        finally:
            assert faults == []


def expect(locator):
    from playwright import sync_api

    return sync_api.expect(locator)


def visit(page, view):
    page.get_by_role("link", name=view, exact=True).click()
    page.get_by_role("heading", level=1, name=view).wait_for(state="attached")


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def submit(page, name="Save"):
    """Presses a sheet's button, and waits until the change has been accepted."""
    press(page.get_by_role("dialog"), name)
    page.locator("dialog").wait_for(state="detached")


def violations(page):
    """Everything that axe-core finds, however mild."""
    if not page.evaluate("'axe' in window"):
        options = ["--ignore-scripts", "--no-package-lock", "--no-audit", "--silent"]
        install = [need_program("npm"), "install", *options, "axe-core@4.14.1", "--prefix"]
        folder = made_once("axe", lambda folder: subprocess.run([*install, folder], check=True))
        page.evaluate((folder / "node_modules/axe-core/axe.min.js").read_text())
    found = page.evaluate("axe.run({ resultTypes: ['violations'] })")["violations"]
    return [
        (rule["id"], rule["impact"], node["html"][:160], node["failureSummary"][:300])
        for rule in found
        for node in rule["nodes"]
    ]
