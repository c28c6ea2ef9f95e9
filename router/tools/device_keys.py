"""The lines of a configuration that pick a device, for `ports` and `init`."""

from collections.abc import Iterator, Sequence

from router.config.load import parse_config
from router.config.model import ALL_HARDWARE, Alsa
from router.errors import UserError
from router.ports.alsa.devices import Device
from router.ports.alsa.matching import find_device, keys_of
from router.text import clipped, toml_string


def key_line(key: str, value: str | int) -> str:
    return f"{key} = {toml_string(value) if isinstance(value, str) else value}"


def keys_for(device: Device, devices: Sequence[Device]) -> dict[str, str | int]:
    """The plainest keys that pick this device and no other. Empty if none do."""
    return next((keys_of(kind) for kind in _selectors(device) if _picks(kind, device, devices)), {})


def _selectors(device: Device) -> Iterator[Alsa]:
    for serial, path in dict.fromkeys(
        [(None, None), (device.usb_serial, None), (None, device.usb_path)]
    ):
        for port in (None, device.address[1]):
            for text in (device.client_name, device.port_name, device.name):
                yield Alsa(text, serial, path, port)


def _picks(kind: Alsa, device: Device, devices: Sequence[Device]) -> bool:
    """Through a configuration, where a name such as `*` means something else."""
    try:
        if find_device(kind, devices) != device:
            return False
        read = parse_config({"ports": {"port": keys_of(kind)}}).ports["port"].kind
        assert isinstance(read, Alsa)
        return read.text != ALL_HARDWARE and find_device(read, devices) == device
    except UserError:
        return False


def jack_keys(port: str, sends: bool) -> dict[str, str]:
    """For a port of the router's that is named after the other's client."""
    name = clipped(port.partition(":")[0], 63).strip() or "jack"
    return {"jack": name, "jack_from" if sends else "jack_to": port}
