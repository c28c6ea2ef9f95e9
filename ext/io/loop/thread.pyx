# Starting, commanding and stopping the loop. All of this runs on Python's threads.

cdef enum:
    STACK_SIZE = 512 * 1024


cdef void init_loop(Loop* loop) noexcept nogil:
    loop.epoll = loop.news_fd = loop.wake_watch.fd = loop.sleeping_on = loop.patience_ms = -1
    loop.armed = NEVER
    loop.time_reader = nearest_time_reader()
    sem_init(&loop.answered, False, 0)


cdef int start_loop(Loop* loop) noexcept nogil:
    """Returns an errno."""
    cdef pthread_attr_t attributes
    cdef sigset_t everything, before
    cdef int error = _open_descriptors(loop)
    if error:
        return error
    pthread_attr_init(&attributes)
    pthread_attr_setstacksize(&attributes, STACK_SIZE)
    sigfillset(&everything)
    pthread_sigmask(SIG_SETMASK, &everything, &before)
    error = pthread_create(&loop.thread, &attributes, _run_loop, loop)
    pthread_sigmask(SIG_SETMASK, &before, NULL)
    pthread_attr_destroy(&attributes)
    if error:
        return error
    _await_answer(loop)
    if loop.start_error:
        pthread_join(loop.thread, NULL)
    else:
        pthread_setname_np(loop.thread, b"midi-engine")
    return loop.start_error


cdef int _open_descriptors(Loop* loop) noexcept nogil:
    loop.epoll = epoll_create1(EPOLL_CLOEXEC)
    loop.news_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)
    loop.wake_watch.fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)
    if min(loop.epoll, loop.news_fd, loop.wake_watch.fd) < 0:
        return errno
    loop.wake_watch.events = EPOLLIN
    loop.wake_watch.ready = _clear_wake_up
    _control_epoll(loop, EPOLL_CTL_ADD, &loop.wake_watch)
    return 0


cdef void spin_loop(Loop* loop) noexcept nogil:
    """As a command. Polling by `read` would fight the writer for the input's lock."""
    loop.patience_ms = 0
    _leave_sole_mode(loop)


cdef void _await_answer(Loop* loop) noexcept nogil:
    while sem_wait(&loop.answered):
        pass


cdef void command_loop(Loop* loop, Command command) noexcept nogil:
    """Returns when the loop has carried it out. One at a time."""
    loop.command = command
    store_shared(&loop.commanded, True)
    _set_timer(loop.command_timer, 0)
    _await_answer(loop)


cdef void _stop(Loop* loop, Command* _command) noexcept nogil:
    loop.running = False


cdef void stop_loop(Loop* loop) noexcept nogil:
    command_loop(loop, Command(_stop, NULL, NULL, 0, 0))
    pthread_join(loop.thread, NULL)


cdef void close_loop(Loop* loop) noexcept nogil:
    if loop.epoll >= 0:
        close(loop.epoll)
    if loop.news_fd >= 0:
        close(loop.news_fd)
    if loop.wake_watch.fd >= 0:
        close(loop.wake_watch.fd)


cdef void accept_news(Loop* loop) noexcept nogil:
    cdef uint64_t count
    eventfd_read(loop.news_fd, &count)
    swap_shared(&loop.news_unread, False)
