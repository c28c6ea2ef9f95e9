# From a history to the recovery journal of the next packet.

cdef enum:
    WORTH_PLAYING_MS = 150  # a lost note that is older stays unplayed
    # Releases alone take at most 50 bytes a channel, and the system journal 60, so they always fit.
    JOURNAL_ROOM = 930

# One channel's logs, sorted by chapter.
cdef struct Draft:
    History* history
    Picture* picture
    uint32_t key_count, controller_count, parameter_count, pressed_count
    Log* keys[128]
    Log* pressed_keys[128]
    Log* controllers[128]
    Log* parameters[MAX_PARAMETER_LOGS]
    Log* program
    Log* selection
    Log* bend
    Log* pressure


cdef inline uint32_t _write_journal(History* history, uint8_t* start, int64_t now) noexcept nogil:
    """`start` has room for one channel journal beyond JOURNAL_ROOM. Returns the size."""
    cdef uint32_t size = _write_channels(history, start, now, True)
    while rarely(size > JOURNAL_ROOM):
        size = _write_channels(history, start, now, _thin_history(history))
    return size


cdef uint32_t _write_channels(
    History* history, uint8_t* start, int64_t now, bint with_extras
) noexcept nogil:
    cdef uint32_t size = 3, count = 0, channel = 0, length
    cdef uint16_t channels = history.channels
    start[0] = 0
    if rarely(history.channels >> SYSTEM_LOGS):
        start[0] = HAS_SYSTEM_JOURNAL
        size += _write_system(history, start + size)
    while channels >> channel and size <= JOURNAL_ROOM:
        if channels >> channel & 1:
            length = _write_channel(history, channel, start + size, now, with_extras)
            size += length
            count += length != 0
        channel += 1
    # The S bit stays clear, which is always safe: pymidi takes it for the system journal's flag.
    start[0] |= HAS_CHANNEL_JOURNALS | count - 1 if count else 0
    _store_16(start + 1, history.checkpoint)
    return size


cdef inline uint8_t _s_bit(History* history, Log* log) noexcept nogil:
    """Set if a receiver that lost only the packet before may skip this."""
    return 0 if log and log.sequence + 1 == history.sequence else TOP_BIT


cdef inline void _sort_logs(Draft* draft, ChannelLogs* recent) noexcept nogil:
    cdef uint32_t index, control
    cdef Log* log
    draft.key_count = draft.controller_count = draft.parameter_count = draft.pressed_count = 0
    draft.program = draft.selection = draft.bend = draft.pressure = NULL
    for index in range(recent.count):
        log = &recent.logs[index]
        control = log.item - CONTROL_ITEM
        if log.item < CONTROL_ITEM:
            draft.keys[draft.key_count] = log
            draft.key_count += 1
        elif log.item >= PARAMETER_ITEM:
            draft.parameters[draft.parameter_count] = log
            draft.parameter_count += 1
        elif log.item >= PRESSURE_ITEM:
            draft.pressed_keys[draft.pressed_count] = log
            draft.pressed_count += 1
        elif log.item == SELECTION_ITEM:
            draft.selection = log
        elif not draft.picture.values[control]:
            continue  # a reset has undone it
        elif control == PROGRAM_CONTROL:
            draft.program = log
        elif control == BEND_CONTROL:
            draft.bend = log
        elif control == PRESSURE_CONTROL:
            draft.pressure = log
        else:
            draft.controllers[draft.controller_count] = log
            draft.controller_count += 1


cdef uint32_t _write_channel(
    History* history, uint8_t channel, uint8_t* start, int64_t now, bint with_extras
) noexcept nogil:
    cdef ChannelLogs* recent = &history.unconfirmed[channel]
    cdef Picture* picture = &history.pictures[channel]
    cdef uint8_t* place = start + 3
    cdef uint8_t contents = 0
    cdef uint32_t bend = value_in(picture, BEND_CONTROL, 0)
    cdef Draft draft
    draft.history = history
    draft.picture = picture
    _sort_logs(&draft, recent)
    if draft.program:
        contents |= CHAPTER_P
        place[0] = _s_bit(history, draft.program) | picture.program >> 16 & 0x7F
        _store_16(place + 1, picture.program)
        place += 3
    if draft.controller_count:
        contents |= CHAPTER_C
        place = _write_controllers(&draft, place)
    if draft.parameter_count or draft.selection:
        contents |= CHAPTER_M
        place = _write_parameters(&draft, place)
    if draft.bend:
        contents |= CHAPTER_W
        place = _write_pair(place, _s_bit(history, draft.bend) | bend & 0x7F, bend >> 7)
    if draft.key_count:
        contents |= CHAPTER_N
        place = _write_notes(&draft, place, moment_of(now), with_extras, &contents)
    if draft.pressure:
        contents |= CHAPTER_T
        place[0] = _s_bit(history, draft.pressure) | value_in(picture, PRESSURE_CONTROL, 0)
        place += 1
    if rarely(draft.pressed_count):
        contents |= CHAPTER_A
        place = _write_key_pressures(&draft, place)
    _store_16(start, _s_bit(history, &recent.logs[recent.count - 1]) << 8 | channel << 11
              | place - start)
    start[2] = contents
    return place - start if contents else 0


cdef inline uint8_t* _write_pair(uint8_t* place, uint8_t first, uint8_t second) noexcept nogil:
    place[0] = first
    place[1] = second
    return place + 2


cdef uint8_t* _write_controllers(Draft* draft, uint8_t* start) noexcept nogil:
    cdef uint8_t* place = start + 1
    cdef uint32_t index
    cdef uint8_t control, count, safe = 0
    for index in range(draft.controller_count):
        control = draft.controllers[index].item - CONTROL_ITEM
        count = draft.picture.counts[control] & TOOL_COUNT_MASK
        safe = _s_bit(draft.history, draft.controllers[index])
        if is_mode_message(control):
            place = _write_pair(place, safe | control, COUNT_TOOL | count)
        if not is_mode_message(control) or control == MONO_MODE:
            place = _write_pair(place, safe | control, value_in(draft.picture, control, 0))
        if control == SUSTAIN:  # its value alone would not show a lift between two presses
            place = _write_pair(place, safe | control, TOGGLE_TOOL | count)
    start[0] = safe | (place - start) // 2 - 1
    return place


cdef uint8_t* _write_parameters(Draft* draft, uint8_t* start) noexcept nogil:
    cdef int selected = _selected_parameter(draft.picture)
    cdef uint8_t* place = start + 2
    cdef Entry selected_entry = Entry(0, 0, 0)
    cdef uint32_t index
    cdef Log* log
    for index in range(draft.parameter_count):
        log = draft.parameters[index]
        if <int>log.item - PARAMETER_ITEM == selected:
            selected_entry = log.entry
        else:
            place = _write_parameter(place, log.item - PARAMETER_ITEM, log.entry)
    if selected != NO_PARAMETER:
        place = _write_parameter(place, selected, selected_entry)
    _write_pair(start, LAST_LOG_SELECTED if selected != NO_PARAMETER else 0, place - start)
    return place


cdef uint8_t* _write_parameter(uint8_t* start, uint32_t number, Entry entry) noexcept nogil:
    cdef uint8_t* place = _write_pair(start, number & 0x7F, number >> 7) + 1
    start[2] = USES_VALUE_TOOL
    if entry.msb:
        start[2] |= HAS_ENTRY_MSB
        place[0] = entry.msb - 1
        place += 1
    if entry.lsb:
        start[2] |= HAS_ENTRY_LSB
        place[0] = entry.lsb - 1
        place += 1
    return place


cdef uint8_t* _write_notes(
    Draft* draft, uint8_t* start, uint32_t moment, bint with_extras, uint8_t* contents
) noexcept nogil:
    """Chapter N, and chapter E if it is needed."""
    cdef uint8_t* place = start + 2
    cdef uint8_t[16] offs
    cdef uint8_t note, velocity, offs_safe = TOP_BIT
    cdef int low = 15, high = -1, ons = 0
    cdef bint repeats = False, fresh
    cdef uint32_t index
    cdef Log* log
    memset(offs, 0, sizeof(offs))
    for index in range(draft.key_count):
        log = draft.keys[index]
        note = log.item
        velocity = draft.picture.velocities[note]
        repeats |= draft.picture.strikes[note] != (velocity != 0)
        if velocity:
            fresh = moment - log.moment <= <uint32_t>(WORTH_PLAYING_MS * MS >> 16)
            place = _write_pair(place, _s_bit(draft.history, log) | note,
                                fresh * TOP_BIT | velocity)
            ons += 1
        else:
            offs[note >> 3] |= TOP_BIT >> (note & 7)
            offs_safe = _s_bit(draft.history, log)
            low = min(low, note >> 3)
            high = max(high, note >> 3)
    start[0] = offs_safe | min(ons, 127)
    start[1] = NO_OFFS_AND_127_LOGS if ons == 127 else NO_OFFS
    if high >= 0:
        # Wireshark calls a packet malformed unless a byte follows the logs for each of them.
        high = min(max(high, low + ons - 1), 15)
        low = max(min(low, high - ons + 1), 0)
        start[1] = low << 4 | high
        memcpy(place, &offs[low], high - low + 1)
        place += high - low + 1
    if with_extras and (repeats or high >= 0 and ons > 16):
        contents[0] |= CHAPTER_E
        place = _write_strikes(draft, place, high >= 0 and ons > 16)
    return place


cdef uint8_t* _write_strikes(Draft* draft, uint8_t* start, bint of_all_held) noexcept nogil:
    cdef uint8_t* place = start + 1
    cdef uint8_t note, safe = 0
    cdef uint32_t index, strikes
    for index in range(draft.key_count):
        note = draft.keys[index].item
        strikes = draft.picture.strikes[note]
        if strikes != (draft.picture.velocities[note] != 0) or of_all_held and strikes:
            safe = _s_bit(draft.history, draft.keys[index])
            place = _write_pair(place, safe | note, min(strikes, 127u))
    start[0] = safe | (place - start) // 2 - 1
    return place


cdef uint8_t* _write_key_pressures(Draft* draft, uint8_t* start) noexcept nogil:
    cdef uint8_t* place = start + 1
    cdef uint8_t note, safe = 0
    cdef uint32_t index
    for index in range(draft.pressed_count):
        note = draft.pressed_keys[index].item - PRESSURE_ITEM
        safe = _s_bit(draft.history, draft.pressed_keys[index])
        place = _write_pair(place, safe | note, draft.picture.pressures[note])
    start[0] = safe | draft.pressed_count - 1
    return place
