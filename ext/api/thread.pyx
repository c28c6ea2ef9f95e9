import threading

cimport cython


@cython.no_gc  # or the collector could free its memory before it has stopped its thread
cdef class EngineThread:
    """Owns the loop. Once it is started, a command is handed to its thread and waited for."""

    cdef Loop* loop
    cdef list owned
    cdef bint started
    cdef object lock

    def __cinit__(self):
        self.owned = []
        self.lock = threading.Lock()
        self.loop = <Loop*>reserve(self.owned, sizeof(Loop), -1)
        init_loop(self.loop)
        init_core(&self.loop.core, <Hold*>reserve(self.owned, MAX_HOLDS * sizeof(Hold), 8 * PAGE),
                  <uint8_t*>reserve(self.owned, EVENT_RING_SIZE, 0),
                  <Timed*>reserve(self.owned, MAX_TIMED * sizeof(Timed), 2 * PAGE))

    def __dealloc__(self):
        if self.loop:
            self.join()
            close_loop(self.loop)

    cdef perform(self, Command command):
        with self.lock:
            if self.started:
                with nogil:
                    command_loop(self.loop, command)
            else:
                command.action(self.loop, &command)

    def start(self):
        cdef int error
        if self.loop.epoll >= 0:
            raise RuntimeError("an engine starts once")
        error = start_loop(self.loop)
        if error:
            raise os_error(error)
        self.started = True

    def set_priority(self, int priority):
        """SCHED_FIFO for the engine's thread alone; 0 is normal scheduling."""
        cdef sched_param parameters = sched_param(priority)
        cdef int error
        if not self.started:
            raise RuntimeError("the engine has not started")
        error = pthread_setschedparam(self.loop.thread, SCHED_FIFO if priority else 0, &parameters)
        if error:
            raise os_error(error)

    @property
    def thread_id(self):
        cdef int number
        self.perform(Command(do_tell_thread, NULL, &number, 0, 0))
        return number

    def spin(self):
        self.perform(Command(do_spin, NULL, NULL, 0, 0))

    def stop(self):
        with self.lock:
            self.join()

    cdef void join(self) noexcept:
        if self.started:
            self.started = False
            with nogil:
                stop_loop(self.loop)

    def ping(self):
        self.perform(Command(do_nothing, NULL, NULL, 0, 0))
