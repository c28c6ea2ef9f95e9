cdef enum:
    MANY_HOLDS = 128


cdef void route_mode_message(
    Source* source, uint8_t channel, uint8_t mode, uint8_t value
) noexcept nogil:
    cdef Table* table = source.table
    cdef uint32_t cell = control_cell(channel, mode), position, sounding
    cdef uint32_t kinds = HELD_CONTROLS if mode == RESET_CONTROLLERS else HELD_NOTES
    cdef Port* destination
    cdef uint8_t out_channel
    cdef bint alone
    note_selection(&source.selections[channel], mode, value)
    for position in range(span_of(table, cell)[0], span_of(table, cell)[1]):
        destination = lane_at(table, position).destination
        out_channel = lane_at(table, position).channels[channel]
        sounding = destination.channels[out_channel].sounding
        alone = not sounding or sounding == count_sounding(source, destination, out_channel)
        release_holds(source,
                      Release(kinds, -1, destination, out_channel, BY_MODE if alone else FOR_MODE))
        if alone:
            _send_mode(destination, out_channel, mode, value)
        else:
            tally(&destination.counters, WITHHELD_IN_MERGE, 1)
    # What is left went where the message is filtered, or by routes that have since gone.
    release_holds(source, Release(kinds, channel, NULL, -1, FOR_MODE))


cdef void _send_mode(
    Port* destination, uint8_t channel, uint8_t mode, uint8_t value
) noexcept nogil:
    note_selection(&destination.selections[channel], mode, value)
    send(destination, control_message(channel, mode, value))


cdef void _silence_played_channels(Source* source, bint thoroughly) noexcept nogil:
    cdef Port* port = source.core.ports
    cdef Player* player
    cdef uint32_t played
    cdef uint8_t channel
    while port:
        played, player = source.held.played[port.slot], source.cast.first
        while player:
            played |= player.voice.held.played[port.slot]
            player = player.next
        for channel in range(16):
            if played >> channel & 1 and not port.channels[channel].sounding:
                _silence_channel(port, channel, thoroughly)
        port = port.next


cdef void _silence_channel(Port* destination, uint8_t channel, bint thoroughly) noexcept nogil:
    if thoroughly:
        _send_mode(destination, channel, ALL_SOUND_OFF, 0)
    _send_mode(destination, channel, ALL_NOTES_OFF, 0)
    if thoroughly:
        _send_mode(destination, channel, RESET_CONTROLLERS, 0)


cdef void recover_from_reception_error(Source* source) noexcept nogil:
    count_fault(source.port, RECEPTION_ERRORS, 1)
    drop_partial_message(source)
    drop_prefixes(source)
    _silence_players(source, NULL)
    _release_with_voices(source, every(HELD_CONTROLS), True)
    _release_with_voices(source, every(HELD_NOTES), True)
    _silence_played_channels(source, False)
    settle_players(source)


cdef void time_out(Source* source) noexcept nogil:
    count_fault(source.port, SENSING_TIMEOUTS, 1)
    _silence_players(source, NULL)
    _release_with_voices(source, every(HELD_ANYTHING), True)
    _silence_played_channels(source, True)
    settle_players(source)
    drop_prefixes(source)
    forget_all_played(source, NULL)
    if source.parser.taken:
        drop_partial_message(source)


cdef void forget_all_played(Source* source, Port* destination) noexcept nogil:
    cdef Player* player = source.cast.first
    forget_played(source, destination)
    while player:
        forget_played(&player.voice, destination)
        player = player.next


cdef void _release_with_voices(Source* source, Release release, bint however_many) noexcept nogil:
    cdef Player* player = source.cast.first
    if however_many or count_holds(source) <= MANY_HOLDS:
        release_holds(source, release)
    while player:
        if however_many or count_holds(&player.voice) <= MANY_HOLDS:
            release_holds(&player.voice, release)
        player = player.next


cdef void _silence_players(Source* source, Port* leaving) noexcept nogil:
    """All of them, or the retired ones that lead to a port that is about to go."""
    cdef Player* player = source.cast.first
    while player:
        if not leaving:
            silence_player(player)
        elif not player.live and leads_to_port(player.effect.table, leaving):
            dismiss_player(player)
        player = player.next


cdef void dismiss_player(Player* player) noexcept nogil:
    silence_player(player)
    release_holds(&player.voice, every(HELD_ANYTHING))


cdef void release_source(Source* source) noexcept nogil:
    _silence_players(source, NULL)
    _release_with_voices(source, every(HELD_ANYTHING), True)
    settle_players(source)


cdef void panic(Core* core, Port* destination) noexcept nogil:
    """End all that sounds or waits, at one destination or, if it is NULL, everywhere."""
    cdef Port* port = core.ports
    cdef uint32_t index
    if not destination:
        hush_alarms(&core.schedule)
    while port:
        for index in range(port.source_count):
            _silence_players(&port.sources[index], destination)
        port = port.next
    release_all_sources(core, destination, CLEAN_UP)


cdef void release_all_sources(Core* core, Port* destination, Cause cause) noexcept nogil:
    """Release what anyone holds on one destination, or on all of them if it is NULL."""
    cdef Port* port
    cdef uint32_t index, last
    # On a slow line, a player's few notes go before another source's heap of unended ones.
    for last in range(2):
        port = core.ports
        while port:
            for index in range(port.source_count + 1):
                _release_with_voices(&port.sources[index],
                                     Release(HELD_ANYTHING, -1, destination, -1, cause), last)
            port = port.next


cdef void follow_reset(Port* destination) noexcept nogil:
    """The destination has been sent a message that ends all its sound and selections."""
    release_all_sources(destination.core, destination, BY_RESET)
    clear_selections(destination.selections)
