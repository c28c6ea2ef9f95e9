cdef extern from "<sys/socket.h>" nogil:
    enum:
        MSG_DONTWAIT, MSG_NOSIGNAL
    ctypedef uint32_t socklen_t

    struct sockaddr:
        pass

    ssize_t recvfrom(int fd, void* data, size_t size, int flags, sockaddr* sender, socklen_t* used)
    ssize_t sendto(int fd, const void* data, size_t size, int flags, const sockaddr* receiver,
                   socklen_t used)

cdef enum:
    MAX_PEERS = 8
    ADDRESS_SIZE = 28  # a sockaddr_in6
    PACKET_SIZE = 1200  # passes the smallest MTU of IPv6
    RTP_HEADER_SIZE = 12
    RTP_VERSION_2 = 0x80
    MIDI_PAYLOAD = 0x61
    TIMESTAMP_NS = 100_000
    LONGEST_COMMAND_LIST = 0x0FFF
    # Flags of the command section's header.
    LONG_HEADER = 0x80
    HAS_JOURNAL = 0x40
    STARTS_WITH_DELTA = 0x20
    # Besides F7, and F0 for "to be continued", a SysEx segment may end in one of these.
    SYSEX_CANCELLED = 0xF4
    SYSEX_UNTERMINATED = 0xF5

# Python shows these names, in lower case.
cpdef enum NetworkFault:
    LOST_PACKETS
    LATE_PACKETS
    DUPLICATE_PACKETS
    MALFORMED_PACKETS
    RATE_LIMITED_PACKETS
    STRANGER_PACKETS
    BROKEN_SYSEX
    OVERDUE_PACKETS
    MISTIMED_PACKETS
    NETWORK_FAULTS

# A socket address as the kernel gives it, padded with zeros.
cdef struct Endpoint:
    socklen_t size
    uint8_t[ADDRESS_SIZE] address

# What a peer's packets have said. It may not all have been played yet.
cdef struct Inbound:
    bint started
    uint32_t sequence  # of the newest packet; the wire has the low 16 bits
    uint64_t seen  # bit n: the packet n before the newest has come
    uint32_t restart  # the number that would confirm a jump backwards, plus one
    bint in_sysex
    int64_t feedback_due
    SystemPicture system
    Picture[16] pictures

cdef struct Outbound:
    bint in_sysex
    bint has_journal
    uint32_t quiet_since  # the packet after the last that had commands
    uint32_t guards  # sent since then
    int64_t guard_due
    Pace pace
    History history

cdef struct Peer:
    Network* network
    int slot
    uint32_t ssrc
    Endpoint data, control
    uint32_t heard  # for Python: it changes for as long as the peer sends MIDI packets
    Pace packet_limit, session_limit
    Timing timing
    Playout playout
    Inbound inbound
    Outbound outbound

# An RTP-MIDI port's share of the engine.
cdef struct Network:
    Port* port
    int data_fd, control_fd
    int session_fd  # takes the data socket's session packets to Python
    uint32_t ssrc
    uint32_t admitted, receivers  # masks of peers: who may send, and who is sent to
    int64_t due
    int64_t buffer  # added to every timestamp
    Pace stranger_limit
    uint64_t[<int>NETWORK_FAULTS] faults
    uint8_t[PACKET_SIZE] packet
    uint8_t[PACKET_SIZE + LONGEST_CHANNEL_JOURNAL] journal
    Peer[MAX_PEERS] peers
    Store[MAX_PEERS] stores  # not resident until something waits

cdef struct PeerOrder:
    Network* network
    Peer* peer
    Bytes bytes

# network.pyx
cdef Endpoint endpoint_at(const uint8_t* address, socklen_t size) noexcept nogil

# peers.pyx
cdef void prepare_peer(
    Network* network, int slot, uint32_t ssrc, uint16_t sequence, Endpoint data, Endpoint control
) noexcept nogil
cdef void do_open_network(Loop* loop, Command* command) noexcept nogil
cdef void do_admit_peer(Loop* loop, Command* command) noexcept nogil
cdef void do_welcome_peer(Loop* _loop, Command* command) noexcept nogil
cdef void do_suspend_peer(Loop* _loop, Command* command) noexcept nogil
cdef void do_remove_peer(Loop* loop, Command* command) noexcept nogil
cdef void do_confirm(Loop* _loop, Command* command) noexcept nogil
cdef void do_set_clock(Loop* _loop, Command* command) noexcept nogil
cdef void do_omit_journal(Loop* _loop, Command* command) noexcept nogil
cdef void do_invite_feedback(Loop* _loop, Command* command) noexcept nogil
cdef bint is_confirmed(Outbound* outbound) noexcept nogil

# picture.pyx
cdef int value_in(Picture* picture, uint32_t control, int unknown) noexcept nogil
cdef bint can_stick(uint32_t control) noexcept nogil

# transport.pyx
cdef void prepare_network(
    Network* network, Port* port, int data_fd, int control_fd, int session_fd, uint32_t ssrc,
    int64_t buffer
) noexcept nogil
cdef void take_datagram(
    Network* network, Endpoint* sender, const uint8_t* data, size_t size
) noexcept nogil
