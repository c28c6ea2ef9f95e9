"""The page cannot name a file, however it spells the key."""

import os
import re
import tomllib

import pytest

from router.web.editing.locked import newly_locked
from router.web.editing.snapshot import look_at
from tests.support.command import ROOT
from tests.web.site import PLAIN

ROUTE = '[[routes]]\nfrom = "piano"\nto = "piano"\n'
ATTEMPTS = {
    "raw": PLAIN + '[ports.new]\nraw = "bait"',
    "one end": PLAIN.replace('"sound"', '"bait"'),
    "swapped ends": PLAIN.replace('in = "keys", out = "sound"', 'in = "sound", out = "keys"'),
    "another port's": PLAIN + '[ports.new]\nraw = { out = "sound" }',
    "hw name": PLAIN + '[ports.new]\nraw = "hw:1"',
    "serial": PLAIN + '[ports.new]\nserial = "bait"',
    "recording": PLAIN + '[ports.new]\nrecord = { folder = "bait" }',
    "profile": PLAIN.replace('"p-105"', '"./bait"'),
    "profile like a model": PLAIN.replace('"p-105"', '"p-105.toml"'),
    "tuning": PLAIN + 'tuning = "bait"',
    "tuning list": PLAIN + 'tuning = ["bait", "bait.kbm"]',
    "tuning table": PLAIN + '[routes.tuning]\nscl = "bait"',
    "escaped key": PLAIN + '"t\\u0075ning" = "bait"',
    "invisible letter": PLAIN + 'tun\N{ZERO WIDTH SPACE}ing = "bait"',
    "after a lone CR": PLAIN + '# a comment\rtuning = "bait"',
    "fenced": f'```toml\n{PLAIN}tuning = "bait"\n```',
}


def problem_with(text, folder, before=PLAIN):
    return look_at(text.encode(), folder / "config.toml", tomllib.loads(before)).problem


@pytest.mark.parametrize("text", ATTEMPTS.values(), ids=ATTEMPTS)
def test_a_new_path_is_refused_at_its_line_without_being_opened(tmp_path, text):
    os.mkfifo(tmp_path / "bait")  # opening it would never return
    problem = problem_with(text, tmp_path)
    assert problem.startswith("line ")
    assert "the page cannot set this" in problem


@pytest.mark.parametrize(
    "text",
    [
        'ports.a.record = { folder = "bait" }',
        'ports.a.later_kind = "bait"',
        'ports.a.rtp.key_file = "bait"',
        'ports.a.alsa = { file = "bait" }',
        'ports.a.profile = ["bait"]',
        'routes = [{ scale = "bait" }]',
        'routes = [{ map = [{ send = [{ script = "bait" }] }] }]',
        'routes = [{ cc_map = { 1 = { file = "bait" } } }]',
        'include = { "bait" = true }',
        "ports.a.later_table = {}",
    ],
)
def test_a_key_from_the_future_is_locked_but_may_stay(text):
    document = tomllib.loads(text)
    assert newly_locked({}, document)
    assert not newly_locked(document, document)


def test_every_key_that_names_no_file_is_free():
    later = """
        ports.a = { alsa = "Piano", exclusive = true }
        ports.b.bluetooth = "Piano"
        ports.c.rtp = { connect = "host:5004", journal = "auto", buffer_ms = 20 }
    """
    examples = [*ROOT.glob("config/*.toml"), ROOT / "tests/config/format-1.toml"]
    recipes = re.findall(r"(?s)```toml\n(.*?)```", (ROOT / "docs/cookbook.md").read_text())
    texts = [later, *(path.read_text() for path in examples), *recipes]
    documents = [tomllib.loads(text) for text in texts if "[[routes]]" in text or text == later]
    locked = {place for document in documents for place in newly_locked({}, document)}
    assert {place[2] for place in locked} <= {"raw", "serial", "record", "tuning"}


def test_a_path_may_stay_go_or_be_copied_with_its_route(tmp_path):
    (tmp_path / "own.scl").write_text("An octave\n1\n2/1\n")
    tuned = PLAIN + 'tuning = "own.scl"\n'
    copied = tuned + ROUTE + 'tuning = "own.scl"\n'
    for text in (tuned.replace("p-105", "NP 35"), copied, PLAIN, 'ports.a.virtual = "A"'):
        assert problem_with(text, tmp_path, tuned) is None


def test_a_mistyped_key_is_called_that(tmp_path):
    assert "did you mean 'transpose'" in problem_with(PLAIN + "transpoze = 1", tmp_path)
