MAX_NETWORK_PEERS = MAX_PEERS
SOCKET_ADDRESS_BYTES = ADDRESS_SIZE

cdef enum:
    MOST_OFFS_A_KEY = 8  # keeps a returning peer's clean-up to a burst that it can take


cdef Endpoint endpoint_of(bytes address) except *:
    if len(address) > ADDRESS_SIZE:
        raise ValueError("not an IP socket address")
    return endpoint_at(address, len(address))


cdef class NetworkLink:
    """A port's RTP-MIDI streams. `Engine.close` takes the sockets and all peers away."""

    cdef Engine engine
    cdef EnginePort port
    cdef Network* network

    def __cinit__(self, Engine engine not None, EnginePort port not None):
        if engine.checked(port).source_count < MAX_PEERS:
            raise ValueError("the port needs a sender for each peer")
        self.engine = engine
        self.port = port
        self.network = <Network*>reserve(port.owned, sizeof(Network), PAGE)

    def open(self, int data_fd, int control_fd, int session_fd, uint32_t ssrc,
             uint32_t buffer_ns=0):
        if self.port.link.steps.write:
            raise RuntimeError("the port is already open")
        prepare_network(self.network, self.port.port, data_fd, control_fd, session_fd, ssrc,
                        buffer_ns)
        self.engine.call(do_open_network, self.port, self.network)

    cdef Peer* peer_in(self, uint32_t slot) except NULL:
        if slot >= MAX_PEERS:
            raise ValueError("no such slot")
        return &self.network.peers[slot]

    cdef order(self, Step action, uint32_t slot, bytes data=b"", int64_t number=0):
        cdef PeerOrder order = PeerOrder(self.network, self.peer_in(slot), Bytes(data, len(data)))
        if (self.network.admitted >> slot & 1) == (action == do_admit_peer):
            raise ValueError("the slot is not in the state for that")
        self.engine.call(action, self.port, &order, 0, number)

    def admit(self, uint32_t slot, bytes data_address not None, bytes control_address not None,
              uint32_t ssrc, uint16_t first_sequence):
        self.peer_in(slot)
        if self.network.admitted >> slot & 1 or not self.port.link.steps.write:
            raise ValueError("the slot is taken, or the port is closed")
        prepare_peer(self.network, slot, ssrc, first_sequence, endpoint_of(data_address),
                     endpoint_of(control_address))
        self.order(do_admit_peer, slot)

    def welcome(self, uint32_t slot, bytes first_messages not None=b""):
        self.order(do_welcome_peer, slot, first_messages)

    def suspend(self, uint32_t slot):
        self.order(do_suspend_peer, slot)

    def remove(self, uint32_t slot):
        self.order(do_remove_peer, slot)

    def confirm(self, uint32_t slot, uint16_t sequence):
        self.order(do_confirm, slot, b"", sequence)

    def set_clock(self, uint32_t slot, uint32_t stamp, int64_t time, uint32_t tick_ns):
        cdef PeerClock clock = PeerClock(stamp, time, tick_ns)
        self.order(do_set_clock, slot, (<char*>&clock)[:sizeof(clock)])

    def omit_journal(self, uint32_t slot):
        self.order(do_omit_journal, slot)

    def invite_feedback(self, uint32_t slot):
        self.order(do_invite_feedback, slot)

    def heard(self, uint32_t slot):
        return load_shared(&self.peer_in(slot).heard)

    def is_confirmed(self, uint32_t slot):
        return is_confirmed(&self.peer_in(slot).outbound)

    def releases(self, uint32_t slot):
        cdef History* history = &self.peer_in(slot).outbound.history
        cdef Picture* picture
        cdef uint32_t channel, index
        offs, rests = bytearray(), bytearray()
        for channel in range(16):
            picture = &history.pictures[channel]
            unconfirmed = {history.unconfirmed[channel].logs[index].item
                           for index in range(history.unconfirmed[channel].count)}
            for index in range(128):
                count = min(picture.strikes[index], MOST_OFFS_A_KEY) or index in unconfirmed
                offs += note_off(channel << 7 | index).to_bytes(3, "little") * count
            for index in range(BEND_CONTROL + 1):
                rest = rest_value(index)
                if can_stick(index) and (value_in(picture, index, rest) != rest
                                         or CONTROL_ITEM + index in unconfirmed):
                    rests += control_message(channel, index, rest).to_bytes(3, "little")
        return bytes(offs + rests)

    @property
    def faults(self):
        return {NetworkFault(index).name.lower(): self.network.faults[index]
                for index in range(<int>NETWORK_FAULTS)}

    # For an offline engine, which has no loop to read and write.

    def feed(self, bytes address not None, bytes datagram not None):
        cdef Endpoint sender = endpoint_of(address)
        cdef uint8_t* copy  # of exactly its size, so that a sanitizer sees a read past the end
        self.require_offline()
        copy = <uint8_t*>malloc(len(datagram))
        if not copy:
            raise MemoryError
        memcpy(copy, <const char*>datagram, len(datagram))
        take_datagram(self.network, &sender, copy, len(datagram))
        free(copy)

    def flush(self):
        self.require_offline()
        while self.engine.loop.core.listed.first:
            write_listed(self.engine.loop, False)

    cdef require_offline(self):
        if self.engine.started:
            raise RuntimeError("a running engine reads and writes for itself")
