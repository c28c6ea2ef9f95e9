# The feedback watch. Of its files, only watch.pyx is called from outside.

cdef enum:
    TRACES = 1024
    ECHO_LIFE_MS = 100  # a message that returns later than this is not an echo
    SUSPECT_ROUNDS = 8  # echoes in a row that make a message a suspect
    RUSHED_TICK_MS = 4  # ticks closer than this are no tempo
    FLOOD_STRIDE = 256  # messages between looks at a port's rate
    FLOOD_SEEN_BYTES = 2048

# One message's comings and goings at a port. Times are those of microtime.
cdef struct Trace:
    uint32_t fingerprint
    uint32_t sent_at, active_at
    uint16_t unreturned
    uint16_t just_sent  # of those, how many were sent at `sent_at`
    uint8_t rounds  # how many echoes led to it
    uint8_t suspected
    uint8_t lone  # nothing like it came or went just before, so its echo is beyond doubt

# A port's acquittals, since suspects began to come from it.
cdef struct Record:
    int64_t next_trial, patience
    int64_t rate  # the highest at which it was acquitted
    uint32_t surpluses  # how many were for sending more than it was sent

# What the feedback watch knows of one port.
cdef struct Echo:
    uint32_t cycle  # the same for ports whose routes lead to one another; 0 if there is none
    uint32_t sysex_so_far  # the fingerprint of the SysEx that is leaving
    Trace* last_suspect_sent
    int64_t last_tick, last_suspect, report_due, next_report
    Record record
    int64_t cut_review  # 0 unless echoes are being dropped
    uint32_t cut_window, lone_sent, lone_returned
    uint8_t rounds  # how many echoes led to the message that has just come from it
    Trace[TRACES] traces
    uint8_t[FLOOD_SEEN_BYTES] seen  # in a flood, a bit for each fingerprint

# The one port that is being tried, if any.
cdef struct Case:
    Port* port
    uint32_t trials_passed
    int64_t counting_since
    uint32_t suspects, slowest_echo
    bint has_realtime
    int64_t held_since  # 0 between trials
    int64_t quiet_since, rate, spacing
    uint32_t flow, surplus
    bint was_crowded, heeds_surplus

# How fast a source is sending. It is apart from Echo because every read looks at it.
cdef struct Flood:
    uint64_t counted  # the port's messages at the last look
    bint watched, listening
    int64_t last_look, listen_from
    int64_t last_heard, round_start, paused
    uint32_t heard, unheard_of

# watch.pyx
cdef void watch_for_feedback(Core* core, Routing* routing) noexcept nogil
cdef bint feedback_needs_input(Port* port) noexcept nogil
cdef bint is_in_cycle(Port* port) noexcept nogil
cdef void feedback_heard(Port* port) noexcept nogil
cdef bint is_cut_echo(
    Source* source, Message message, const uint8_t* sysex, size_t size
) noexcept nogil
cdef void feedback_routed(
    Port* port, Message message, const uint8_t* sysex, size_t size
) noexcept nogil
cdef void feedback_sent(
    Port* port, Message message, const uint8_t* sysex, size_t size
) noexcept nogil
cdef void feedback_lost(Port* destination) noexcept nogil
cdef int64_t review_feedback(Core* core) noexcept nogil
