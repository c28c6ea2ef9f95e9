cdef enum:
    PARCELS_A_TURN = 256  # a flood from JACK holds up other inputs for this much at most


cdef inline JackEnd* _jack_end_of(Link* link) noexcept nogil:
    return <JackEnd*>link.state


cdef void join_bridge(Link* link, const JackEnd* end) noexcept nogil:
    """The link must be closed."""
    _jack_end_of(link)[0] = end[0]


cdef void open_jack_input(Loop* loop, Link* link) noexcept nogil:
    """What came before now is not played."""
    cdef JackEnd* end = _jack_end_of(link)
    remove_watch(loop, &link.input)
    store_shared(&end.crossing.inward_taken, load_shared(&end.crossing.inward_written))
    add_watch(loop, &link.input, end.bell, EPOLLIN, _read_jack)


cdef inline bint _peek_parcel(Crossing* crossing, Parcel* parcel) noexcept nogil:
    if crossing.inward_taken == load_shared(&crossing.inward_written):
        return False
    ring_load(crossing.inward, INWARD_SIZE, crossing.inward_taken, parcel, sizeof(Parcel))
    return True


cdef bint _read_jack(Loop* loop, Watch* watch) noexcept nogil:
    cdef JackEnd* end = _jack_end_of(watch.link)
    cdef Parcel parcel
    cdef uint64_t rings
    cdef int played = 0
    plain_read(watch.fd, &rings, sizeof(rings))
    while _peek_parcel(end.crossing, &parcel):
        read_clock(loop)
        if parcel.time > loop.core.now or played == PARCELS_A_TURN:
            ring_bell_at(end.bell, parcel.time)
            return False
        _play_parcel(loop, watch.link, &parcel)
        played += 1
    if swap_shared(&end.crossing.graph_waits, False):
        sem_post(&end.crossing.routed)
    return False


cdef void _play_parcel(Loop* loop, Link* link, Parcel* parcel) noexcept nogil:
    cdef JackEnd* end = _jack_end_of(link)
    cdef Source* source = link.port.sources
    cdef uint32_t start = end.crossing.inward_taken + sizeof(Parcel)
    if parcel.kind == SENDER_LEFT:
        drop_partial_message(source)
        release_source(source)
    elif parcel.kind == OVERRUN:
        recover_from_reception_error(source)
    else:
        ring_load(end.crossing.inward, INWARD_SIZE, start, loop.buffer, parcel.size)
        end.origin[0] = Origin(parcel.frame, parcel.kind)
        parse(source, <uint8_t*>loop.buffer, parcel.size)
    write_listed(loop, True)
    end.origin.kind = LIVE
    store_shared(&end.crossing.inward_taken, start + parcel.size)


cdef void open_jack_output(Link* link) noexcept nogil:
    open_link(link, Steps(_write_jack, NULL, NULL))
    set_credit(link.port, UNLIMITED_CREDIT)
    welcome_destination(link.port)


cdef void _write_jack(Loop* loop, Link* link) noexcept nogil:
    """No system call: the bridge looks in each period."""
    cdef JackEnd* end = _jack_end_of(link)
    cdef Crossing* crossing = end.crossing
    cdef Output* output = &link.port.output
    cdef Parcel parcel = Parcel(loop.core.now, end.origin.frame, output.size, end.origin.kind)
    cdef uint32_t start = crossing.outward_written
    cdef uint32_t after = start + sizeof(parcel) + parcel.size
    if rarely(output.stalled or not output.size):
        return
    if rarely(after - load_shared(&crossing.outward_taken) > <uint32_t>OUTWARD_SIZE):
        set_stalled(link.port, True)
        store_shared(&crossing.engine_waits, True)
        add_watch(loop, &link.output, end.room, EPOLLIN, _resume_jack)
        return
    ring_store(crossing.outward, OUTWARD_SIZE, start, &parcel, sizeof(parcel))
    ring_store(crossing.outward, OUTWARD_SIZE, start + sizeof(parcel), output.wire, parcel.size)
    store_shared(&crossing.outward_written, after)
    empty_wire(link.port)
    set_credit(link.port, UNLIMITED_CREDIT)


cdef bint _resume_jack(Loop* loop, Watch* watch) noexcept nogil:
    cdef uint64_t count
    if plain_read(watch.fd, &count, sizeof(count)) > 0:
        read_clock(loop)
        remove_watch(loop, watch)
        set_stalled(watch.link.port, False)
        list_for_writing(watch.link.port)
    return False
