# Why the kernel refused an event.
#
# Its error says little. A write that fails after its first event returns none, and of several
# receivers' errors only the first comes back. So the receivers themselves are looked at.

cdef enum:
    FILTERED = 1  # the receiver does not want such events
    OVERFLOWED = 2


cdef void _write_past_failures(Sequencer* sequencer, ssize_t written, ssize_t size) noexcept nogil:
    """An event that fails has reached whom it could. To try it again would duplicate it."""
    cdef uint8_t* batch = <uint8_t*>sequencer.batch
    cdef ssize_t offset = 0
    cdef snd_seq_event* failed
    while offset + written < size:
        offset += max(written, 0)
        failed = <snd_seq_event*>(batch + offset)
        _explain_failure(sequencer, failed, max(-written, 0))
        offset += sizeof(snd_seq_event) + (failed.data.ext.len if _has_payload(failed) else 0)
        if offset == size:
            return
        written = bare_write(sequencer.watch.fd, batch + offset, size - offset)


cdef void _explain_failure(Sequencer* sequencer, snd_seq_event* event, int error) noexcept nogil:
    cdef Link* link = sequencer.links[event.source.port]
    cdef Audience* audience
    cdef uint32_t causes
    if not link:
        return
    audience = _audience_of(link)
    if error:
        audience.last_error = error
    causes = _examine_receivers(sequencer, link, event, False)
    if causes == FILTERED and not _means_overflow(error):
        return
    count_fault(link.port, UNDELIVERED, 1)
    if not causes & OVERFLOWED and _means_overflow(audience.last_error or EAGAIN):
        # Whoever overflowed has read since, which leaves no trace.
        causes = _examine_receivers(sequencer, link, event, True)
    if causes & OVERFLOWED:
        set_owing(link, True)


cdef inline bint _means_overflow(int error) noexcept nogil:
    return error == EAGAIN or error == ENOMEM


cdef uint32_t _examine_receivers(
    Sequencer* sequencer, Link* link, snd_seq_event* event, bint suspect_all
) noexcept nogil:
    if event.dest.client != SNDRV_SEQ_ADDRESS_SUBSCRIBERS:
        return _examine_receiver(sequencer, event.dest, 0, event, suspect_all)
    return _examine_listeners(sequencer, _own_address(sequencer, link), 0, event, suspect_all)


cdef uint32_t _examine_listeners(
    Sequencer* sequencer, snd_seq_addr port, int hops, snd_seq_event* event, bint suspect_all
) noexcept nogil:
    cdef snd_seq_query_subs listener
    cdef uint32_t causes = 0
    cdef int index = 0
    while _query_receiver(sequencer, port, index, &listener):
        causes |= _examine_receiver(sequencer, listener.addr, hops, event, suspect_all)
        index += 1
    return causes


cdef uint32_t _examine_receiver(
    Sequencer* sequencer, snd_seq_addr address, int hops, snd_seq_event* event, bint suspect_all
) noexcept nogil:
    cdef snd_seq_client_info client
    cdef snd_seq_client_pool cells
    cdef int needed = 1
    if _passes_on(address, hops):
        return _examine_listeners(sequencer, address, hops + 1, event, suspect_all)
    _query_client(sequencer, address.client, &client, &cells)
    if (client.filter & SNDRV_SEQ_FILTER_USE_EVENT
            and not client.event_filter[event.type >> 3] >> (event.type & 7) & 1):
        return FILTERED
    if _has_payload(event):
        needed += _cells_for(event.data.ext.len)
    if cells.input_pool and (suspect_all or cells.input_free < needed):
        sequencer.pools[address.client].overflowed = True
        return OVERFLOWED
    return 0


cdef void _note_recovery(Sequencer* sequencer, Pool* pool) noexcept nogil:
    """The pool's owner reads again. It has lost what any of the router's ports had sent it."""
    cdef uint32_t number
    cdef Link* link
    sequencer.recoveries += 1
    pool.recovery = sequencer.recoveries
    pool.overflowed = False
    for number in range(256):
        link = sequencer.links[number]
        if link and not is_absent(link.port):
            set_owing(link, True)
            retry_at(link.port, sequencer.core.now)
