# Messages to ALSA sequencer events: one write for all ports.

cdef enum:
    LONGEST_EVENT = 256  # of SysEx bytes, as from the kernel's drivers. PipeWire drops more

cdef uint8_t[8] CHANNEL_EVENTS = [
    SNDRV_SEQ_EVENT_NOTEOFF, SNDRV_SEQ_EVENT_NOTEON, SNDRV_SEQ_EVENT_KEYPRESS,
    SNDRV_SEQ_EVENT_CONTROLLER, SNDRV_SEQ_EVENT_PGMCHANGE, SNDRV_SEQ_EVENT_CHANPRESS,
    SNDRV_SEQ_EVENT_PITCHBEND, 0,
]
cdef uint8_t[16] SYSTEM_EVENTS = [
    0, SNDRV_SEQ_EVENT_QFRAME, SNDRV_SEQ_EVENT_SONGPOS, SNDRV_SEQ_EVENT_SONGSEL,
    0, 0, SNDRV_SEQ_EVENT_TUNE_REQUEST, 0,
    SNDRV_SEQ_EVENT_CLOCK, 0, SNDRV_SEQ_EVENT_START, SNDRV_SEQ_EVENT_CONTINUE,
    SNDRV_SEQ_EVENT_STOP, 0, SNDRV_SEQ_EVENT_SENSING, SNDRV_SEQ_EVENT_RESET,
]


cdef void _batch_events(Loop* loop, Link* link) noexcept nogil:
    """Notes and controllers need no call, so it hands all else on and saves few registers."""
    cdef Sequencer* sequencer = _seat_of(link).sequencer
    cdef const uint8_t* data = link.port.output.wire
    cdef const uint8_t* end = data + link.port.output.size
    cdef uint32_t addresses = _addresses_of(link, _addressee_of(loop, link))
    cdef Message message
    empty_wire(link.port)
    flush_after_writes(loop, _flush, sequencer)
    if usually(not _seat_of(link).to_bluez):
        while data < end:
            message = load_three(data)
            if rarely(not _has_three_plain_bytes(message) or _is_batch_full(sequencer)):
                break
            _fill_plain_event(_new_event(sequencer, addresses), message)
            data += 3
    if rarely(data < end):
        _batch_the_rest(loop, link, data, end)


cdef void _batch_the_rest(
    Loop* loop, Link* link, const uint8_t* data, const uint8_t* end
) noexcept nogil:
    if _seat_of(link).to_bluez:
        _batch_for_bluez(_seat_of(link).sequencer, link, _addressee_of(loop, link), data, end)
    else:
        _batch_bytes(_seat_of(link).sequencer, link, _addressee_of(loop, link), data, end)


cdef inline snd_seq_addr _addressee_of(Loop* loop, Link* link) noexcept nogil:
    """Beside other inputs, the news that a receiver has left may still be unread."""
    return _seat_of(link).addressee if loop.sole else _all_subscribers()


cdef inline uint32_t _addresses_of(Link* link, snd_seq_addr addressee) noexcept nogil:
    """An event's `source` and `dest` as one word. The kernel fills in the source's client."""
    return _seat_of(link).number << 8 | addressee.client << 16 | <uint32_t>addressee.port << 24


cdef void _flush(Loop* _loop, void* sequencer) noexcept nogil:
    if usually((<Sequencer*>sequencer).batch_size):
        _write_batch(<Sequencer*>sequencer)


cdef inline bint _has_three_plain_bytes(Message message) noexcept nogil:
    """A note, key pressure or controller."""
    return message & 0xC0 == 0x80


cdef inline bint _is_batch_full(Sequencer* sequencer) noexcept nogil:
    """A SysEx may leave the batch unaligned, and is then the last of its batch."""
    return (sequencer.batch_size > BATCH_SIZE - LONGEST_EVENT - 2 * sizeof(snd_seq_event)
            or sequencer.batch_size % sizeof(int))


cdef inline snd_seq_event* _new_event(Sequencer* sequencer, uint32_t addresses) noexcept nogil:
    cdef snd_seq_event* event = <snd_seq_event*>(<uint8_t*>sequencer.batch + sequencer.batch_size)
    sequencer.batch_size += sizeof(snd_seq_event)
    memset(event, 0, sizeof(snd_seq_event))
    event.queue = SNDRV_SEQ_QUEUE_DIRECT
    store_word(<uint8_t*>&event.source, addresses)
    return event


cdef void _batch_bytes(
    Sequencer* sequencer, Link* link, snd_seq_addr addressee, const uint8_t* data,
    const uint8_t* end,
) noexcept nogil:
    cdef snd_seq_event* event
    cdef size_t length
    while data < end:
        if _is_batch_full(sequencer):
            _write_batch(sequencer)
        event = _new_event(sequencer, _addresses_of(link, addressee))
        if _has_three_plain_bytes(data[0]):
            length = 3
            _fill_plain_event(event, load_three(data))
        elif data[0] < 0x80 or data[0] == SYSEX or data[0] == END_OF_SYSEX:
            length = sysex_span(data, min(<size_t>(end - data), <size_t>LONGEST_EVENT))
            event.type = SNDRV_SEQ_EVENT_SYSEX
            event.flags = SNDRV_SEQ_EVENT_LENGTH_VARIABLE
            event.data.ext.len = length
            memcpy(event + 1, data, length)
            sequencer.batch_size += length
        else:
            length = length_of(data[0])
            _fill_event(event, data, length)
        data += length


cdef inline void _fill_plain_event(snd_seq_event* event, Message message) noexcept nogil:
    event.type = CHANNEL_EVENTS[message >> 4 & 3]
    if usually(kind_of(message) != CONTROL_CHANGE):
        store_word(<uint8_t*>&event.data.note, message & ~0xF0u)  # channel, key and velocity
    else:
        event.data.control.channel = channel_of(message)
        event.data.control.param = first_of(message)
        event.data.control.value = second_of(message)


cdef inline void _fill_event(snd_seq_event* event, const uint8_t* data, int length) noexcept nogil:
    cdef uint8_t status = data[0]
    if status < SYSEX:
        event.type = CHANNEL_EVENTS[status >> 4 & 7]
        event.data.control.channel = status & 0x0F
    else:
        event.type = SYSTEM_EVENTS[status & 0x0F]
    if length == 2:
        event.data.control.value = data[1]
    elif length == 3:
        event.data.control.value = (data[1] | data[2] << 7) - (BEND_CENTRE if status < SYSEX else 0)


cdef inline void _write_batch(Sequencer* sequencer) noexcept nogil:
    cdef ssize_t size = sequencer.batch_size
    cdef ssize_t written = bare_write(sequencer.watch.fd, sequencer.batch, size)
    sequencer.batch_size = 0
    if rarely(written != size):
        _write_past_failures(sequencer, written, size)
