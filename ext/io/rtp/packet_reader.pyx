# A peer's RTP-MIDI packet: its frame, and its place in the stream.

cdef enum:
    FEEDBACK_MS = 25  # less than the wait for a guard packet, so that a clean link needs none
    URGENT_FEEDBACK_MS = 5
    LARGE_JOURNAL = 300
    FURTHEST_LATE = 1024  # packets; two in a row from further back are a restart


cdef inline bint _frame_packet(const uint8_t* data, size_t size, Packet* packet) noexcept nogil:
    """False if it is malformed."""
    cdef size_t offset, length
    cdef uint8_t flags
    if size <= RTP_HEADER_SIZE or data[0] & 0xC0 != RTP_VERSION_2 or data[1] & 0x7F != MIDI_PAYLOAD:
        return False
    packet.sequence = _load_16(data + 2)
    packet.stamp = _load_32(data + 4)
    packet.due = 0
    packet.ssrc = _load_32(data + 8)
    offset = RTP_HEADER_SIZE + 4 * (data[0] & 0x0F)  # contributing sources
    if rarely(data[0] & 0x20):  # padding
        size -= min(size, data[size - 1])
    if rarely(data[0] & 0x10):  # an extension
        if offset + 4 > size:
            return False
        offset += 4 + 4 * _load_16(data + offset + 2)
    if offset >= size or data[offset] & LONG_HEADER and offset + 2 > size:
        return False
    flags = data[offset]
    length = _load_16(data + offset) & LONGEST_COMMAND_LIST if flags & LONG_HEADER else flags & 0x0F
    offset += 2 if flags & LONG_HEADER else 1
    if offset + length > size:
        return False
    packet.starts_with_delta = flags & STARTS_WITH_DELTA
    packet.commands = Bytes(data + offset, length)
    offset += length
    packet.journal = Bytes(data + offset, size - offset) if flags & HAS_JOURNAL else Bytes(NULL, 0)
    return True


cdef inline void _read_packet(
    Network* network, Peer* peer, const uint8_t* data, size_t size
) noexcept nogil:
    """A malformed packet is as good as lost: the next one's journal makes up for it."""
    cdef Packet packet
    if rarely(not _frame_packet(data, size, &packet) or not _has_whole_commands(&packet)):
        _count_network_fault(network, MALFORMED_PACKETS, 1)
        return
    if rarely(packet.ssrc != peer.ssrc):
        _count_network_fault(network, STRANGER_PACKETS, 1)
        return
    store_shared(&peer.heard, peer.heard + 1)
    break_silence(_source_of(peer))
    packet.due = _due_of(peer, packet.stamp)
    if rarely(_lead_of(peer, &packet) != 1 or not peer.inbound.started or peer.playout.parked
              or _must_wait(peer, packet.due)):
        _sort_packet_in(peer, &packet)
        return
    peer.inbound.sequence += 1
    peer.inbound.seen = peer.inbound.seen << 1 | 1
    _finish_packet(peer, &packet)


cdef inline int _lead_of(Peer* peer, Packet* packet) noexcept nogil:
    """1 for the packet whose turn it is."""
    return <short>(packet.sequence - peer.inbound.sequence)


cdef inline void _finish_packet(Peer* peer, Packet* packet) noexcept nogil:
    cdef Inbound* inbound = &peer.inbound
    inbound.restart = 0
    _take_commands(peer, packet)
    inbound.feedback_due = min(inbound.feedback_due, _now_of(peer) + MS * (
        URGENT_FEEDBACK_MS if packet.journal.size > LARGE_JOURNAL else FEEDBACK_MS))
    _attend_network_at(peer.network, inbound.feedback_due)


cdef bint _drop_if_old(Peer* peer, Packet* packet) noexcept nogil:
    cdef Inbound* inbound = &peer.inbound
    cdef int lead = _lead_of(peer, packet)
    if not inbound.started or lead > 0 or inbound.restart == packet.sequence + 1u:
        return False
    if lead < -FURTHEST_LATE:
        inbound.restart = <uint16_t>(packet.sequence + 1) + 1
    if lead > -64 and inbound.seen >> -lead & 1:
        _count_network_fault(peer.network, DUPLICATE_PACKETS, 1)
    else:
        _count_network_fault(peer.network, LATE_PACKETS, 1)
        inbound.seen |= (<uint64_t>1 << -lead) if lead > -64 else 0
    return True


cdef void _take_packet(Peer* peer, Packet* packet) noexcept nogil:
    """Whatever was to come before it is given up, and repaired."""
    cdef Inbound* inbound = &peer.inbound
    cdef int lead = _lead_of(peer, packet)
    _keep_in_order(&peer.timing, packet)
    inbound.sequence += <uint16_t>lead
    inbound.seen = (inbound.seen << lead if 0 < lead < 64 else 0) | 1
    if not inbound.started:  # the stream's first packets may have been lost as well
        inbound.started = True
        _repair_loss(peer, packet, 0)
    elif lead != 1:
        _count_network_fault(peer.network, LOST_PACKETS, max(lead - 1, 1))
        _repair_loss(peer, packet, lead - 1 if lead > 0 else <int>UNKNOWN_LOSS)
    _finish_packet(peer, packet)
