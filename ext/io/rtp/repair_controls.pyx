# Repairs from chapters C and M: controllers, mode messages and parameters.

cdef void _repair_controllers(Repair* repair, const uint8_t* chapter) noexcept nogil:
    cdef ControllerLogs* logs = &repair.controllers
    cdef uint32_t rank
    cdef uint8_t log, control
    for rank in range(1, 2 * 128 + 1):
        if (rank - 1) % 128 >= _count_logs(chapter):
            continue
        log = chapter[1 + 2 * ((rank - 1) % 128)]
        control = log & 0x7F
        if rank != logs.ranks[control] or _is_momentary(control):
            continue
        if is_mode_message(control):
            _repair_mode(repair, log, control)
        elif (_is_resettable(control) and rank < logs.ranks[RESET_CONTROLLERS]
              and not repair.picture.values[control]):
            continue
        elif logs.toggles[control] >= 0:
            _repair_switch(repair, log, control)
        elif logs.values[control] >= 0:
            _repair_controller(repair, log, control, logs.values[control])


cdef void _repair_controller(
    Repair* repair, uint8_t log, uint8_t control, int value
) noexcept nogil:
    cdef ControllerLogs* logs = &repair.controllers
    if _was_received(repair, log):
        if not _is_data_entry(control):
            _repair_value(repair, log, control, value)
    elif _is_data_entry(control):
        _repair_data_entry(repair, control, value)
    elif control < 2 * PAIRS and (control != BANK_LSB or logs.by_age or _was_just_sent(log)):
        _settle_half(repair, control, value, logs.ranks[control] > logs.ranks[control ^ PAIRS])
    elif (_is_selector(control) and logs.ranks[control] == _last_selector(logs)
          and repair.picture.nrpn != (control <= NRPN_MSB)):
        _replay_control(repair, control, value)
    else:
        _settle(repair, control, value)


cdef void _settle_half(Repair* repair, uint8_t control, int value, bint is_last) noexcept nogil:
    """An MSB zeroes its LSB, so the half that came last must do so again."""
    if is_last and repair.picture.refined >> control % PAIRS & 1 != (control >= PAIRS):
        _replay_control(repair, control, value)
    else:
        _settle(repair, control, value)


cdef void _repair_switch(Repair* repair, uint8_t log, uint8_t control) noexcept nogil:
    cdef Picture* picture = repair.picture
    cdef int value = repair.controllers.values[control]
    cdef int toggles = repair.controllers.toggles[control]
    cdef bint toggled = toggles != picture.counts[control] & TOOL_COUNT_MASK
    if value < 0 and toggled:
        value = 127 if toggles & 1 else 0
    if (toggled and value >= 64 and _is_switched_on(picture, control)
            and _is_holding_pedal(control) and not _was_received(repair, log)):
        _replay_control(repair, control, 0)
    if value >= 0:
        _repair_controller(repair, log, control, value)
    picture.counts[control] = toggles


cdef inline uint16_t _last_selector(ControllerLogs* logs) noexcept nogil:
    return max(logs.ranks[NRPN_LSB], logs.ranks[NRPN_MSB], logs.ranks[RPN_LSB],
               logs.ranks[RPN_MSB])


cdef void _repair_data_entry(Repair* repair, uint8_t control, int value) noexcept nogil:
    """A sender without chapter M logs a parameter's entry here. For any other it has none."""
    cdef ControllerLogs* logs = &repair.controllers
    cdef int parameter = _selected_parameter(repair.picture)
    cdef Entry* known
    if repair.chapters.parameters:
        if value_in(repair.picture, control, -1) != value:
            _select_parameter(repair, NO_PARAMETER)
            _replay_control(repair, control, value)
    elif logs.ranks[control] < max(_last_selector(logs), logs.ranks[RESET_CONTROLLERS]):
        return  # nothing says which parameter it was meant for
    elif parameter == NO_PARAMETER:
        _settle_half(repair, control, value, logs.ranks[control] > logs.ranks[control ^ PAIRS])
    elif logs.ranks[control] >= logs.ranks[DATA_ENTRY_MSB]:
        known = _entry_of(repair.picture, parameter)
        if value + 1 != (known.msb if control == DATA_ENTRY_MSB else known.lsb):
            _replay_control(repair, control, value)


cdef void _repair_mode(Repair* repair, uint8_t log, uint8_t mode) noexcept nogil:
    cdef int uses = repair.controllers.uses[mode], value = repair.controllers.values[mode]
    cdef bint lost
    if uses >= 0:
        lost = uses != repair.picture.counts[mode] & TOOL_COUNT_MASK
    elif _was_just_sent(log) or value != value_in(repair.picture, mode, -1):
        lost = True
    elif mode == RESET_CONTROLLERS:
        lost = _has_unlogged_control(repair)
    else:
        lost = _has_unlogged_note(repair)
    if lost and not _was_received(repair, log):
        # The real releases may have been lost with it, and some synths heed only those.
        if mode == RESET_CONTROLLERS:
            _replay_pedal_ups(repair)
        else:
            _release_every_key(repair)
        _replay_control(repair, mode, max(value, 0))
    if uses >= 0:
        repair.picture.counts[mode] = uses


cdef bint _has_unlogged_control(Repair* repair) noexcept nogil:
    """One that was set after the last Reset All Controllers, though the journal says not."""
    cdef ControllerLogs* logs = &repair.controllers
    cdef uint16_t least = logs.ranks[RESET_CONTROLLERS] if logs.by_age else 1
    cdef uint8_t control
    for control in range(SOFT_PEDAL + 1):
        if (_is_resettable(control) and repair.picture.values[control]
                and logs.ranks[control] < least):
            return True
    return repair.picture.values[BEND_CONTROL] and not repair.chapters.bend


cdef void _replay_pedal_ups(Repair* repair) noexcept nogil:
    cdef uint8_t control
    for control in range(SUSTAIN, HOLD_2 + 1):
        if _is_holding_pedal(control) and value_in(repair.picture, control, 0):
            _replay_control(repair, control, 0)


cdef void _repair_parameters(Repair* repair, const uint8_t* chapter) noexcept nogil:
    cdef size_t offset = _first_parameter_log(chapter)
    cdef ParameterLog log = ParameterLog(NO_PARAMETER, -1, -1)
    cdef bint received, nrpn
    cdef Entry* known
    while offset < _load_length(chapter):
        received = _was_received(repair, chapter[offset])
        offset = _read_parameter_log(chapter, offset, &log)
        known = _entry_of(repair.picture, log.number)
        if received or _is_entered(known, &log):
            continue
        _select_parameter(repair, log.number)
        if log.entry_msb >= 0:
            _replay_control(repair, DATA_ENTRY_MSB, log.entry_msb)
        if log.entry_lsb >= 0:
            _replay_control(repair, DATA_ENTRY_LSB, log.entry_lsb)
    if not chapter[0] & SELECTION_PENDING:
        _select_parameter(repair, log.number if chapter[0] & LAST_LOG_SELECTED else NO_PARAMETER)
        return
    nrpn = chapter[2] & TOP_BIT != 0
    if nrpn != repair.picture.nrpn:
        _replay_control(repair, NRPN_MSB if nrpn else RPN_MSB, chapter[2] & 0x7F)
    _settle(repair, NRPN_MSB if nrpn else RPN_MSB, chapter[2] & 0x7F)


cdef inline bint _is_entered(Entry* known, ParameterLog* log) noexcept nogil:
    if log.entry_msb >= 0:  # an LSB that followed it would be there too
        return log.entry_msb == known.msb - 1 and log.entry_lsb == known.lsb - 1
    return log.entry_lsb in (-1, known.lsb - 1)


cdef void _select_parameter(Repair* repair, int number) noexcept nogil:
    cdef bint nrpn = number != NO_PARAMETER and number & NRPN_FLAG
    if _selected_parameter(repair.picture) != number:
        _replay_control(repair, NRPN_MSB if nrpn else RPN_MSB, number >> 7 & 0x7F)
        _replay_control(repair, NRPN_LSB if nrpn else RPN_LSB, number & 0x7F)
