# The core, its ports and their sources. Each part of them belongs to the concept of its type.
# After a pause each page costs a TLB miss, so what every note needs comes first.

# What takes a source's messages off the shortest path.
cdef enum:
    ROUTED_WITH_CARE = 1
    WATCHED = 2  # by a monitor, or for feedback

# One sender. Several can share a port: programs on a virtual port, peers of a network session.
cdef struct Source:
    Core* core
    Port* port
    Table* table
    Counters* counters  # its port's, unless it is the router's own voice
    int address  # the transport's name for the sender, or -1 while unused
    uint32_t needs_care  # a mask of the above
    Prefixes prefixes
    Cast cast
    Source* origin  # itself, or the sender whose player has it as a voice
    Parser parser
    Silence silence
    Song song
    Selection[16] selections
    Held held
    Buttons buttons

cdef struct PortSettings:
    bint sends_sensing, running_status
    int64_t sensing_timeout, reset_pause, sysex_gap
    int64_t sysex_byte_time, line_byte_time, line_lead
    int64_t in_flight  # how long a written message may still be lost with its destination
    Bytes greeting

# Zeroed, and a port's for as long as it lives.
cdef struct PortMemory:
    uint32_t senders, capacity
    Source* sources  # one more than there are senders
    uint8_t* parsed_sysex  # MAX_SYSEX for each source
    Message* messages  # `capacity` of them
    uint8_t* queued_sysex
    Realtime* realtime
    uint8_t* ledger

cdef struct Port:
    Core* core
    Port* next
    uint32_t slot
    void* link  # the transport's
    PortSettings settings
    Counters counters

    Source* sources
    uint32_t source_count
    Source* own_source  # follows the others in `sources`; plays what a user sends by command
    Counters own_counters
    uint32_t carries  # destinations that its messages reach without the router
    Flood flood
    Tempo tempo
    Metronome metronome

    Port* carried_from
    uint8_t* ledger
    Heartbeat heartbeat
    Leader leader
    Channel[16] channels
    Output output
    Echo echo
    Selection[16] selections
    Key[KEYS] keys
    Repeats repeats
    Debt debt

cdef struct Core:
    int64_t now, deadline
    int64_t ports_due  # the earliest deadline but those of the schedule
    Port* ports
    Listed listed
    Events events
    HoldPool pool
    Scenes scenes
    Arrival arrival
    Orders orders
    Schedule schedule
    Case case

# deadlines.pyx
cdef void set_time(Core* core, int64_t now) noexcept nogil
cdef uint32_t moment_of(int64_t now) noexcept nogil
cdef void wake_at(Core* core, int64_t time) noexcept nogil
cdef void wake_for_timed(Core* core, int64_t time) noexcept nogil
cdef void meet_deadlines(Core* core) noexcept nogil

# ports.pyx
cdef void init_core(Core* core, Hold* holds, uint8_t* event_ring, Timed* heap) noexcept nogil
cdef void init_port(
    Port* port, Core* core, uint32_t slot, void* link, PortMemory* memory
) noexcept nogil
cdef void add_port(Core* core, Port* port) noexcept nogil
cdef void remove_port(Port* port) noexcept nogil
cdef void configure_port(Port* port, PortSettings* settings) noexcept nogil
cdef void review_care(Port* port) noexcept nogil
cdef void review_all_care(Core* core) noexcept nogil
cdef void set_carried(Port* destination, Port* source) noexcept nogil
cdef void lose_port(Port* port) noexcept nogil

# sources.pyx
cdef Source* find_source(Port* port, int address) noexcept nogil
cdef Source* source_for(Port* port, int address) noexcept nogil
cdef void lose_source(Source* source) noexcept nogil
cdef void forget_history(Source* source) noexcept nogil
cdef void pause_source(Source* source, int64_t patience) noexcept nogil
cdef void use_table(Port* port, Table* table) noexcept nogil
cdef void use_own_table(Port* port, Table* table) noexcept nogil
cdef void init_voice(Source* voice, Source* origin, Table* table) noexcept nogil
cdef void set_table(Source* voice, Table* table) noexcept nogil
