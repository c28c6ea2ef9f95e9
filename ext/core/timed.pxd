# Events that wait for their time, in one heap. When it is full the first of them happens early,
# so none is ever lost or overtaken.
#
# An owner that keeps its own queue has an alarm instead. That takes no room in the heap, so
# neither can crowd the other out, and it never rings early.

cdef enum:
    MAX_TIMED = 1 << 16

ctypedef void (*Fire)(void* owner, Message message) noexcept nogil
ctypedef void (*AlarmStep)(void* owner) noexcept nogil

cdef struct Timed:
    int64_t due
    uint64_t order  # among those that are due at once
    Fire fire
    void* owner
    Message message
    uint32_t tag

cdef struct Alarm:
    int64_t due
    AlarmStep ring
    AlarmStep hush  # for a panic, which may come in the middle of `ring`
    void* owner
    Alarm* next

cdef struct Schedule:
    Timed* heap
    uint32_t count
    uint32_t tag  # passes from an input to all that follows from it; a song's track
    uint64_t next_order
    int64_t firing_due  # of the event that is happening
    Alarm* alarms

cdef void init_schedule(Schedule* schedule, Timed* heap) noexcept nogil
cdef void tag_input(Schedule* schedule, uint32_t tag) noexcept nogil
cdef void add_timed(
    Port* port, int64_t wait, Fire fire, void* owner, Message message
) noexcept nogil
cdef int64_t first_due(Schedule* schedule) noexcept nogil
cdef void fire_first(Schedule* schedule) noexcept nogil
cdef void fire_all_of(Schedule* schedule, void* owner) noexcept nogil
cdef void add_alarm(
    Schedule* schedule, Alarm* alarm, AlarmStep ring, AlarmStep hush, void* owner
) noexcept nogil
cdef void remove_alarm(Schedule* schedule, Alarm* alarm) noexcept nogil
cdef void set_alarm(Core* core, Alarm* alarm, int64_t due) noexcept nogil
cdef int64_t ring_alarms(Core* core) noexcept nogil
cdef void hush_alarms(Schedule* schedule) noexcept nogil
