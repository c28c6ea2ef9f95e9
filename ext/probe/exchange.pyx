# Sending on a schedule and noting when each byte comes back, on one thread.
#
# Whatever the probe does between its write and its read is added to every contender and
# flatters their ratios, so it does nothing there: the timer that ends the blocking read is set
# before the write. That timer fires early and the probe spins up to the moment, which keeps
# its own wake-up out of the figures.

import os

cdef enum:
    LAST_SPIN_NS = 3000  # too near the moment for another poll
    REPEAT_NS = 100000  # a signal just before the read would be missed, so it comes again
    LINGER_NS = 2000000  # for anything that follows the last awaited byte
    FIRST_SEND_NS = 2000000

cdef struct Packet:
    int64_t due, sent
    const uint8_t* data
    size_t size

cdef struct Arrival:  # followed in the log by its bytes
    int64_t time
    size_t size

cdef struct Exchange:
    int input, output, error
    bint reads_events, writes_events, awaits_clock
    int64_t awaited, patience, lead
    timer_t timer
    uint8_t* buffer
    uint8_t* log
    size_t log_size, log_room


cdef inline int64_t monotonic_ns() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec * SECOND + time.tv_nsec


cdef void interrupt_read(int _number, siginfo_t* _info, void* _context) noexcept nogil:
    pass


cdef void interrupt_at(Exchange* run, int64_t moment) noexcept nogil:
    cdef itimerspec setting
    memset(&setting, 0, sizeof(setting))
    setting.it_value.tv_sec = moment // SECOND
    setting.it_value.tv_nsec = moment % SECOND
    setting.it_interval.tv_nsec = REPEAT_NS
    timer_settime(run.timer, TIMER_ABSTIME, &setting, NULL)


cdef int64_t receive(Exchange* run) noexcept nogil:
    """One blocking read. Returns the time at its end."""
    cdef ssize_t size = read(run.input, run.buffer, READ_SIZE)
    cdef int error = errno if size < 0 else EIO
    cdef Arrival arrival
    cdef size_t index
    cdef uint8_t byte
    arrival.time = monotonic_ns()
    if size <= 0:
        if error != EINTR and error != ENOSPC:  # a sequencer overrun will show as loss
            run.error = error
        return arrival.time
    arrival.size = events_to_bytes(run.buffer, size) if run.reads_events else size
    if run.log_size + sizeof(arrival) + arrival.size > run.log_room:
        run.error = EMSGSIZE
        return arrival.time
    memcpy(run.log + run.log_size, &arrival, sizeof(arrival))
    memcpy(run.log + run.log_size + sizeof(arrival), run.buffer, arrival.size)
    run.log_size += sizeof(arrival) + arrival.size
    for index in range(arrival.size):
        byte = run.buffer[index]
        run.awaited -= byte < 0x80 or byte == 0xF7 or (byte == 0xF8 and run.awaits_clock)
    return arrival.time


cdef bint receive_if_ready(Exchange* run) noexcept nogil:
    cdef pollfd watch = pollfd(run.input, POLLIN, 0)
    if run.error or poll(&watch, 1, 0) <= 0:
        return False
    receive(run)
    return True


cdef void send(Exchange* run, Packet* packet) noexcept nogil:
    cdef size_t done = 0
    cdef ssize_t written
    cdef pollfd[2] watches
    while not run.error:
        written = write(run.output, packet.data + done, packet.size - done)
        if run.writes_events:
            return  # what a full receiver refused is lost; writing again could duplicate it
        if written >= 0:
            done += written
            if done == packet.size:
                return
        elif errno != EAGAIN and errno != EINTR:
            run.error = errno
        if monotonic_ns() - packet.sent > run.patience and written < 0:
            run.error = run.error or ETIMEDOUT
        watches[0] = pollfd(run.input, POLLIN, 0)
        watches[1] = pollfd(run.output, POLLOUT, 0)
        poll(watches, 2, 10)
        receive_if_ready(run)


cdef void follow_schedule(Exchange* run, Packet* packets, size_t count) noexcept nogil:
    cdef int64_t now = monotonic_ns(), end = now + run.patience
    cdef Packet* packet
    cdef size_t index
    for index in range(count):
        packets[index].due += now + FIRST_SEND_NS
    interrupt_at(run, packets[0].due - run.lead if count else end)
    for index in range(count):
        packet = &packets[index]
        while now < packet.due - run.lead and not run.error:
            now = receive(run)
        end = max(monotonic_ns(), packet.due) + run.patience
        interrupt_at(run, packet[1].due - run.lead if index + 1 < count else end)
        while receive_if_ready(run) or monotonic_ns() < packet.due - LAST_SPIN_NS:
            pass
        if run.error:
            return
        now = monotonic_ns()
        while now < packet.due:
            now = monotonic_ns()
        packet.sent = now
        send(run, packet)
    while run.awaited > 0 and now < end and not run.error:
        now = receive(run)
    end = monotonic_ns() + LINGER_NS
    interrupt_at(run, end)
    while now < end and not run.error:
        now = receive(run)
    while receive_if_ready(run):
        pass


def exchange(int input, int output, list schedule not None, *, bint reads_events,
             bint writes_events, int64_t awaited, bint awaits_clock, int64_t patience_ns,
             int64_t lead_ns):
    cdef size_t count = len(schedule), index, place = 0
    # Made and touched here, so that nothing is allocated or faulted in while the clock runs.
    cdef bytearray table = bytearray(sizeof(Packet) * (count + 1))
    cdef bytearray buffer = bytearray(READ_SIZE)
    cdef bytearray log = bytearray(4 * READ_SIZE + 4 * max(awaited, 0) * (sizeof(Arrival) + 1))
    cdef Packet* packets = <Packet*><char*>table
    cdef bytes data
    cdef Exchange run
    cdef sigaction_t action
    cdef Arrival arrival
    schedule = [(offset, bytes(packet)) for offset, packet in schedule]
    for index in range(count):
        offset, data = schedule[index]
        packets[index] = Packet(offset, 0, data, len(data))
    memset(&run, 0, sizeof(run))
    run.input, run.output = input, output
    run.reads_events, run.writes_events = reads_events, writes_events
    run.awaited, run.awaits_clock = awaited, awaits_clock
    run.patience, run.lead = patience_ns, min(lead_ns, MS)
    run.buffer, run.log, run.log_room = buffer, log, len(log)
    memset(&action, 0, sizeof(action))
    action.sa_sigaction = interrupt_read
    action.sa_flags = SA_SIGINFO
    sigaction(SIGRTMIN + 7, &action, NULL)
    if create_thread_timer(SIGRTMIN + 7, NULL, &run.timer):
        raise OSError(errno, os.strerror(errno))
    with nogil:
        follow_schedule(&run, packets, count)
        timer_delete(run.timer)
    if run.error:
        raise OSError(run.error, os.strerror(run.error))
    arrivals = []
    while place < run.log_size:
        memcpy(&arrival, run.log + place, sizeof(arrival))
        place += sizeof(arrival)
        arrivals.append((arrival.time, run.log[place:place + arrival.size]))
        place += arrival.size
    return [(packets[index].due, packets[index].sent) for index in range(count)], arrivals
