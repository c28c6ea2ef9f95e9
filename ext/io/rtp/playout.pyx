# From a peer's commands to its source, each at its time.

cdef enum:
    MOST_OVERTAKEN = 128


cdef inline Waiting* _waiting_at(Playout* playout, uint32_t position) noexcept nogil:
    return &playout.store.waiting[position % MAX_WAITING]


cdef inline bint _must_wait(Peer* peer, int64_t due) noexcept nogil:
    return due > _now_of(peer) or peer.playout.head != peer.playout.tail


cdef inline void _play_message_at(Peer* peer, Message message, int64_t due) noexcept nogil:
    if rarely(_must_wait(peer, due)):
        _queue_for(peer, message, due)
    else:
        parse_whole(_source_of(peer), message)


cdef void _play_segment_at(
    Peer* peer, const uint8_t* data, uint32_t size, int64_t due
) noexcept nogil:
    cdef Playout* playout = &peer.playout
    while size > WAITING_SYSEX_SIZE - (playout.sysex_tail - playout.sysex_head):
        _play_early(peer)
    if not _must_wait(peer, due):
        _play_segment(peer, data, size)
        return
    ring_store(playout.store.sysex, WAITING_SYSEX_SIZE, playout.sysex_tail, data, size)
    playout.sysex_tail += size
    _queue_for(peer, SYSEX | size << 8, due)


cdef void _queue_for(Peer* peer, Message message, int64_t due) noexcept nogil:
    """It passes later messages where their order cannot matter. The others it takes along."""
    cdef Playout* playout = &peer.playout
    cdef uint32_t place = playout.tail
    if playout.tail - playout.head == MAX_WAITING:
        _play_early(peer)
    due = max(due, _now_of(peer))
    while (_is_later(playout, place, due) and playout.tail - place < MOST_OVERTAKEN
           and _may_overtake(message, _waiting_at(playout, place - 1).message)):
        _waiting_at(playout, place)[0] = _waiting_at(playout, place - 1)[0]
        place -= 1
    _waiting_at(playout, place)[0] = Waiting(due, message)
    playout.tail += 1
    while _is_later(playout, place, due):
        place -= 1
        _waiting_at(playout, place).due = due
    _play_what_is_due(peer)


cdef inline bint _is_later(Playout* playout, uint32_t behind, int64_t due) noexcept nogil:
    """Whether there is a message before the place `behind`, with a later time."""
    return behind != playout.head and _waiting_at(playout, behind - 1).due > due


cdef inline bint _concerns_everything(Message message) noexcept nogil:
    return status_of(message) in (SYSEX, SYSEX_IS_BROKEN, LOSS_IS_BEYOND_REPAIR, SYSTEM_RESET)


cdef bint _may_overtake(Message one, Message other) noexcept nogil:
    """Whether an instrument ends in the same state either way."""
    if other == CANCELLED:
        return True
    if _concerns_everything(one) or _concerns_everything(other):
        return False
    if kind_of(one) == SYSEX or kind_of(other) == SYSEX:
        return kind_of(one) != kind_of(other)
    if channel_of(one) != channel_of(other):
        return True
    if kind_of(one) <= KEY_PRESSURE and kind_of(other) <= KEY_PRESSURE:
        return first_of(one) != first_of(other)
    return (min(kind_of(one), kind_of(other)) <= KEY_PRESSURE
            and not is_mode_message(max(control_of(one), control_of(other))))


cdef void _play_what_is_due(Peer* peer) noexcept nogil:
    cdef Playout* playout = &peer.playout
    while playout.head != playout.tail and _waiting_at(playout, playout.head).due <= _now_of(peer):
        _play_first(peer)
    if playout.head == playout.tail:  # to stay in warm memory
        playout.head = playout.tail = playout.sysex_head = playout.sysex_tail = 0
    else:
        _attend_peer_at(peer, _waiting_at(playout, playout.head).due)


cdef void _attend_peer_at(Peer* peer, int64_t time) noexcept nogil:
    set_alarm(peer.network.port.core, &peer.playout.alarm, min(peer.playout.alarm.due, time))


cdef void _ring_for_peer(void* peer) noexcept nogil:
    _review_parked(<Peer*>peer)
    _play_what_is_due(<Peer*>peer)


cdef void _play_early(Peer* peer) noexcept nogil:
    count_fault(peer.network.port, EARLY_EVENTS, 1)
    _play_first(peer)


cdef void _play_first(Peer* peer) noexcept nogil:
    cdef Playout* playout = &peer.playout
    cdef Message message = _waiting_at(playout, playout.head).message
    cdef uint8_t[LONGEST_COMMAND_LIST] segment
    playout.head += 1
    if status_of(message) == SYSEX:
        ring_load(playout.store.sysex, WAITING_SYSEX_SIZE, playout.sysex_head, segment,
                  message >> 8)
        playout.sysex_head += message >> 8
        _play_segment(peer, segment, message >> 8)
    elif message == SYSEX_IS_BROKEN:
        _break_sysex(peer)
    elif message == LOSS_IS_BEYOND_REPAIR:
        recover_from_reception_error(_source_of(peer))
    elif message != CANCELLED:
        parse_whole(_source_of(peer), message)


cdef void _hush_peer(void* owner) noexcept nogil:
    """Cancel what would sound or stick. The peer counts on the rest having its effect."""
    cdef Peer* peer = <Peer*>owner
    cdef Waiting* waiting
    cdef uint32_t index
    cdef int control
    for index in range(peer.playout.tail - peer.playout.head):
        waiting = _waiting_at(&peer.playout, peer.playout.head + index)
        control = control_of(waiting.message)
        if (starts_note(waiting.message)
                or can_stick(control) and not is_at_rest(control, value_of(waiting.message))):
            waiting.message = CANCELLED
            tally(&peer.network.port.counters, CANCELLED_EVENTS, 1)


cdef void _cancel_waiting(Peer* peer) noexcept nogil:
    """The peer is lost. A setting that only the buffer has kept back is still made."""
    cdef Playout* playout = &peer.playout
    cdef Waiting* waiting
    _take_parked_among(peer, MAX_PARKED)
    _hush_peer(peer)
    while playout.head != playout.tail:
        waiting = _waiting_at(playout, playout.head)
        if waiting.due <= _now_of(peer) + peer.network.buffer:
            _play_first(peer)
        else:
            tally(&peer.network.port.counters, CANCELLED_EVENTS, waiting.message != CANCELLED)
            playout.head += 1
    playout.head = playout.tail = playout.sysex_head = playout.sysex_tail = 0
    set_alarm(peer.network.port.core, &playout.alarm, NEVER)


cdef void _play_segment(Peer* peer, const uint8_t* data, size_t size) noexcept nogil:
    cdef Source* source = _source_of(peer)
    cdef uint8_t head = data[0], tail = data[size - 1]
    if head == END_OF_SYSEX and source.parser.status != SYSEX:
        if not peer.playout.skipping_sysex:
            _count_network_fault(peer.network, BROKEN_SYSEX, 1)
        peer.playout.skipping_sysex = tail == SYSEX
        return
    parse(source, data + (head != SYSEX), size - 1 - (head != SYSEX))
    if tail == SYSEX_CANCELLED:
        _break_sysex(peer)
    elif tail != SYSEX:
        parse_status(source, END_OF_SYSEX)
    peer.playout.skipping_sysex = False


cdef void _break_sysex(Peer* peer) noexcept nogil:
    cdef Source* source = _source_of(peer)
    if source.parser.status == SYSEX:
        abandon_sysex(source)
        peer.playout.skipping_sysex = True
        _count_network_fault(peer.network, BROKEN_SYSEX, 1)
