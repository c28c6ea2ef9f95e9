# What has been sent to JACK and still sounds. The engine sees all receivers as one, and cannot
# release anything once the daemon has been killed.

cdef enum:
    PLACES = KEYS + 16 * SHARED_CONTROLS
    MOST_NOTE_OFFS = 8  # for one key: a drum pad may never send any

cdef struct Held:
    uint8_t[PLACES] counts
    uint8_t[PLACES] ended_by_mode
    int64_t[PLACES] ended_at


cdef int place_of(Message message) noexcept nogil:
    """Or -1, if it neither holds nor ends anything."""
    cdef int index
    if kind_of(message) <= NOTE_ON:
        return key_of(message)
    index = shared_index(control_of(message))
    return -1 if index < 0 else KEYS + channel_of(message) * SHARED_CONTROLS + index


cdef Message ending_of(int place) noexcept nogil:
    cdef uint32_t control
    if place < KEYS:
        return note_off(place)
    control = shared_control((place - KEYS) % SHARED_CONTROLS)
    return control_message((place - KEYS) // SHARED_CONTROLS, control, rest_value(control))


cdef void set_count(Held* held, int place, int count, int64_t now) noexcept nogil:
    if held.counts[place] and count <= 0:
        held.ended_at[place] = now
    held.counts[place] = min(max(count, 0), <int>MOST_NOTE_OFFS)


cdef void follow_message(Held* held, Message message, int64_t now) noexcept nogil:
    cdef int place = place_of(message), control = control_of(message)
    if 0 <= place < KEYS:
        set_count(held, place, held.counts[place] + (1 if starts_note(message) else -1), now)
        held.ended_by_mode[place] = False
    elif place >= 0:
        set_count(held, place, not is_at_rest(control, value_of(message)), now)
    elif is_mode_message(control) and control != RESET_CONTROLLERS:
        for place in range(channel_of(message) << 7, channel_of(message) + 1 << 7):
            held.ended_by_mode[place] |= held.counts[place] != 0
            set_count(held, place, 0, now)
