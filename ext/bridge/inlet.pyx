# From JACK to the engine, which plays each event at the time of its frame.

cdef enum:
    LAST_LEAD_NS = 500000  # a period's last events are played this early, in time for the next

cdef struct Inflow:
    Jack* jack
    Crossing* crossing
    int bell
    uint32_t written
    uint32_t same_period, sender_left  # set by Python
    bint overrun


cdef bint post(Inflow* inflow, Parcel parcel, const uint8_t* data) noexcept nogil:
    cdef Crossing* crossing = inflow.crossing
    cdef uint32_t start = inflow.written, after = start + sizeof(parcel) + parcel.size
    if after - load_shared(&crossing.inward_taken) > <uint32_t>INWARD_SIZE:
        return False
    ring_store(crossing.inward, INWARD_SIZE, start, &parcel, sizeof(parcel))
    if parcel.size:
        ring_store(crossing.inward, INWARD_SIZE, start + sizeof(parcel), data, parcel.size)
    inflow.written = after
    return True


cdef void post_event(Inflow* inflow, Period* period, MidiEvent* event, int kind) noexcept nogil:
    cdef Parcel parcel = Parcel(0, period.first_frame + event.time, 0, kind)
    cdef int64_t latest = period.length - min(<int64_t>LAST_LEAD_NS, period.length // 4)
    cdef size_t done = 0
    if kind == NEXT_PERIOD:
        parcel.time = (min(period.start, period.now)
                       + min(period.length * event.time // period.frames, latest))
    while done < event.size and not inflow.overrun:
        parcel.size = min(event.size - done, <size_t>LONGEST_PARCEL)
        inflow.overrun = not post(inflow, parcel, event.buffer + done)
        done += parcel.size


cdef void await_routing(Inflow* inflow, int64_t until) noexcept nogil:
    """Holds up the graph, so that the output's client finds these events in this same period."""
    cdef Crossing* crossing = inflow.crossing
    cdef timespec deadline
    deadline.tv_sec, deadline.tv_nsec = until // SECOND, until % SECOND
    while True:
        swap_shared(&crossing.graph_waits, True)
        if load_shared(&crossing.inward_taken) == inflow.written:
            return
        if sem_clockwait(&crossing.routed, CLOCK_MONOTONIC, &deadline) and errno != EINTR:
            return


cdef int take_period(uint32_t frames, void* argument) noexcept nogil:
    cdef Inflow* inflow = <Inflow*>argument
    cdef Jack* jack = inflow.jack
    cdef void* buffer = jack.port_get_buffer(jack.port, frames)
    cdef uint32_t count = jack.midi_get_event_count(buffer) if buffer else 0, index
    cdef int kind = SAME_PERIOD if load_shared(&inflow.same_period) else NEXT_PERIOD
    cdef uint32_t before = inflow.written
    cdef bint keeps_up = load_shared(&inflow.crossing.inward_taken) == before
    cdef Period period
    cdef MidiEvent event
    if inflow.overrun:
        inflow.overrun = not post(inflow, Parcel(0, 0, 0, OVERRUN), NULL)
    if swap_shared(&inflow.sender_left, False):
        inflow.overrun |= not post(inflow, Parcel(0, 0, 0, SENDER_LEFT), NULL)
    if count:
        period = this_period(jack, frames)
        for index in range(count):
            if not jack.midi_event_get(&event, buffer, index):
                post_event(inflow, &period, &event, kind)
        inflow.overrun |= jack.midi_get_lost_event_count(buffer) != 0
    if inflow.written != before:
        store_shared(&inflow.crossing.inward_written, inflow.written)
        ring_bell_at(inflow.bell, 0)
        if count and kind == SAME_PERIOD and keeps_up:
            await_routing(inflow, period.now + period.length // 4)
    return 0


cdef class Inlet(Client):
    cdef Inflow inflow

    def __init__(self, library, client, port, mapping, int bell):
        super().__init__(library, client, port, mapping)
        self.inflow.jack, self.inflow.crossing, self.inflow.bell = &self.jack, self.crossing, bell

    @property
    def callback(self):
        return <size_t>&take_period, <size_t>&self.inflow

    def pass_within_period(self, bint within):
        store_shared(&self.inflow.same_period, within)

    def release(self):
        store_shared(&self.inflow.sender_left, True)
