ctypedef void (*LinkStep)(Loop* loop, Link* link) noexcept nogil

cdef enum:
    LINK_STATE_WORDS = 10
    LOW_CREDIT = 12

# What a transport does for a port.
cdef struct Steps:
    LinkStep write  # takes what it can from the port's wire
    LinkStep find_room  # after a write that left little credit, or a backlog; may be NULL
    LinkStep close  # may be NULL

# A port's tie to its transport.
cdef struct Link:
    Port* port
    Steps steps  # all NULL while it cannot be written to
    bint owing  # the transport wants `find_room` called, whatever the credit
    uint32_t hung_up  # for Python: the other end has gone
    Watch input, output
    void* state[LINK_STATE_WORDS]  # only the transport knows what is in it

cdef void init_link(Link* link, Port* port) noexcept nogil
cdef void open_link(Link* link, Steps steps) noexcept nogil
cdef void set_owing(Link* link, bint owing) noexcept nogil
cdef void write_link(Loop* loop, Link* link) noexcept nogil
cdef void follow_write(Loop* loop, Port* port) noexcept nogil
cdef void close_link(Loop* loop, Link* link, bint hung_up) noexcept nogil
