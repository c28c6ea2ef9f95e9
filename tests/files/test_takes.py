import errno
import io
import itertools
import os

import mido
import pytest

from router.files.midi_input import read_midi, wire_bytes
from router.files.takes import TakeFile, latest_takes
from tests.support.takes import messages, takes_in

ON, OFF = bytes.fromhex("00 90 3C 40"), bytes.fromhex("60 80 3C 40")
BOOT = 86400.0  # a clock without a battery starts at the same time each day


def refuse(number):
    def call(*_):
        raise OSError(number, os.strerror(number))

    return call


@pytest.mark.parametrize("has_links", [True, False], ids=["ext4", "FAT"])
def test_a_clock_that_repeats_itself_overwrites_nothing(tmp_path, monkeypatch, has_links):
    if not has_links:
        monkeypatch.setattr(os, "link", refuse(errno.EPERM))
    for key in range(12):
        TakeFile(str(tmp_path), BOOT).add(bytes([0, 0x90, key, 64]))
    names = latest_takes(str(tmp_path), 20)
    assert sorted(names) == sorted(os.listdir(tmp_path))
    assert [messages(tmp_path / name) for name in reversed(names)] == [
        [f"90 {key:02X} 40"] for key in range(12)
    ]


def test_whatever_a_power_cut_keeps_of_the_unflushed_writes_is_a_valid_file(tmp_path, monkeypatch):
    take = TakeFile(str(tmp_path), BOOT)
    take.add(ON)
    (path,) = tmp_path.iterdir()
    flushed, unflushed, images, pwrite = [path.read_bytes()], [], [], os.pwrite

    def write(descriptor, data, offset):
        unflushed.append((offset, data))
        return pwrite(descriptor, data, offset)

    def flush(descriptor):
        # Each write has arrived, has not, or has only made the file longer.
        for fates in itertools.product("yn0", repeat=len(unflushed)):
            image = bytearray(flushed[-1])
            for fate, (offset, data) in zip(fates, unflushed, strict=True):
                if fate == "y" or (fate == "0" and offset >= len(image)):
                    image[offset : offset + len(data)] = data if fate == "y" else bytes(len(data))
            images.append(bytes(image))
        unflushed.clear()
        flushed.append(path.read_bytes())

    monkeypatch.setattr(os, "pwrite", write)
    monkeypatch.setattr(os, "fdatasync", flush)
    take.add(OFF)
    assert not unflushed
    heard = set()
    for image in images:
        (track,) = mido.MidiFile(file=io.BytesIO(image)).tracks
        assert track[-1].type == "end_of_track"
        (tmp_path / "cut.mid").write_bytes(image)
        heard.add(wire_bytes(read_midi(tmp_path / "cut.mid")).hex(" "))
    assert heard == {"90 3c 40", "90 3c 40 80 3c 40"}


def test_a_full_disk_leaves_the_take_as_it_was_and_it_goes_on_later(tmp_path, monkeypatch):
    take = TakeFile(str(tmp_path), BOOT)
    for events, so_far in [(ON, []), (OFF, [["90 3C 40"]])]:
        with monkeypatch.context() as full:
            full.setattr(os, "pwrite", refuse(errno.ENOSPC))
            with pytest.raises(OSError, match="No space"):
                take.add(events)
        assert (takes_in(tmp_path), len(os.listdir(tmp_path))) == (so_far, len(so_far))
        take.add(events)
    assert takes_in(tmp_path) == [["90 3C 40", "80 3C 40"]]


@pytest.mark.parametrize("meddling", ["removed", "edited", "a link"])
def test_a_take_that_was_meddled_with_goes_on_in_a_new_file(tmp_path, meddling):
    take = TakeFile(str(tmp_path / "takes"), BOOT)
    take.add(ON)
    first, other = take.path, tmp_path / "other"
    os.rename(first, other)
    if meddling == "removed":
        os.rmdir(tmp_path / "takes")
    elif meddling == "edited":
        other.write_bytes(other.read_bytes() + b"\0")
        os.link(other, first)
    else:
        os.symlink(other, first)
    take.add(OFF)
    assert (messages(other), messages(take.path)) == (["90 3C 40"], ["80 3C 40"])
