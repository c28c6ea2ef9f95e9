"""A second sender, written from RFC 6295 alone. Its style makes the choices that the RFC leaves.

It keeps each command with the number of its packet, and works a journal out from the definitions.
"""

import struct
from collections import Counter, defaultdict
from typing import NamedTuple

from tests.ports.rtp.music import RESETS
from tests.ports.rtp.station import packet

_END_NOTES = (120, 123, 124, 125, 126, 127)
_RESET_BY_121 = (1, 11, 64, 65, 66, 67)
_NULL = (127, 127)


class Style(NamedTuple):
    anchored: bool = False  # the checkpoint never moves (C.2.2.1)
    keeps_old: bool = False  # logs from before the checkpoint (A.1)
    modes_by_value: bool = False
    pedal_tools: tuple[str, ...] = ("value",)
    omits_banks: bool = False  # from chapter C, where chapter P has them (A.3.1)
    recommends_notes: bool = True  # the Y bit
    compact: bool = False  # running status, and chapter M's short logs
    counts_next_tick: bool = False  # in chapter Q, with D = 0
    sorts_controllers: bool = False  # against the RFC, as captured packets do


class Logged(NamedTuple):
    packet: int
    value: object


def put_last(logs, key, log):
    logs.pop(key, None)
    logs[key] = log


class Channel:
    def __init__(self):
        self.controllers, self.parameters, self.notes, self.singles = {}, {}, {}, {}
        self.uses, self.toggles, self.references = Counter(), Counter(), Counter()
        self.bank = self.transaction = self.last_off = None
        self.selector_msb, self.selected, self.pending = {}, None, None

    def take(self, number, kind, first, second=0):
        if kind in (0x80, 0x90):
            velocity = second if kind == 0x90 else 0
            put_last(self.notes, first, Logged(number, velocity))
            self.references[first] = max(self.references[first] + (1 if velocity else -1), 0)
            self.last_off = self.last_off if velocity else Logged(number, None)
        elif kind == 0xC0:
            self.singles["P"] = Logged(number, (first, *(self.bank or (0, 0))))
        elif kind != 0xB0:
            self.singles["W" if kind == 0xE0 else "T"] = Logged(number, (first, second))
        elif 98 <= first <= 101 or (first in (6, 38) and self.selected):
            self._transact(number, first, second)
        else:
            self._control(number, first, second)

    def _transact(self, number, control, value):
        self.transaction, self.pending = Logged(number, None), None
        if control in (99, 101):
            self.selector_msb[control] = value
            self.pending = (control == 99) << 7 | value
            return
        if control in (98, 100):
            pair = (self.selector_msb[control + 1], value)
            self.selected = None if pair == _NULL else (control == 98, *pair)
        if self.selected:
            entry = self.parameters.get(self.selected, Logged(0, {})).value
            entry = {6: value} if control == 6 else entry | {38: value} if control == 38 else entry
            put_last(self.parameters, self.selected, Logged(number, entry))

    def _control(self, number, control, value):
        self.uses[control] += 1
        self.toggles[control] += self.toggles[control] % 2 != (value >= 64)
        put_last(self.controllers, control, Logged(number, (value, self.toggles[control])))
        if control == 0:
            self.bank = (0x80 | value, 0)
        elif control == 32 and self.bank:
            self.bank = (self.bank[0], self.bank[1] & 0x80 | value)
        elif control == 121:
            self.bank = self.bank and (self.bank[0], self.bank[1] | 0x80)
            self.selected = self.pending = self.transaction = None
            self.singles = {name: log for name, log in self.singles.items() if name == "P"}
            for other in _RESET_BY_121:
                self.toggles[other] += self.toggles[other] % 2
        elif control in _END_NOTES:
            self.notes.clear()
            self.references.clear()
            self.singles.pop("T", None)


class RfcSender:
    def __init__(self, style, first=65_500):
        self.style = style
        self.number = self.checkpoint = first
        self._channels = defaultdict(Channel)
        self._system, self._counts = {}, Counter()
        self._running = self._played = self._continued = False
        self._position = 0

    def confirm(self, sequence):
        if not self.style.anchored:
            self.checkpoint = self.number - (self.number - sequence - 1) % 65536

    def send(self, *messages):
        commands, running = [], None
        for message in messages:
            commands.append(
                message[1:] if self.style.compact and message[0] == running else message
            )
            running = message[0] if message[0] < 0xF0 else running if message[0] >= 0xF8 else None
        delta = b"\0" if self.style.compact else b"\x80\0"
        datagram = packet(self.number, delta.join(commands), self._journal())
        for status, *data in messages:
            if status < 0xF0:
                self._channels[status & 15].take(self.number, status & 0xF0, *data)
            else:
                self._take_system(bytes([status, *data]))
        self.number += 1
        return datagram

    def _take_system(self, message):
        status, here = message[0], Logged(self.number, None)
        if message in RESETS:
            self._channels.clear()
            self._counts[message] += 1
            self._system = {key: log for key, log in self._system.items() if key == "Q"}
            self._system["D" if status == 0xFF else "X"] = Logged(self.number, message)
        if status == 0xFF:
            self._system.pop("Q", None)
            self._running, self._played, self._position = False, False, 0
        elif status == 0xF8 and self._running:
            self._position += self._played
            self._played, self._system["Q"] = True, here
        elif status in (0xFA, 0xFB, 0xFC, 0xF2):
            self._system["Q"] = here
            if status != 0xF2:
                self._running, self._continued = status != 0xFC, status == 0xFB
            if status in (0xFA, 0xF2):
                self._played = False
                self._position = 6 * (message[1] | message[2] << 7) if status == 0xF2 else 0

    def _covers(self, log):
        return log is not None and (self.style.keeps_old or log.packet >= self.checkpoint)

    def _covered(self, logs):
        return {key: log for key, log in logs.items() if self._covers(log)}

    def _s(self, *logs):
        return 0 if any(log and log.packet == self.number - 1 for log in logs) else 0x80

    def _journal(self):
        system = self._system_journal()
        channels = [self._channel_journal(n, self._channels[n]) for n in sorted(self._channels)]
        channels = [channel for channel in channels if channel]
        flags = 0x40 * bool(system) | (0x20 | len(channels) - 1 if channels else 0)
        flags |= 0x80 * all(part[0] & 0x80 for part in [system, *channels] if part)
        return struct.pack("!BH", flags, self.checkpoint % 65536) + system + b"".join(channels)

    def _system_journal(self):
        logs, flags, body = self._covered(self._system), 0, []
        if log := logs.get("D"):
            flags |= 0x40
            body += [self._s(log) | 0x40, self._s(log) | self._counts[log.value] % 128]
        if log := logs.get("Q"):
            flags |= 0x10
            played = self._played and not self.style.counts_next_tick
            position = self._position + self._played - played
            head = self._s(log) | self._running << 6 | played << 5
            coded = position or (self._running and self._continued)
            body += (head << 16 | 0x100000 | position).to_bytes(3) if coded else [head]
        if log := logs.get("X"):
            flags |= 0x04
            *data, last = log.value[1:-1]
            body += [self._s(log) | 0x4B, self._counts[log.value] % 256, *data, last | 0x80]
        return bytes([self._s(*logs.values()) | flags, len(body) + 2, *body]) if body else b""

    def _channel_journal(self, number, channel):
        singles, notes = self._covered(channel.singles), self._covered(channel.notes)
        chapters = dict.fromkeys("PCMWNET", ())
        for name, log in singles.items():
            first, *rest = log.value
            chapters[name] = [self._s(log) | first, *(rest if name != "T" else [])]
        chapters["C"] = self._chapter_c(channel, singles.get("P"))
        chapters["M"] = self._chapter_m(channel)
        if notes:
            chapters["N"] = self._chapter_n(channel, notes)
            chapters["E"] = self._listed(
                (log, note, channel.references[note])
                for note, log in notes.items()
                if channel.references[note] > bool(log.value)
            )
        body = b"".join(map(bytes, chapters.values()))
        contents = sum(0x80 >> n for n, chapter in enumerate(chapters.values()) if chapter)
        safe = all(chapter[0] & 0x80 for chapter in chapters.values() if chapter)
        head = (safe and self._s(*notes.values())) << 8 | number << 11 | len(body) + 3
        return struct.pack("!HB", head, contents) + body if body else b""

    def _listed(self, rows):
        rows = list(rows)
        body = [byte for log, number, coded in rows for byte in (self._s(log) | number, coded)]
        return body and [self._s(*(log for log, *_ in rows)) | len(rows) - 1, *body]

    def _chapter_c(self, channel, program):
        logs, rows = self._covered(channel.controllers), []
        for control in sorted(logs) if self.style.sorts_controllers else logs:
            log = logs[control]
            value, toggles = log.value
            in_program = control in (0, 32) and program and log.packet < program.packet
            if self.style.omits_banks and in_program and program.value[1]:
                continue
            if control >= 120 and not self.style.modes_by_value:
                rows.append((log, control, 0xC0 | channel.uses[control] % 64))
                continue
            for tool in self.style.pedal_tools if 64 <= control <= 67 else ["value"]:
                rows.append((log, control, value if tool == "value" else 0x80 | toggles % 64))
        return self._listed(rows)

    def _chapter_m(self, channel):
        logs = self._covered(channel.parameters)
        if not logs and not self._covers(channel.transaction):
            return []
        flags, body = (0x20 if channel.selected else 0), []
        if channel.pending is not None:
            flags, body = 0x40, [channel.pending]
        kinds = {(nrpn, msb) for nrpn, msb, _ in logs}
        short = self.style.compact and kinds in ({(False, 0)}, {(True, 0)})
        flags |= (0x0C if (True, 0) in kinds else 0x14) if short else 0
        for (nrpn, msb, lsb), log in logs.items():
            fields = 0x80 * (6 in log.value) | 0x40 * (38 in log.value) | 0x02
            body += [self._s(log) | lsb, *([] if short else [nrpn << 7 | msb]), fields]
            body += log.value.values()
        return [self._s(channel.transaction, *logs.values()) | flags, len(body) + 2, *body]

    def _chapter_n(self, channel, notes):
        ons = {note: log for note, log in notes.items() if log.value}
        offs = [note for note in notes if note not in ons]
        low, high = (min(offs) // 8, max(offs) // 8) if offs else (15, 1)
        chapter = [self._s(channel.last_off) | len(ons), low << 4 | high]
        for note, log in ons.items():
            fresh = self.style.recommends_notes and log.packet > self.number - 5
            chapter += [self._s(log) | note, fresh << 7 | log.value]
        bits = sum(1 << 127 - note for note in offs).to_bytes(16)
        return chapter + list(bits[low : high + 1])
