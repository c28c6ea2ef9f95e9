# System calls that the control plane needs and Python lacks.

def lock_memory():
    """Keep pages resident once touched, without touching the large reserves."""
    if mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT):
        raise os_error(errno)


def open_inotify():
    return checked_fd(inotify_init1(IN_CLOEXEC | IN_NONBLOCK))


def watch_directory(int fd, bytes path not None, bint permissions):
    cdef uint32_t mask = IN_CREATE | IN_DELETE | IN_MOVE | (IN_ATTRIB if permissions else 0)
    return checked_fd(inotify_add_watch(fd, path, mask))


def unwatch_directory(int fd, int watch):
    inotify_rm_watch(fd, watch)
