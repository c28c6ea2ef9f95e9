# A port's life: joining the core, being set up, leaving.

cdef void init_core(Core* core, Hold* holds, uint8_t* event_ring, Timed* heap) noexcept nogil:
    core.deadline = core.ports_due = NEVER
    init_schedule(&core.schedule, heap)
    take_listed(&core.listed)
    init_pool(&core.pool, holds)
    init_events(&core.events, event_ring)


cdef void init_port(
    Port* port, Core* core, uint32_t slot, void* link, PortMemory* memory
) noexcept nogil:
    """On any thread, as the core does not know it yet."""
    cdef Source* source
    cdef uint32_t index
    port.core = core
    port.slot = slot
    port.link = link
    port.ledger = memory.ledger
    port.sources = memory.sources
    port.source_count = memory.senders
    port.own_source = &port.sources[memory.senders]
    init_output(&port.output)
    init_queue(&port.output.queue, memory)
    clear_selections(port.selections)
    for index in range(memory.senders + 1):
        source = &port.sources[index]
        source.core = core
        source.port = port
        source.table = &NO_ROUTES
        source.counters = &port.own_counters if source == port.own_source else &port.counters
        source.origin = source
        source.address = -1
        init_parser(&source.parser, memory.parsed_sysex + index * MAX_SYSEX)
        clear_selections(source.selections)


cdef void add_port(Core* core, Port* port) noexcept nogil:
    cdef Port** link = &core.ports
    while link[0]:
        link = &link[0].next
    link[0] = port


cdef void remove_port(Port* port) noexcept nogil:
    """No table may still lead to it."""
    cdef Port** link = &port.core.ports
    cdef Port* other
    cdef uint32_t index
    lose_port(port)
    set_carried(port, NULL)
    feedback_lost(port)
    while link[0]:
        other = link[0]
        if other == port:
            link[0] = port.next
            continue
        for index in range(other.source_count + 1):
            forget_all_played(&other.sources[index], port)
        if other.carried_from == port:
            set_carried(other, NULL)
        link = &other.next
    remove_from_listed(port)


cdef void configure_port(Port* port, PortSettings* settings) noexcept nogil:
    port.settings = settings[0]
    configure_output(port)
    wake_at(port.core, port.core.now)


cdef void review_care(Port* port) noexcept nogil:
    """Sum up, in one word each way, all that takes a message off the shortest path."""
    cdef bint watched = port.core.events.observed & EVENT_IN != 0 or feedback_needs_input(port)
    cdef uint32_t index
    cdef Source* source
    review_output_care(port)
    for index in range(port.source_count):
        source = &port.sources[index]
        source.needs_care = WATCHED if watched else 0
        if (is_in_cycle(port) or port.carries or source.table.switches or source.table.values
                or source.cast.first):
            source.needs_care |= ROUTED_WITH_CARE


cdef void review_all_care(Core* core) noexcept nogil:
    cdef Port* port = core.ports
    while port:
        review_care(port)
        port = port.next


cdef void set_carried(Port* destination, Port* source) noexcept nogil:
    if destination.carried_from:
        destination.carried_from.carries -= 1
        review_care(destination.carried_from)
    destination.carried_from = source
    if source:
        source.carries += 1
        review_care(source)
    review_care(destination)


cdef void lose_port(Port* port) noexcept nogil:
    cdef uint32_t index
    lose_destination(port)
    for index in range(port.source_count + 1):
        lose_source(&port.sources[index])
