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
    cdef Seat* seat = _seat_of(link)
    cdef Output* output = &link.port.output
    cdef const uint8_t* end = output.wire + output.size
    # Beside other inputs, the news that a receiver has left may still be unread.
    cdef snd_seq_addr addressee = seat.addressee if loop.sole else _all_subscribers()
    empty_wire(link.port)
    flush_after_writes(loop, _flush, seat.sequencer)
    if rarely(seat.to_bluez):
        _batch_for_bluez(seat.sequencer, link, addressee, output.wire, end)
    else:
        _batch_bytes(seat.sequencer, link, addressee, output.wire, end)


cdef void _flush(Loop* _loop, void* sequencer) noexcept nogil:
    if usually((<Sequencer*>sequencer).batch_size):
        _write_batch(<Sequencer*>sequencer)


cdef inline void _batch_bytes(
    Sequencer* sequencer, Link* link, snd_seq_addr addressee, const uint8_t* data,
    const uint8_t* end,
) noexcept nogil:
    cdef snd_seq_event* event
    cdef size_t length
    while data < end:
        # A SysEx may leave the batch unaligned, and is then the last of its batch.
        if rarely(sequencer.batch_size > BATCH_SIZE - LONGEST_EVENT - 2 * sizeof(snd_seq_event)
                  or sequencer.batch_size % sizeof(int)):
            _write_batch(sequencer)
        event = <snd_seq_event*>(<uint8_t*>sequencer.batch + sequencer.batch_size)
        sequencer.batch_size += sizeof(snd_seq_event)
        memset(event, 0, sizeof(snd_seq_event))
        event.queue = SNDRV_SEQ_QUEUE_DIRECT
        event.source.port = _seat_of(link).number
        event.dest = addressee
        if usually(NOTE_OFF <= data[0] < CONTROL_CHANGE):
            event.type = CHANNEL_EVENTS[data[0] >> 4 & 7]
            event.data.note.channel = data[0] & 0x0F
            event.data.note.note = data[1]
            event.data.note.velocity = data[2]
            length = 3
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


cdef inline void _fill_event(snd_seq_event* event, const uint8_t* data, int length) noexcept nogil:
    cdef uint8_t status = data[0]
    if status < SYSEX:
        event.type = CHANNEL_EVENTS[status >> 4 & 7]
        event.data.control.channel = status & 0x0F
    else:
        event.type = SYSTEM_EVENTS[status & 0x0F]
    if status < PROGRAM_CHANGE:
        event.data.control.param = data[1]
        event.data.control.value = data[2]
    elif length == 2:
        event.data.control.value = data[1]
    elif length == 3:
        event.data.control.value = (data[1] | data[2] << 7) - (BEND_CENTRE if status < SYSEX else 0)


cdef inline void _write_batch(Sequencer* sequencer) noexcept nogil:
    cdef ssize_t size = sequencer.batch_size
    cdef ssize_t written = plain_write(sequencer.watch.fd, sequencer.batch, size)
    sequencer.batch_size = 0
    if rarely(written != size):
        _write_past_failures(sequencer, written, size)
