# A sender's life: it takes one of its port's sources, and leaves it as it found it.

cdef Source* find_source(Port* port, int address) noexcept nogil:
    cdef uint32_t index
    for index in range(port.source_count):
        if port.sources[index].address == address:
            return &port.sources[index]
    return NULL


cdef inline Source* source_for(Port* port, int address) noexcept nogil:
    if rarely(port.sources.address != address):
        return _source_among_several(port, address)
    return port.sources


cdef Source* _source_among_several(Port* port, int address) noexcept nogil:
    cdef Source* source = find_source(port, address)
    cdef uint32_t index
    if not source:
        source = find_source(port, -1)
    if not source:
        # Senders that never connected leave without notice: take an idle one's place.
        for index in range(port.source_count):
            source = &port.sources[index]
            if not (held_channels(source) or source.parser.taken or players_are_busy(source)):
                lose_source(source)
                break
    if source.address < 0:
        source.address = address
    return source


cdef void lose_source(Source* source) noexcept nogil:
    cdef Player* player
    release_source(source)
    drop_partial_message(source)
    forget_history(source)
    player = source.cast.first
    while player:
        forget_history(&player.voice)
        player = player.next


cdef void forget_history(Source* source) noexcept nogil:
    source.address = -1
    disarm_sensing_watch(source)
    drop_prefixes(source)
    forget_clock(source)
    forget_played(source, NULL)
    clear_selections(source.selections)
    forget_presses(&source.buttons)


cdef void pause_source(Source* source, int64_t patience) noexcept nogil:
    """Its sender has gone, but one that comes in time may go on with its notes."""
    if source.parser.taken:
        drop_partial_message(source)
    expire_holds(source, source.core.now + patience, HELD_ANYTHING)
    pause_players(source, patience)


cdef void use_table(Port* port, Table* table) noexcept nogil:
    cdef uint32_t index
    for index in range(port.source_count):
        port.sources[index].table = table if table else &NO_ROUTES
        cast_players(&port.sources[index], index)
    review_care(port)


cdef void use_own_table(Port* port, Table* table) noexcept nogil:
    port.own_source.table = table
    port.own_source.needs_care = ROUTED_WITH_CARE


cdef void init_voice(Source* voice, Source* origin, Table* table) noexcept nogil:
    voice.core = origin.core
    voice.port = origin.port
    voice.origin = origin
    voice.table = table
    clear_selections(voice.selections)


cdef inline void set_table(Source* voice, Table* table) noexcept nogil:
    voice.table = table
