# Output to a Bluetooth instrument, through the port that BlueZ makes for it.
#
# BlueZ packs all the events that it finds waiting into one packet. Between two of one type it
# leaves out the timestamp, even when a status byte follows, so the instrument takes that byte for
# the timestamp: a note on channel 2 behind one on channel 1 is played on channel 1, and ticks are
# lost. No event makes it write a timestamp alone, so such a pair is parted by the least message
# that means nothing: a SysEx with the ID for private use, and no data.

cdef uint8_t[3] SPACER = [SYSEX, 0x7D, END_OF_SYSEX]


cdef bint _is_bluez(Sequencer* sequencer, snd_seq_addr address) noexcept nogil:
    cdef const char* ending = b" Bluetooth"
    cdef snd_seq_client_info client
    cdef snd_seq_client_pool cells
    cdef snd_seq_port_info port
    cdef size_t length
    memset(&port, 0, sizeof(port))
    port.addr = address
    ioctl(sequencer.watch.fd, SNDRV_SEQ_IOCTL_GET_PORT_INFO, &port)
    if not port.type & SNDRV_SEQ_PORT_TYPE_HARDWARE:
        return False
    _query_client(sequencer, address.client, &client, &cells)
    length = strlen(port.name)
    if client.type == KERNEL_CLIENT or length < strlen(ending):
        return False
    if length == sizeof(port.name) - 1:  # a long name loses the ending
        return True
    return not strcmp(&port.name[length - strlen(ending)], ending)


cdef void _batch_for_bluez(
    Sequencer* sequencer, Link* link, snd_seq_addr addressee, const uint8_t* data,
    const uint8_t* end,
) noexcept nogil:
    cdef Seat* seat = _seat_of(link)
    cdef uint8_t status
    cdef size_t length
    while data < end:
        status = SYSEX if data[0] < 0x80 or data[0] == END_OF_SYSEX else data[0]
        length = sysex_span(data, end - data) if status == SYSEX else length_of(status)
        if _bluez_would_confuse(seat.last_status, status):
            _batch_bytes(sequencer, link, addressee, SPACER, SPACER + sizeof(SPACER))
        _batch_bytes(sequencer, link, addressee, data, data + length)
        seat.last_status = status
        data += length


cdef inline bint _bluez_would_confuse(uint8_t first, uint8_t second) noexcept nogil:
    if second < SYSEX:
        return first != second and first >> 4 == second >> 4
    # Active sensing comes too seldom for two to wait together.
    return first == second and second != SYSEX and second != ACTIVE_SENSING
