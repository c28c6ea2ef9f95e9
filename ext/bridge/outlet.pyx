# From the engine to JACK: its byte stream, which has no running status, cut into events at
# their frames, and no more of them than a period carries.

cdef enum:
    EVENT_OVERHEAD = 12  # in a port's buffer
    BYTES_A_PERIOD = 4096  # a receiver's buffer must hold what all of its senders give it
    LARGEST_EVENT = 32000  # fits the buffer of JACK 2, and PipeWire's with its own headers

cdef struct Outflow:
    Jack* jack
    Crossing* crossing
    int room
    uint32_t follows_graph, cleans_up  # set by Python
    uint32_t seen  # how far the ring was written a period ago

    Period period
    void* buffer
    uint32_t offset, spent, allowance, largest

    const uint8_t* endings  # Python's own messages, three bytes each
    uint32_t endings_left
    bint ends_all  # else what is being played waits for its own end

    uint32_t size, used  # of the parcel
    uint8_t[LONGEST_PARCEL] parcel
    bint splitting, sysex_ready
    uint32_t sysex_size
    uint8_t[LARGEST_EVENT] sysex
    Held held


cdef bint emit(Outflow* out, const uint8_t* data, uint32_t size) noexcept nogil:
    """False if it must wait for the next period. A long SysEx has one to itself."""
    if out.spent and out.spent + size + EVENT_OVERHEAD > out.allowance:
        return False
    if out.jack.midi_event_write(out.buffer, out.offset, data, size):
        return False
    out.spent += size + EVENT_OVERHEAD
    if size == 3 and NOTE_OFF <= data[0] < SYSEX and out.cleans_up:
        follow_message(&out.held, load_three(data), out.period.now)
    return True


cdef int64_t offset_of(Outflow* out, Parcel* parcel) noexcept nogil:
    """Counted from this period's first frame."""
    cdef Period* period = &out.period
    cdef int64_t offset = <int32_t>(parcel.frame - period.first_frame)
    if parcel.kind != LIVE:
        return offset + (period.frames if parcel.kind == NEXT_PERIOD or offset < 0 else 0)
    if out.follows_graph:  # it is the router's own, and must not hold back this period's events
        return 0
    return max(parcel.time - period.start + period.length, 0) * period.frames // period.length


cdef bint take_parcel(Outflow* out) noexcept nogil:
    """The next, if it is due. None waits longer than a period, however the clocks jump."""
    cdef Crossing* crossing = out.crossing
    cdef uint32_t start = crossing.outward_taken
    cdef Parcel parcel
    cdef int64_t offset
    if start == load_shared(&crossing.outward_written):
        return False
    ring_load(crossing.outward, OUTWARD_SIZE, start, &parcel, sizeof(parcel))
    offset = offset_of(out, &parcel)
    if offset >= out.period.frames and <int32_t>(out.seen - start) <= 0:
        return False
    out.offset = max(<int64_t>out.offset, min(offset, <int64_t>out.period.frames - 1))
    out.size, out.used = parcel.size, 0
    ring_load(crossing.outward, OUTWARD_SIZE, start + sizeof(parcel), out.parcel, parcel.size)
    store_shared(&crossing.outward_taken, start + sizeof(parcel) + parcel.size)
    return True


cdef void collect_sysex(Outflow* out) noexcept nogil:
    cdef const uint8_t* data = out.parcel + out.used
    cdef uint32_t size = sysex_span(data, min(out.size - out.used, out.largest - out.sysex_size))
    out.used += size
    if data[0] == SYSEX or out.sysex_size or out.splitting:
        memcpy(out.sysex + out.sysex_size, data, size)
        out.sysex_size += size
        out.sysex_ready = data[size - 1] == END_OF_SYSEX or out.sysex_size == out.largest


cdef void give_up_sysex(Outflow* out) noexcept nogil:
    """The engine will not finish it. If a part has left, the receivers need its end."""
    out.sysex[0] = END_OF_SYSEX
    out.sysex_size = out.sysex_ready = out.splitting


cdef bint take_step(Outflow* out) noexcept nogil:
    """False once this period can have no more."""
    cdef uint8_t byte
    if out.sysex_ready:
        if not emit(out, out.sysex, out.sysex_size):
            return False
        out.splitting = out.sysex[out.sysex_size - 1] != END_OF_SYSEX
        out.sysex_size = out.sysex_ready = 0
        return True
    if out.splitting and out.ends_all:
        give_up_sysex(out)
        return True
    if load_shared(&out.endings_left) and not out.splitting:
        return send_ending(out)
    if out.used >= out.size:
        return take_parcel(out)
    byte = out.parcel[out.used]
    if NOTE_OFF <= byte < CLOCK and byte != END_OF_SYSEX and (out.sysex_size or out.splitting):
        give_up_sysex(out)
    elif byte < NOTE_OFF or byte == SYSEX or byte == END_OF_SYSEX:
        collect_sysex(out)
    elif emit(out, out.parcel + out.used, length_of(byte)):
        out.used += length_of(byte)
    else:
        return False
    return True


cdef bint send_ending(Outflow* out) noexcept nogil:
    if out.ends_all or not out.held.counts[place_of(load_three(out.endings))]:
        if not emit(out, out.endings, 3):
            return False
    out.endings += 3
    store_shared(&out.endings_left, out.endings_left - 1)
    return True


cdef int fill_period(uint32_t frames, void* argument) noexcept nogil:
    cdef Outflow* out = <Outflow*>argument
    cdef Crossing* crossing = out.crossing
    cdef uint32_t written = load_shared(&crossing.outward_written), capacity
    out.buffer = out.jack.port_get_buffer(out.jack.port, frames)
    if not out.buffer:
        return 0
    out.jack.midi_clear_buffer(out.buffer)
    if not out.largest:
        capacity = out.jack.midi_max_event_size(out.buffer)
        out.largest = min(capacity - capacity // 64, <uint32_t>LARGEST_EVENT)
        out.allowance = min(capacity // 4, <uint32_t>BYTES_A_PERIOD)
    out.period = this_period(out.jack, frames)
    out.offset = out.spent = 0
    while out.largest and take_step(out):
        pass
    out.seen = written
    if (load_shared(&crossing.outward_written) - crossing.outward_taken <= OUTWARD_SIZE // 2
            and swap_shared(&crossing.engine_waits, False)):
        eventfd_write(out.room, 1)
    return 0


cdef bytes ending_bytes(int place):
    return (<object>ending_of(place)).to_bytes(3, "little")


cdef class Outlet(Client):
    cdef Outflow out
    cdef bytes endings

    def __init__(self, library, client, port, mapping, int room):
        super().__init__(library, client, port, mapping)
        self.out.jack, self.out.crossing, self.out.room = &self.jack, self.crossing, room
        self.out.cleans_up = True

    @property
    def callback(self):
        return <size_t>&fill_period, <size_t>&self.out

    def follow_graph(self, bint follows):
        store_shared(&self.out.follows_graph, follows)

    def clean_up(self, bint cleans_up):
        store_shared(&self.out.cleans_up, cleans_up)
        if not cleans_up:
            memset(&self.out.held, 0, sizeof(Held))

    @property
    def is_ending(self):
        return load_shared(&self.out.endings_left) != 0

    @property
    def is_sending(self):
        return bool(self.out.used < self.out.size or self.out.sysex_ready
                    or self.crossing.outward_taken != self.crossing.outward_written)

    def held(self):
        cdef Held* held = &self.out.held
        cdef int place
        return [(ending_bytes(place), held.counts[place], bool(held.ended_by_mode[place]),
                 held.ended_at[place])
                for place in range(PLACES) if held.counts[place] or held.ended_at[place]]

    def send_endings(self, bytes endings not None, bint ends_all):
        if self.is_ending:
            raise RuntimeError("the last endings have not left")
        self.endings = endings
        self.out.endings, self.out.ends_all = endings, ends_all
        store_shared(&self.out.endings_left, len(endings) // 3)
