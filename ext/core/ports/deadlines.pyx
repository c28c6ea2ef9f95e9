# Everything that happens because time has passed. Each step returns when it is next due.
#
# The core keeps only its earliest deadline. One that has moved later costs one idle look
# at the ports, and spares every message the work of moving it.

cdef inline void set_time(Core* core, int64_t now) noexcept nogil:
    core.now = now


cdef inline uint32_t moment_of(int64_t now) noexcept nogil:
    """Time in units of 66 microseconds."""
    return <uint32_t>(now >> 16)


cdef inline void wake_at(Core* core, int64_t time) noexcept nogil:
    core.ports_due = min(core.ports_due, time)
    core.deadline = min(core.deadline, time)


cdef inline void wake_for_timed(Core* core, int64_t time) noexcept nogil:
    core.deadline = min(core.deadline, time)


cdef void meet_deadlines(Core* core) noexcept nogil:
    cdef int64_t alarm_due
    if core.now < core.deadline:
        return
    alarm_due = ring_alarms(core)
    while first_due(&core.schedule) <= core.now:
        fire_first(&core.schedule)
    if core.ports_due <= core.now:
        _review_ports(core)
    core.deadline = min(core.ports_due, first_due(&core.schedule), alarm_due)


cdef void _review_ports(Core* core) noexcept nogil:
    cdef Port* port = core.ports
    cdef uint32_t index
    core.ports_due = NEVER
    wake_at(core, review_feedback(core))
    while port:
        wake_at(core, run_metronome(port))
        wake_at(core, send_sensing(port))
        for index in range(port.source_count + 1):
            wake_at(core, give_up_on_prefixes(&port.sources[index]))
            wake_at(core, watch_silence(&port.sources[index]))
            wake_at(core, release_expired(&port.sources[index]))
            wake_at(core, review_voices(&port.sources[index]))
        wake_at(core, resume_output(port))
        wake_at(core, send_repeats(port))
        port = port.next
