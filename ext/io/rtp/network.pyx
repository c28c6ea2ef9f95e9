# What the reading and the writing side share.

cdef inline uint32_t _load_16(const uint8_t* place) noexcept nogil:
    return place[0] << 8 | place[1]


cdef inline uint32_t _load_32(const uint8_t* place) noexcept nogil:
    return _load_16(place) << 16 | _load_16(place + 2)


cdef inline void _store_16(uint8_t* place, uint32_t value) noexcept nogil:
    place[0] = value >> 8
    place[1] = value


cdef inline void _store_32(uint8_t* place, uint32_t value) noexcept nogil:
    _store_16(place, value >> 16)
    _store_16(place + 2, value)


cdef inline int64_t _now_of(Peer* peer) noexcept nogil:
    return peer.network.port.core.now


cdef inline Source* _source_of(Peer* peer) noexcept nogil:
    return source_for(peer.network.port, peer.slot)


cdef void _count_network_fault(Network* network, NetworkFault fault, int amount) noexcept nogil:
    network.faults[<int>fault] += amount
    call_attention(network.port)


cdef inline bint _send_datagram(int fd, const void* data, size_t size, Endpoint* to) noexcept nogil:
    # The data socket is in blocking mode while the engine sleeps on it.
    return sendto(fd, data, size, MSG_DONTWAIT, <sockaddr*>to.address, to.size) >= 0


cdef inline void _attend_network_at(Network* network, int64_t time) noexcept nogil:
    """Have the port's write step called by then."""
    network.due = min(network.due, time)
    retry_at(network.port, network.due)


cdef Endpoint endpoint_at(const uint8_t* address, socklen_t size) noexcept nogil:
    cdef Endpoint endpoint
    memset(&endpoint, 0, sizeof(endpoint))
    endpoint.size = size
    memcpy(endpoint.address, address, size)
    return endpoint
