# Repairs from chapters N, E and A: notes and their pressure.

cdef void _repair_note_offs(
    Repair* repair, const uint8_t* notes, const uint8_t* extras
) noexcept nogil:
    cdef const uint8_t* offs = notes + 2 + 2 * _count_note_logs(notes)
    cdef uint16_t[128] strikes  # the sender's, where they are more than its last command implies
    cdef uint32_t index, count
    cdef uint8_t note
    memset(strikes, 0, sizeof(strikes))
    for index in range(_count_logs(extras) if extras else 0):
        count = extras[2 + 2 * index]
        if not count & TOP_BIT:  # else a release velocity
            strikes[extras[1 + 2 * index] & 0x7F] = MAX_STRIKES if count == 127 else count
    for index in range(8 * _count_off_bytes(notes)):
        if offs[index >> 3] & TOP_BIT >> (index & 7):
            note = 8 * (notes[1] >> 4) + index
            _release_key(repair, note, strikes[note])
    for index in range(_count_note_logs(notes)):
        note = notes[2 + 2 * index] & 0x7F
        _make_way_for(repair, notes + 2 + 2 * index, max(strikes[note], 1))


cdef void _make_way_for(Repair* repair, const uint8_t* log, uint32_t strikes) noexcept nogil:
    """If a key was struck again, the note-offs before that are owed."""
    cdef Picture* picture = repair.picture
    cdef uint8_t note = log[0] & 0x7F, velocity = log[1] & 0x7F
    if _was_received(repair, log[0]):
        return
    if velocity == picture.velocities[note] and not (
        log[1] & TOP_BIT and _was_just_sent(log[0])
        and _precedes(picture.struck_in[note], repair.checkpoint)
    ):
        _release_down_to(repair, note, strikes)
        picture.velocities[note] = velocity
    else:
        _release_down_to(repair, note, strikes - 1)
        picture.velocities[note] = 0


cdef void _repair_note_ons(Repair* repair, const uint8_t* notes) noexcept nogil:
    """Only those that the sender, by the Y bit, thinks still worth playing."""
    cdef Picture* picture = repair.picture
    cdef const uint8_t* log
    cdef uint32_t index
    cdef uint8_t note
    for index in range(_count_note_logs(notes)):
        log = notes + 2 + 2 * index
        note = log[0] & 0x7F
        if (log[1] > TOP_BIT and not _was_received(repair, log[0])
                and not (picture.velocities[note] and picture.strikes[note])):
            _replay(repair, message_of(NOTE_ON | repair.channel, note, log[1] & 0x7F))


cdef void _repair_key_pressures(Repair* repair, const uint8_t* chapter) noexcept nogil:
    """On a key that is up, only the return to 0 matters."""
    cdef Picture* picture = repair.picture
    cdef uint32_t index
    cdef uint8_t note, pressure
    for index in range(_count_logs(chapter)):
        note = chapter[1 + 2 * index] & 0x7F
        pressure = chapter[2 + 2 * index] & 0x7F
        if pressure != picture.pressures[note] & 0x7F and (
            not pressure or picture.strikes[note] and not chapter[2 + 2 * index] & TOP_BIT
        ):
            _replay(repair, message_of(KEY_PRESSURE | repair.channel, note, pressure))


cdef bint _has_unlogged_note(Repair* repair) noexcept nogil:
    """One that sounds here, though the journal has dropped it as it does after All Notes Off."""
    cdef const uint8_t* notes = repair.chapters.notes
    cdef uint8_t[128] unlogged
    cdef uint32_t index
    for index in range(128):
        unlogged[index] = repair.picture.strikes[index] != 0
    for index in range(_count_note_logs(notes) if notes else 0):
        unlogged[notes[2 + 2 * index] & 0x7F] = False
    for index in range(8 * _count_off_bytes(notes) if notes else 0):
        if notes[2 + 2 * _count_note_logs(notes) + (index >> 3)] & TOP_BIT >> (index & 7):
            unlogged[8 * (notes[1] >> 4) + index] = False
    return memchr(unlogged, True, sizeof(unlogged)) != NULL


cdef void _release_every_key(Repair* repair) noexcept nogil:
    cdef uint8_t note
    for note in range(128):
        _release_key(repair, note, 0)


cdef void _release_key(Repair* repair, uint8_t note, uint32_t strikes) noexcept nogil:
    if repair.picture.velocities[note]:
        _replay(repair, note_off(repair.channel << 7 | note))
    _release_down_to(repair, note, strikes)


cdef void _release_down_to(Repair* repair, uint8_t note, uint32_t strikes) noexcept nogil:
    while repair.picture.strikes[note] > strikes:
        _replay(repair, note_off(repair.channel << 7 | note))
