# After a loss: play the difference between a journal and what was received.
#
# A log need not be about a lost command, nor lie after the checkpoint: real senders keep old ones.
# So nothing is played without a sign that it was missed.

cdef void _repair_loss(Peer* peer, Packet* packet, uint32_t lost) noexcept nogil:
    cdef Inbound* inbound = &peer.inbound
    cdef SystemChapters system
    cdef Chapters[16] channels
    cdef Repair repair
    cdef uint16_t reach = 0
    cdef bint readable = packet.journal.data != NULL
    if readable and not _read_journal(packet.journal.data, packet.journal.size, &system, channels):
        _count_network_fault(peer.network, MALFORMED_PACKETS, 1)
        readable = False
    if readable:
        # Some senders give the packet's own number, which says nothing of how far they reach.
        reach = <uint16_t>(packet.sequence - _load_16(packet.journal.data + 1)) or 0xFFFF
    if inbound.in_sysex:
        inbound.in_sysex = False
        _queue_for(peer, SYSEX_IS_BROKEN, packet.due)
    if lost > reach:
        _depict_release(inbound.pictures)
        _queue_for(peer, LOSS_IS_BEYOND_REPAIR, packet.due)
    if readable:
        repair.peer = peer
        repair.due = packet.due
        repair.checkpoint = inbound.sequence - reach
        repair.of_one_packet = lost == 1
        _apply_journal(&repair, &system, channels)


cdef void _apply_journal(Repair* repair, SystemChapters* system, Chapters* channels) noexcept nogil:
    """A reset comes before all that it would undo, and a song goes on when its sounds are set."""
    cdef uint8_t channel
    if system.simple:
        _repair_simple_commands(repair, system.simple)
    _repair_sysex_resets(repair, system.sysex)
    for channel in range(16):
        _turn_to_channel(repair, channel)
        repair.chapters = &channels[channel]
        _repair_channel(repair, repair.chapters)
    if system.song and not _was_received(repair, system.song[0]):
        _repair_song(repair, system.song)


cdef inline void _turn_to_channel(Repair* repair, uint8_t channel) noexcept nogil:
    repair.channel = channel
    repair.picture = &repair.peer.inbound.pictures[channel]


cdef void _repair_channel(Repair* repair, Chapters* chapters) noexcept nogil:
    """Notes end before a pedal can catch them, and start when all else is set."""
    if chapters.notes:
        _repair_note_offs(repair, chapters.notes, chapters.extras)
    if chapters.program or chapters.controllers:
        _read_controller_logs(chapters.controllers, &repair.controllers)
    if chapters.program:
        _repair_program(repair, chapters.program)
    if chapters.controllers:
        _repair_controllers(repair, chapters.controllers)
    if chapters.parameters:
        _repair_parameters(repair, chapters.parameters)
    if chapters.bend:
        _repair_value(repair, chapters.bend[0], BEND_CONTROL,
                      chapters.bend[0] & 0x7F | (chapters.bend[1] & 0x7F) << 7)
    if chapters.notes:
        _repair_note_ons(repair, chapters.notes)
    if chapters.pressure:
        _repair_value(repair, chapters.pressure[0], PRESSURE_CONTROL, chapters.pressure[0] & 0x7F)
    if chapters.key_pressures:
        _repair_key_pressures(repair, chapters.key_pressures)


cdef inline bint _was_just_sent(uint8_t log) noexcept nogil:
    """By its S bit, the log is about the packet before, and so about a lost one."""
    return not log & TOP_BIT


cdef inline bint _was_received(Repair* repair, uint8_t log) noexcept nogil:
    return repair.of_one_packet and not _was_just_sent(log)


cdef void _replay(Repair* repair, Message message) noexcept nogil:
    _take_command(repair.peer, message, repair.due)


cdef void _replay_control(Repair* repair, uint32_t control, uint32_t value) noexcept nogil:
    _replay(repair, control_message(repair.channel, control, value))


cdef void _settle(Repair* repair, uint32_t control, int value) noexcept nogil:
    if value_in(repair.picture, control, -1) != value:
        _replay_control(repair, control, value)


cdef void _repair_value(Repair* repair, uint8_t log, uint32_t control, int value) noexcept nogil:
    """A value that was received and is no longer known has been reset or released."""
    if repair.picture.values[control] or not _was_received(repair, log):
        _settle(repair, control, value)


cdef void _repair_program(Repair* repair, const uint8_t* chapter) noexcept nogil:
    """The chapter has an LSB of 0 also for one that came before the MSB, or alone."""
    cdef Picture* picture = repair.picture
    cdef ControllerLogs* logs = &repair.controllers
    cdef uint32_t bank = _load_16(chapter + 1) if chapter[1] & TOP_BIT else 0
    cdef uint32_t program = PROGRAM_KNOWN | (chapter[0] & 0x7F) << 16 | bank
    cdef int lsb = bank & 0x7F, early_lsb = -1
    cdef bint has_lsb = bank != 0
    if not lsb and (not bank or logs.ranks[BANK_LSB] < logs.ranks[BANK_MSB]):
        early_lsb, has_lsb = logs.values[BANK_LSB], False
    elif not lsb and not logs.ranks[BANK_LSB]:
        has_lsb = bank | RESET_AFTER_BANK != picture.bank | RESET_AFTER_BANK
    if _was_received(repair, chapter[0]) or (
        program | RESET_AFTER_BANK == picture.program | RESET_AFTER_BANK
        and early_lsb in (-1, value_in(picture, BANK_LSB, -1))
        and not (picture.bank_is_unused and _was_just_sent(chapter[0]))
    ):
        return
    if not lsb and not logs.by_age and logs.values[BANK_LSB] > 0:
        early_lsb, has_lsb = logs.values[BANK_LSB], False
    if early_lsb >= 0:
        _settle(repair, BANK_LSB, early_lsb)
    if bank:
        _settle_half(repair, BANK_MSB, bank >> 8 & 0x7F, early_lsb >= 0)
    if has_lsb:
        _settle_half(repair, BANK_LSB, lsb, True)
    _replay_control(repair, PROGRAM_CONTROL, chapter[0] & 0x7F)
    picture.program = program
