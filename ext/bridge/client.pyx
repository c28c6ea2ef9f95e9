# A JACK client with one MIDI port. libjack is loaded by Python, so its calls come as addresses.

import ctypes

cdef struct MidiEvent:
    uint32_t time
    size_t size
    const uint8_t* buffer

cdef struct Jack:
    void* client
    void* port
    void* (*port_get_buffer)(void*, uint32_t) noexcept nogil
    uint32_t (*midi_get_event_count)(void*) noexcept nogil
    int (*midi_event_get)(MidiEvent*, void*, uint32_t) noexcept nogil
    uint32_t (*midi_get_lost_event_count)(void*) noexcept nogil
    void (*midi_clear_buffer)(void*) noexcept nogil
    size_t (*midi_max_event_size)(void*) noexcept nogil
    int (*midi_event_write)(void*, uint32_t, const uint8_t*, size_t) noexcept nogil
    int (*get_cycle_times)(void*, uint32_t*, uint64_t*, uint64_t*, float*) noexcept nogil
    uint64_t (*get_time)() noexcept nogil
    uint32_t (*last_frame_time)(void*) noexcept nogil
    uint32_t (*get_sample_rate)(void*) noexcept nogil

cdef struct Period:
    uint32_t first_frame, frames
    int64_t now, start, length  # on the monotonic clock


cdef TimeReader time_reader = nearest_time_reader()


cdef Period this_period(Jack* jack, uint32_t frames) noexcept nogil:
    """By the server's own smoothed estimate, whose clock need not be the engine's."""
    cdef Period period
    cdef uint64_t start = 0, end = 0
    cdef uint32_t frame
    cdef float guess
    cdef int64_t length
    period.first_frame, period.frames = jack.last_frame_time(jack.client), frames
    period.length = frames * SECOND // max(jack.get_sample_rate(jack.client), 1u)
    jack.get_cycle_times(jack.client, &frame, &start, &end, &guess)
    period.now = period.start = monotonic_ns(time_reader)
    length = <int64_t>(end - start) * 1000
    if period.length // 2 < length < period.length * 2:
        period.start -= <int64_t>(jack.get_time() - start) * 1000
        period.length = length
    return period


cdef class Client:
    cdef Jack jack
    cdef Crossing* crossing
    cdef object mapping

    def __init__(self, library, size_t client, size_t port, mapping):
        cdef void** place = <void**>&self.jack.port_get_buffer
        self.jack.client, self.jack.port = <void*>client, <void*>port
        for name in (
            "port_get_buffer", "midi_get_event_count", "midi_event_get",
            "midi_get_lost_event_count", "midi_clear_buffer", "midi_max_event_size",
            "midi_event_write", "get_cycle_times", "get_time", "last_frame_time",
            "get_sample_rate",
        ):
            function = getattr(library, f"jack_{name}")
            place[0] = <void*><size_t>ctypes.cast(function, ctypes.c_void_p).value
            place += 1
        self.mapping = (ctypes.c_char * sizeof(Crossing)).from_buffer(mapping)
        self.crossing = <Crossing*><size_t>ctypes.addressof(self.mapping)
