cdef inline Stream* _stream_of(Link* link) noexcept nogil:
    """At the far end: an exclusive port keeps its seat on the sequencer at the near one."""
    return <Stream*>(link.state + LINK_STATE_WORDS) - 1


cdef void open_stream_output(Link* link, int fd) noexcept nogil:
    open_link(link, Steps(_write_stream, NULL, NULL))
    _stream_of(link).out_fd = fd
    set_credit(link.port, UNLIMITED_CREDIT)
    welcome_destination(link.port)


cdef void open_stream_input(Loop* loop, Link* link, const StreamInput* stream) noexcept nogil:
    cdef snd_rawmidi_status status
    remove_watch(loop, &link.input)
    _stream_of(link).escape = 0
    _stream_of(link).fifo = stream.fifo
    _stream_of(link).marks_errors = stream.marks_errors
    if stream.marks_errors:
        _stream_of(link).overruns = _count_overruns(stream.fd)
    else:
        _stream_of(link).overruns = 0 if _ask_rawmidi(stream.fd, &status) else -1
    add_watch(loop, &link.input, stream.fd, EPOLLIN, _read_stream)


cdef bint _read_stream(Loop* loop, Watch* watch) noexcept nogil:
    cdef Link* link = watch.link
    cdef ssize_t size = plain_read(watch.fd, loop.buffer, STREAM_READ_SIZE)
    if rarely(size <= 0 or size >= STREAM_READ_SIZE):
        return _take_odd_read(loop, link, size)
    _take_bytes(loop, link, size)
    return True


cdef inline void _take_bytes(Loop* loop, Link* link, ssize_t size) noexcept nogil:
    read_clock(loop)
    if rarely(_stream_of(link).marks_errors):
        parse_marked(link, <uint8_t*>loop.buffer, size)
        _check_overruns(loop, link)
        return
    parse(link.port.sources, <uint8_t*>loop.buffer, size)
    if rarely(not link.input.may_block):
        change_watch(loop, &link.input, EPOLLIN)


cdef bint _take_odd_read(Loop* loop, Link* link, ssize_t size) noexcept nogil:
    """One that gave nothing, or as much as it could."""
    if size > 0:
        _take_bytes(loop, link, size)
        if _stream_of(link).overruns >= 0 and not _stream_of(link).marks_errors:
            _check_rawmidi_overrun(loop, link)
    elif size == 0 or errno != EAGAIN and errno != EINTR:
        read_clock(loop)
        _end_stream(loop, link)
    return size > 0


cdef void _end_stream(Loop* loop, Link* link) noexcept nogil:
    if not _stream_of(link).fifo:
        close_link(loop, link, True)
    elif link.input.may_block:
        # A FIFO without a writer is always readable: from now on, wait for a change.
        change_watch(loop, &link.input, EPOLLIN | EPOLLET)
        lose_writer(link)


cdef void lose_writer(Link* link) noexcept nogil:
    pause_source(link.port.sources, NEXT_WRITER_PATIENCE_MS * MS)


cdef void _write_stream(Loop* loop, Link* link) noexcept nogil:
    cdef Output* output = &link.port.output
    cdef ssize_t written
    if rarely(output.stalled or not output.size):
        return
    written = plain_write(_stream_of(link).out_fd, output.wire, output.size)
    if rarely(written < 0):
        if errno != EAGAIN and errno != EINTR:
            close_link(loop, link, True)
            return
        written = 0
    consume_wire(link.port, written)
    set_credit(link.port, UNLIMITED_CREDIT)
    if rarely(output.size):
        set_stalled(link.port, True)
        add_watch(loop, &link.output, _stream_of(link).out_fd, EPOLLOUT, _resume_stream)


cdef bint _resume_stream(Loop* loop, Watch* watch) noexcept nogil:
    read_clock(loop)
    remove_watch(loop, watch)
    set_stalled(watch.link.port, False)
    list_for_writing(watch.link.port)
    return False
