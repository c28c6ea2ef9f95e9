cdef void init_schedule(Schedule* schedule, Timed* heap) noexcept nogil:
    schedule.heap = heap


cdef void tag_input(Schedule* schedule, uint32_t tag) noexcept nogil:
    schedule.tag = tag


cdef inline bint _is_before(Timed* one, Timed* other) noexcept nogil:
    return one.due < other.due or one.due == other.due and one.order < other.order


cdef void _sink(Schedule* schedule, uint32_t place, Timed event) noexcept nogil:
    cdef Timed* heap = schedule.heap
    cdef uint32_t child = 2 * place + 1
    while child < schedule.count:
        child += child + 1 < schedule.count and _is_before(&heap[child + 1], &heap[child])
        if not _is_before(&heap[child], &event):
            break
        heap[place] = heap[child]
        place, child = child, 2 * child + 1
    heap[place] = event


cdef void add_timed(
    Port* port, int64_t wait, Fire fire, void* owner, Message message
) noexcept nogil:
    """`port` answers for it."""
    cdef Schedule* schedule = &port.core.schedule
    cdef Timed event
    cdef uint32_t place
    while schedule.count == MAX_TIMED:
        count_fault(port, EARLY_EVENTS, 1)
        fire_first(schedule)
    event = Timed(port.core.now + wait, schedule.next_order, fire, owner, message, schedule.tag)
    schedule.next_order += 1
    place = schedule.count
    schedule.count += 1
    while place and _is_before(&event, &schedule.heap[(place - 1) // 2]):
        schedule.heap[place] = schedule.heap[(place - 1) // 2]
        place = (place - 1) // 2
    schedule.heap[place] = event
    wake_for_timed(port.core, event.due)


cdef inline int64_t first_due(Schedule* schedule) noexcept nogil:
    return schedule.heap.due if schedule.count else NEVER


cdef void fire_first(Schedule* schedule) noexcept nogil:
    cdef Timed event = schedule.heap[0]
    cdef uint32_t tag = schedule.tag
    schedule.count -= 1
    _sink(schedule, 0, schedule.heap[schedule.count])
    schedule.tag = event.tag
    schedule.firing_due = event.due
    event.fire(event.owner, event.message)
    schedule.tag = tag


cdef void fire_all_of(Schedule* schedule, void* owner) noexcept nogil:
    """Now, in the order in which they were added. It is for the owner to ignore them."""
    cdef uint32_t place
    for place in range(schedule.count):
        if schedule.heap[place].owner == owner:
            schedule.heap[place].due = -1
    for place in range(schedule.count // 2, 0, -1):
        _sink(schedule, place - 1, schedule.heap[place - 1])
    while first_due(schedule) < 0:
        fire_first(schedule)


cdef void add_alarm(
    Schedule* schedule, Alarm* alarm, AlarmStep ring, AlarmStep hush, void* owner
) noexcept nogil:
    alarm[0] = Alarm(NEVER, ring, hush, owner, schedule.alarms)
    schedule.alarms = alarm


cdef void remove_alarm(Schedule* schedule, Alarm* alarm) noexcept nogil:
    cdef Alarm** link = &schedule.alarms
    while link[0] != alarm:
        link = &link[0].next
    link[0] = alarm.next


cdef void set_alarm(Core* core, Alarm* alarm, int64_t due) noexcept nogil:
    alarm.due = due
    wake_for_timed(core, due)


cdef int64_t ring_alarms(Core* core) noexcept nogil:
    """Returns when the next one is due."""
    cdef Alarm* alarm = core.schedule.alarms
    cdef int64_t due = NEVER
    while alarm:
        if alarm.due <= core.now:
            alarm.due = NEVER
            alarm.ring(alarm.owner)
        due = min(due, alarm.due)
        alarm = alarm.next
    return due


cdef void hush_alarms(Schedule* schedule) noexcept nogil:
    cdef Alarm* alarm = schedule.alarms
    while alarm:
        alarm.hush(alarm.owner)
        alarm = alarm.next
