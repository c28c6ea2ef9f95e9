"""A changed document becomes the same file with as few lines changed as can be."""

import copy
import json
import random
import tomllib

import pytest

from router.web.editing.document import fingerprint, from_json, to_json
from router.web.editing.rewrite import rewrite
from tests.support.command import ROOT

HEADED = """\
# Mine.

# The piano.
[ports.piano]
alsa   = 'Piano'   # as `ports` lists it

# The DAW.
[ports.daw]
virtual = "To DAW"

[[routes]]
from = "piano"
to = "daw"
part1 = { velocity = 1.0, transpose = +12 } # loud enough
map = [
  # Upside down.
  { when = { cc = 0x40 }, send = { cc = 64, value = [127, 0] } },
  { when = { cc = 1 }, send = [] }, # no wheel
]
# mode = "split"

# The way back.
[[routes]]
from = "daw"
to = "piano"
"""
LAYOUTS = [
    HEADED,
    'ports.a.alsa = "A" # a\nports."b #".raw.in = "]"\nroutes = [{ from = "a", to = "b #" }]',
    'ports = { a.alsa = "A", b = { virtual = """B\n[ports.c]\n""" }, a.strict = true }\n',
    """\
  [ports]
    a.alsa = "A"
    b = {virtual="B"}
  [[routes]]
    from = "a"
    part2.voice = "Strings" # dotted
    to = ["a",
      # inside
      "b"]
  [routes.part1]
    pedals = false
  [ports.c.rtp]
    listen = "127.0.0.1:5004"
  # a rule
  [[routes.map]]
    send = "same"
  [routes.map.when]
    cc = 1
  [[routes]]
""",
    *(path.read_text() for path in sorted(ROOT.glob("config/*.toml"))),
]


def edited(text, edit):
    old, new = tomllib.loads(text), tomllib.loads(text)
    edit(new)
    return rewrite(text, old, new)


@pytest.mark.parametrize(
    ("edit", "before", "after"),
    [
        (lambda d: d["ports"]["piano"].update(alsa="P"), "'Piano'", '"P"'),
        (
            lambda d: d["ports"]["piano"].update(profile="p-105"),
            "lists it\n",
            'lists it\nprofile = "p-105"\n',
        ),
        (
            lambda d: d["ports"].update({'a "b"\n': {"alsa": "é\x1b"}}),
            '"To DAW"\n',
            '"To DAW"\n\n[ports."a \\"b\\"\\u000A"]\nalsa = "é\\u001B"\n',
        ),
        (
            lambda d: d["ports"].pop("piano"),
            "[ports.piano]\nalsa   = 'Piano'   # as `ports` lists it\n",
            "",
        ),
        (lambda d: d["routes"][0]["part1"].update(voice="X"), "+12 }", '+12, voice = "X" }'),
        (lambda d: d["routes"][0]["map"][0]["send"].update(cc=66), "cc = 64", "cc = 66"),
        (
            lambda d: d["routes"][0]["map"].append({"when": {"cc": 2}, "send": "same"}),
            "no wheel\n",
            'no wheel\n  { when = { cc = 2 }, send = "same" },\n',
        ),
        (
            lambda d: d["routes"][0]["map"].pop(),
            "  { when = { cc = 1 }, send = [] }, # no wheel\n",
            "",
        ),
        (
            lambda d: d["routes"].insert(1, {"from": "a", "map": [{"send": []}]}),
            '"split"\n',
            '"split"\n\n[[routes]]\nfrom = "a"\nmap = [\n  { send = [] },\n]\n',
        ),
        (lambda d: d["routes"].pop(), '[[routes]]\nfrom = "daw"\nto = "piano"\n', ""),
        (lambda d: d.update(middle_c="C4"), "# The piano.\n", 'middle_c = "C4"\n\n# The piano.\n'),
    ],
)
def test_only_what_differs_is_touched(edit, before, after):
    assert edited(HEADED, edit) == HEADED.replace(before, after, 1)


def test_a_route_that_is_added_and_removed_leaves_the_file_as_it_was():
    added = edited(HEADED, lambda document: document["routes"].append({"from": "a"}))
    assert edited(added, lambda document: document["routes"].pop()) == HEADED


def test_a_whole_number_with_a_point_keeps_it_on_its_way_through_the_page():
    sent = json.dumps(to_json(tomllib.loads(HEADED))).replace("1.0", "1")  # as JavaScript does
    assert fingerprint(from_json(json.loads(sent))) == fingerprint(tomllib.loads(HEADED))


def tables_in(value):
    if isinstance(value, dict):
        yield value
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from tables_in(item)


def change_something(document, chance):
    table = chance.choice(list(tables_in(document)))
    values = [1, 0.5, True, 'a "#" ]', ["x", 2], {"k": {"l": 1}}, [{"m": 1}], [], {}]
    key = chance.choice([*table, "new", "new key"])
    items = table.get(key)
    if isinstance(items, list) and items and chance.random() < 0.8:
        item = items.pop(chance.randrange(len(items)))
        for _ in range(chance.randrange(3)):
            items.insert(chance.randrange(len(items) + 1), copy.deepcopy(item))
    elif key in table and len(table) > 1 and chance.random() < 0.4:
        del table[key]
    else:
        table[key] = chance.choice(values)


@pytest.mark.parametrize("text", LAYOUTS, ids=range(len(LAYOUTS)))
def test_any_change_fits_any_layout_and_keeps_the_comments_in_order(text):
    comments = [line for line in text.splitlines() if line.startswith("#")]
    for seed in range(60):
        chance, new = random.Random(seed), tomllib.loads(text)
        for _ in range(chance.randint(1, 3)):
            change_something(new, chance)
        result = rewrite(text, tomllib.loads(text), new)
        assert fingerprint(tomllib.loads(result)) == fingerprint(new), seed
        assert [line for line in result.splitlines() if line.startswith("#")] == comments, seed
