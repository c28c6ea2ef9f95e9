cdef void publish(Port* port, EventKind kind, const uint8_t* data, uint32_t size) noexcept nogil:
    _publish(port, kind, data, size, size)


cdef void publish_message(Port* port, EventKind kind, Message message) noexcept nogil:
    cdef uint8_t[4] data
    store_word(data, message)
    _publish(port, kind, data, length_of(data[0]), sizeof(data))


cdef inline void _publish(
    Port* port, EventKind kind, const uint8_t* data, uint32_t size, uint32_t padded_size
) noexcept nogil:
    """The next event overwrites the padding."""
    cdef Events* events = &port.core.events
    cdef uint32_t position = events.written
    cdef EventHeader header = EventHeader(port.core.now, size, port.slot, kind)
    events.news |= NEWS_OF_EVENTS
    if sizeof(header) + padded_size > EVENT_RING_SIZE - (position - load_shared(&events.taken)):
        store_shared(&events.lost, events.lost + 1)
        return
    ring_store(events.ring, EVENT_RING_SIZE, position, &header, sizeof(header))
    ring_store(events.ring, EVENT_RING_SIZE, position + sizeof(header), data, padded_size)
    store_shared(&events.written, position + sizeof(header) + size)


cdef inline void announce(Events* events) noexcept nogil:
    events.news |= NEWS_OF_PORTS


cdef inline bint take_news(Events* events) noexcept nogil:
    cdef uint32_t news = events.news
    if usually(not news):
        return False
    events.news = 0
    return news & NEWS_OF_PORTS or not swap_shared(&events.reader_returns, True)


cdef void init_events(Events* events, uint8_t* ring) noexcept nogil:
    events.ring = ring


cdef void observe(Core* core, uint32_t kinds) noexcept nogil:
    core.events.observed = kinds
    review_all_care(core)


cdef void ask_for_events(Events* events) noexcept nogil:
    """The next one is news again. On the reader's thread, as is all below."""
    swap_shared(&events.reader_returns, False)


cdef bint peek_event(Events* events, EventHeader* header) noexcept nogil:
    if events.taken == load_shared(&events.written):
        return False
    ring_load(events.ring, EVENT_RING_SIZE, events.taken, header, sizeof(EventHeader))
    return True


cdef void take_event(Events* events, uint8_t* data, uint32_t size) noexcept nogil:
    ring_load(events.ring, EVENT_RING_SIZE, events.taken + sizeof(EventHeader), data, size)
    store_shared(&events.taken, events.taken + sizeof(EventHeader) + size)
