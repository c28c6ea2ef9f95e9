"""libjack, loaded when it is needed: no headers to build, and `pw-jack` can replace it."""

import ctypes
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_int, c_uint32, c_ulong, c_void_p

MIDI_TYPE, AUDIO_TYPE = b"8 bit raw midi", b"32 bit float mono audio"
IS_INPUT, IS_OUTPUT = 1, 2
NO_START_SERVER, USE_EXACT_NAME = 1, 2

OnShutdown = CFUNCTYPE(None, c_void_p)
OnReorder = OnXrun = CFUNCTYPE(c_int, c_void_p)
OnRegister = CFUNCTYPE(None, c_uint32, c_int, c_void_p)
OnConnect = CFUNCTYPE(None, c_uint32, c_uint32, c_int, c_void_p)

_Client = _Port = c_void_p
_Names = POINTER(c_char_p)
_SIGNATURES = {
    "activate": (c_int, _Client),
    "client_close": (c_int, _Client),
    "client_open": (_Client, c_char_p, c_int, c_void_p),
    "connect": (c_int, _Client, c_char_p, c_char_p),
    "disconnect": (c_int, _Client, c_char_p, c_char_p),
    "free": (None, c_void_p),
    "get_buffer_size": (c_uint32, _Client),
    "get_ports": (_Names, _Client, c_char_p, c_char_p, c_ulong),
    "get_sample_rate": (c_uint32, _Client),
    "last_frame_time": (c_uint32, _Client),
    "on_shutdown": (None, _Client, OnShutdown, c_void_p),
    "port_by_id": (_Port, _Client, c_uint32),
    "port_by_name": (_Port, _Client, c_char_p),
    "port_get_all_connections": (_Names, _Client, _Port),
    "port_name": (c_char_p, _Port),
    "port_register": (_Port, _Client, c_char_p, c_char_p, c_ulong, c_ulong),
    "port_unregister": (c_int, _Client, _Port),
    "set_graph_order_callback": (c_int, _Client, OnReorder, c_void_p),
    "set_port_connect_callback": (c_int, _Client, OnConnect, c_void_p),
    "set_port_registration_callback": (c_int, _Client, OnRegister, c_void_p),
    "set_process_callback": (c_int, _Client, c_void_p, c_void_p),
    "set_xrun_callback": (c_int, _Client, OnXrun, c_void_p),
}


def load() -> ctypes.CDLL:
    """python-rtmidi will use the same one, if this is called before anything imports it."""
    try:
        # The copy in python-rtmidi's wheel speaks only to JACK 2. The system's matches the
        # system's server, PipeWire included.
        library = ctypes.CDLL("libjack.so.0", ctypes.RTLD_GLOBAL)
    except OSError:
        from rtmidi import _rtmidi

        library = ctypes.CDLL(_rtmidi.__file__)
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, f"jack_{name}")
        function.restype, function.argtypes = result, arguments
    return library
