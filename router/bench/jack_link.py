"""The probe's two ends on JACK, through python-rtmidi. Python is quick enough to time periods."""

import contextlib
import os
import queue
import time
from typing import Any

from router.bench.link import Link, counted_bytes
from router.bench.tally import Trace
from router.bench.workloads import CLOCK, Step
from router.errors import UserError
from router.ports.jack.listing import list_ports, open_rtmidi
from router.ports.jack.names import pick

_SETTLING_SECONDS = 0.2  # longer than a period
_LINGER_SECONDS = 0.002


class JackLink(Link):
    def __init__(self, sender: Any) -> None:
        super().__init__()
        self._sender = sender
        self._arrivals: queue.SimpleQueue[tuple[int, bytes]] = queue.SimpleQueue()

    def hear(self, event: tuple[list[int], float], _: object = None) -> None:
        self._arrivals.put((time.monotonic_ns(), bytes(event[0])))

    def play(self, steps: list[Step], interval_ns: int, awaited: list[bytes]) -> Trace:
        trace, start = Trace([], []), time.monotonic_ns() + interval_ns
        for number, step in enumerate(steps):
            due = start + number * interval_ns
            time.sleep(max(due - time.monotonic_ns(), 0) / 1e9)
            trace.writes.append((due, time.monotonic_ns()))
            for message in step:
                self._sender.send_message(message)
        missing = counted_bytes(b"".join(awaited))
        deadline = time.monotonic() + self.patience_s
        with contextlib.suppress(queue.Empty):
            while (left := deadline - time.monotonic()) > 0:
                arrival = self._arrivals.get(timeout=left if missing > 0 else _LINGER_SECONDS)
                trace.reads.append(arrival)
                if arrival[1] != CLOCK or CLOCK in awaited:
                    missing -= counted_bytes(arrival[1])
        return trace


def open_jack(stack: contextlib.ExitStack, send: str, receive: str) -> Link:
    if not (listing := list_ports()):
        raise UserError("no JACK server is running")
    send, receive = pick(send, listing.receivers, (), ()), pick(receive, listing.senders, (), ())
    receiver, sender = open_rtmidi(f"latency probe {os.getpid()}")
    stack.callback(sender.delete)
    stack.callback(receiver.delete)
    for end, name in ((sender, send), (receiver, receive)):
        if name not in (names := end.get_ports()):
            raise UserError(f"{name}: this JACK port has gone")
        end.open_port(names.index(name))
    link = JackLink(sender)
    receiver.ignore_types(sysex=False, timing=False, active_sense=False)
    receiver.set_callback(link.hear)
    # python-rtmidi keeps the GIL while it closes, so its callback must have ended by then.
    stack.callback(time.sleep, _SETTLING_SECONDS)
    stack.callback(receiver.cancel_callback)
    time.sleep(_SETTLING_SECONDS)
    return link
