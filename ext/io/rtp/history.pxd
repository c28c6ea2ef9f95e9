cdef enum:
    # What a log is about: a key's number, or one of these.
    CONTROL_ITEM = 128  # plus the control
    SELECTION_ITEM = CONTROL_ITEM + CONTROLS
    PRESSURE_ITEM = SELECTION_ITEM + 1  # plus the key
    PARAMETER_ITEM = 0x8000  # plus the parameter

    # The logs of system commands are kept as one more channel's. An item is a kind of reset
    # SysEx, or a status. CLOCK stands for all that moves the song.
    SYSTEM_LOGS = 16

    MAX_PARAMETER_LOGS = 11  # Wireshark reads only six bits of chapter M's length
    MAX_LOGS = PRESSURE_ITEM + 128 + MAX_PARAMETER_LOGS

cdef struct Log:
    uint32_t sequence  # of the last packet that touched the item
    uint32_t item
    uint32_t moment  # of a key
    Entry entry  # of a parameter

cdef struct ChannelLogs:
    uint32_t count
    Log[MAX_LOGS] logs  # oldest first, one for an item

# What one peer has been sent and has not yet confirmed. Values are in the pictures.
cdef struct History:
    uint32_t sequence  # of the next packet; the wire has the low 16 bits
    uint32_t checkpoint  # the first packet that is not confirmed
    uint32_t whole_since  # logs older than this are kept only if they end a sound
    uint32_t channels  # a mask of those with logs
    SystemPicture system
    uint8_t[RESET_KINDS][LONGEST_RESET] last_resets
    Picture[16] pictures
    ChannelLogs[SYSTEM_LOGS + 1] unconfirmed
