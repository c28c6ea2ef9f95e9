# The engine's thread: read, route, write, sleep.

cdef enum:
    READ_BUFFER_SIZE = 65536  # holds the largest event or datagram
    LATENCY_BUCKETS = 8 * 40

ctypedef void (*Step)(Loop* loop, Command* command) noexcept nogil
# Called when a descriptor is ready. True if it read something and set the core's time.
ctypedef bint (*Ready)(Loop* loop, Watch* watch) noexcept nogil
ctypedef void (*Flush)(Loop* loop, void* batch) noexcept nogil

cdef struct Watch:
    int fd  # -1 when not watched
    uint32_t events
    Ready ready
    Link* link
    bint may_block  # a blocking read of it is a safe way to sleep
    Watch* next

cdef struct Command:
    Step action
    Port* port
    const void* data
    size_t size
    int64_t number

cdef struct Latency:
    uint64_t total, longest
    uint64_t[LATENCY_BUCKETS] buckets

# After a pause each page costs a TLB miss, so all that a note needs is on the first.
cdef struct Loop:
    bint running
    uint32_t woken  # set by the signal handler
    int sleeping_on  # the descriptor that is in blocking mode, or -1
    Watch* watches
    Watch* sole  # the only watch, read without epoll
    bint replan
    int patience_ms  # of epoll: -1 sleeps, and 0 spins
    int epoll
    TimeReader time_reader
    Flush flush  # one write for several ports, after theirs; NULL unless one is waiting
    void* batch
    pthread_t thread
    Watch wake_watch
    timer_t deadline_timer, command_timer
    int64_t armed
    uint32_t commanded
    Command command
    sem_t answered
    int start_error
    int news_fd
    uint32_t news_unread
    Latency latency
    Core core
    uint64_t[READ_BUFFER_SIZE >> 3] buffer

# latency.pyx
cdef uint64_t bucket_limit(uint32_t bucket) noexcept nogil

# loop.pyx
cdef void write_listed(Loop* loop, bint after_input) noexcept nogil
cdef void flush_after_writes(Loop* loop, Flush flush, void* batch) noexcept nogil
cdef void read_clock(Loop* loop) noexcept nogil

# thread.pyx
cdef void init_loop(Loop* loop) noexcept nogil
cdef int start_loop(Loop* loop) noexcept nogil
cdef void spin_loop(Loop* loop) noexcept nogil
cdef void command_loop(Loop* loop, Command command) noexcept nogil
cdef void stop_loop(Loop* loop) noexcept nogil
cdef void close_loop(Loop* loop) noexcept nogil
cdef void accept_news(Loop* loop) noexcept nogil

# watches.pyx
cdef void init_watch(Watch* watch, Link* link) noexcept nogil
cdef void add_watch(Loop* loop, Watch* watch, int fd, uint32_t events, Ready ready) noexcept nogil
cdef void change_watch(Loop* loop, Watch* watch, uint32_t events) noexcept nogil
cdef void remove_watch(Loop* loop, Watch* watch) noexcept nogil
