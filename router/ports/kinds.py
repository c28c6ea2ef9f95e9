"""The transport for each kind of port, imported only if a configuration uses it."""

from importlib import import_module

from router.config.model import ALL_HARDWARE, Alsa, PortConfig
from router.ports.base import Port, Use
from router.ports.host import Host

_CLASSES = {
    "alsa": ("alsa.port", "AlsaPort"),
    "instrument": ("alsa.instrument", "InstrumentPort"),
    "virtual": ("alsa.virtual", "VirtualPort"),
    "raw": ("stream.raw", "RawPort"),
    "serial": ("stream.serial_line", "SerialPort"),
    "jack": ("jack.port", "JackPort"),
    "rtp": ("rtp.port", "RtpPort"),
    "bluetooth": ("bluetooth.port", "BluetoothPort"),
    "clock": ("clock", "ClockPort"),
    "record": ("record.port", "RecordPort"),
}


def make_port(host: Host, config: PortConfig, use: Use) -> Port:
    module, name = _CLASSES[config.kind_name]
    if config.kind == Alsa(ALL_HARDWARE):
        name = "AllHardwarePort"
    elif config.exclusive:
        module = "alsa.exclusive"
        name = "ExclusivePort" if config.kind_name == "alsa" else "ExclusiveInstrumentPort"
    port: Port = getattr(import_module(f"router.ports.{module}"), name)(host, config, use)
    return port
