"""The process callbacks of a JACK port. They run on JACK's threads, and never take the GIL."""

include "imports.pxd"

include "core/message.pyx"
include "core/ring.pyx"

include "bridge/client.pyx"
include "bridge/held.pyx"
include "bridge/inlet.pyx"
include "bridge/outlet.pyx"
