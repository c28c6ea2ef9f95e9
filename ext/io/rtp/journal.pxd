# The recovery journal's format: RFC 6295, section 5 and appendices A and B.

cdef enum:
    TOP_BIT = 0x80  # the flag that shares a byte with a 7-bit field
    HAS_SYSTEM_JOURNAL = 0x40
    HAS_CHANNEL_JOURNALS = 0x20
    LONGEST_CHANNEL_JOURNAL = 0x3FF

    # A channel journal's table of contents, in the order of its chapters.
    CHAPTER_P = 0x80  # program
    CHAPTER_C = 0x40  # controllers
    CHAPTER_M = 0x20  # RPN and NRPN
    CHAPTER_W = 0x10  # bend
    CHAPTER_N = 0x08  # notes
    CHAPTER_E = 0x04  # repeated note-ons
    CHAPTER_T = 0x02  # channel pressure
    CHAPTER_A = 0x01  # key pressure

    # The system journal's.
    CHAPTER_D = 0x40  # simple commands
    CHAPTER_V = 0x20  # active sensing
    CHAPTER_Q = 0x10  # transport and song position
    CHAPTER_F = 0x08  # time code
    CHAPTER_X = 0x04  # SysEx

    # Chapter C: in place of a value, six bits of a count.
    TOGGLE_TOOL = 0x80
    COUNT_TOOL = 0xC0
    TOOL_COUNT_MASK = 0x3F

    # Chapter M's header, then the fields that one of its logs has.
    SELECTION_PENDING = 0x40
    LAST_LOG_SELECTED = 0x20
    ONLY_RPN = 0x10
    ONLY_NRPN = 0x08
    ONLY_LOW_NUMBERS = 0x04
    HAS_ENTRY_MSB = 0x80
    HAS_ENTRY_LSB = 0x40
    HAS_STEPS = 0x20
    HAS_STEPS_SINCE_RESET = 0x10
    HAS_ENTRY_COUNT = 0x08
    USES_VALUE_TOOL = 0x02

    # Chapter N: ranges of note-off bytes that are empty.
    NO_OFFS = 0xF0  # with a length of 127, this also means 128 logs
    NO_OFFS_AND_127_LOGS = 0xF1

    # The headers of chapters D, Q and F, and of a log in chapter X.
    HAS_RESET = 0x40
    HAS_TUNE_REQUEST = 0x20
    HAS_SONG_SELECT = 0x10
    SONG_RUNS = 0x40
    PLACE_WAS_PLAYED = 0x20
    HAS_PLACE = 0x10
    HAS_TIME = 0x08
    HAS_WHOLE_FRAME = 0x40
    HAS_PART_OF_FRAME = 0x20
    HAS_TYPE_COUNT = 0x40
    HAS_TOTAL_COUNT = 0x20
    HAS_FIRST = 0x10
    HAS_DATA = 0x08
    FINISHED = 0x02
    PROPERLY_FINISHED = 0x03

    UNKNOWN_LOSS = 1 << 16  # packets: more than any journal covers

# Where the chapters of a received channel journal start; NULL for those it lacks.
cdef struct Chapters:
    const uint8_t* program
    const uint8_t* controllers
    const uint8_t* parameters
    const uint8_t* bend
    const uint8_t* notes
    const uint8_t* extras
    const uint8_t* pressure
    const uint8_t* key_pressures

cdef struct SystemChapters:
    const uint8_t* simple
    const uint8_t* song
    Bytes sysex

# Chapter C by controller. The RFC lists the oldest first, but real senders sort by number. So a
# rank is a log's place from 1, raised above all others if its S bit shows it to be recent.
cdef struct ControllerLogs:
    bint by_age  # for certain
    uint16_t[128] ranks  # 0 without a log
    int16_t[128] values, uses, toggles  # -1 without one

cdef struct SysexLog:
    int type_count  # -1 if absent
    Bytes data  # of a finished message that is there whole, or else none

cdef struct ParameterLog:
    int number, entry_msb, entry_lsb  # an entry is -1 if absent

cdef struct Repair:
    Peer* peer
    int64_t due
    uint32_t checkpoint
    bint of_one_packet
    uint8_t channel
    Picture* picture
    Chapters* chapters
    ControllerLogs controllers
