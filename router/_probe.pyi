"""The Cython probe in ext/probe/. Internal: nothing here is a public interface."""

def exchange(
    input: int,
    output: int,
    schedule: list[tuple[int, bytes]],
    *,
    reads_events: bool,
    writes_events: bool,
    awaited: int,
    awaits_clock: bool,
    patience_ns: int,
    lead_ns: int,
) -> tuple[list[tuple[int, int]], list[tuple[int, bytes]]]:
    """Write each packet at its offset. Returns (due, written) for each, and (time, MIDI) read.

    `input` blocks, and a stream's `output` does not. It returns once `awaited` data bytes, F7s
    and perhaps F8s have come, or `patience_ns` after the last packet. OSError is ETIMEDOUT if the
    output stays full, and EMSGSIZE if far more comes than was awaited.
    """

def sequencer_event(message: bytes, port: int) -> bytes: ...
def relay_stream(input: int, output: int) -> None: ...
def relay_sequencer(fd: int, port: int) -> None: ...
