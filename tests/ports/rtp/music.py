"""Something to play, and an instrument that remembers what it was told."""

import random
from collections import Counter

import mido

from router.midi.splitter import split_messages

RESET_BY_121 = (1, 11, 64, 65, 66, 67, 68, 69, "bend", "pressure")
_NULL = (127, 127)
_UNSENT = {0: 0, 32: 0, 64: 0, 66: 0, 67: 0, "bend": 0x2000}
GM_ON = bytes.fromhex("F0 7E 7F 09 01 F7")
RESETS = (b"\xff", GM_ON)


class Instrument:
    """Wants a note-off for each note-on."""

    def __init__(self, data=b""):
        self.notes = Counter()
        self.values = {}
        self._selected = {}
        self._numbers = {}
        self.running, self.tick = False, 0
        self.hear(data)

    def hear(self, data):
        for message in split_messages(data):
            if message[0] < 0xF0:
                self._take(message[0] & 0xF0, message[0] & 0x0F, *message[1:])
            else:
                self._take_system(message)

    def _take_system(self, message):
        status = message[0]
        if message in RESETS:
            for memory in (self.notes, self.values, self._selected, self._numbers):
                memory.clear()
        if status in (0xFA, 0xFB, 0xFC, 0xFF):
            self.running = status in (0xFA, 0xFB)
        if status in (0xFA, 0xFF):
            self.tick = 0
        elif status == 0xF2:
            self.tick = 6 * (message[1] | message[2] << 7)
        elif status == 0xF8:
            self.tick += self.running

    def _take(self, kind, channel, first, second=0):
        if kind == 0x90 and second:
            self.notes[channel, first] += 1
        elif kind in (0x80, 0x90):
            self.notes -= Counter([(channel, first)])
        elif kind == 0xB0:
            self._control(channel, first, second)
        elif kind == 0xC0:
            bank = [self.values.get((channel, number), 0) for number in (0, 32)]
            self.values[channel, "program"] = (*bank, first)
        elif kind != 0xA0:
            self.values[channel, "bend" if kind == 0xE0 else "pressure"] = first | second << 7

    def _control(self, channel, number, value):
        if 98 <= number <= 101:
            self._numbers[channel, number] = value
            pair = tuple(self._numbers.get((channel, n), 127) for n in (number | 1, number & ~1))
            self._selected[channel] = None if pair == _NULL else (number | 1, *pair)
        elif number in (6, 38) and self._selected.get(channel):
            self.values[channel, self._selected[channel], number] = value
        elif number == 121:
            self._selected[channel] = None
            for selector in range(98, 102):
                self._numbers.pop((channel, selector), None)
            for control in RESET_BY_121:
                self.values.pop((channel, control), None)
        elif number >= 120:
            self.notes = Counter({key: n for key, n in self.notes.items() if key[0] != channel})
        else:
            self.values[channel, number] = value

    @property
    def settings(self):
        """All values but those that an unsent one counts as: bank 0, a pedal up, no bend."""
        return {key: value for key, value in self.values.items() if value != _UNSENT.get(key[1])}

    @property
    def pedals(self):
        return [key for key, value in self.values.items() if value and key[1] in (64, 66, 67)]


def made_up_song(seed, length=3000, channels=(0, 1, 9)):
    """Messages with repeated note-ons, half-pedalling, banks and parameters. It ends silent."""
    rng = random.Random(seed)
    held, messages = [], []

    def control(channel, *pairs):
        messages.extend(bytes([0xB0 | channel, *pair]) for pair in pairs)

    while len(messages) < length:
        channel, choice, value = rng.choice(channels), rng.random(), rng.randrange(128)
        if choice < 0.3 and len(held) < 20:
            held.append((channel, rng.randrange(48, 72)))
            messages.append(bytes([0x90 | channel, held[-1][1], max(value, 1)]))
        elif choice < 0.62 and held:
            channel, note = held.pop(rng.randrange(len(held)))
            messages.append(bytes([rng.choice([0x80, 0x90]) | channel, note, 0]))
        elif choice < 0.72:
            control(channel, (rng.choice([64, 64, 66, 67]), rng.choice([0, 127, value])))
        elif choice < 0.86:
            control(channel, (rng.choice([1, 7, 10, 11, 74, 91]), value))
        elif choice < 0.92:
            messages.append(bytes([0xE0 | channel, value, rng.randrange(128)]))
        elif choice < 0.94:
            messages.append(bytes([0xD0 | channel, value]))
        elif choice < 0.96:
            control(channel, (0, rng.randrange(2)), (32, rng.choice([0, 122])))
            messages.append(bytes([0xC0 | channel, value % 3]))
        elif choice < 0.98:
            msb = rng.choice([99, 101])
            control(channel, (msb, 0), (msb - 1, rng.randrange(3)), (6, value))
            if rng.random() < 0.5:
                control(channel, (101, 127), (100, 127))
        elif choice < 0.983:
            control(channel, (rng.choice([121, 123]), 0))
        else:
            messages.append(b"\xf8")
    messages += [bytes([0x80 | channel, note, 64]) for channel, note in held]
    for channel in channels:
        control(channel, (64, 0), (66, 0), (67, 0))
    return messages


def with_transport(song, seed):
    """The same under a sequencer that starts, stops, jumps and now and then resets."""
    rng, messages = random.Random(seed), []
    for message in song:
        choice = rng.random()
        if message[0] < 0xA0 and choice < 0.5:
            messages += [b"\xf8"] * rng.choice([1, 1, 1, 20])
        elif message[0] < 0xA0 and choice < 0.6:
            jump = bytes([0xF2, rng.randrange(128), rng.randrange(2)])
            messages += rng.choice([[b"\xfa"], [b"\xfb"], [b"\xfc"], [b"\xfc", jump, b"\xfb"]])
        elif message[0] < 0xA0 and choice < 0.62:
            messages.append(rng.choice(RESETS))
        messages.append(message)
    return messages


def song_in(path):
    return [bytes(message.bytes()) for message in mido.MidiFile(path) if not message.is_meta]


def sysex(size, seed=0):
    body = random.Random(seed).randbytes(size - 3).translate(bytes(range(128)) * 2)
    return b"\xf0\x43" + body + b"\xf7"
