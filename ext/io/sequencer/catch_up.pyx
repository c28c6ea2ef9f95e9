# What one receiver of a sequencer port is sent and the others are not: the releases that it
# missed by an absence or an overflow, and the set-up and voices when it joins beside them.

cdef enum:
    REPAIR_INTERVAL_MS = 1000


cdef void _catch_up(
    Sequencer* sequencer, Link* link, Receiver* receiver, Room* room
) noexcept nogil:
    """Send what is owed, out of `room`. The port's own messages wait until that is done."""
    cdef Output* output = &link.port.output
    cdef int granted = room.grant
    set_owing(link, link.owing or room.overflowed)
    if room.recovery > receiver.repaired:
        _plan_repair(link, receiver, room.recovery)
    if not receiver.owed:
        return
    # Never into the middle of a SysEx, and never to a receiver that has stopped reading.
    if not output.queue.sysex_sent and (room.awaited or granted < UNLIMITED_CREDIT):
        while receiver.owed and not room.awaited:
            _send_next_owed(sequencer, link, receiver, room)
            room.awaited |= room.grant < LEAST_GRANT
        if sequencer.batch_size:
            _write_batch(sequencer)
            _audience_of(link).granted_at = sequencer.core.now
        if room.awaited or room.grant < granted:
            set_credit(link.port, 0)
    set_owing(link, link.owing or receiver.owed != 0)


cdef void _plan_repair(Link* link, Receiver* receiver, uint64_t recovery) noexcept nogil:
    """An overflow may have taken any release with it."""
    cdef Port* port = link.port
    if port.core.now < receiver.next_repair:
        set_owing(link, True)
        return
    memcpy(receiver.missed, port.ledger, LEDGER_SIZE)
    receiver.owed |= OWED_RELEASES
    receiver.progress = 0
    receiver.repaired = recovery
    receiver.next_repair = port.core.now + REPAIR_INTERVAL_MS * MS


cdef void _send_next_owed(
    Sequencer* sequencer, Link* link, Receiver* receiver, Room* room
) noexcept nogil:
    cdef bint finished = True
    if receiver.owed & OWED_RELEASES:
        finished = _send_next_release(sequencer, link, receiver, room)
    elif receiver.owed & OWED_SET_UP:
        finished = _send_next_of(link.port.settings.greeting, sequencer, link, receiver, room)
    else:
        finished = _send_next_of(voices_for(link.port), sequencer, link, receiver, room)
    if finished:
        receiver.owed &= receiver.owed - 1
        receiver.progress = 0


cdef bint _send_next_release(
    Sequencer* sequencer, Link* link, Receiver* receiver, Room* room
) noexcept nogil:
    cdef uint32_t index = receiver.progress
    cdef uint8_t[4] data
    # What is still held will be released for everyone.
    if receiver.missed[index] and not is_held_at(link.port, index):
        store_word(data, release_at(index))
        if not _send_alone(sequencer, link, receiver, room, data, 3):
            return False
    receiver.missed[index] = False
    receiver.progress += 1
    return receiver.progress == LEDGER_SIZE


cdef bint _send_next_of(
    Bytes messages, Sequencer* sequencer, Link* link, Receiver* receiver, Room* room
) noexcept nogil:
    cdef const uint8_t* data
    cdef size_t left, length
    if receiver.reading != messages.data:  # a reload or a scene has replaced them
        receiver.reading = messages.data
        receiver.progress = 0
    if receiver.progress >= messages.size:
        return True
    data = messages.data + receiver.progress
    left = messages.size - receiver.progress
    length = sysex_span(data, left) if data[0] == SYSEX else length_of(data[0])
    if length > left or _send_alone(sequencer, link, receiver, room, data, length):
        receiver.progress += length
    return False


cdef bint _send_alone(
    Sequencer* sequencer, Link* link, Receiver* receiver, Room* room, const uint8_t* data,
    uint32_t size,
) noexcept nogil:
    """False if the port's pace does not allow it yet."""
    if not spend_beside_wire(link.port, data, size):
        room.awaited = True
        return False
    if _seat_of(link).to_bluez:
        _batch_for_bluez(sequencer, link, receiver.address, data, data + size)
    else:
        _batch_bytes(sequencer, link, receiver.address, data, data + size)
    room.grant -= 2 + size // SYSEX_PER_UMP_CELL if data[0] == SYSEX else 1
    return True
