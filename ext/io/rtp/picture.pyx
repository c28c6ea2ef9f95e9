# What each command does to the picture of its channel.

cdef inline bint _is_holding_pedal(uint32_t control) noexcept nogil:
    return is_pedal(control) or control == HOLD_2


cdef inline bint _is_resettable(uint32_t control) noexcept nogil:
    """By Reset All Controllers."""
    return (control in (MODULATION, EXPRESSION, BEND_CONTROL, PRESSURE_CONTROL)
            or SUSTAIN <= control <= HOLD_2 or _is_selector(control))


cdef inline bint _is_momentary(uint32_t control) noexcept nogil:
    """It leaves no value behind, and would do harm if it came late or twice."""
    return control in (PORTAMENTO_CONTROL, VELOCITY_PREFIX, DATA_INCREMENT, DATA_DECREMENT)


cdef inline int value_in(Picture* picture, uint32_t control, int unknown) noexcept nogil:
    return picture.values[control] - 1 if picture.values[control] else unknown


cdef inline bint _is_switched_on(Picture* picture, uint32_t control) noexcept nogil:
    return value_in(picture, control, 0) >= 64


cdef int _selected_parameter(Picture* picture) noexcept nogil:
    cdef int number = (value_in(picture, NRPN_MSB if picture.nrpn else RPN_MSB, 127) << 7
                       | value_in(picture, NRPN_LSB if picture.nrpn else RPN_LSB, 127))
    return NO_PARAMETER if number == 0x3FFF else number | picture.nrpn * NRPN_FLAG


cdef inline void _depict(Picture* picture, Message message, uint32_t sequence) noexcept nogil:
    cdef uint8_t note = first_of(message)
    if starts_note(message):
        picture.strikes[note] += picture.strikes[note] < MAX_STRIKES
        picture.velocities[note] = second_of(message)
        picture.struck_in[note] = sequence
    elif kind_of(message) <= NOTE_ON:
        picture.strikes[note] -= picture.strikes[note] != 0
        picture.velocities[note] = 0
    elif kind_of(message) == KEY_PRESSURE:
        picture.pressures[note] = second_of(message)
    else:
        _depict_control(picture, control_of(message), value_of(message))


cdef void _depict_control(Picture* picture, uint32_t control, uint32_t value) noexcept nogil:
    if _is_data_entry(control) and _selected_parameter(picture) != NO_PARAMETER:
        _enter_data(_entry_of(picture, _selected_parameter(picture)), control, value)
        return
    picture.values[control] = value + 1
    if is_mode_message(control):
        _depict_mode(picture, control)
    elif control < BEND_CONTROL:
        picture.counts[control] += picture.counts[control] & 1 != (value >= 64)
    if control < 2 * PAIRS:
        _depict_half(picture, control, value)
    elif _is_selector(control):
        picture.nrpn = control <= NRPN_MSB
    elif control == PROGRAM_CONTROL:
        picture.program = PROGRAM_KNOWN | value << 16 | picture.bank
        picture.bank_is_unused = False


cdef inline void _depict_half(Picture* picture, uint32_t control, uint32_t value) noexcept nogil:
    if control < PAIRS:
        picture.refined &= ~(1u << control)
    else:
        picture.refined |= 1u << control - PAIRS
    if control == BANK_MSB:
        picture.bank = PROGRAM_HAS_BANK | value << 8
    elif control == BANK_LSB and picture.bank:
        picture.bank = picture.bank & 0xFF80 | value
    picture.bank_is_unused |= control % PAIRS == BANK_MSB


cdef void _depict_mode(Picture* picture, uint32_t mode) noexcept nogil:
    cdef uint32_t index
    picture.counts[mode] += 1
    if mode != RESET_CONTROLLERS:
        _forget_notes(picture)
        for index in range(128):
            picture.pressures[index] |= TOP_BIT
        return
    memset(picture.pressures, 0, sizeof(picture.pressures))
    if picture.bank:
        picture.bank |= RESET_AFTER_BANK
    for index in range(CONTROLS):
        if _is_resettable(index):
            picture.values[index] = 0
            if index < BEND_CONTROL:
                picture.counts[index] += picture.counts[index] & 1


cdef inline bint _is_selector(uint32_t control) noexcept nogil:
    return NRPN_LSB <= control <= RPN_MSB


cdef inline bint _is_data_entry(uint32_t control) noexcept nogil:
    return control in (DATA_ENTRY_MSB, DATA_ENTRY_LSB, DATA_INCREMENT, DATA_DECREMENT)


cdef inline Entry* _entry_of(Picture* picture, uint32_t parameter) noexcept nogil:
    cdef Entry* entry = &picture.entries[parameter % ENTRY_PLACES]
    if entry.parameter != parameter:
        entry[0] = Entry(parameter, 0, 0)
    return entry


cdef inline void _enter_data(Entry* entry, uint32_t control, uint32_t value) noexcept nogil:
    """A step leaves the value unknown: entering the old one again would undo it."""
    if control != DATA_ENTRY_LSB:
        entry.msb = value + 1 if control == DATA_ENTRY_MSB else 0
    entry.lsb = value + 1 if control == DATA_ENTRY_LSB else 0


cdef inline void _forget_notes(Picture* picture) noexcept nogil:
    memset(picture.strikes, 0, sizeof(picture.strikes))
    memset(picture.velocities, 0, sizeof(picture.velocities))


cdef inline bint can_stick(uint32_t control) noexcept nogil:
    return _is_holding_pedal(control) or control == BEND_CONTROL


cdef void _depict_reset(Picture* pictures, bint restarts_counts) noexcept nogil:
    """Velocities stay: where a route keeps the reset out, the notes still need their note-offs."""
    cdef uint32_t channel, control
    cdef Picture* picture
    for channel in range(16):
        picture = &pictures[channel]
        picture.program = picture.bank = picture.refined = 0
        memset(picture.entries, 0, ENTRY_PLACES * sizeof(Entry))
        memset(picture.pressures, 0, sizeof(picture.pressures))
        if restarts_counts:
            memset(picture.strikes, 0, sizeof(picture.strikes))
            memset(picture.counts, 0, sizeof(picture.counts))
        for control in range(CONTROLS):
            if not (can_stick(control) and value_in(picture, control, -1) == rest_value(control)
                    or is_mode_message(control) and not restarts_counts):
                picture.values[control] = 0


cdef void _depict_release(Picture* pictures) noexcept nogil:
    """The router itself has let go of all that the stream held."""
    cdef uint32_t channel, control
    for channel in range(16):
        _forget_notes(&pictures[channel])
        for control in range(CONTROLS):
            if is_pedal(control) or control == BEND_CONTROL:
                pictures[channel].values[control] = 0
