# The kernel's ALSA sequencer interface. Using it directly saves alsa-lib's copies and headers.

from libc.stdint cimport uint8_t


cdef extern from "<sound/asequencer.h>" nogil:
    enum:
        SNDRV_SEQ_EVENT_NOTEON, SNDRV_SEQ_EVENT_NOTEOFF, SNDRV_SEQ_EVENT_KEYPRESS
        SNDRV_SEQ_EVENT_CONTROLLER, SNDRV_SEQ_EVENT_PGMCHANGE, SNDRV_SEQ_EVENT_CHANPRESS
        SNDRV_SEQ_EVENT_PITCHBEND, SNDRV_SEQ_EVENT_CONTROL14
        SNDRV_SEQ_EVENT_NONREGPARAM, SNDRV_SEQ_EVENT_REGPARAM
        SNDRV_SEQ_EVENT_SONGPOS, SNDRV_SEQ_EVENT_SONGSEL, SNDRV_SEQ_EVENT_QFRAME
        SNDRV_SEQ_EVENT_START, SNDRV_SEQ_EVENT_CONTINUE, SNDRV_SEQ_EVENT_STOP
        SNDRV_SEQ_EVENT_CLOCK, SNDRV_SEQ_EVENT_TUNE_REQUEST, SNDRV_SEQ_EVENT_RESET
        SNDRV_SEQ_EVENT_SENSING, SNDRV_SEQ_EVENT_SYSEX
        SNDRV_SEQ_EVENT_PORT_SUBSCRIBED, SNDRV_SEQ_EVENT_PORT_UNSUBSCRIBED
        SNDRV_SEQ_EVENT_CLIENT_EXIT, SNDRV_SEQ_EVENT_PORT_EXIT
        SNDRV_SEQ_EVENT_LENGTH_MASK, SNDRV_SEQ_EVENT_LENGTH_VARIABLE
        SNDRV_SEQ_ADDRESS_SUBSCRIBERS, SNDRV_SEQ_ADDRESS_UNKNOWN, SNDRV_SEQ_QUEUE_DIRECT
        SNDRV_SEQ_QUERY_SUBS_READ, SNDRV_SEQ_QUERY_SUBS_WRITE, SNDRV_SEQ_CLIENT_SYSTEM
        SNDRV_SEQ_PORT_SUBS_TIMESTAMP, SNDRV_SEQ_CLIENT_DUMMY, KERNEL_CLIENT
    const unsigned int SNDRV_SEQ_FILTER_USE_EVENT, SNDRV_SEQ_PORT_TYPE_HARDWARE
    const unsigned long SNDRV_SEQ_IOCTL_QUERY_SUBS, SNDRV_SEQ_IOCTL_GET_CLIENT_POOL
    const unsigned long SNDRV_SEQ_IOCTL_GET_CLIENT_INFO, SNDRV_SEQ_IOCTL_GET_PORT_INFO

    struct snd_seq_addr:
        uint8_t client, port

    struct snd_seq_connect:
        snd_seq_addr sender, dest

    struct snd_seq_ev_note:
        uint8_t channel, note, velocity

    struct snd_seq_ev_ctrl:
        uint8_t channel
        unsigned int param
        int value

    struct snd_seq_ev_ext:
        unsigned int len

    # Older headers leave this union unnamed, so it is only ever used as a member.
    union snd_seq_event_data:
        snd_seq_ev_note note
        snd_seq_ev_ctrl control
        snd_seq_ev_ext ext
        snd_seq_addr addr
        snd_seq_connect connect

    struct snd_seq_event:
        uint8_t type, flags, queue
        snd_seq_addr source, dest
        snd_seq_event_data data

    struct snd_seq_query_subs:
        snd_seq_addr root, addr
        int type, index, num_subs
        unsigned int flags

    struct snd_seq_client_info:
        int client, type, card, pid
        unsigned int filter
        uint8_t[32] event_filter

    struct snd_seq_port_info:
        snd_seq_addr addr
        char[64] name
        unsigned int type

    struct snd_seq_client_pool:
        int client, input_pool, input_free
