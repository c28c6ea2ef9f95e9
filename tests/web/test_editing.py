"""A change is checked, written whole, applied without a gap, and can be undone."""

import asyncio
import os
import stat

import pytest

from router.errors import UserError
from router.web.editing.editor import Editor
from router.web.editing.history import MAX_BYTES, MAX_STEPS, History
from tests.web.site import PLAIN

pytestmark = pytest.mark.xdist_group("web editing")

RAISED = PLAIN + "transpose = 12\n"


def raise_an_octave(document):
    document["routes"][0]["transpose"] = 12


def step(site, way):
    return site.post(way, revision=site.setup()["revision"])


def test_a_change_sounds_at_once_cuts_no_note_and_can_be_undone_and_redone(site):
    site.daemon.config.chmod(0o640)
    site.keys.write("90 3C 40")
    site.sound.expect("90 3C 40")
    assert site.change(raise_an_octave).json["undo"] == "A change"
    assert site.daemon.config.read_text() == RAISED
    assert stat.S_IMODE(site.daemon.config.stat().st_mode) == 0o640
    site.keys.write("90 3E 40 80 3C 40 80 3E 40")
    site.sound.expect("90 4A 40 80 3C 40 80 4A 40")
    for way, text, key in (("undo", PLAIN, "3E"), ("redo", RAISED, "4A")):
        assert step(site, way).status == 200
        assert site.daemon.config.read_text() == text
        site.keys.write("90 3E 40 80 3E 40")
        site.sound.expect(f"90 {key} 40 80 {key} 40")
    assert "nothing to redo" in step(site, "redo").error


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (PLAIN + "transpose = 500\n", "line 10: routes[1].transpose: 500 is not valid"),
        (PLAIN + "mode = split\n", "line 10, column 8: not valid TOML"),
        ("", "ports: there are none"),
    ],
)
def test_a_bad_text_is_refused_at_its_line(site, text, problem):
    reloads = site.daemon.ask("status")["reloads"]
    assert site.post("check", text=text).error.startswith(problem)
    assert site.save(text).error.startswith(problem)
    assert (site.daemon.config.read_text(), site.daemon.ask("status")["reloads"]) == (
        PLAIN,
        reloads,
    )


def test_an_edit_from_elsewhere_is_never_overwritten_not_even_by_undo(site):
    seen = site.change(raise_an_octave).json
    site.setup()
    theirs = RAISED.replace("12", "-7")  # of the same size, and soon after
    site.daemon.config.write_text(theirs)
    stale = {"revision": seen["revision"]}
    assert site.post("text", text=PLAIN, **stale).status == 409
    assert site.post("document", document=seen["document"], label="", **stale).status == 409
    assert site.post("undo", **stale).status == 409
    assert "nothing to undo" in step(site, "undo").error
    assert site.daemon.config.read_text() == theirs
    assert site.setup()["unapplied"]
    assert site.post("reload").status == 200
    assert not site.setup()["unapplied"]


def test_neither_editor_can_name_a_file(site):
    def redirect(document):
        document["ports"]["piano"]["raw"]["out"] = "bait"

    text = PLAIN.replace('"sound"', '"bait"')
    for reply in (site.save(text), site.change(redirect), site.post("check", text=text)):
        assert reply.status == 422
        assert reply.error.startswith("line 3: ports.piano.raw.out: the page cannot set this")
    assert site.daemon.config.read_text() == PLAIN


def test_undo_brings_back_a_path_that_the_page_could_not_have_set(site):
    assert site.save("ports.beat.clock = {}\n").status == 200
    assert site.save(PLAIN).status == 422
    assert step(site, "undo").status == 200
    assert site.daemon.config.read_text() == PLAIN


def test_a_file_that_was_broken_elsewhere_can_be_mended(site):
    site.setup()
    site.daemon.config.write_text(PLAIN + "transpose =\n")
    setup = site.setup()
    assert (setup["problem"][:7], len(setup["routes"])) == ("line 10", 1)
    assert "mended first" in site.change(raise_an_octave).error
    assert site.save(RAISED).json["problem"] is None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_the_files_encoding_and_line_ends_are_kept(site, encoding):
    def saved(text):
        return text.replace("The piano", "Der Flügel").replace("\n", "\r\n").encode(encoding)

    site.daemon.config.write_bytes(saved(PLAIN))
    assert site.change(raise_an_octave).status == 200
    assert site.daemon.config.read_bytes() == saved(RAISED)


class StandIn:
    """A daemon for what the real one cannot be made to do on cue."""

    def __init__(self, path, refuses=False):
        self.path, self.refuses = path, refuses

    async def ask(self, command):
        if command == "reload" and self.refuses:
            raise UserError("out of memory")
        return {"config": self.path and str(self.path), "pid": 1, "reloads": 0}


def save_through(daemon):
    async def save():
        editor = Editor(daemon)
        await editor.follow(await daemon.ask("status"))
        await editor.save_text(editor.revision, RAISED)

    asyncio.run(save())


@pytest.fixture
def config(tmp_path):
    (tmp_path / "config.toml").write_text(PLAIN)
    return tmp_path / "config.toml"


def test_what_the_daemon_refuses_is_put_back(config):
    with pytest.raises(UserError, match="out of memory"):
        save_through(StandIn(config, refuses=True))
    assert config.read_text() == PLAIN


def test_an_edit_that_comes_while_the_card_is_being_written_wins(config, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: config.write_text("# theirs"))
    with pytest.raises(UserError, match="changed elsewhere"):
        save_through(StandIn(config))
    assert [path.read_text() for path in config.parent.iterdir()] == ["# theirs"]


def test_a_daemon_without_a_file_is_shown_but_not_changed():
    with pytest.raises(UserError, match="midi-router init"):
        save_through(StandIn(None))


def test_the_history_is_bounded():
    history = History()
    for size, kept in ((1, MAX_STEPS), (MAX_BYTES // 4, 4)):
        for number in range(MAX_STEPS + 1):
            history.add(str(number), bytes(size))
        assert (len(history.done), history.next_step(back=True).label) == (kept, str(MAX_STEPS))
