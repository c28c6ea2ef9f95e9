# What Python can ask of the engine. Each runs on the engine's thread, between two reads.

cdef inline Link* link_of(Command* command) noexcept nogil:
    return <Link*>command.port.link


cdef inline Bytes bytes_of(Command* command) noexcept nogil:
    return Bytes(<const uint8_t*>command.data, command.size)


cdef void do_nothing(Loop* _loop, Command* _command) noexcept nogil:
    pass


cdef void do_spin(Loop* loop, Command* _command) noexcept nogil:
    spin_loop(loop)


cdef void do_tell_thread(Loop* _loop, Command* command) noexcept nogil:
    (<int*>command.data)[0] = this_thread()


cdef void do_add_port(Loop* loop, Command* command) noexcept nogil:
    add_port(&loop.core, command.port)


cdef void do_remove_port(Loop* loop, Command* command) noexcept nogil:
    close_link(loop, link_of(command), False)
    remove_port(command.port)


cdef void do_configure(Loop* _loop, Command* command) noexcept nogil:
    configure_port(command.port, <PortSettings*>command.data)


cdef void do_install(Loop* loop, Command* command) noexcept nogil:
    install_routing(&loop.core, <Routing*>command.data)


cdef void do_carry(Loop* _loop, Command* command) noexcept nogil:
    set_carried(command.port, <Port*>command.data)


cdef void do_switch_scene(Loop* loop, Command* command) noexcept nogil:
    switch_scene(&loop.core, command.number)


cdef void do_open_output(Loop* _loop, Command* command) noexcept nogil:
    open_stream_output(link_of(command), command.number)


cdef void do_open_input(Loop* loop, Command* command) noexcept nogil:
    open_stream_input(loop, link_of(command), <const StreamInput*>command.data)


cdef void do_use_sequencer(Loop* loop, Command* command) noexcept nogil:
    open_sequencer(loop, <Sequencer*>command.data, command.number, command.size)


cdef void do_open_sequencer_port(Loop* _loop, Command* command) noexcept nogil:
    open_sequencer_port(link_of(command), command.number)


cdef void do_pace_cards(Loop* _loop, Command* command) noexcept nogil:
    pace_cards(link_of(command), command.number)


cdef void do_open_memory(Loop* _loop, Command* command) noexcept nogil:
    open_memory(link_of(command))


cdef void do_close(Loop* loop, Command* command) noexcept nogil:
    close_link(loop, link_of(command), False)


cdef void do_close_input(Loop* loop, Command* command) noexcept nogil:
    remove_watch(loop, &link_of(command).input)


cdef void do_close_output(Loop* loop, Command* command) noexcept nogil:
    remove_watch(loop, &link_of(command).output)
    lose_destination(command.port)


cdef void do_release(Loop* loop, Command* command) noexcept nogil:
    panic(&loop.core, command.port)


cdef void do_clear(Loop* _loop, Command* command) noexcept nogil:
    clear_destination(command.port)


cdef void do_skip_backlog(Loop* _loop, Command* command) noexcept nogil:
    skip_backlog(command.port)
    refill(command.port)


cdef void do_send_own(Loop* _loop, Command* command) noexcept nogil:
    send_own(command.port, bytes_of(command))


cdef void do_send(Loop* _loop, Command* command) noexcept nogil:
    use_own_table(command.port, <Table*><size_t>command.number)
    parse(command.port.own_source, <const uint8_t*>command.data, command.size)


cdef void do_play(Loop* _loop, Command* command) noexcept nogil:
    parse(command.port.sources, <const uint8_t*>command.data, command.size)


cdef void do_set_tempo(Loop* _loop, Command* command) noexcept nogil:
    set_tempo(command.port, (<const double*>command.data)[0])


cdef void do_observe(Loop* loop, Command* command) noexcept nogil:
    observe(&loop.core, command.number)


cdef void do_dismiss(Loop* _loop, Command* command) noexcept nogil:
    cdef Player* players = <Player*>command.data
    cdef size_t index
    for index in range(command.size):
        dismiss_player(&players[index])
        settle_players(players[index].voice.origin)
