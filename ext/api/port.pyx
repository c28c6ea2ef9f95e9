COUNTER_NAMES = tuple(Counter(index).name.lower() for index in range(<int>COUNTERS))
LEDGER_BYTES = LEDGER_SIZE
MAX_SYSEX_BYTES = MAX_SYSEX

assert max(sizeof(Seat) + sizeof(Stream), sizeof(Sink)) <= LINK_STATE_WORDS * sizeof(void*)


cdef class EnginePort:
    """A port as the engine knows it. Readings are taken while the engine runs, without a lock."""

    cdef Port* port
    cdef Link* link
    cdef list owned
    cdef bytes greeting
    cdef RoutingTable own_table
    cdef object own_rules
    cdef bint has_seat
    cdef Memory crossing

    cdef allocate(self, Core* core, uint32_t slot, uint32_t senders, uint32_t capacity, int ledger):
        cdef Memory ledger_memory = Memory(LEDGER_SIZE, ledger)
        cdef list owned = [ledger_memory]
        cdef PortMemory memory = PortMemory(
            senders, capacity,
            <Source*>reserve(owned, (senders + 1) * sizeof(Source), sizeof(Source)),
            <uint8_t*>reserve(owned, (senders + 1) * MAX_SYSEX, PAGE),
            <Message*>reserve(owned, capacity * sizeof(Message), PAGE),
            <uint8_t*>reserve(owned, SYSEX_RING_SIZE, PAGE),
            <Realtime*>reserve(owned, REALTIME_RING_SIZE * sizeof(Realtime), PAGE),
            ledger_memory.start,
        )
        self.owned = owned
        self.link = <Link*>reserve(owned, sizeof(Link) + sizeof(Port), -1)
        self.port = <Port*>(self.link + 1)
        init_link(self.link, self.port)
        init_port(self.port, core, slot, self.link, &memory)

    @property
    def counters(self):
        return {name: self.port.counters.of[index] for index, name in enumerate(COUNTER_NAMES)}

    @property
    def reachable(self):
        return not is_absent(self.port)

    @property
    def hung_up(self):
        return bool(load_shared(&self.link.hung_up))

    @property
    def held_notes(self):
        cdef uint32_t key, count = 0
        for key in range(KEYS):
            count += self.port.keys[key].holders
        return count

    @property
    def holds_anything(self):
        """Whether a note, pedal or bend is held at this destination."""
        cdef uint32_t place
        for place in range(LEDGER_SIZE):
            if is_held_at(self.port, place):
                return True
        return False

    @property
    def sensing(self):
        cdef uint32_t index
        for index in range(self.port.source_count):
            if self.port.sources[index].silence.watched:
                return True
        return False

    @property
    def backlog(self):
        """About how many bytes have yet to be written."""
        cdef Output* output = &self.port.output
        return (output.size + queue_bytes(&output.queue)
                + 3 * (self.port.repeats.left != 0 and self.reachable))

    @property
    def playing(self):
        """Whether its last word as a source was Start or Continue, and not Stop."""
        return self.port.sources.song.playing

    def tempo(self, int64_t now):
        return beats_per_minute(&self.port.tempo, now) or None

    def take_attention(self):
        """Whether a fault was counted, or the port came or went, since the last call."""
        return take_attention(self.port)
