# What the rest of the core tells the watch. A SysEx, or a piece of one, is given as its bytes.

cdef void watch_for_feedback(Core* core, Routing* routing) noexcept nogil:
    cdef Port* port = core.ports
    _close_case(core)
    while port:
        port.flood.watched = routing.watched[port.slot]
        port.flood.listening &= port.flood.watched
        port.echo.cycle = routing.cycles[port.slot]
        port.echo.last_suspect_sent = NULL
        if not port.echo.cycle:
            port.echo.cut_review = 0
        port = port.next


cdef inline bint feedback_needs_input(Port* port) noexcept nogil:
    return port.echo.cycle != 0 or port.flood.listening


cdef inline bint is_in_cycle(Port* port) noexcept nogil:
    return port.echo.cycle != 0


cdef inline void feedback_heard(Port* port) noexcept nogil:
    if rarely(port.counters.of[<int>MESSAGES_IN] - port.flood.counted >= FLOOD_STRIDE):
        _look_at_rate(port)


cdef inline bint is_cut_echo(
    Source* source, Message message, const uint8_t* sysex, size_t size
) noexcept nogil:
    """Judge an incoming message. True if it belongs to a loop that is cut."""
    cdef uint32_t fingerprint
    if not feedback_needs_input(source.port):
        return False
    fingerprint = _fingerprint_sysex(0, sysex, size) if sysex else _fingerprint_of(message)
    if source.port.flood.listening:
        _listen_to_flood(source.port, fingerprint)
    return source.port.echo.cycle != 0 and _cancels_echo(source, fingerprint)


cdef inline void feedback_routed(
    Port* port, Message message, const uint8_t* sysex, size_t size
) noexcept nogil:
    if port.echo.cycle:
        _note_routed(port,
                     _fingerprint_sysex(0, sysex, size) if sysex else _fingerprint_of(message))


cdef inline void feedback_sent(
    Port* port, Message message, const uint8_t* sysex, size_t size
) noexcept nogil:
    cdef Echo* echo = &port.echo
    if echo.cycle and not sysex:
        _note_sent(port, _fingerprint_of(message))
    elif echo.cycle:
        echo.sysex_so_far = _fingerprint_sysex(0 if sysex[0] == SYSEX else echo.sysex_so_far,
                                               sysex, size)
        if sysex[size - 1] == END_OF_SYSEX:
            _note_sent(port, echo.sysex_so_far)


cdef void feedback_lost(Port* destination) noexcept nogil:
    if destination.core.case.port == destination:
        _close_case(destination.core)


cdef int64_t review_feedback(Core* core) noexcept nogil:
    cdef int64_t due = _judge_trial(core)
    cdef Port* port = core.ports
    while port:
        due = min(due, _review_cut(port))
        port = port.next
    return due
