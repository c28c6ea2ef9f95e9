# The floor: one blocking read, one write, and nothing else.

def relay_stream(int input, int output):
    cdef bytearray buffer = bytearray(READ_SIZE)
    cdef char* data = buffer
    cdef ssize_t size = 1
    with nogil:
        while size > 0:
            size = plain_read(input, data, READ_SIZE)
            if size > 0:
                size = plain_write(output, data, size)


def relay_sequencer(int fd, uint8_t port):
    cdef bytearray buffer = bytearray(READ_SIZE)
    cdef char* data = buffer
    cdef ssize_t size
    with nogil:
        while True:
            size = plain_read(fd, data, READ_SIZE)
            if size > 0:
                pass_events_on(fd, port, data, data + size)
            elif errno != ENOSPC:
                break


cdef inline void pass_events_on(int fd, uint8_t port, char* unsent, char* end) noexcept nogil:
    cdef char* place = unsent
    cdef snd_seq_event* event
    while place < end:
        event = <snd_seq_event*>place
        address_to_subscribers(event, port)
        place += size_as_read(event)
        if payload_size(event):
            plain_write(fd, unsent, <char*>(event + 1) + payload_size(event) - unsent)
            unsent = place
    if unsent < end:
        plain_write(fd, unsent, end - unsent)
