# A song's next seconds, played at the engine's deadlines however late Python is.

cdef uint32_t cued_bytes(Cues* cues) noexcept nogil:
    """On any thread. Stamps are included."""
    return cues.tail - load_shared(&cues.head)


cdef void add_cues(Cues* cues, Port* port, Bytes stamped) noexcept nogil:
    """They must fit."""
    cdef bint was_empty = cues.head == cues.tail
    cues.port = port
    ring_store(cues.ring, CUES_SIZE, cues.tail, stamped.data, stamped.size)
    cues.tail += stamped.size
    if was_empty:
        _schedule_cue(cues)


cdef void cancel_cues(Cues* cues) noexcept nogil:
    if cues.head != cues.tail:
        store_shared(&cues.head, cues.tail)
        fire_all_of(&cues.port.core.schedule, cues)


cdef void _schedule_cue(Cues* cues) noexcept nogil:
    cdef Stamp stamp
    if cues.head != cues.tail:
        ring_load(cues.ring, CUES_SIZE, cues.head, &stamp, sizeof(stamp))
        add_timed(cues.port, max(stamp.time - cues.port.core.now, 0), _play_cue, cues, stamp.size)


cdef void _play_cue(void* owner, Message size) noexcept nogil:
    cdef Cues* cues = <Cues*>owner
    cdef uint32_t start = (cues.head + sizeof(Stamp)) % CUES_SIZE
    cdef uint32_t before_wrap = min(size, CUES_SIZE - start)
    if cues.head == cues.tail:  # cancelled
        return
    parse(cues.port.own_source, cues.ring + start, before_wrap)
    parse(cues.port.own_source, cues.ring, size - before_wrap)
    store_shared(&cues.head, cues.head + sizeof(Stamp) + size)
    _schedule_cue(cues)
