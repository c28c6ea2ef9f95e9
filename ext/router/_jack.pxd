# The compiler looks here for what ext/bridge/_jack.pyx declares.
from libc.stdint cimport uint8_t, uint32_t

include "../core/message.pxd"
