cdef enum:
    EVENT_RING_SIZE = 1 << 21  # holds the largest SysEx

cdef enum EventKind:
    EVENT_IN = 1
    EVENT_OUT = 2

cdef enum:
    NEWS_OF_PORTS = 1
    NEWS_OF_EVENTS = 2

cdef struct EventHeader:
    int64_t time
    uint32_t size
    uint16_t slot
    uint16_t kind

# From the engine to one Python reader. `news` asks it to look here, and at the counters.
cdef struct Events:
    uint8_t* ring
    uint32_t written, taken
    uint32_t lost
    uint32_t observed  # a mask of EventKind
    uint32_t news  # a mask
    uint32_t reader_returns  # it will look again by itself, so events need not call it

cdef void publish(Port* port, EventKind kind, const uint8_t* data, uint32_t size) noexcept nogil
cdef void publish_message(Port* port, EventKind kind, Message message) noexcept nogil
cdef void announce(Events* events) noexcept nogil
cdef bint take_news(Events* events) noexcept nogil
cdef void init_events(Events* events, uint8_t* ring) noexcept nogil
cdef void observe(Core* core, uint32_t kinds) noexcept nogil
cdef void ask_for_events(Events* events) noexcept nogil
cdef bint peek_event(Events* events, EventHeader* header) noexcept nogil
cdef void take_event(Events* events, uint8_t* data, uint32_t size) noexcept nogil
