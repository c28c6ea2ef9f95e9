# An RTP-MIDI port's data socket in the engine's loop.

cdef enum:
    # Limits on what is read: packets a second, and how many may come at once.
    PEER_RATE = 20_000  # twice what the router itself sends at most
    PEER_BURST = 4096
    SESSION_RATE = 200
    SESSION_BURST = 64
    LONGEST_SESSION_PACKET = 512  # the rest of a longer name is cut


cdef inline Pace _limit_of(int64_t rate, int64_t burst) noexcept nogil:
    return Pace(SECOND // rate, burst * SECOND // rate, 0)


cdef inline bint _is_within(Network* network, Pace* limit) noexcept nogil:
    if rarely(wait_for(network.port, limit)):
        _count_network_fault(network, RATE_LIMITED_PACKETS, 1)
        return False
    spend(network.port, limit, 1)
    return True


cdef inline Network* _network_of(Link* link) noexcept nogil:
    return <Network*>link.state[0]


cdef void prepare_network(
    Network* network, Port* port, int data_fd, int control_fd, int session_fd, uint32_t ssrc,
    int64_t buffer
) noexcept nogil:
    """On Python's thread, while the port is closed."""
    network.port = port
    network.data_fd = data_fd
    network.control_fd = control_fd
    network.session_fd = session_fd
    network.ssrc = ssrc
    network.buffer = buffer


cdef void _open_network(Loop* loop, Link* link, Network* network) noexcept nogil:
    link.state[0] = network
    open_link(link, Steps(_write_network, NULL, _close_network))
    network.due = NEVER
    network.stranger_limit = _limit_of(SESSION_RATE, SESSION_BURST)
    add_watch(loop, &link.input, network.data_fd, EPOLLIN, _read_network)


cdef void _close_network(Loop* loop, Link* link) noexcept nogil:
    cdef Network* network = _network_of(link)
    cdef int slot
    for slot in range(MAX_PEERS):
        if network.admitted >> slot & 1:
            remove_alarm(&loop.core.schedule, &network.peers[slot].playout.alarm)
    network.admitted = network.receivers = 0


cdef bint _read_network(Loop* loop, Watch* watch) noexcept nogil:
    return _read_datagram(loop, _network_of(watch.link), 0)


cdef inline bint _read_datagram(Loop* loop, Network* network, int flags) noexcept nogil:
    cdef Endpoint sender
    cdef ssize_t size
    memset(&sender, 0, sizeof(sender))
    sender.size = ADDRESS_SIZE
    size = recvfrom(network.data_fd, loop.buffer, READ_BUFFER_SIZE, flags,
                    <sockaddr*>sender.address, &sender.size)
    if rarely(size < 0):
        return False
    read_clock(loop)
    take_datagram(network, &sender, <uint8_t*>loop.buffer, size)
    return True


cdef void take_datagram(
    Network* network, Endpoint* sender, const uint8_t* data, size_t size
) noexcept nogil:
    cdef Peer* peer = _find_peer(network, sender)
    if rarely(size >= 2 and _load_16(data) == 0xFFFF):
        if _is_within(network, &peer.session_limit if peer else &network.stranger_limit):
            _pass_to_session(network, sender, data, min(size, <size_t>LONGEST_SESSION_PACKET))
    elif rarely(not peer):
        _count_network_fault(network, STRANGER_PACKETS, 1)
    elif _is_within(network, &peer.packet_limit):
        _read_packet(network, peer, data, size)


cdef inline Peer* _find_peer(Network* network, Endpoint* sender) noexcept nogil:
    cdef int slot
    for slot in range(MAX_PEERS):
        if (network.admitted >> slot & 1
                and not memcmp(&network.peers[slot].data, sender, sizeof(Endpoint))):
            return &network.peers[slot]
    return NULL


cdef void _pass_to_session(
    Network* network, Endpoint* sender, const uint8_t* data, size_t size
) noexcept nogil:
    memcpy(network.packet, sender.address, ADDRESS_SIZE)
    memcpy(network.packet + ADDRESS_SIZE, data, size)
    if sendto(network.session_fd, network.packet, ADDRESS_SIZE + size,
              MSG_DONTWAIT | MSG_NOSIGNAL, NULL, 0) < 0:
        _count_network_fault(network, RATE_LIMITED_PACKETS, 1)


cdef void _write_network(Loop* loop, Link* link) noexcept nogil:
    """Always empties the wire. The pace is kept by giving no credit for more."""
    cdef Network* network = _network_of(link)
    cdef Output* output = &link.port.output
    cdef int64_t now = loop.core.now, due = NEVER, room_due = 0
    cdef Peer* peer
    cdef int slot = 0
    while network.admitted >> slot:
        peer = &network.peers[slot]
        if network.receivers >> slot & 1:
            if output.size:
                _send_commands(network, peer, output.wire, output.size)
            elif peer.outbound.guard_due <= now:
                _send_guard(network, peer)
            due = min(due, peer.outbound.guard_due)
            room_due = max(room_due, wait_for(link.port, &peer.outbound.pace))
        if network.admitted >> slot & 1:
            if rarely(peer.inbound.feedback_due <= now):
                _send_feedback(network, peer)
            due = min(due, peer.inbound.feedback_due)
        slot += 1
    empty_wire(link.port)
    set_stalled(link.port, room_due != 0)
    set_credit(link.port, 0 if output.stalled else COMMANDS_A_PACKET)
    network.due = min(due, room_due + MS) if output.stalled else due
    _attend_network_at(network, NEVER)
