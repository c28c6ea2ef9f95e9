cdef inline void receive(Source* source, Message message) noexcept nogil:
    tally(source.counters, MESSAGES_IN, 1)
    if rarely(source.needs_care | source.prefixes.channels):
        if source.needs_care != WATCHED or source.prefixes.channels:
            _receive_with_care(source, message)
            return
        _show_to_watchers(source, message)
    if status_of(message) < KEY_PRESSURE:
        route_note(source, message, NONE)
    elif kind_of(message) == CONTROL_CHANGE:
        _route_control(source, channel_of(message), first_of(message), second_of(message))
    else:
        route(source, message)


cdef void receive_rare(Source* source, Message message) noexcept nogil:
    """The same, where speed is not worth a copy of the code."""
    tally(source.counters, MESSAGES_IN, 1)
    _receive_with_care(source, message)


cdef bint _show_to_watchers(Source* source, Message message) noexcept nogil:
    """False if it is an echo that is cut, which takes a cycle."""
    if source.core.events.observed & EVENT_IN:
        publish_message(source.port, EVENT_IN, message)
    return not is_cut_echo(source, message, NULL, 0)


cdef void _receive_with_care(Source* source, Message message) noexcept nogil:
    cdef Core* core = source.core
    cdef Port* port = source.port
    if source != port.own_source:
        if rarely(source.needs_care & WATCHED) and not _show_to_watchers(source, message):
            return
        core.arrival.port = port
        core.arrival.message = message
    if source.cast.first:
        _route_with_players(source, message)
    else:
        route(source, message)
    core.arrival.port = NULL


cdef inline bint _is_only_for_players(Source* source, Message message) noexcept nogil:
    """The source has no other route, switch or hold that could want a note or controller."""
    return (status_of(message) < PROGRAM_CHANGE and not source.table.lane_count
            and not source.table.switches and not source.prefixes.channels
            and not source.held.counts[channel_of(message)])


cdef inline void _route_with_players(Source* source, Message message) noexcept nogil:
    cdef uint32_t key = key_of(message)
    cdef bint starts = True
    cdef bint known = ends_note(message) and (source.held.notes[key] != NULL
                                              or players_know(source, key))
    if _is_only_for_players(source, message):
        if kind_of(message) == CONTROL_CHANGE:
            note_selection(&source.selections[key >> 7], first_of(message), second_of(message))
    else:
        starts = route(source, message)
    play(source, message, starts, known)
    if rarely(source.core.orders.waiting):
        carry_out_orders(source.core)
        hand_on_press(source, message)


cdef void receive_sysex(Source* source, const uint8_t* data, uint32_t size) noexcept nogil:
    cdef Core* core = source.core
    cdef Port* port = source.port
    tally(source.counters, MESSAGES_IN, 1)
    if source != port.own_source:
        if core.events.observed & EVENT_IN:
            publish(port, EVENT_IN, data, size)
        if is_cut_echo(source, SYSEX, data, size):
            return
        core.arrival.port = port
    route_sysex(source, source.table, data, size)
    play_sysex(source, data, size)
    if core.orders.waiting:
        carry_out_orders(core)
    core.arrival.port = NULL


cdef void route_sysex(
    Source* source, Table* table, const uint8_t* data, uint32_t size
) noexcept nogil:
    cdef uint32_t position
    cdef bint resets = resets_instrument(data, size)
    for position in range(span_of(table, SYSTEM_CELLS)[0], span_of(table, SYSTEM_CELLS)[1]):
        if send_sysex(lane_at(table, position).destination, data, size) and resets:
            follow_reset(lane_at(table, position).destination)
    if resets:
        clear_selections(source.selections)


cdef inline void route_for_player(Source* voice, Message message) noexcept nogil:
    """A voice has no scene switches."""
    if kind_of(message) == CONTROL_CHANGE and not (voice.prefixes.channels or voice.table.values):
        _route_control(voice, channel_of(message), first_of(message), second_of(message))
    else:
        route(voice, message)


cdef bint route(Source* source, Message message) noexcept nogil:
    """False if a scene switch has taken it."""
    cdef uint8_t kind = kind_of(message), channel = channel_of(message), prefix = NONE
    if kind == SYSEX:
        _route_system(source, message)
        return True
    if rarely(source.prefixes.channels >> channel & 1):
        if kind <= NOTE_ON:
            source.prefixes.channels &= ~(1 << channel)
            prefix = source.prefixes.values[channel]
        else:
            _route_lone_prefix(source, channel)
    if rarely(source.table.switches != NULL) and operates_switch(source, message):
        return False
    if rarely(source.table.values != NULL):
        _route_value(source.table.values, message)
    if kind <= NOTE_ON:
        route_note(source, message, prefix)
    elif kind == KEY_PRESSURE:
        route_key_pressure(source, message)
    else:
        _route_control(source, channel, control_of(message), value_of(message))
    return True


cdef void _route_control(
    Source* source, uint8_t channel, uint32_t control, uint32_t value
) noexcept nogil:
    cdef Table* table = source.table
    cdef uint32_t cell = control_cell(channel, control), position, number
    cdef Lane* lane
    cdef uint8_t out_channel
    cdef bint holds = is_pedal(control) or control == BEND_CONTROL
    if is_mode_message(control):
        route_mode_message(source, channel, control, value)
        return
    note_selection(&source.selections[channel], control, value)
    for position in range(span_of(table, cell)[0], span_of(table, cell)[1]):
        lane = lane_at(table, position)
        out_channel = lane.channels[channel]
        number = lane.controllers[control] if control < BEND_CONTROL else control
        if not is_reachable(lane.destination):
            continue
        note_played(source, lane.slot, out_channel)
        if holds or is_pedal(number):
            hold_control(source, channel, control, value, lane.destination, out_channel, number)
        elif control == VELOCITY_PREFIX and lane.traits & PREFIX_WAITS:
            _keep_prefix(source, channel, value)
        else:
            if number == control:
                restore_selection(&source.selections[channel], control, lane, out_channel)
            note_selection(&lane.destination.selections[out_channel], number, value)
            send_sized(lane.destination, control_message(out_channel, number, value),
                       3 if number <= BEND_CONTROL else 2)
    if source.held.controls[channel][control]:
        move_held_control(source, channel, control, value)


cdef void _route_system(Source* source, Message message) noexcept nogil:
    cdef Table* table = source.table
    cdef uint8_t status = status_of(message)
    cdef uint32_t cell = SYSTEM_CELLS + status - SYSEX, position
    cdef Lane* lane
    if status == ACTIVE_SENSING:
        arm_sensing_watch(source)
        return
    follow_song(&source.song, message)
    for position in range(span_of(table, cell)[0], span_of(table, cell)[1]):
        lane = lane_at(table, position)
        if status == SYSTEM_RESET:
            _send_reset(lane.destination)
        elif clock_lets_through(source, lane, status):
            send(lane.destination, divide_position(message, lane.clock_divide))
    if status == CLOCK:
        count_tick(source)
    elif status == SYSTEM_RESET:
        clear_selections(source.selections)


cdef void _send_reset(Port* destination) noexcept nogil:
    if not is_reachable(destination):
        return
    if make_room(destination, 1):
        send(destination, SYSTEM_RESET)
        follow_reset(destination)
    else:
        count_fault(destination, DROPPED_OTHER, 1)
