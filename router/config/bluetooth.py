"""The value of a port's `bluetooth` key."""

import re

from router.config.model import ALL_HARDWARE, Bluetooth
from router.config.section import invalid, text

_LONGEST_NAME = 248  # in bytes, as Bluetooth allows
# BlueZ itself also writes an address with dashes or underscores.
_ADDRESS = r"[0-9A-F]{2}(?:[-:_][0-9A-F]{2}){5}"
_MISTYPED_ADDRESS = r"\w{0,3}(?::\w{0,3}){3,}"


def read_bluetooth(value: object) -> Bluetooth:
    name = text(_LONGEST_NAME)(value)
    packed = name.upper().replace(" ", "")
    if re.fullmatch(_ADDRESS, packed):
        return Bluetooth(re.sub("[-_]", ":", packed), is_address=True)
    if re.fullmatch(_MISTYPED_ADDRESS, packed):
        raise invalid(value, 'six pairs of hex digits for an address, such as "F0:F1:F2:F3:F4:F5"')
    if name == ALL_HARDWARE:
        raise invalid(value, "one instrument's name or address; see `ports --bluetooth`")
    return Bluetooth(name)
