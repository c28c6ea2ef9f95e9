# How each kind of stream tells of bytes that it has lost.

cdef void parse_marked(Link* link, const uint8_t* data, size_t size) noexcept nogil:
    """Parse a tty under PARMRK, where FF FF is a real FF and FF 00 x is a framing error."""
    cdef Stream* stream = _stream_of(link)
    cdef Source* source = link.port.sources
    cdef size_t index
    for index in range(size):
        if stream.escape == 2:
            stream.escape = 0
            recover_from_reception_error(source)
        elif data[index] == (0 if stream.escape else 0xFF):
            stream.escape += 1
        else:
            stream.escape = 0
            parse(source, data + index, 1)


cdef int _count_overruns(int fd) noexcept nogil:
    cdef serial_icounter_struct counts
    if ioctl(fd, TIOCGICOUNT, &counts):
        return -1
    return (<unsigned int>counts.overrun + counts.buf_overrun) & 0x7FFFFFFF


cdef void _check_overruns(Loop* loop, Link* link) noexcept nogil:
    """A tty marks framing errors in the stream, but only counts overruns."""
    cdef int overruns
    if _stream_of(link).overruns < 0:
        return
    write_listed(loop, True)  # the notes do not wait for the question
    if link.input.fd < 0:
        return
    overruns = _count_overruns(link.input.fd)
    if overruns != _stream_of(link).overruns:
        _stream_of(link).overruns = overruns
        recover_from_reception_error(link.port.sources)


cdef bint _ask_rawmidi(int fd, snd_rawmidi_status* status) noexcept nogil:
    memset(status, 0, sizeof(status[0]))
    status.stream = SNDRV_RAWMIDI_STREAM_INPUT
    return ioctl(fd, SNDRV_RAWMIDI_IOCTL_STATUS, status) == 0


cdef void _check_rawmidi_overrun(Loop* loop, Link* link) noexcept nogil:
    """The driver drops what comes while its page of memory is full, so a full read follows a loss.

    The gap lies after the rest of that page, whose notes must be among those that are released.
    Linux 6.12 counts only a message that fits in part, so a page that was full is a loss too.
    """
    cdef snd_rawmidi_status status
    cdef ssize_t page = getpagesize(), before_gap, size
    if not _ask_rawmidi(link.input.fd, &status):
        return
    if not status.xruns and <ssize_t>status.avail + STREAM_READ_SIZE < page:
        return
    write_listed(loop, True)
    before_gap = status.avail
    if before_gap < page:  # else it has filled up since the read
        before_gap = min(before_gap, page - STREAM_READ_SIZE)
    while before_gap > 0 and link.input.fd >= 0:
        size = plain_read(link.input.fd, loop.buffer, min(before_gap, <ssize_t>STREAM_READ_SIZE))
        if size <= 0:
            break
        before_gap -= size
        _take_bytes(loop, link, size)
        write_listed(loop, True)
    recover_from_reception_error(link.port.sources)
