# With a buffer, a packet that has overtaken others waits for them until it is due itself.

cdef void _sort_packet_in(Peer* peer, Packet* packet) noexcept nogil:
    cdef int lead = _lead_of(peer, packet)
    if _drop_if_old(peer, packet):
        return
    if 0 < lead <= MAX_PARKED and peer.playout.parked & _parking_bit(packet.sequence):
        _count_network_fault(peer.network, DUPLICATE_PACKETS, 1)
        return
    if not (peer.inbound.started and 1 < lead <= MAX_PARKED and _park(peer, packet)):
        _take_parked_among(peer, lead - 1 if lead > 0 else MAX_PARKED)
        _take_packet(peer, packet)
        _review_parked(peer)


cdef inline uint64_t _parking_bit(uint32_t sequence) noexcept nogil:
    return <uint64_t>1 << sequence % MAX_PARKED


cdef inline Parked* _parked_as(Playout* playout, uint32_t sequence) noexcept nogil:
    if playout.parked & _parking_bit(sequence):
        return &playout.store.parked[sequence % MAX_PARKED]
    return NULL


cdef bint _park(Peer* peer, Packet* packet) noexcept nogil:
    """False if it cannot wait."""
    cdef Parked* parked = &peer.playout.store.parked[packet.sequence % MAX_PARKED]
    cdef int64_t until = min(packet.due, _now_of(peer) + peer.network.buffer)
    cdef size_t size = packet.commands.size + packet.journal.size
    if until <= _now_of(peer) or size > LONGEST_PARKED:
        return False
    memcpy(parked.sections, packet.commands.data, size)
    parked.until = until
    parked.packet = packet[0]
    parked.packet.commands.data = parked.sections
    if packet.journal.data:
        parked.packet.journal.data = &parked.sections[0] + packet.commands.size
    peer.playout.parked |= _parking_bit(packet.sequence)
    _attend_peer_at(peer, until)
    return True


cdef void _take_parked_among(Peer* peer, int count) noexcept nogil:
    """Give up on those of the next `count` packets that have not come."""
    cdef uint32_t sequence = peer.inbound.sequence
    cdef Parked* parked
    while peer.playout.parked and count:
        sequence += 1
        count -= 1
        parked = _parked_as(&peer.playout, sequence)
        if parked:
            peer.playout.parked &= ~_parking_bit(sequence)
            _take_packet(peer, &parked.packet)


cdef void _review_parked(Peer* peer) noexcept nogil:
    """Take those whose time or turn has come."""
    cdef uint32_t sequence = peer.inbound.sequence
    cdef uint32_t last = sequence + MAX_PARKED
    cdef Parked* parked
    while peer.playout.parked and sequence != last:
        sequence += 1
        parked = _parked_as(&peer.playout, sequence)
        if parked and (parked.until <= _now_of(peer) or sequence == peer.inbound.sequence + 1):
            _take_parked_among(peer, sequence - peer.inbound.sequence)
        elif parked:
            _attend_peer_at(peer, parked.until)
