# A destination that only stamps and copies: no system call, and one wake-up for many messages.

cdef enum:
    TAPE_RESERVE = 2 * (WIRE_SIZE + 64)  # the wire always fits, and what a clean-up adds to it
    TAPE_RETRY_MS = 10


cdef void open_tape(Link* link, Tape* tape) noexcept nogil:
    link.state[0] = tape
    open_link(link, Steps(_write_tape, NULL, NULL))
    set_credit(link.port, UNLIMITED_CREDIT)
    welcome_destination(link.port)


cdef void _write_tape(Loop* _loop, Link* link) noexcept nogil:
    cdef Tape* tape = <Tape*>link.state[0]
    cdef Port* port = link.port
    cdef bint full
    if port.output.size:
        _stamp_wire(tape, port)
    full = TAPE_SIZE - (tape.written - load_shared(&tape.taken)) < TAPE_RESERVE
    set_credit(port, 0 if full else UNLIMITED_CREDIT)
    set_stalled(port, full)
    if rarely(full):
        retry_at(port, port.core.now + TAPE_RETRY_MS * MS)


cdef inline void _stamp_wire(Tape* tape, Port* port) noexcept nogil:
    cdef Stamp stamp = Stamp(port.core.now, port.output.size, False)
    cdef uint32_t channel
    for channel in range(16):
        stamp.sounding |= port.channels[channel].sounding != 0
    ring_store(tape.ring, TAPE_SIZE, tape.written, &stamp, sizeof(stamp))
    ring_store(tape.ring, TAPE_SIZE, tape.written + sizeof(stamp), port.output.wire, stamp.size)
    store_shared(&tape.written, tape.written + sizeof(stamp) + stamp.size)
    empty_wire(port)
    if not swap_shared(&tape.announced, True):
        call_attention(port)


cdef uint32_t look_at_tape(Tape* tape) noexcept nogil:
    """On the reader's thread, as is `take_from_tape`. The bytes that wait, stamps included."""
    swap_shared(&tape.announced, False)
    return load_shared(&tape.written) - tape.taken


cdef uint32_t take_from_tape(Tape* tape, void* place, uint32_t size) noexcept nogil:
    ring_load(tape.ring, TAPE_SIZE, tape.taken, place, size)
    store_shared(&tape.taken, tape.taken + size)
    return size
