# A port's settings, as its output needs them.

cdef enum:
    SYSEX_LEAD_MS = 2  # absorbs a late wake-up, so that the average rate is exact
    CHUNK_MS = 4  # of a paced SysEx at a time, so that clock gets through on time


cdef void configure_output(Port* port) noexcept nogil:
    port.output.uses_running_status = port.settings.running_status
    port.output.running_status = 0
    _set_paces(port)


cdef void set_fallback_pace(Port* port, int64_t byte_time, int64_t burst) noexcept nogil:
    """The transport's, for where the settings give none. 0 is none."""
    set_pace(&port.output.fallback, byte_time, burst * byte_time)
    _set_paces(port)


cdef void _set_paces(Port* port) noexcept nogil:
    cdef Output* output = &port.output
    cdef PortSettings* settings = &port.settings
    cdef int64_t sysex_time = settings.sysex_byte_time or output.fallback.byte_time
    if settings.line_byte_time:
        set_pace(&output.line, settings.line_byte_time, settings.line_lead)
    else:
        set_pace(&output.line, output.fallback.byte_time, output.fallback.lead)
    set_pace(&output.sysex, sysex_time, SYSEX_LEAD_MS * MS)
    output.sysex_chunk = min(max(CHUNK_MS * MS // sysex_time, 3), 256) if sysex_time else WIRE_SIZE
    review_output_care(port)


cdef void review_output_care(Port* port) noexcept nogil:
    port.output.needs_care = (port.output.uses_running_status or port.output.line.byte_time != 0
                              or is_in_cycle(port) or port.carried_from != NULL
                              or port.core.events.observed & EVENT_OUT != 0)
