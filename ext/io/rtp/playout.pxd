# What waits for its time. Each peer has room of its own, so it can crowd out nobody else.

cdef enum:
    MAX_WAITING = 8192
    WAITING_SYSEX_SIZE = 1 << 19
    MAX_PARKED = 64
    LONGEST_PARKED = 1472  # what an Ethernet frame holds

    # Beside messages, these wait for their turn. SYSEX stands for a segment, with its size above.
    CANCELLED = 0
    SYSEX_IS_BROKEN = 0xF4
    LOSS_IS_BEYOND_REPAIR = 0xF5

# A peer's timestamps as the engine's times: one that is known, and the length of a tick.
cdef struct PeerClock:
    uint32_t stamp
    int64_t time
    int64_t tick  # 0 while nothing is known

cdef struct Timing:
    PeerClock by_sync, by_arrival
    uint32_t last_stamp  # of the last packet that had to wait
    int64_t last_due

cdef struct Waiting:
    int64_t due
    Message message

cdef struct Packet:
    uint16_t sequence
    uint32_t stamp, ssrc
    bint starts_with_delta
    Bytes commands
    Bytes journal  # its data is NULL if there is none
    int64_t due

# A packet that has overtaken another, and waits for it.
cdef struct Parked:
    int64_t until
    Packet packet
    uint8_t[LONGEST_PARKED] sections

cdef struct Store:
    Waiting[MAX_WAITING] waiting  # a ring, in the order of playing
    uint8_t[WAITING_SYSEX_SIZE] sysex
    Parked[MAX_PARKED] parked  # by sequence number

cdef struct Playout:
    uint32_t head, tail
    uint64_t parked  # a mask of the places
    uint32_t sysex_head, sysex_tail
    bint skipping_sysex  # the rest of one that is already counted as broken
    Store* store
    Alarm alarm
