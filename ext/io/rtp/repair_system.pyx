# Repairs from chapters D, X and Q: resets, the song and the place in it.

cdef enum:
    MOST_TICKS_MADE_UP = 12  # after more, the song jumps
    LAST_SONG_POSITION = 0x3FFF


cdef void _repair_simple_commands(Repair* repair, const uint8_t* chapter) noexcept nogil:
    cdef SystemPicture* system = &repair.peer.inbound.system
    cdef const uint8_t* log = chapter + 1
    if chapter[0] & HAS_RESET:
        if _is_news(repair, log[0], system.resets):
            _release_before_reset(repair)
            _replay(repair, SYSTEM_RESET)
        system.resets = log[0]
        log += 1
    if chapter[0] & HAS_TUNE_REQUEST:
        if _is_news(repair, log[0], system.tunings):
            _replay(repair, TUNE_REQUEST)
        system.tunings = log[0]
        log += 1
    if chapter[0] & HAS_SONG_SELECT and log[0] & 0x7F != system.song - 1:
        _replay(repair, message_of(SONG_SELECT, log[0] & 0x7F, 0))


cdef inline bint _is_news(Repair* repair, uint8_t log, uint8_t count) noexcept nogil:
    return (log ^ count) & 0x7F != 0 and not _was_received(repair, log)


cdef void _release_before_reset(Repair* repair) noexcept nogil:
    """The journal has forgotten the releases that were lost with it, and a route may drop it."""
    cdef uint8_t channel
    for channel in range(16):
        _turn_to_channel(repair, channel)
        _release_every_key(repair)
        _replay_pedal_ups(repair)
        if value_in(repair.picture, BEND_CONTROL, BEND_CENTRE) != BEND_CENTRE:
            _replay_control(repair, BEND_CONTROL, BEND_CENTRE)


cdef void _repair_sysex_resets(Repair* repair, Bytes chapter) noexcept nogil:
    cdef size_t offset = 0, start
    cdef SysexLog log
    while offset < chapter.size:
        start = offset
        offset = _read_sysex_log(chapter, start, &log)
        if not offset:
            return
        if 0 < log.data.size <= LONGEST_RESET - 2:
            # The first log's S bit speaks for the whole chapter.
            _repair_sysex_reset(repair, &log, chapter.data[start], start or offset == chapter.size)


cdef void _repair_sysex_reset(
    Repair* repair, SysexLog* log, uint8_t header, bint has_own_bit
) noexcept nogil:
    cdef uint8_t* counts = repair.peer.inbound.system.sysex_resets
    cdef size_t size = log.data.size + 2
    cdef uint8_t[LONGEST_RESET] sysex
    cdef int kind
    cdef bint lost
    sysex[0], sysex[size - 1] = SYSEX, END_OF_SYSEX
    memcpy(&sysex[1], log.data.data, log.data.size)
    sysex[size - 2] &= 0x7F
    kind = _kind_of_reset(sysex, size)
    if kind < 0:
        return
    if log.type_count >= 0:  # a sender may tell more types apart, and so count fewer
        lost = 0 < <uint8_t>(log.type_count - counts[kind]) < 128
    else:
        lost = not counts[kind] or has_own_bit and _was_just_sent(header)
    if lost and not _was_received(repair, header):
        _release_before_reset(repair)
        _take_segment(repair.peer, sysex, size, repair.due)
    if lost and log.type_count >= 0:
        counts[kind] = log.type_count


cdef void _repair_song(Repair* repair, const uint8_t* chapter) noexcept nogil:
    cdef SystemPicture* system = &repair.peer.inbound.system
    cdef bint runs = chapter[0] & SONG_RUNS, has_place = chapter[0] & HAS_PLACE
    cdef bint has_played = chapter[0] & PLACE_WAS_PLAYED != 0
    cdef uint32_t place = (chapter[0] & 7) << 16 | _load_16(chapter + 1) if has_place else 0
    cdef uint32_t tick = (place + has_played) % SONG_TICKS
    cdef uint32_t missed = (tick + SONG_TICKS - system.next_tick) % SONG_TICKS
    cdef bint is_near = missed <= MOST_TICKS_MADE_UP and not system.adrift
    if system.running and is_near:
        _take_ticks(repair.peer, missed, repair.due)
        if not runs:
            _replay(repair, STOP)
    elif runs and is_near and (system.next_tick or has_place and not tick):
        _replay(repair, CONTINUE)
        _take_ticks(repair.peer, missed, repair.due)
    elif runs and tick <= MOST_TICKS_MADE_UP and (tick or not has_place):
        _replay(repair, START)
        _take_ticks(repair.peer, tick, repair.due)
    elif runs and system.running and tick // TICKS_A_STEP > LAST_SONG_POSITION:
        system.next_tick = tick
    elif missed or runs:
        if system.running:
            _replay(repair, STOP)
        system.next_tick, system.adrift = tick, True
        if runs:
            _replay(repair, CONTINUE)
        elif not has_played and tick % TICKS_A_STEP == 0:  # as a Song Position leaves it
            _take_position(repair.peer, tick // TICKS_A_STEP, repair.due)


cdef void _continue_in_place(Peer* peer, int64_t due) noexcept nogil:
    """A Song Position names only every sixth tick, and the rest can only be played."""
    cdef uint32_t tick = peer.inbound.system.next_tick
    cdef bint is_placed = _take_position(peer, tick // TICKS_A_STEP, due)
    peer.inbound.system.adrift = False
    _take_command(peer, CONTINUE, due)
    _take_ticks(peer, tick % TICKS_A_STEP if is_placed else 0, due)


cdef bint _take_position(Peer* peer, uint32_t steps, int64_t due) noexcept nogil:
    if steps > LAST_SONG_POSITION:
        return False
    _take_command(peer, message_of(SONG_POSITION, steps & 0x7F, steps >> 7), due)
    return True


cdef void _take_ticks(Peer* peer, uint32_t count, int64_t due) noexcept nogil:
    cdef uint32_t _tick
    for _tick in range(count):
        _take_command(peer, CLOCK, due)
