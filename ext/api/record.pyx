cdef struct CueOrder:
    Cues* cues
    Table* table
    Bytes stamped


cdef void do_open_tape(Loop* _loop, Command* command) noexcept nogil:
    open_tape(link_of(command), <Tape*>command.data)


cdef void do_add_cues(Loop* _loop, Command* command) noexcept nogil:
    cdef const CueOrder* order = <const CueOrder*>command.data
    use_own_table(command.port, order.table)
    add_cues(order.cues, command.port, order.stamped)


cdef void do_cancel_cues(Loop* _loop, Command* command) noexcept nogil:
    cancel_cues(<Cues*>command.data)
    release_source(command.port.own_source)


cdef class EngineTape:
    """Opens a port as a destination whose output is kept, with its times, until it is taken."""

    cdef EnginePort port
    cdef Tape* tape

    def __cinit__(self, Engine engine not None, EnginePort port not None):
        self.port = port
        self.tape = <Tape*>reserve(port.owned, sizeof(Tape), -1)
        engine.call(do_open_tape, port, self.tape)

    def take(self):
        cdef Stamp stamp
        cdef uint32_t left = look_at_tape(self.tape)
        cdef list pieces = []
        while left:
            left -= take_from_tape(self.tape, &stamp, sizeof(stamp))
            data = PyBytes_FromStringAndSize(NULL, stamp.size)
            left -= take_from_tape(self.tape, <char*>data, stamp.size)
            pieces.append((stamp.time, data, stamp.sounding))
        return pieces


cdef class EngineCues:
    """A source of its own, which plays bytes at given times. It has a port until `close`."""

    cdef Engine engine
    cdef EnginePort port
    cdef Cues* cues

    def __cinit__(self, Engine engine not None):
        cdef list owned = []
        self.cues = <Cues*>reserve(owned, sizeof(Cues), -1)
        self.engine = engine
        self.port = engine.add_port(1, 256)
        self.port.owned += owned

    @property
    def waiting_bytes(self):
        return cued_bytes(self.cues)

    def add(self, RoutingTable table not None, pieces):
        cdef Stamp stamp
        cdef CueOrder order
        cdef list parts = []
        cdef bytes data, stamped
        for time, data in pieces:
            stamp = Stamp(time, len(data), False)
            parts += [(<char*>&stamp)[:sizeof(stamp)], data]
        stamped = b"".join(parts)
        if len(stamped) > CUES_SIZE - cued_bytes(self.cues):
            return False
        order = CueOrder(self.cues, table.table, Bytes(stamped, len(stamped)))
        self.engine.call(do_add_cues, self.port, &order)
        self.port.own_table = table
        return True

    def cancel(self):
        self.engine.call(do_cancel_cues, self.port, self.cues)

    def close(self):
        self.cancel()
        self.engine.remove_port(self.port)
