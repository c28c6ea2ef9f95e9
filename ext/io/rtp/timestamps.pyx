# When a packet is to be played.

cdef enum:
    # A timestamp beyond these is not believed.
    FURTHEST_AHEAD_MS = 2000
    FURTHEST_BEHIND_MS = 10_000


cdef inline int64_t _read_peer_clock(PeerClock* clock, uint32_t stamp) noexcept nogil:
    return clock.time + <int>(stamp - clock.stamp) * clock.tick


cdef inline bint _is_too_far_ahead(Peer* peer, int64_t due) noexcept nogil:
    return due > _now_of(peer) + peer.network.buffer + FURTHEST_AHEAD_MS * MS


cdef inline int64_t _due_of(Peer* peer, uint32_t stamp) noexcept nogil:
    cdef int64_t due = _read_peer_clock(&peer.timing.by_sync, stamp)
    if usually(due and not peer.network.buffer
               and <uint64_t>(_now_of(peer) - due) <= FURTHEST_BEHIND_MS * MS):
        return due
    return _due_with_care(peer, stamp, due)


cdef int64_t _due_with_care(Peer* peer, uint32_t stamp, int64_t due) noexcept nogil:
    cdef int64_t now = _now_of(peer)
    if not peer.timing.by_sync.tick or due < now - FURTHEST_BEHIND_MS * MS:
        return _due_by_arrival(peer, stamp)
    due += peer.network.buffer
    if _is_too_far_ahead(peer, due):
        _count_network_fault(peer.network, MISTIMED_PACKETS, 1)
        return _due_by_arrival(peer, stamp)
    if due < now and peer.network.buffer:
        _count_network_fault(peer.network, OVERDUE_PACKETS, 1)
    return due


cdef int64_t _due_by_arrival(Peer* peer, uint32_t stamp) noexcept nogil:
    """Keep the distances between timestamps, as far as a wait of at most the buffer can.

    Only a packet that would be early or late moves the clock, and that follows any drift.
    """
    cdef PeerClock* clock = &peer.timing.by_arrival
    cdef int64_t now = _now_of(peer), due = now + peer.network.buffer
    if clock.tick:
        due = min(max(_read_peer_clock(clock, stamp), now), due)
    clock[0] = PeerClock(stamp, due, TIMESTAMP_NS)
    return due


cdef void _keep_in_order(Timing* timing, Packet* packet) noexcept nogil:
    """A correction of the clock must not put a packet before one with an earlier timestamp."""
    if not _precedes(packet.stamp, timing.last_stamp):
        packet.due = max(packet.due, timing.last_due)
    timing.last_stamp = packet.stamp
    timing.last_due = packet.due
