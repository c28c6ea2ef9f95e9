"""JACK clients that know their frames, on ctypes alone: `frames.py JOB`. See support.by_frames.

The job names the ports to use. Each of its events is [period, offset, hex], or with a FIFO
[pause in seconds, hex]. It prints when each was sent and what came, in the server's frames.
"""

import ctypes
import json
import os
import sys
import time
from collections import defaultdict
from ctypes import CFUNCTYPE, c_char_p, c_int, c_size_t, c_uint32, c_ulong, c_void_p

jack = ctypes.CDLL("libjack.so.0")
for function in (jack.jack_client_open, jack.jack_port_register, jack.jack_port_get_buffer):
    function.restype = c_void_p
jack.jack_last_frame_time.restype = jack.jack_frame_time.restype = c_uint32
jack.jack_port_name.restype = c_char_p
PROCESS = CFUNCTYPE(c_int, c_uint32, c_void_p)
INPUT, OUTPUT = 1, 2


class Event(ctypes.Structure):
    _fields_ = [("time", c_uint32), ("size", c_size_t), ("buffer", c_void_p)]


class Client:
    def __init__(self, name, direction, work):
        self.handle = c_void_p(jack.jack_client_open(name.encode(), 1, None))
        kind, flags = b"8 bit raw midi", c_ulong(direction)
        port = c_void_p(jack.jack_port_register(self.handle, b"port", kind, flags, c_ulong(0)))
        self.port = jack.jack_port_name(port)

        def process(frames, _):
            buffer = c_void_p(jack.jack_port_get_buffer(port, frames))
            work(buffer, jack.jack_last_frame_time(self.handle))
            return 0

        self._process = PROCESS(process)
        jack.jack_set_process_callback(self.handle, self._process, None)
        jack.jack_activate(self.handle)


job = json.loads(sys.argv[1])
sent, came, waiting, period = [], [], defaultdict(list), [None]


def send(buffer, first):
    jack.jack_midi_clear_buffer(buffer)
    if period[0] is not None:
        for offset, text in waiting.pop(period[0], ()):
            data = bytes.fromhex(text)
            assert not jack.jack_midi_event_write(buffer, offset, data, c_size_t(len(data)))
            sent.append(first + offset)
        period[0] += 1


def receive(buffer, first):
    event = Event()
    for index in range(jack.jack_midi_get_event_count(buffer)):
        jack.jack_midi_event_get(ctypes.byref(event), buffer, index)
        came.append([first + event.time, ctypes.string_at(event.buffer, event.size).hex(" ")])


sender, receiver = Client("framed keys", OUTPUT, send), Client("framed synth", INPUT, receive)
if "to" in job:
    assert not jack.jack_connect(sender.handle, sender.port, job["to"].encode())
if "from" in job:
    assert not jack.jack_connect(sender.handle, job["from"].encode(), receiver.port)
print("ready", flush=True)
sys.stdin.readline()
if "fifo" in job:
    fifo = os.open(job["fifo"], os.O_WRONLY)
    for pause, text in job["events"]:
        time.sleep(pause)
        data = bytes.fromhex(text)
        sent.append(jack.jack_frame_time(receiver.handle))
        os.write(fifo, data)
else:
    for number, offset, text in job["events"]:
        waiting[number].append((offset, text))
    period[0] = 0
deadline = time.monotonic() + 60
while (waiting or ("from" in job and len(came) < len(sent))) and time.monotonic() < deadline:
    deadline = deadline if waiting else min(deadline, time.monotonic() + 3)
    time.sleep(0.01)
time.sleep(0.1)
for client in (sender, receiver):
    jack.jack_client_close(client.handle)
print(json.dumps({"sent": sent, "came": came}))
