# The engine's end of a JACK port. The other end is ext/bridge, in a process of its own.

# The JACK event that is being routed, if any: what it causes keeps its frame.
cdef struct Origin:
    uint32_t frame
    uint16_t kind

# A link's state.
cdef struct JackEnd:
    Crossing* crossing
    Origin* origin  # the engine's one
    int bell  # a timerfd: the bridge rings it at once, and the engine for a parcel's time
    int room  # an eventfd

cdef void join_bridge(Link* link, const JackEnd* end) noexcept nogil
cdef void open_jack_input(Loop* loop, Link* link) noexcept nogil
cdef void open_jack_output(Link* link) noexcept nogil
