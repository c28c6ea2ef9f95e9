# C declarations that Cython does not ship.

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from posix.signal cimport siginfo_t
from posix.time cimport timespec
from posix.types cimport timer_t


cdef extern from "system.h" nogil:
    const int64_t MS, SECOND, NEVER
    ctypedef void* TimeReader

    bint rarely(bint condition)
    bint usually(bint condition)
    uint32_t load_shared(uint32_t* place)
    void store_shared(uint32_t* place, uint32_t value)
    uint32_t swap_shared(uint32_t* place, uint32_t value)
    uint32_t load_three(const uint8_t* place)
    void store_word(uint8_t* place, uint32_t word)
    ssize_t plain_read(int fd, void* data, size_t size)
    ssize_t plain_write(int fd, const void* data, size_t size)
    ssize_t bare_write(int fd, const void* data, size_t size)  # an error comes back negated
    int plain_epoll_wait(int epoll, void* events, int most, int timeout_ms)
    TimeReader nearest_time_reader()
    int64_t monotonic_ns(TimeReader reader)
    int this_thread()
    int create_thread_timer(int signal_number, void* owner, timer_t* timer)
    void* timer_owner(siginfo_t* info)
    void ring_bell_at(int bell, int64_t time)
    int leading_zeros "__builtin_clzll" (uint64_t value)


cdef extern from "<sys/epoll.h>" nogil:
    enum:
        EPOLL_CLOEXEC, EPOLL_CTL_ADD, EPOLL_CTL_DEL, EPOLL_CTL_MOD
    const uint32_t EPOLLIN, EPOLLOUT, EPOLLET

    ctypedef union epoll_data_t:
        void* ptr

    struct epoll_event:
        uint32_t events
        epoll_data_t data

    int epoll_create1(int flags)
    int epoll_ctl(int epoll, int operation, int fd, epoll_event* event)


cdef extern from "<sys/eventfd.h>" nogil:
    enum:
        EFD_CLOEXEC, EFD_NONBLOCK

    int eventfd(unsigned int count, int flags)
    int eventfd_read(int fd, uint64_t* count)
    int eventfd_write(int fd, uint64_t count)


cdef extern from "<sys/timerfd.h>" nogil:
    enum:
        TFD_CLOEXEC, TFD_NONBLOCK

    int timerfd_create(int clock, int flags)


cdef extern from "<sys/ioctl.h>" nogil:
    const unsigned long FIONBIO, TIOCGICOUNT

    int ioctl(int fd, unsigned long request, void* argument)


cdef extern from "<linux/serial.h>" nogil:
    struct serial_icounter_struct:
        int overrun, buf_overrun


cdef extern from "<sound/asound.h>" nogil:
    enum:
        SNDRV_RAWMIDI_STREAM_INPUT
    const unsigned long SNDRV_RAWMIDI_IOCTL_STATUS

    struct snd_rawmidi_status:
        int stream
        size_t avail, xruns


cdef extern from "<unistd.h>" nogil:
    int getpagesize()


cdef extern from "<sys/inotify.h>" nogil:
    enum:
        IN_CLOEXEC, IN_NONBLOCK, IN_CREATE, IN_DELETE, IN_ATTRIB, IN_MOVE

    int inotify_init1(int flags)
    int inotify_add_watch(int fd, const char* path, uint32_t mask)
    int inotify_rm_watch(int fd, int watch)


cdef extern from "<semaphore.h>" nogil:
    ctypedef struct sem_t:
        pass

    int sem_init(sem_t* semaphore, int shared, unsigned int value)
    int sem_post(sem_t* semaphore)
    int sem_wait(sem_t* semaphore)
    int sem_clockwait(sem_t* semaphore, int clock, const timespec* deadline)


cdef extern from "<pthread.h>" nogil:
    enum:
        SCHED_FIFO
    ctypedef unsigned long pthread_t

    ctypedef struct pthread_attr_t:
        pass

    struct sched_param:
        int sched_priority

    int pthread_attr_init(pthread_attr_t* attributes)
    int pthread_attr_setstacksize(pthread_attr_t* attributes, size_t size)
    int pthread_attr_destroy(pthread_attr_t* attributes)
    int pthread_create(pthread_t* thread, pthread_attr_t* attributes,
                       void* (*main)(void*) noexcept nogil, void* argument)
    int pthread_join(pthread_t thread, void** result)
    int pthread_setname_np(pthread_t thread, const char* name)
    int pthread_setschedparam(pthread_t thread, int policy, sched_param* parameters)


cdef extern from "<sys/mman.h>" nogil:
    enum:
        MCL_ONFAULT
