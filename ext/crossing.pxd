# The memory that the engine shares with a JACK bridge: a ring of parcels each way.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t
from system cimport sem_t


cdef enum:
    INWARD_SIZE = 1 << 20  # JACK cannot be asked to wait
    OUTWARD_SIZE = 1 << 14  # a backlog belongs in the engine's queue, where clock overtakes it
    LONGEST_PARCEL = 4100  # a whole wire

    # What a parcel is.
    LIVE = 0  # it has only a time, and leaves JACK one period after that
    NEXT_PERIOD = 1  # it has a frame, and leaves at the same place in the next period
    SAME_PERIOD = 2  # it has a frame, and the graph waits so that it can leave at that very one
    SENDER_LEFT = 3
    OVERRUN = 4

# Followed in its ring by `size` bytes of MIDI.
cdef struct Parcel:
    int64_t time  # monotonic: when to play it, or when it was played
    uint32_t frame
    uint16_t size, kind

cdef struct Crossing:
    uint32_t inward_written, inward_taken
    uint32_t outward_written, outward_taken
    uint32_t graph_waits  # for `routed`, once the inward ring is empty
    uint32_t engine_waits  # for room in the outward ring
    sem_t routed
    uint8_t[OUTWARD_SIZE] outward
    uint8_t[INWARD_SIZE] inward
