# Which descriptors the loop waits for.

cdef void init_watch(Watch* watch, Link* link) noexcept nogil:
    watch.fd = -1
    watch.link = link


cdef void _control_epoll(Loop* loop, int operation, Watch* watch) noexcept nogil:
    cdef epoll_event event
    event.events = watch.events
    event.data.ptr = watch
    epoll_ctl(loop.epoll, operation, watch.fd, &event)


cdef void _leave_sole_mode(Loop* loop) noexcept nogil:
    loop.replan = True
    if loop.sole:
        _stop_blocking(loop)
        _control_epoll(loop, EPOLL_CTL_ADD, loop.sole)
        loop.sole = NULL


cdef void _plan_waiting(Loop* loop) noexcept nogil:
    loop.replan = False
    if loop.sole or not loop.patience_ms:
        return
    if loop.watches and not loop.watches.next and loop.watches.may_block:
        # Out of the epoll set, so that its writer does not pay for a callback.
        loop.sole = loop.watches
        _control_epoll(loop, EPOLL_CTL_DEL, loop.sole)


cdef void add_watch(Loop* loop, Watch* watch, int fd, uint32_t events, Ready ready) noexcept nogil:
    _leave_sole_mode(loop)
    watch.fd = fd
    watch.events = events
    watch.ready = ready
    watch.may_block = events == EPOLLIN
    watch.next = loop.watches
    loop.watches = watch
    _control_epoll(loop, EPOLL_CTL_ADD, watch)


cdef void change_watch(Loop* loop, Watch* watch, uint32_t events) noexcept nogil:
    _leave_sole_mode(loop)
    watch.events = events
    watch.may_block = events == EPOLLIN
    _control_epoll(loop, EPOLL_CTL_MOD, watch)


cdef void remove_watch(Loop* loop, Watch* watch) noexcept nogil:
    cdef Watch** place = &loop.watches
    if watch.fd < 0:
        return
    _leave_sole_mode(loop)
    _control_epoll(loop, EPOLL_CTL_DEL, watch)
    watch.fd = -1
    while place[0] != watch:
        place = &place[0].next
    place[0] = watch.next
