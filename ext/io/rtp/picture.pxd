cdef enum:
    MODULATION = 1
    EXPRESSION = 11
    MONO_MODE = 126
    NO_PARAMETER = -1
    NRPN_FLAG = 1 << 14  # above a parameter's MSB and LSB
    ENTRY_PLACES = 61  # a prime, so that related parameters seldom share one

    # A program is kept as the three bytes of chapter P, under a mark that there is one.
    PROGRAM_KNOWN = 1 << 24
    PROGRAM_HAS_BANK = 1 << 15
    RESET_AFTER_BANK = 1 << 7

    PAIRS = 32  # controllers that have an LSB, this many numbers further up

    # The SysEx messages that reset an instrument. The RFC knows the first five.
    RFC_RESET_KINDS = 5
    RESET_KINDS = 7
    LONGEST_RESET = 9
    SONG_TICKS = 1 << 19

# A parameter's last data entry.
cdef struct Entry:
    uint16_t parameter
    uint8_t msb, lsb  # plus one, or 0 if unknown

# One channel as a stream's commands have left it. Sender and receiver keep it by the same rules,
# so a journal is the sender's picture, and a repair is the difference.
cdef struct Picture:
    uint16_t[128] strikes  # note-ons that no note-off has matched
    uint8_t[128] velocities  # 0 after a note-off
    uint32_t[128] struck_in  # the packet of the last note-on
    uint16_t[CONTROLS] values  # plus one, or 0 if unknown
    uint8_t[128] counts  # a mode message's uses, any other controller's changes between on and off
    uint8_t[128] pressures  # as chapter A has them
    uint32_t refined  # a mask of the pairs whose LSB came after their MSB
    uint32_t program
    uint16_t bank  # for the next program, in the same form
    bint bank_is_unused  # selected since the last program
    bint nrpn  # the kind of parameter that was selected last
    Entry[ENTRY_PLACES] entries  # one that another has displaced is just entered again

# The same for what belongs to no channel.
cdef struct SystemPicture:
    uint8_t resets, tunings
    uint8_t song  # plus one, or 0 if unknown
    uint8_t[RESET_KINDS] sysex_resets
    uint32_t next_tick  # the place in the song that the next clock plays
    bint running
    bint has_played  # a clock has come since the place was set
    bint continued  # and not started
    bint adrift  # the receiver has stopped elsewhere, and must be brought here when it continues
