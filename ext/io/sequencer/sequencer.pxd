# The ALSA sequencer. All of the router's ports share one descriptor, and one write.

cdef enum:
    BATCH_SIZE = 32768
    CELLS_WITH_SPACER = 3  # of BlueZ's pool, for one message
    MAX_RECEIVERS = 64  # of one port. Any more hear it, but are neither waited for nor caught up

    # What a receiver is sent by itself, in this order.
    OWED_RELEASES = 1
    OWED_SET_UP = 2
    OWED_VOICES = 4

# A program's queue in the kernel, which all of its ports share.
cdef struct Pool:
    uint32_t feeders  # subscriptions to the router's ports
    bint overflowed  # the kernel will discard all that is in it
    uint64_t recovery  # the number of its latest recovery from that
    int64_t full_since

cdef struct Sequencer:
    Watch watch  # first, so that it leads back here
    Core* core
    uint8_t client
    uint32_t batch_size
    Link* links[256]  # by port number
    uint64_t[BATCH_SIZE >> 3] batch  # all ports' events, for one write
    uint64_t recoveries
    Pool[256] pools  # by client

# A subscriber of one of the router's ports, or one that has left and may return.
cdef struct Receiver:
    snd_seq_addr address
    bint present
    bint joining  # only the router's end of the subscription is known to be in place
    int64_t since  # when it came or went
    uint32_t owed
    uint32_t progress  # through the first of what is owed
    const uint8_t* reading  # the set-up or voices that `progress` counts in
    uint64_t repaired  # the recovery that it was last repaired after
    int64_t next_repair
    uint8_t[LEDGER_SIZE] missed  # the releases that it is owed

# A link's state.
cdef struct Seat:
    Sequencer* sequencer
    Audience* audience
    uint8_t number  # of the port
    snd_seq_addr addressee  # its only receiver, or else all subscribers
    bint to_bluez  # its only receiver is a Bluetooth instrument
    uint8_t last_status  # that BlueZ was sent

# Who listens to one of the router's ports.
cdef struct Audience:
    bint opened
    int64_t granted_at, stalled_since
    int last_error  # of a write
    int64_t card_byte_time  # the pace while a card listens, or 0
    bint reaches_card
    Receiver* last_to_leave  # the port's debt stands for what this one missed
    uint32_t count
    uint8_t[LEDGER_SIZE] unclaimed  # releases missed by those who have not returned
    Receiver[MAX_RECEIVERS] receivers

# What one or more receivers can take now.
cdef struct Room:
    int grant  # UNLIMITED_CREDIT if none of them has any
    bint awaited  # one has no room, and is worth waiting for
    bint overflowed
    uint64_t recovery
    bint has_card, has_ump

# sequencer.pyx
cdef void open_sequencer(Loop* loop, Sequencer* sequencer, int fd, uint8_t client) noexcept nogil
cdef void take_seat(Link* link, Sequencer* sequencer, Audience* audience) noexcept nogil
cdef void open_sequencer_port(Link* link, uint8_t number) noexcept nogil
cdef void pace_cards(Link* link, int64_t byte_time) noexcept nogil
