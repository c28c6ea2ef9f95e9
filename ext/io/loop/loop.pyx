cdef enum:
    EVENTS_AT_ONCE = 64


cdef void* _run_loop(void* argument) noexcept nogil:
    cdef Loop* loop = <Loop*>argument
    loop.start_error = _create_timers(loop)
    loop.running = not loop.start_error
    sem_post(&loop.answered)
    if loop.start_error:
        return NULL
    while loop.running:
        if rarely(load_shared(&loop.woken)):
            _attend_to_wake_up(loop)
            continue
        if rarely(loop.replan):
            _plan_waiting(loop)
        if rarely(loop.core.deadline < loop.armed):
            loop.armed = loop.core.deadline
            _set_timer(loop.deadline_timer, loop.armed)
        if rarely(loop.core.listed.first != NULL):
            _take_waiting_input(loop)
            read_clock(loop)
            write_listed(loop, False)
        elif loop.sleeping_on >= 0:
            _write_listed_inline(loop, loop.sole.ready(loop, loop.sole))
        elif loop.sole:
            _start_blocking(loop, loop.sole.fd)
        else:
            _poll_watches(loop, loop.patience_ms)
    timer_delete(loop.deadline_timer)
    timer_delete(loop.command_timer)
    return NULL


cdef inline void _poll_watches(Loop* loop, int timeout_ms) noexcept nogil:
    cdef epoll_event[EVENTS_AT_ONCE] events
    cdef Watch* watch
    cdef int index
    for index in range(plain_epoll_wait(loop.epoll, events, EVENTS_AT_ONCE, timeout_ms)):
        watch = <Watch*>events[index].data.ptr
        if usually(watch.fd >= 0):
            _write_listed_inline(loop, watch.ready(loop, watch))


cdef void _take_waiting_input(Loop* loop) noexcept nogil:
    if loop.sole:
        _stop_blocking(loop)
        write_listed(loop, loop.sole.ready(loop, loop.sole))
    else:
        _poll_watches(loop, 0)


cdef void _attend_to_wake_up(Loop* loop) noexcept nogil:
    cdef bint commanded
    swap_shared(&loop.woken, False)
    # Input first: a byte that is waiting is no silence, and came before the command.
    _take_waiting_input(loop)
    read_clock(loop)
    if loop.armed <= loop.core.now:
        loop.armed = NEVER
    commanded = swap_shared(&loop.commanded, False)
    if commanded:
        loop.command.action(loop, &loop.command)
    meet_deadlines(&loop.core)
    write_listed(loop, False)
    if commanded:
        sem_post(&loop.answered)


cdef void write_listed(Loop* loop, bint after_input) noexcept nogil:
    _write_listed_inline(loop, after_input)


cdef inline void _write_listed_inline(Loop* loop, bint after_input) noexcept nogil:
    cdef Port* first = take_listed(&loop.core.listed)
    cdef Port* port = first
    cdef Flush flush
    while port:
        write_link(loop, <Link*>port.link)
        port = port.output.next_listed
    if loop.flush:
        flush, loop.flush = loop.flush, NULL
        flush(loop, loop.batch)
    if usually(after_input and first != NULL):
        _record_latency(&loop.latency, monotonic_ns(loop.time_reader) - loop.core.now)
    while first:
        port = first
        first = unlist(port)
        follow_write(loop, port)
    if take_news(&loop.core.events) and not swap_shared(&loop.news_unread, True):
        eventfd_write(loop.news_fd, 1)


cdef inline void flush_after_writes(Loop* loop, Flush flush, void* batch) noexcept nogil:
    loop.flush = flush
    loop.batch = batch


cdef inline void read_clock(Loop* loop) noexcept nogil:
    set_time(&loop.core, monotonic_ns(loop.time_reader))
