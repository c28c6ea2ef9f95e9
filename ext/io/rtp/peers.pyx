# What the session protocol asks of the engine. A command's data is the Network or a PeerOrder.

cdef enum:
    LAST_WORDS = 256  # packets read on the way out, since a goodbye can overtake them


cdef void prepare_peer(
    Network* network, int slot, uint32_t ssrc, uint16_t sequence, Endpoint data, Endpoint control
) noexcept nogil:
    """On Python's thread, while the engine ignores the slot, so that the page faults are there."""
    cdef Peer* peer = &network.peers[slot]
    cdef History* history = &peer.outbound.history
    memset(peer, 0, sizeof(Peer))
    peer.network = network
    peer.playout.store = &network.stores[slot]
    peer.outbound.has_journal = True
    peer.slot = slot
    peer.ssrc = ssrc
    peer.data = data
    peer.control = control
    peer.packet_limit = _limit_of(PEER_RATE, PEER_BURST)
    peer.session_limit = _limit_of(SESSION_RATE, SESSION_BURST)
    peer.outbound.pace = Pace(1000, 1000 * BURST_COST, 0)
    peer.inbound.feedback_due = peer.outbound.guard_due = NEVER
    history.sequence = history.checkpoint = history.whole_since = sequence
    peer.outbound.quiet_since = sequence


cdef void do_open_network(Loop* loop, Command* command) noexcept nogil:
    _open_network(loop, <Link*>command.port.link, <Network*>command.data)


cdef void do_admit_peer(Loop* loop, Command* command) noexcept nogil:
    cdef PeerOrder* order = <PeerOrder*>command.data
    order.network.admitted |= 1u << order.peer.slot
    add_alarm(&loop.core.schedule, &order.peer.playout.alarm, _ring_for_peer, _hush_peer,
              order.peer)


cdef void do_welcome_peer(Loop* _loop, Command* command) noexcept nogil:
    cdef PeerOrder* order = <PeerOrder*>command.data
    cdef Outbound* outbound = &order.peer.outbound
    if outbound.in_sysex:  # a gap makes the peer drop the part that it has
        outbound.in_sysex = False
        _count_packet(&outbound.history)
    if order.bytes.size:
        _send_commands(order.network, order.peer, order.bytes.data, order.bytes.size)
    order.network.receivers |= 1u << order.peer.slot
    list_for_writing(command.port)
    welcome_destination(command.port)


cdef void do_suspend_peer(Loop* _loop, Command* command) noexcept nogil:
    cdef PeerOrder* order = <PeerOrder*>command.data
    cdef Source* source
    order.network.receivers &= ~(1u << order.peer.slot)
    if not order.network.receivers:
        lose_destination(command.port)
    _cancel_waiting(order.peer)
    source = find_source(command.port, order.peer.slot)
    if source:
        _break_sysex(order.peer)
        lose_source(source)
    _depict_release(order.peer.inbound.pictures)
    list_for_writing(command.port)  # which sets its timer again


cdef void do_remove_peer(Loop* loop, Command* command) noexcept nogil:
    cdef PeerOrder* order = <PeerOrder*>command.data
    cdef int count = 0
    while count < LAST_WORDS and _read_datagram(loop, order.network, MSG_DONTWAIT):
        count += 1
    do_suspend_peer(loop, command)
    order.network.admitted &= ~(1u << order.peer.slot)
    remove_alarm(&loop.core.schedule, &order.peer.playout.alarm)


cdef void do_confirm(Loop* _loop, Command* command) noexcept nogil:
    cdef Outbound* outbound = &(<PeerOrder*>command.data).peer.outbound
    _confirm(&outbound.history, command.number)
    if is_confirmed(outbound):
        outbound.guard_due = NEVER
        list_for_writing(command.port)


cdef void do_set_clock(Loop* _loop, Command* command) noexcept nogil:
    cdef PeerOrder* order = <PeerOrder*>command.data
    memcpy(&order.peer.timing.by_sync, order.bytes.data, sizeof(PeerClock))


cdef void do_omit_journal(Loop* _loop, Command* command) noexcept nogil:
    cdef Outbound* outbound = &(<PeerOrder*>command.data).peer.outbound
    outbound.has_journal = False
    outbound.guard_due = NEVER


cdef void do_invite_feedback(Loop* _loop, Command* command) noexcept nogil:
    cdef PeerOrder* order = <PeerOrder*>command.data
    cdef Bytes nothing = Bytes(NULL, 0)
    _send_packet(order.network, order.peer, &nothing)


cdef inline bint is_confirmed(Outbound* outbound) noexcept nogil:
    return not _precedes(outbound.history.checkpoint, outbound.quiet_since)
