# Who listens to a sequencer port, and what each misses by leaving.

cdef inline Audience* _audience_of(Link* link) noexcept nogil:
    return _seat_of(link).audience


cdef inline snd_seq_addr _all_subscribers() noexcept nogil:
    return snd_seq_addr(SNDRV_SEQ_ADDRESS_SUBSCRIBERS, SNDRV_SEQ_ADDRESS_UNKNOWN)


cdef inline snd_seq_addr _own_address(Sequencer* sequencer, Link* link) noexcept nogil:
    return snd_seq_addr(sequencer.client, _seat_of(link).number)


cdef bint _query_receiver(
    Sequencer* sequencer, snd_seq_addr port, int index, snd_seq_query_subs* query
) noexcept nogil:
    return _query_port(sequencer, port, SNDRV_SEQ_QUERY_SUBS_READ, index, query)


cdef bint _query_sender(
    Sequencer* sequencer, snd_seq_addr port, int index, snd_seq_query_subs* query
) noexcept nogil:
    return _query_port(sequencer, port, SNDRV_SEQ_QUERY_SUBS_WRITE, index, query)


cdef bint _query_port(
    Sequencer* sequencer, snd_seq_addr port, int direction, int index, snd_seq_query_subs* query
) noexcept nogil:
    memset(query, 0, sizeof(query[0]))
    query.root = port
    query.type = direction
    query.index = index
    return ioctl(sequencer.watch.fd, SNDRV_SEQ_IOCTL_QUERY_SUBS, query) == 0


cdef bint _is_half_subscribed(Sequencer* sequencer, Link* link, Receiver* receiver) noexcept nogil:
    """The kernel tells a sender of a subscription before the receiver's end of it is in place.

    What is written in between vanishes without an error.
    """
    cdef snd_seq_query_subs sender
    cdef int index = 0
    while _query_sender(sequencer, receiver.address, index, &sender):
        if _address_of(sender.addr) == _address_of(_own_address(sequencer, link)):
            return False
        index += 1
    return True


cdef void _review_receivers(Sequencer* sequencer, Link* link) noexcept nogil:
    """A port is a destination for as long as anyone is subscribed to it."""
    cdef Audience* audience = _audience_of(link)
    cdef snd_seq_query_subs query
    cdef snd_seq_addr[MAX_RECEIVERS] subscribers
    cdef snd_seq_addr own = _own_address(sequencer, link)
    cdef bint stamped
    cdef int count = 0, index
    while count < MAX_RECEIVERS and _query_receiver(sequencer, own, count, &query):
        subscribers[count] = query.addr
        # Naming a lone receiver saves the kernel a locked walk, but skips a subscription's stamps.
        stamped = query.flags & SNDRV_SEQ_PORT_SUBS_TIMESTAMP
        _seat_of(link).addressee = _all_subscribers() if count or stamped else query.addr
        count += 1
    _seat_of(link).to_bluez = count == 1 and _is_bluez(sequencer, subscribers[0])
    for index in range(<int>audience.count):
        if not _is_among(audience.receivers[index].address, subscribers, count):
            _dismiss_receiver(sequencer, link, &audience.receivers[index])
    if not count:
        set_owing(link, False)
        lose_destination(link.port)
        return
    for index in range(count):
        _admit_receiver(sequencer, link, subscribers[index])
    audience.last_to_leave = NULL
    _review_credit(sequencer, link)
    welcome_destination(link.port)


cdef bint _is_among(snd_seq_addr address, snd_seq_addr* addresses, int count) noexcept nogil:
    cdef int index
    for index in range(count):
        if _address_of(addresses[index]) == _address_of(address):
            return True
    return False


cdef Receiver* _find_receiver(Audience* audience, snd_seq_addr address) noexcept nogil:
    cdef uint32_t index
    for index in range(audience.count):
        if _address_of(audience.receivers[index].address) == _address_of(address):
            return &audience.receivers[index]
    return NULL


cdef Receiver* _vacant_receiver(Audience* audience) noexcept nogil:
    """A new place, or else that of the one who has been away longest."""
    cdef Receiver* vacant = NULL
    cdef Receiver* receiver
    cdef uint32_t index
    if audience.count < MAX_RECEIVERS:
        audience.count += 1
        return &audience.receivers[audience.count - 1]
    for index in range(MAX_RECEIVERS):
        receiver = &audience.receivers[index]
        if not receiver.present and (not vacant or receiver.since < vacant.since):
            vacant = receiver
    return vacant


cdef void _admit_receiver(Sequencer* sequencer, Link* link, snd_seq_addr address) noexcept nogil:
    cdef Audience* audience = _audience_of(link)
    cdef Receiver* receiver = _find_receiver(audience, address)
    # Those who end an absence are all cleared and set up by `welcome_destination`.
    cdef bint welcomed = is_absent(link.port)
    cdef bint paid = welcomed and (not receiver or receiver == audience.last_to_leave)
    cdef uint32_t index
    if not receiver:  # a stranger, or one who has returned under another number
        receiver = _vacant_receiver(audience)
        memcpy(receiver.missed, audience.unclaimed, LEDGER_SIZE)
    elif receiver.present:
        return
    else:
        for index in range(LEDGER_SIZE):
            audience.unclaimed[index] &= not receiver.missed[index]
    if paid:
        memset(receiver.missed, 0, LEDGER_SIZE)
    receiver.address = address
    receiver.present = receiver.joining = True
    receiver.since = sequencer.core.now
    receiver.owed = OWED_RELEASES | (0 if welcomed else OWED_SET_UP | OWED_VOICES)
    receiver.progress = receiver.next_repair = 0
    receiver.repaired = sequencer.recoveries
    sequencer.pools[address.client].feeders += 1
    set_credit(link.port, 0)
    audience.granted_at = audience.stalled_since = 0


cdef void _dismiss_receiver(Sequencer* sequencer, Link* link, Receiver* receiver) noexcept nogil:
    cdef Audience* audience = _audience_of(link)
    cdef Port* port = link.port
    cdef Pool* pool
    cdef bint was_behind
    cdef uint32_t index
    if not receiver or not receiver.present:
        return
    pool = &sequencer.pools[receiver.address.client]
    was_behind = (pool.overflowed or pool.recovery > receiver.repaired or port.output.stalled
                  or queue_length(&port.output.queue))
    receiver.present = False
    receiver.since = sequencer.core.now
    audience.last_to_leave = receiver
    pool.feeders -= 1
    if not pool.feeders:  # its number may go to another program
        pool.overflowed = pool.full_since = 0
    for index in range(LEDGER_SIZE):
        if port.ledger[index] and (was_behind or is_held_at(port, index)
                                   or was_released_within(port, index, port.settings.in_flight)):
            receiver.missed[index] = True
        audience.unclaimed[index] |= receiver.missed[index]


cdef void _forget_receivers(Sequencer* sequencer, Link* link) noexcept nogil:
    cdef Audience* audience = _audience_of(link)
    cdef uint32_t index
    for index in range(audience.count):
        _dismiss_receiver(sequencer, link, &audience.receivers[index])
    audience.count = 0
    set_owing(link, False)
