# How much a sequencer port's receivers can take, and how fast.
#
# A receiver whose pool overflows loses everything it had queued, note-offs too. So a port
# spends credit that its receivers' free cells have granted, and asks again when it runs low.

cdef enum:
    LEAST_GRANT = 4  # enough for a piece of SysEx
    BLIND_GRANT = 64  # a millisecond, for kernel clients, which have no pool to ask about
    STRAGGLER_PATIENCE_MS = 100  # how long one of several receivers may hold up the rest
    LONGEST_RETRY_MS = 50
    SYSEX_PER_CELL = 23  # the longest event takes 11 cells
    SYSEX_PER_UMP_CELL = 5  # and 43 when the kernel turns it into packets of six bytes
    THROUGH_HOPS = 2  # how many Midi Through ports in a row are looked behind


cdef void _review_credit(Sequencer* sequencer, Link* link) noexcept nogil:
    """The link's receivers have changed, and with them other links' shares of a pool."""
    cdef uint32_t number
    cdef Link* other
    for number in range(256):
        other = sequencer.links[number]
        if other:
            set_credit(other.port, min(other.port.output.credit, <int>LOW_CREDIT))
    list_for_writing(link.port)


cdef void _ask_for_credit(Loop* _loop, Link* link) noexcept nogil:
    cdef Sequencer* sequencer = _seat_of(link).sequencer
    cdef Audience* audience = _audience_of(link)
    cdef Output* output = &link.port.output
    cdef int64_t now = sequencer.core.now
    cdef Room everyone = _no_room(), room
    cdef uint32_t index
    if output.credit > LOW_CREDIT and not link.owing:
        return
    set_owing(link, False)
    for index in range(audience.count):
        if audience.receivers[index].present:
            room = _attend_to_receiver(sequencer, link, &audience.receivers[index])
            everyone.grant = min(everyone.grant, room.grant)
            everyone.awaited |= room.awaited
            everyone.has_card |= room.has_card
            everyone.has_ump |= room.has_ump
    # Whole, because RtMidi takes any other event for the end of a SysEx.
    fit_sysex(link.port, SYSEX_PER_UMP_CELL if everyone.has_ump else SYSEX_PER_CELL, True)
    if everyone.has_card != audience.reaches_card:
        audience.reaches_card = everyone.has_card
        pace_cards(link, audience.card_byte_time)
    if not everyone.awaited and everyone.grant < UNLIMITED_CREDIT:
        set_credit(link.port, everyone.grant)
        audience.granted_at = now
    set_stalled(link.port, output.credit < LEAST_GRANT)
    if not output.stalled:
        audience.stalled_since = 0
        if link.owing:
            retry_at(link.port, now + LONGEST_RETRY_MS * MS)
        return
    if not audience.stalled_since:
        audience.stalled_since = now
    retry_at(link.port, now + min(MS + (now - audience.stalled_since) // 4, LONGEST_RETRY_MS * MS))


cdef inline Room _no_room() noexcept nogil:
    return Room(UNLIMITED_CREDIT, False, False, 0, False, False)


cdef Room _attend_to_receiver(Sequencer* sequencer, Link* link, Receiver* receiver) noexcept nogil:
    cdef Room room = _no_room()
    if receiver.joining and _is_half_subscribed(sequencer, link, receiver):
        set_owing(link, True)
        room.awaited = sequencer.core.now - receiver.since <= STRAGGLER_PATIENCE_MS * MS
    else:
        receiver.joining = False
        _measure_room(sequencer, link, receiver.address, 0, &room)
        _catch_up(sequencer, link, receiver, &room)
    return room


cdef void _measure_room(
    Sequencer* sequencer, Link* link, snd_seq_addr address, int hops, Room* room
) noexcept nogil:
    cdef snd_seq_client_info client
    cdef snd_seq_client_pool cells
    cdef snd_seq_query_subs listener
    cdef int index = 0
    _query_client(sequencer, address.client, &client, &cells)
    room.has_ump |= _takes_ump(&client)
    if cells.input_pool:
        _measure_pool(sequencer, &cells, hops > 0, room)
        if _seat_of(link).to_bluez and room.grant < UNLIMITED_CREDIT:
            room.grant = max(room.grant // CELLS_WITH_SPACER, <int>LEAST_GRANT)
        return
    room.has_card |= client.type == KERNEL_CLIENT and client.card >= 0
    room.grant = min(room.grant, <int>BLIND_GRANT)
    room.awaited |= sequencer.core.now - _audience_of(link).granted_at < MS
    while _passes_on(address, hops) and _query_receiver(sequencer, address, index, &listener):
        _measure_room(sequencer, link, listener.addr, hops + 1, room)
        index += 1


cdef void _measure_pool(
    Sequencer* sequencer, snd_seq_client_pool* cells, bint indirect, Room* room
) noexcept nogil:
    cdef Pool* pool = &sequencer.pools[cells.client]
    cdef int share = cells.input_free * 3 // 4 // <int>(pool.feeders + indirect)
    if cells.input_free < max(cells.input_pool // 4, <int>LEAST_GRANT):
        if not pool.full_since:
            pool.full_since = sequencer.core.now
        room.awaited |= sequencer.core.now - pool.full_since <= STRAGGLER_PATIENCE_MS * MS
        room.overflowed |= pool.overflowed
        return
    pool.full_since = 0
    if pool.overflowed:
        _note_recovery(sequencer, pool)
    room.recovery = max(room.recovery, pool.recovery)
    room.grant = min(room.grant, max(share, <int>LEAST_GRANT))


cdef void _query_client(
    Sequencer* sequencer, uint8_t number, snd_seq_client_info* client, snd_seq_client_pool* cells
) noexcept nogil:
    memset(client, 0, sizeof(client[0]))
    memset(cells, 0, sizeof(cells[0]))
    client.client = cells.client = number
    ioctl(sequencer.watch.fd, SNDRV_SEQ_IOCTL_GET_CLIENT_INFO, client)
    if client.type != KERNEL_CLIENT:
        ioctl(sequencer.watch.fd, SNDRV_SEQ_IOCTL_GET_CLIENT_POOL, cells)


cdef inline bint _takes_ump(snd_seq_client_info* client) noexcept nogil:
    """The MIDI version follows `pid`. Headers before Linux 6.5 have no name for it."""
    cdef uint32_t version
    memcpy(&version, &client.pid + 1, sizeof(version))
    return version != 0


cdef inline bint _passes_on(snd_seq_addr address, int hops) noexcept nogil:
    """Midi Through's listeners are the real receivers, and their errors come back through it."""
    return address.client == SNDRV_SEQ_CLIENT_DUMMY and hops < THROUGH_HOPS
