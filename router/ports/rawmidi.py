"""A sound card's MIDI devices, as files and by names such as hw:1,0,0."""

import contextlib
import errno
import fcntl
import os
import re
import stat
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from router.config.model import is_hw_name
from router.errors import UserError

_MAJORS = (116, 14)  # ALSA's, and that of its OSS emulation
_FIELDS = ("CARD", "DEV", "SUBDEV")
_PREFER_SUBDEVICE = 0x40045542  # SNDRV_CTL_IOCTL_RAWMIDI_PREFER_SUBDEVICE
_INFO = 0x810C5701  # SNDRV_RAWMIDI_IOCTL_INFO
_INFO_LAYOUT = struct.Struct("IIi256x")  # device, subdevice, stream
_OUTPUT, _INPUT = 0, 1


class Location(NamedTuple):
    file: str
    subdevice: int = 0  # which of a card's ports; they all share one file


def locate(name: str) -> Location:
    """A path stays as it is. Raises OSError for a card's name while that card is absent."""
    if not is_hw_name(name):
        return Location(name)
    fields = {}
    for position, part in enumerate(name[3:].split(",")):
        key, _, value = part.rpartition("=")
        fields[key.strip().upper() or _FIELDS[position % 3]] = value.strip()
    card, device, subdevice = (fields.pop(key, "0") for key in _FIELDS)
    if fields or not card or name.count(",") > 2 or not all(map(_is_number, (device, subdevice))):
        raise UserError(f"{name}: not a name of the form hw:CARD,DEVICE,PORT; see `amidi -l`")
    number = int(card) if _is_number(card) else _card_called(card, name)
    return Location(f"/dev/snd/midiC{number}D{int(device)}", int(subdevice))


def _is_number(text: str) -> bool:
    return bool(re.fullmatch("[0-9]{1,4}", text))


def _card_called(card: str, name: str) -> int:
    for folder in Path("/sys/class/sound").glob("card*"):
        with contextlib.suppress(OSError):  # it has just been unplugged
            if (folder / "id").read_text(errors="replace").strip().lower() == card.lower():
                return int(folder.name.removeprefix("card"))
    raise OSError(errno.ENODEV, "no sound card has that name; see /proc/asound/cards", name)


def identify(name: str) -> str | None:
    """The same for every spelling of one device or FIFO, and new once that has been replaced."""
    try:
        place = locate(name)
        status = os.stat(place.file)
    except (OSError, UserError):
        return None
    return f"file {status.st_dev}:{status.st_ino}:{place.subdevice}"


def is_rawmidi(file: str | int) -> bool:
    """Only one program at a time can have each direction of such a device."""
    status = os.stat(file)
    return stat.S_ISCHR(status.st_mode) and os.major(status.st_rdev) in _MAJORS


def open_device(place: Location, flags: int) -> int:
    """Any file, for one direction. Unasked, a card gives the first of its ports that is free."""
    if not is_rawmidi(place.file):
        return os.open(place.file, flags)
    with _preferring(place):
        fd = os.open(place.file, flags)
    if _subdevice_of(fd, _OUTPUT if flags & os.O_WRONLY else _INPUT) not in (place.subdevice, None):
        os.close(fd)
        raise OSError(errno.EBUSY, os.strerror(errno.EBUSY), place.file)
    return fd


def is_plugged_in(fd: int) -> bool:
    """An open file stays dead once its card has gone, even if the card is back."""
    return any(_subdevice_of(fd, stream) is not None for stream in (_INPUT, _OUTPUT))


@contextlib.contextmanager
def _preferring(place: Location) -> Iterator[None]:
    """The wish holds for this thread, while the card's control device is open."""
    with contextlib.ExitStack() as stack:
        if found := re.fullmatch(r"(.*)/midiC(\d+)D\d+", os.path.realpath(place.file)):
            try:
                control = os.open(f"{found[1]}/controlC{found[2]}", os.O_RDONLY)
                stack.callback(os.close, control)
                fcntl.ioctl(control, _PREFER_SUBDEVICE, struct.pack("i", place.subdevice))
            except OSError:
                if place.subdevice:  # the first needs no asking, as in a container with one file
                    raise
        yield


def _subdevice_of(fd: int, stream: int) -> int | None:
    try:
        return int(_INFO_LAYOUT.unpack(fcntl.ioctl(fd, _INFO, _INFO_LAYOUT.pack(0, 0, stream)))[1])
    except OSError:
        return None
