# From a history to the system journal: chapters D and Q, and X for the SysEx that resets.

cdef uint32_t _write_system(History* history, uint8_t* start) noexcept nogil:
    cdef ChannelLogs* recent = &history.unconfirmed[SYSTEM_LOGS]
    cdef uint8_t* chapter = start + 2
    cdef uint8_t* place = _write_simple_commands(history, chapter)
    cdef uint8_t contents = CHAPTER_D if place != chapter else 0
    cdef uint8_t safe = _s_bit(history, &recent.logs[recent.count - 1])
    cdef Log* log
    cdef uint32_t index
    if _system_log(history, CLOCK):
        contents |= CHAPTER_Q
        safe = 0  # Wireshark takes this chapter's S bit for its T bit, and clear does no harm
        place = _write_song(&history.system, place)
    chapter = place
    for index in range(recent.count):
        log = &recent.logs[index]
        if log.item < RESET_KINDS:
            contents |= CHAPTER_X
            place = _write_sysex_reset(history, log, place)
            chapter[0] &= _s_bit(history, log) | 0x7F  # the first log's bit is the chapter's
    _write_pair(start, safe | contents, place - start)
    return place - start


cdef Log* _system_log(History* history, uint32_t item) noexcept nogil:
    cdef ChannelLogs* recent = &history.unconfirmed[SYSTEM_LOGS]
    cdef uint32_t index
    for index in range(recent.count):
        if recent.logs[index].item == item:
            return &recent.logs[index]
    return NULL


cdef uint8_t* _write_simple_commands(History* history, uint8_t* start) noexcept nogil:
    cdef SystemPicture* system = &history.system
    cdef uint8_t[3] statuses = [SYSTEM_RESET, TUNE_REQUEST, SONG_SELECT]
    cdef uint8_t[3] values = [system.resets, system.tunings, system.song - 1]
    cdef uint8_t* place = start + 1
    cdef uint8_t contents = 0, safe = TOP_BIT
    cdef Log* log
    cdef int index
    for index in range(3 if system.song else 2):
        log = _system_log(history, statuses[index])
        if log:
            contents |= HAS_RESET >> index
            safe &= _s_bit(history, log)
            place[0] = _s_bit(history, log) | values[index] & 0x7F
            place += 1
    start[0] = safe | contents
    return place if contents else start


cdef uint8_t* _write_song(SystemPicture* system, uint8_t* start) noexcept nogil:
    cdef uint32_t tick = (system.next_tick + SONG_TICKS - system.has_played) % SONG_TICKS
    start[0] = system.running * SONG_RUNS | system.has_played * PLACE_WAS_PLAYED
    if not (tick or system.has_played or system.running and system.continued):
        return start + 1
    start[0] |= HAS_PLACE | tick >> 16
    _store_16(start + 1, tick)
    return start + 3


cdef uint8_t* _write_sysex_reset(History* history, Log* log, uint8_t* start) noexcept nogil:
    cdef const uint8_t* sysex = history.last_resets[log.item]
    cdef size_t size = sysex_span(sysex, LONGEST_RESET) - 2
    _write_pair(start, _s_bit(history, log) | HAS_TYPE_COUNT | HAS_DATA | PROPERLY_FINISHED,
                history.system.sysex_resets[log.item])
    memcpy(start + 2, sysex + 1, size)
    start[1 + size] |= TOP_BIT
    return start + 2 + size
