# Every C name that the included parts use.

from asequencer cimport *
from cpython.bytes cimport PyBytes_FromStringAndSize
from crossing cimport *
from libc.errno cimport EAGAIN, EINTR, ENOMEM, ENOSPC, errno
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memchr, memcmp, memcpy, memmove, memset, strcmp, strlen
from posix.mman cimport *
from posix.signal cimport *
from posix.time cimport *
from posix.types cimport timer_t
from posix.unistd cimport close
from system cimport *


cdef extern from "<signal.h>" nogil:
    const int SIGRTMIN

    int pthread_sigmask(int how, const sigset_t* signals, sigset_t* before)
