CROSSING_BYTES = sizeof(Crossing)

assert sizeof(JackEnd) <= LINK_STATE_WORDS * sizeof(void*) and WIRE_SIZE < <int>LONGEST_PARCEL


def open_bell():
    return checked_fd(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK))


cdef void do_join_bridge(Loop* loop, Command* command) noexcept nogil:
    if (<Link*>command.port.link).input.fd >= 0 or not is_absent(command.port):
        close_link(loop, link_of(command), False)
    join_bridge(link_of(command), <const JackEnd*>command.data)


cdef void do_open_jack_input(Loop* loop, Command* command) noexcept nogil:
    open_jack_input(loop, link_of(command))


cdef void do_open_jack_output(Loop* _loop, Command* command) noexcept nogil:
    open_jack_output(link_of(command))


cdef class EngineJack:
    """Joins a port to one bridge, until the port is closed."""

    cdef Engine engine
    cdef EnginePort port

    def __cinit__(self, Engine engine not None, EnginePort port not None, int crossing, int bell,
                  int room):
        cdef Memory memory = Memory(sizeof(Crossing), crossing)
        cdef JackEnd end = JackEnd(<Crossing*>memory.start, &engine.origin, bell, room)
        memset(memory.start, 0, memory.size)  # so that no note waits for a page
        sem_init(&end.crossing.routed, True, 0)
        engine.call(do_join_bridge, port, &end)
        self.engine, self.port, port.crossing = engine, port, memory

    def open_input(self):
        self.engine.call(do_open_jack_input, self.port)

    def open_output(self):
        self.engine.call(do_open_jack_output, self.port)
