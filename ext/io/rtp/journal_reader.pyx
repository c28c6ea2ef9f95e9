# Finding the chapters in a received journal. Every length is checked here, before any repair.

cdef inline uint32_t _load_length(const uint8_t* header) noexcept nogil:
    """Ten bits, which count the header too."""
    return _load_16(header) & LONGEST_CHANNEL_JOURNAL


cdef bint _read_journal(
    const uint8_t* data, size_t size, SystemChapters* system, Chapters* channels
) noexcept nogil:
    """Fills in all 16 channels. False if the journal is malformed."""
    cdef size_t offset = 3, length
    cdef int left
    memset(system, 0, sizeof(SystemChapters))
    memset(channels, 0, 16 * sizeof(Chapters))
    if size < offset:
        return False
    if data[0] & HAS_SYSTEM_JOURNAL:
        length = _load_length(data + offset) if size >= offset + 2 else 0
        if not 2 <= length <= size - offset:
            return False
        _read_system_chapters(data + offset, length, system)
        offset += length
    left = (data[0] & 0x0F) + 1 if data[0] & HAS_CHANNEL_JOURNALS else 0
    while left:
        length = _load_length(data + offset) if size >= offset + 3 else 0
        if not 3 <= length <= size - offset:
            return False
        if not _read_chapters(data + offset, length, &channels[data[offset] >> 3 & 0x0F]):
            return False
        offset += length
        left -= 1
    return True


cdef bint _read_chapters(const uint8_t* data, size_t size, Chapters* chapters) noexcept nogil:
    """A fault in key pressure, the last chapter, costs only that."""
    cdef const uint8_t* starts[8]
    cdef size_t offset = 3, length
    cdef int index
    for index in range(8):
        starts[index] = NULL
        if data[2] & CHAPTER_P >> index:
            length = _chapter_size(CHAPTER_P >> index, data + offset, size - offset)
            if 0 < length <= size - offset:
                starts[index] = data + offset
                offset += length
            elif CHAPTER_P >> index != CHAPTER_A:
                return False
    chapters[0] = Chapters(starts[0], starts[1], starts[2], starts[3], starts[4], starts[5],
                           starts[6], starts[7])
    return True


cdef size_t _chapter_size(int chapter, const uint8_t* data, size_t available) noexcept nogil:
    """0 if the chapter is malformed."""
    if chapter == CHAPTER_T:
        return 1
    if available < 2:
        return 0
    if chapter == CHAPTER_P:
        return 3
    if chapter == CHAPTER_W:
        return 2
    if chapter == CHAPTER_N:
        return 2 + 2 * _count_note_logs(data) + _count_off_bytes(data)
    if chapter == CHAPTER_M:
        return (_load_length(data) if _load_length(data) <= available and _has_whole_logs(data)
                else 0)
    return 1 + 2 * _count_logs(data)


cdef inline uint32_t _count_logs(const uint8_t* chapter) noexcept nogil:
    """Of chapter C, E or A."""
    return (chapter[0] & 0x7F) + 1


cdef void _read_controller_logs(const uint8_t* chapter, ControllerLogs* logs) noexcept nogil:
    """One command may have a log for each tool. Of several commands, the last counts."""
    cdef uint32_t index
    cdef uint8_t control = 0, coded
    memset(logs, -1, sizeof(ControllerLogs))
    memset(logs.ranks, 0, sizeof(logs.ranks))
    logs.by_age = False
    for index in range(_count_logs(chapter) if chapter else 0):
        logs.by_age |= chapter[1 + 2 * index] & 0x7F < control
        control = chapter[1 + 2 * index] & 0x7F
        coded = chapter[2 + 2 * index]
        logs.ranks[control] = index + 1 + 128 * _was_just_sent(chapter[1 + 2 * index])
        if coded >= COUNT_TOOL:
            logs.uses[control] = coded & TOOL_COUNT_MASK
        elif coded >= TOGGLE_TOOL:
            logs.toggles[control] = coded & TOOL_COUNT_MASK
        else:
            logs.values[control] = coded


cdef inline uint32_t _count_note_logs(const uint8_t* notes) noexcept nogil:
    return (notes[0] & 0x7F) + (notes[0] & 0x7F == 127 and notes[1] == NO_OFFS)


cdef inline uint32_t _count_off_bytes(const uint8_t* notes) noexcept nogil:
    return max((notes[1] & 0x0F) - (notes[1] >> 4) + 1, 0)


cdef inline size_t _first_parameter_log(const uint8_t* chapter) noexcept nogil:
    return 3 if chapter[0] & SELECTION_PENDING else 2


cdef bint _has_whole_logs(const uint8_t* chapter) noexcept nogil:
    cdef size_t offset = _first_parameter_log(chapter)
    cdef ParameterLog log
    while 0 < offset < _load_length(chapter):
        offset = _read_parameter_log(chapter, offset, &log)
    return offset != 0 and offset == _load_length(chapter)


cdef size_t _read_parameter_log(
    const uint8_t* chapter, size_t offset, ParameterLog* log
) noexcept nogil:
    """Returns where the next one starts, or 0 if this one runs past the chapter."""
    cdef bint short_header = (chapter[0] & ONLY_LOW_NUMBERS != 0
                              and chapter[0] & (ONLY_RPN | ONLY_NRPN) != 0)
    cdef size_t fields = offset + 3 - short_header, end
    cdef uint8_t has
    if fields > _load_length(chapter):
        return 0
    has = chapter[fields - 1]
    end = (fields + (has & HAS_ENTRY_MSB != 0) + (has & HAS_ENTRY_LSB != 0)
           + 2 * (has & HAS_STEPS != 0) + 2 * (has & HAS_STEPS_SINCE_RESET != 0)
           + (has & HAS_ENTRY_COUNT != 0))
    if end > _load_length(chapter):
        return 0
    log.number = chapter[offset] & 0x7F
    if not short_header:
        log.number |= chapter[offset + 1] << 7
    elif chapter[0] & ONLY_NRPN:
        log.number |= NRPN_FLAG
    log.entry_msb = log.entry_lsb = -1
    if not has & HAS_STEPS:  # after steps, the entry is no longer the value
        if has & HAS_ENTRY_MSB:
            log.entry_msb = chapter[fields] & 0x7F
        if has & HAS_ENTRY_LSB:
            log.entry_lsb = chapter[fields + (has & HAS_ENTRY_MSB != 0)] & 0x7F
    return end
