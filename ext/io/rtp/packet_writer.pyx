# From MIDI bytes to one peer's packets: commands, guards and feedback.

cdef enum:
    COMMANDS_A_PACKET = 36  # few enough that a journal covers the last several packets in full

    # A guard packet has only the journal, so that the loss of a last packet is repaired too.
    FIRST_GUARD_MS = 40
    LONGEST_GUARD_GAP_MS = 640
    GUARDS = 10  # they outlast the wait for a silent peer

    # The pace, in microseconds. A burst takes well under a default socket buffer.
    PACKET_COST = 100
    BYTE_COST = 2
    FREE_BYTES = 64
    BURST_COST = 16_000


cdef inline void _send_commands(
    Network* network, Peer* peer, const uint8_t* data, size_t size
) noexcept nogil:
    cdef Outbound* outbound = &peer.outbound
    cdef Bytes left = Bytes(data, size)
    while left.size:
        _send_packet(network, peer, &left)
    outbound.quiet_since = outbound.history.sequence
    outbound.guards = 0
    if usually(outbound.has_journal):
        outbound.guard_due = network.port.core.now + FIRST_GUARD_MS * MS


cdef void _send_guard(Network* network, Peer* peer) noexcept nogil:
    cdef Outbound* outbound = &peer.outbound
    cdef Bytes nothing = Bytes(NULL, 0)
    _send_packet(network, peer, &nothing)
    outbound.guards += 1
    outbound.guard_due = NEVER
    if outbound.guards < GUARDS:
        outbound.guard_due = network.port.core.now + MS * min(
            <int>FIRST_GUARD_MS << outbound.guards, <int>LONGEST_GUARD_GAP_MS)


cdef void _send_packet(Network* network, Peer* peer, Bytes* left) noexcept nogil:
    """Takes from `left` what fits beside the journal."""
    cdef History* history = &peer.outbound.history
    cdef int64_t now = network.port.core.now
    cdef uint8_t flags = HAS_JOURNAL if peer.outbound.has_journal else 0
    cdef uint32_t journal_size = _write_journal(history, network.journal, now) if flags else 0
    # The commands stay put, and the headers end where they begin.
    cdef uint8_t* commands = network.packet + RTP_HEADER_SIZE + 2
    cdef uint32_t size = _pack_commands(&peer.outbound, left, commands,
                                        PACKET_SIZE - RTP_HEADER_SIZE - 2 - journal_size, now)
    cdef uint8_t* start = network.packet
    if size > 0x0F:
        _store_16(commands - 2, (LONG_HEADER | flags) << 8 | size)
    elif size == 1:  # npm's rtpmidi overlooks a list of one byte
        _write_pair(commands - 2, flags | STARTS_WITH_DELTA | 2, 0)
    else:
        start += 1
        start[RTP_HEADER_SIZE] = flags | size
    # No marker bit, though the RFC asks for it: Windows' rtpMIDI is said to ignore such packets.
    _write_pair(start, RTP_VERSION_2, MIDI_PAYLOAD)
    _store_16(start + 2, history.sequence)
    _store_32(start + 4, now // TIMESTAMP_NS)
    _store_32(start + 8, network.ssrc)
    memcpy(commands + size, network.journal, journal_size)
    size += commands - start + journal_size
    if rarely(not _send_datagram(network.data_fd, start, size, &peer.data)):
        count_fault(network.port, UNDELIVERED, 1)
    _count_packet(history)
    spend(network.port, &peer.outbound.pace,
          PACKET_COST + BYTE_COST * max(<int>size - <int>FREE_BYTES, 0))


cdef inline uint32_t _pack_commands(
    Outbound* outbound, Bytes* left, uint8_t* start, uint32_t room, int64_t now
) noexcept nogil:
    cdef uint32_t size = 0, count = 0, delta, taken, packed
    cdef uint8_t status
    cdef Message message
    while left.size and count < COMMANDS_A_PACKET and size + 1 + sizeof(Message) <= room:
        status = left.data[0]
        delta = size != 0
        start[size] = 0
        if rarely(status < 0x80 or status == SYSEX or status == END_OF_SYSEX):
            taken = sysex_span(left.data, left.size)
            if taken + 2 > room - size - delta:
                if size:
                    break  # it may fit the next packet whole, and not every peer joins segments
                taken = room - 2
            packed = _pack_segment(outbound, left.data, taken, start + size + delta)
        else:
            taken = packed = length_of(status)
            message = message_at(left.data)
            store_word(start + size + delta, message)
            if status < SYSEX:
                _remember(&outbound.history, message, now)
            else:
                _remember_system(&outbound.history, message)
        size += delta + packed if packed else 0
        count += 1
        left.data += taken
        left.size -= taken
    return size


cdef uint32_t _pack_segment(
    Outbound* outbound, const uint8_t* data, uint32_t size, uint8_t* place
) noexcept nogil:
    cdef bint begins = data[0] == SYSEX, ends = data[size - 1] == END_OF_SYSEX
    cdef uint32_t payload = size - begins - ends
    if not begins and not outbound.in_sysex:
        return 0  # it began before this peer joined
    place[0] = SYSEX if begins else END_OF_SYSEX
    memcpy(place + 1, data + begins, payload)
    place[payload + 1] = END_OF_SYSEX if ends else SYSEX
    outbound.in_sysex = not ends
    if begins and ends:
        _remember_sysex(&outbound.history, data, size)
    return payload + 2


cdef void _send_feedback(Network* network, Peer* peer) noexcept nogil:
    """Apple's RS packet: the peer may leave all up to here out of its journal."""
    cdef uint8_t[12] packet
    memcpy(packet, b"\xff\xffRS", 4)
    _store_32(packet + 4, network.ssrc)
    _store_32(packet + 8, peer.inbound.sequence << 16)
    _send_datagram(network.control_fd, packet, sizeof(packet), &peer.control)
    peer.inbound.feedback_due = NEVER
