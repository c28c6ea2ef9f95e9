# MIDI with its times: what a port is sent, kept for Python; and what Python wants played later.

cdef enum:
    TAPE_SIZE = 1 << 18
    CUES_SIZE = 1 << 17

# Before each piece of a byte stream, in either ring.
cdef struct Stamp:
    int64_t time
    uint32_t size
    bint sounding  # on a tape: after this piece, a key or pedal is down

# From the engine to one Python reader.
cdef struct Tape:
    uint32_t written, taken
    uint32_t announced  # Python has been called, and has not looked since
    uint8_t[TAPE_SIZE] ring

# What waits to be played by a port's own source. Only the first is in the schedule.
cdef struct Cues:
    Port* port
    uint32_t head, tail
    uint8_t[CUES_SIZE] ring

# cues.pyx
cdef uint32_t cued_bytes(Cues* cues) noexcept nogil
cdef void add_cues(Cues* cues, Port* port, Bytes stamped) noexcept nogil
cdef void cancel_cues(Cues* cues) noexcept nogil

# tape.pyx
cdef void open_tape(Link* link, Tape* tape) noexcept nogil
cdef uint32_t look_at_tape(Tape* tape) noexcept nogil
cdef uint32_t take_from_tape(Tape* tape, void* place, uint32_t size) noexcept nogil
