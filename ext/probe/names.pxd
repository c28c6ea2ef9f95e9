# Every C name that the included parts use.

from libc.errno cimport EAGAIN, EINTR, EIO, EMSGSIZE, ENOSPC, ETIMEDOUT, errno
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy, memmove, memset
from posix.signal cimport SA_SIGINFO, sigaction, sigaction_t, siginfo_t
from posix.time cimport (
    CLOCK_MONOTONIC, TIMER_ABSTIME, clock_gettime, itimerspec, timer_delete, timer_settime, timespec
)
from posix.types cimport timer_t
from posix.unistd cimport read, write

from asequencer cimport *
from system cimport MS, SECOND, create_thread_timer, plain_read, plain_write


cdef extern from "<signal.h>" nogil:
    const int SIGRTMIN


cdef extern from "<poll.h>" nogil:
    enum:
        POLLIN, POLLOUT

    struct pollfd:
        int fd
        short events, revents

    int poll(pollfd* watches, unsigned long count, int timeout_ms)


cdef enum:
    READ_SIZE = 65536
