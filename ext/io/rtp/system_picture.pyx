# What each system command does to the picture: RFC 6295, appendix B.

cdef bint _depict_system(SystemPicture* system, Message message) noexcept nogil:
    """False if it leaves no trace."""
    cdef uint8_t status = status_of(message)
    if status == CLOCK and system.running:
        system.next_tick = (system.next_tick + 1) % SONG_TICKS
        system.has_played = True
    elif status in (START, CONTINUE):
        system.running = True
        system.continued = status == CONTINUE
        if status == START:
            _depict_place(system, 0)
    elif status == STOP:
        system.running = False
    elif status == SONG_POSITION:
        _depict_place(system, TICKS_A_STEP * value_of(message))
    elif status == SONG_SELECT:
        system.song = first_of(message) + 1
    elif status == TUNE_REQUEST:
        system.tunings += 1
    elif status == SYSTEM_RESET:
        system.resets += 1
        system.song = 0
        system.running = False
        _depict_place(system, 0)
    else:
        return False
    return True


cdef inline void _depict_place(SystemPicture* system, uint32_t tick) noexcept nogil:
    system.next_tick = tick
    system.has_played = system.adrift = False


cdef int _kind_of_reset(const uint8_t* sysex, size_t size) noexcept nogil:
    """Below RESET_KINDS, or -1 for any other SysEx."""
    if size == 6 and sysex[1] == 0x7E and sysex[2] < 0x80:
        if sysex[3] == 0x09 and sysex[4] in (0, 1, 3):  # GM off, GM on, GM2 on
            return min(sysex[4], 2)
        if sysex[3] == 0x0A and sysex[4] in (1, 2):  # DLS on, DLS off
            return 2 + sysex[4]
    elif size == LONGEST_RESET and resets_instrument(sysex, size):  # XG on, XG reset
        return RFC_RESET_KINDS + (sysex[6] & 1)
    return -1


cdef void _depict_sysex_reset(SystemPicture* system, Picture* pictures, int kind) noexcept nogil:
    """The song goes on: many begin with one."""
    system.sysex_resets[kind] += 1
    _depict_reset(pictures, kind < RFC_RESET_KINDS)
