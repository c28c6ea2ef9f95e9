# The sender's record of what a journal must cover, trimmed by the receiver's feedback.

cdef enum:
    LONGEST_HISTORY = 1 << 14  # packets; a checkpoint has only 16 bits


cdef inline bint _precedes(uint32_t sequence, uint32_t other) noexcept nogil:
    return <int>(sequence - other) < 0


cdef inline void _remember(History* history, Message message, int64_t now) noexcept nogil:
    """A channel message goes into the next packet."""
    cdef uint8_t channel = channel_of(message)
    _depict(&history.pictures[channel], message, history.sequence)
    if kind_of(message) <= NOTE_ON:
        _renew_log(history, channel, first_of(message)).moment = moment_of(now)
    elif kind_of(message) == KEY_PRESSURE:
        _renew_log(history, channel, PRESSURE_ITEM + first_of(message))
    else:
        _remember_control(history, channel, control_of(message), value_of(message))


cdef void _remember_control(
    History* history, uint8_t channel, uint32_t control, uint32_t value
) noexcept nogil:
    cdef int parameter = _selected_parameter(&history.pictures[channel])
    if _is_selector(control):
        _renew_log(history, channel, SELECTION_ITEM)
    elif parameter != NO_PARAMETER and _is_data_entry(control):
        _enter_data(&_renew_log(history, channel, PARAMETER_ITEM + parameter).entry, control, value)
    elif not _is_momentary(control):
        _renew_log(history, channel, CONTROL_ITEM + control)


cdef inline Log* _renew_log(History* history, uint8_t channel, uint32_t item) noexcept nogil:
    """The item's log, moved to the newest place."""
    cdef ChannelLogs* recent = &history.unconfirmed[channel]
    cdef Log log = Log(history.sequence, item, 0, Entry(0, 0, 0))
    cdef int index = recent.count - 1
    while index >= 0 and recent.logs[index].item != item:
        index -= 1
    if index >= 0:
        log.entry = recent.logs[index].entry
    elif rarely(item >= PARAMETER_ITEM):
        index = _surplus_parameter(recent)
    if index >= 0:
        recent.count -= 1
        memmove(&recent.logs[index], &recent.logs[index] + 1, (recent.count - index) * sizeof(Log))
    recent.logs[recent.count] = log
    recent.count += 1
    history.channels |= 1 << channel
    return &recent.logs[recent.count - 1]


cdef int _surplus_parameter(ChannelLogs* recent) noexcept nogil:
    """The log that must go to make room for one more parameter, or -1."""
    cdef int index, count = 0
    for index in range(<int>recent.count - 1, -1, -1):
        count += recent.logs[index].item >= PARAMETER_ITEM
        if count == MAX_PARAMETER_LOGS:
            return index
    return -1


cdef void _remember_system(History* history, Message message) noexcept nogil:
    cdef uint8_t status = status_of(message)
    if not _depict_system(&history.system, message):
        return
    if status == SYSTEM_RESET:
        _depict_reset(history.pictures, True)
        _drop_logs(history, history.sequence + 1, True)
    _renew_log(history, SYSTEM_LOGS,
               status if status in (SYSTEM_RESET, TUNE_REQUEST, SONG_SELECT) else CLOCK)


cdef void _remember_sysex(History* history, const uint8_t* data, uint32_t size) noexcept nogil:
    """Releases from before a reset stay in the journal, for a receiver that does not repair it."""
    cdef int kind = _kind_of_reset(data, size)
    if kind >= 0:
        _depict_sysex_reset(&history.system, history.pictures, kind)
        _drop_logs(history, history.sequence + 1, True)
        memcpy(history.last_resets[kind], data, size)
        _renew_log(history, SYSTEM_LOGS, kind)


cdef inline bint _ends_sound(Picture* picture, uint32_t item) noexcept nogil:
    if item < CONTROL_ITEM:
        return not picture.velocities[item]
    return can_stick(item - CONTROL_ITEM) or is_mode_message(item - CONTROL_ITEM)


cdef void _drop_logs(History* history, uint32_t before, bint keep_releases) noexcept nogil:
    cdef ChannelLogs* recent
    cdef uint32_t channel, index, kept
    for channel in range(SYSTEM_LOGS + (not keep_releases)):
        if not history.channels >> channel & 1:
            continue
        recent = &history.unconfirmed[channel]
        kept = 0
        for index in range(recent.count):
            if (not _precedes(recent.logs[index].sequence, before)
                    or keep_releases and _ends_sound(&history.pictures[channel],
                                                     recent.logs[index].item)):
                recent.logs[kept] = recent.logs[index]
                kept += 1
        recent.count = kept
        if not kept:
            history.channels &= ~(1u << channel)


cdef void _confirm(History* history, uint16_t received) noexcept nogil:
    """Feedback that is stale, or about a packet that was never sent, changes nothing."""
    cdef uint32_t packets = <uint16_t>(received - history.checkpoint) + 1
    if packets <= history.sequence - history.checkpoint:
        history.checkpoint += packets
        if _precedes(history.whole_since, history.checkpoint):
            history.whole_since = history.checkpoint
        _drop_logs(history, history.checkpoint, False)


cdef inline void _count_packet(History* history) noexcept nogil:
    history.sequence += 1
    if rarely(history.sequence - history.checkpoint > LONGEST_HISTORY):
        _confirm(history, history.sequence - LONGEST_HISTORY // 2)


cdef bint _thin_history(History* history) noexcept nogil:
    """Give up the older half, but for what ends a sound. False if only that is left."""
    if history.whole_since == history.sequence:
        return False
    history.whole_since += (history.sequence - history.whole_since + 1) // 2
    _drop_logs(history, history.whole_since, True)
    return True
