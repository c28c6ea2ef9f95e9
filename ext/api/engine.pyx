cdef enum:
    MOST_RETIRED = 64  # effects of earlier routings that may still be ending their notes


@cython.no_gc
cdef class Engine(EngineThread):
    """The ports and routing of one loop."""

    cdef EngineRouting routing
    cdef list retired
    cdef dict ports
    cdef Sequencer* sequencer
    cdef Origin origin
    cdef bint was_observed

    def __cinit__(self):
        self.ports = {}
        self.retired = []

    def __dealloc__(self):
        self.join()  # before the ports' memory goes

    cdef call(self, Step action, EnginePort port=None, const void* data=NULL, size_t size=0,
              int64_t number=0):
        cdef Command command = Command(action, NULL, data, size, number)
        if port is not None:
            command.port = self.checked(port)
        self.perform(command)

    cdef Port* checked(self, EnginePort port) except NULL:
        if not port.port or self.ports.get(port.port.slot) is not port:
            raise ValueError("not one of this engine's ports")
        return port.port

    # Ports

    def add_port(self, uint32_t senders=1, uint32_t capacity=1 << 14, int ledger=-1):
        cdef EnginePort port = EnginePort()
        slot = next((slot for slot in range(MAX_SLOTS) if slot not in self.ports), None)
        if slot is None or not senders or capacity < 256 or capacity & (capacity - 1):
            raise ValueError("too many ports, no senders, or a capacity that is no power of two")
        port.allocate(&self.loop.core, slot, senders, capacity, ledger)
        self.ports[slot] = port
        self.configure(port)
        self.call(do_add_port, port)
        return port

    def remove_port(self, EnginePort port not None):
        if self.routing is not None and port in self.routing.ports:
            raise ValueError("the installed routing still uses this port")
        self.call(do_remove_port, port)
        del self.ports[port.port.slot]
        port.own_table = None

    def configure(
        self, EnginePort port not None, *, bint send_sensing=False, bint running_status=False,
        int64_t sensing_timeout_ms=0, int64_t reset_pause_ms=0, int64_t sysex_rate=0,
        int64_t line_rate=0, int64_t line_burst=0, int64_t in_flight_ms=0,
        int64_t sysex_gap_ms=0,
        bytes greeting not None=b"",
    ):
        cdef int64_t line_byte_time = SECOND // line_rate if line_rate else 0
        cdef PortSettings settings = PortSettings(
            send_sensing, running_status, sensing_timeout_ms * MS, reset_pause_ms * MS,
            sysex_gap_ms * MS,
            SECOND // sysex_rate if sysex_rate else 0, line_byte_time, line_burst * line_byte_time,
            in_flight_ms * MS, Bytes(greeting, len(greeting)),
        )
        self.call(do_configure, port, &settings)
        port.greeting = greeting

    def open_output(self, EnginePort port not None, int fd):
        self.call(do_open_output, port, NULL, 0, fd)

    def open_input(self, EnginePort port not None, int fd, bint fifo=False, bint marked=False):
        cdef StreamInput stream = StreamInput(fd, fifo, marked)
        self.call(do_open_input, port, &stream)

    def use_sequencer(self, int fd, uint8_t client):
        if self.sequencer:
            raise RuntimeError("the engine already has a sequencer")
        self.sequencer = <Sequencer*>reserve(self.owned, sizeof(Sequencer), -1)
        self.call(do_use_sequencer, None, self.sequencer, client, fd)

    cdef seat(self, EnginePort port):
        if not self.sequencer:
            raise RuntimeError("the engine has no sequencer")
        if not port.has_seat:
            take_seat(<Link*>self.checked(port).link, self.sequencer,
                      <Audience*>reserve(port.owned, sizeof(Audience), 2 * PAGE))
            port.has_seat = True

    def open_sequencer_port(self, EnginePort port not None, uint8_t number):
        self.seat(port)
        self.call(do_open_sequencer_port, port, NULL, 0, number)

    def pace_cards(self, EnginePort port not None, int64_t rate):
        self.seat(port)
        self.call(do_pace_cards, port, NULL, 0, SECOND // rate if rate else 0)

    def close(self, EnginePort port not None):
        self.call(do_close, port)

    def close_input(self, EnginePort port not None):
        self.call(do_close_input, port)

    def close_output(self, EnginePort port not None):
        self.call(do_close_output, port)

    # Routing and playing

    def install(self, EngineRouting routing not None):
        cdef EnginePort port
        for port in routing.ports:
            self.checked(port)
        self.call(do_install, None, routing.routing)
        before, self.routing = self.routing, routing
        self.retire([*self.retired, *((<EngineRouting>before).effects if before else ())])

    cdef retire(self, list effects):
        cdef EngineEffect effect
        self.retired = []
        for effect in effects:
            if effect not in self.routing.effects and effect.is_in_use():
                self.retired.append(effect)
        while len(self.retired) > MOST_RETIRED:
            effect = self.retired.pop(0)
            self.call(do_dismiss, None, effect.effect.players, effect.source.port.source_count)
        if effects:
            self.ping()  # the loop may have been walking past one as it let go of it

    def carry(self, EnginePort destination not None, EnginePort source):
        self.call(do_carry, destination, NULL if source is None else self.checked(source))

    @property
    def scene(self):
        return self.loop.core.scenes.current

    def switch_scene(self, uint32_t scene):
        if scene >= self.loop.core.scenes.count:
            raise ValueError("no such scene")
        self.call(do_switch_scene, None, NULL, 0, scene)

    def voices(self, EnginePort port not None):
        cdef Bytes messages = voices_for(self.checked(port))
        return messages.data[:messages.size] if messages.size else b""

    def release(self, EnginePort destination=None):
        self.call(do_release, destination)

    def clear(self, EnginePort port not None):
        self.call(do_clear, port)

    def skip_backlog(self, EnginePort port not None):
        self.call(do_skip_backlog, port)

    def send_own(self, EnginePort port not None, bytes messages not None):
        self.call(do_send_own, port, <const char*>messages, len(messages))

    def send(self, EnginePort port not None, bytes data not None, rules):
        if port.own_table is None or rules != port.own_rules:
            table = RoutingTable([(port, rules)])
            self.call(do_send, port, NULL, 0, <size_t>(<RoutingTable>table).table)
            port.own_table, port.own_rules = table, rules
        self.call(do_send, port, <const char*>data, len(data), <size_t>port.own_table.table)

    def play(self, EnginePort port not None, bytes data not None):
        self.call(do_play, port, <const char*>data, len(data))

    def set_tempo(self, EnginePort port not None, double bpm):
        cdef double period = 60.0 * SECOND / 24 / bpm if bpm > 0 else 0
        self.call(do_set_tempo, port, &period)

    # Observing

    @property
    def news_fd(self):
        return self.loop.news_fd

    def accept_news(self):
        accept_news(self.loop)

    def observe(self, bint inputs, bint outputs):
        if (inputs or outputs) and not self.was_observed:
            self.was_observed = True
            memset(self.loop.core.events.ring, 0, EVENT_RING_SIZE)  # so that no note faults it in
        self.call(do_observe, None, NULL, 0, inputs * EVENT_IN | outputs * EVENT_OUT)

    @property
    def events_lost(self):
        return load_shared(&self.loop.core.events.lost)

    def take_events(self, Py_ssize_t most):
        cdef Events* events = &self.loop.core.events
        cdef EventHeader header
        cdef list taken = []
        if not peek_event(events, &header):
            ask_for_events(events)
        while len(taken) < most and peek_event(events, &header):
            data = PyBytes_FromStringAndSize(NULL, header.size)
            take_event(events, <uint8_t*><char*>data, header.size)
            taken.append((header.time, self.ports.get(header.slot), header.kind == EVENT_OUT, data))
        return taken

    def latency(self):
        cdef Latency latency = self.loop.latency
        buckets = [(bucket_limit(index), latency.buckets[index])
                   for index in range(LATENCY_BUCKETS) if latency.buckets[index]]
        return buckets, latency.total, latency.longest
