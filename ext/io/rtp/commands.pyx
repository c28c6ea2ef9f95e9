# A packet's list of commands: RFC 6295, section 3.

cdef enum:
    LONGEST_DELTA = 5  # the RFC allows four bytes, but real senders write a negative one in five


cdef inline bint _is_one_note_or_controller(Packet* packet) noexcept nogil:
    return (packet.commands.size == 3 and not packet.starts_with_delta
            and load_three(packet.commands.data) & 0x8080C0 == 0x80)


cdef inline bint _has_whole_commands(Packet* packet) noexcept nogil:
    return usually(_is_one_note_or_controller(packet)) or _walk_commands(NULL, packet)


cdef inline void _take_commands(Peer* peer, Packet* packet) noexcept nogil:
    if usually(_is_one_note_or_controller(packet)):
        _take_channel_command(peer, load_three(packet.commands.data), packet.due)
    else:
        _walk_commands(peer, packet)


cdef bint _walk_commands(Peer* peer, Packet* packet) noexcept nogil:
    """Take them, or with no peer only check them. False if they are malformed."""
    cdef const uint8_t* data = packet.commands.data
    cdef size_t offset = 0, size = packet.commands.size, length
    cdef bint has_delta = packet.starts_with_delta
    cdef int64_t time = packet.due, due = packet.due
    cdef uint32_t delta
    cdef uint8_t status, running = 0
    cdef Message message
    while offset < size:
        if has_delta:
            length = _read_delta(data + offset, size - offset, &delta)
            offset += length
            if not length or offset == size:  # a list may end in a delta time
                return length != 0
            if peer and delta:
                time = _add_delta(peer, time, delta)
                due = max(due, time)  # a list keeps its order
        has_delta = True
        status = data[offset] if data[offset] & 0x80 else running
        if rarely(status in (SYSEX, END_OF_SYSEX, SYSEX_CANCELLED, SYSEX_UNTERMINATED)):
            length = _segment_size(data + offset, size - offset)
            if not length:
                return False
            if peer:
                _take_segment(peer, data + offset, length, due)
            offset += length
            running = 0
            continue
        offset += data[offset] >> 7
        length = length_of(status) - 1
        if not status or offset + length > size:
            return False
        message = message_of(status, data[offset] if length else 0,
                             data[offset + 1] if length > 1 else 0)
        if message & 0x808000:
            return False
        offset += length
        if status < CLOCK:
            running = status if status < SYSEX else 0
        if peer:
            _take_command(peer, message, due)
    return True


cdef inline size_t _read_delta(
    const uint8_t* data, size_t available, uint32_t* delta
) noexcept nogil:
    """Returns its size, or 0 if it has no end."""
    cdef size_t index
    delta[0] = 0
    for index in range(min(available, <size_t>LONGEST_DELTA)):
        delta[0] = delta[0] << 7 | data[index] & 0x7F
        if data[index] < 0x80:
            return index + 1
    return 0


cdef int64_t _add_delta(Peer* peer, int64_t time, int delta) noexcept nogil:
    cdef int64_t later = time + <int64_t>delta * TIMESTAMP_NS
    if _is_too_far_ahead(peer, later):
        _count_network_fault(peer.network, MISTIMED_PACKETS, 1)
        return time
    return later


cdef size_t _segment_size(const uint8_t* data, size_t available) noexcept nogil:
    """With the status bytes at both ends, or 0 if it has no proper end."""
    cdef size_t index
    for index in range(1, available):
        if data[index] in (SYSEX, END_OF_SYSEX, SYSEX_CANCELLED, SYSEX_UNTERMINATED):
            return index + 1
        if 0x80 <= data[index] < CLOCK:
            break
    return 0


cdef inline void _take_channel_command(Peer* peer, Message message, int64_t due) noexcept nogil:
    _depict(&peer.inbound.pictures[channel_of(message)], message, peer.inbound.sequence)
    _play_message_at(peer, message, due)


cdef void _take_command(Peer* peer, Message message, int64_t due) noexcept nogil:
    """One from a list, or a repair."""
    cdef Inbound* inbound = &peer.inbound
    if status_of(message) < SYSEX:
        _take_channel_command(peer, message, due)
    elif message == 0xF9 or message == 0xFD:
        count_fault(peer.network.port, MALFORMED_BYTES, 1)
    elif message == CONTINUE and inbound.system.adrift:
        _continue_in_place(peer, due)
    else:
        _depict_system(&inbound.system, message)
        if message == SYSTEM_RESET:
            _depict_reset(inbound.pictures, True)
        _play_message_at(peer, message, due)


cdef void _take_segment(Peer* peer, const uint8_t* data, size_t size, int64_t due) noexcept nogil:
    cdef uint8_t head = data[0], tail = data[size - 1]
    cdef int kind
    if head != SYSEX and head != END_OF_SYSEX:  # the undefined F4 and F5 are framed alike
        count_fault(peer.network.port, MALFORMED_BYTES, size - 1)
        return
    peer.inbound.in_sysex = tail == SYSEX
    if head == SYSEX and tail in (END_OF_SYSEX, SYSEX_UNTERMINATED):
        kind = _kind_of_reset(data, size)
        if kind >= 0:
            _depict_sysex_reset(&peer.inbound.system, peer.inbound.pictures, kind)
    _play_segment_at(peer, data, size, due)
