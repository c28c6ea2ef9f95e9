"""Other routers, run by their own environment's Python: peer.py PROGRAM RULE CLIENT [BACKEND]."""

import signal
import sys

SPLIT_POINT = 54
REVERB_RETURNS = [bytes([0xF0, 0x43, 0x10, 0x4C, 2, 1, 0x0C, value, 0xF7]) for value in range(128)]


def run_mididings(rule, client, backend="alsa"):
    import mididings as m
    from mididings.extra import CtrlToSysEx

    m.config(backend=backend, client_name=client, in_ports=["in"], out_ports=["out"], silent=True)

    def sysex_by_value():
        return m.CtrlValueSplit(dict(enumerate(map(m.SysEx, REVERB_RETURNS))))

    patches = {
        "pass": m.Pass,
        "split": lambda: m.KeySplit(SPLIT_POINT + 1, m.Channel(2), m.Channel(1)),
        "dual": lambda: [m.Channel(1), m.Channel(2)],
        "pedal": lambda: m.CtrlRange(64, 127, 0),
        "chord": lambda: [m.Pass(), m.Transpose(4), m.Transpose(7)],
        "sysex": lambda: CtrlToSysEx(74, REVERB_RETURNS[0], 7),
        "sysex-units": lambda: m.CtrlFilter(74) % sysex_by_value(),
    }
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it leaves JACK in order
    m.run(patches[rule]())


def run_rtmidi(_rule, client):
    import rtmidi

    source = rtmidi.MidiIn(rtmidi.API_LINUX_ALSA, client)
    sink = rtmidi.MidiOut(rtmidi.API_LINUX_ALSA, client)

    def split(event, _data):
        status, key, velocity = event[0]
        sink.send_message((status & 0xF0 | (key <= SPLIT_POINT), key, velocity))

    sink.open_virtual_port("out")
    source.set_callback(split)
    source.open_virtual_port("in")
    signal.pause()


def run_mido(_rule, client):
    import mido

    def split(message):
        sink.send(message.copy(channel=int(message.note <= SPLIT_POINT)))

    with (
        mido.open_output("out", virtual=True, client_name=client) as sink,
        mido.open_input("in", virtual=True, client_name=client, callback=split),
    ):
        signal.pause()


if __name__ == "__main__":
    programs = {"mididings": run_mididings, "python-rtmidi": run_rtmidi, "mido": run_mido}
    programs[sys.argv[1]](*sys.argv[2:])
