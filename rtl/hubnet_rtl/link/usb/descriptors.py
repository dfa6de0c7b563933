"""How the device describes itself to a host (9.6)."""

import enum
import struct

from ...spec.protocol import USB_ID

CONTROL_PACKET = 64
FULL_SPEED_PACKET, HIGH_SPEED_PACKET = 64, 512  # the most that a bulk packet may hold

CONTROL_INTERFACE, DATA_INTERFACE = 0, 1
NOTICE_ENDPOINT, DATA_ENDPOINT = 3, 4  # a serial port must have the first, but we send no notices
TO_HOST = 0x80  # in an endpoint's address

_MAKER, _PRODUCT = 1, 2  # the strings' numbers
_CDC, _ACM, _CDC_DATA = 0x02, 0x02, 0x0A
_NO_PROTOCOL = 0  # 1 would promise AT commands, and Linux's ModemManager would send some
_BULK, _INTERRUPT = 2, 3


class _Kind(enum.IntEnum):
    DEVICE = 1
    CONFIGURATION = 2
    STRING = 3
    INTERFACE = 4
    ENDPOINT = 5
    QUALIFIER = 6  # the device, as it would be at the other speed
    OTHER_SPEED = 7  # likewise its configuration
    ASSOCIATION = 11
    FUNCTION = 0x24  # the class's own


def descriptors(*, high_speed: bool) -> dict[int, bytes]:
    """Each under the value by which GET_DESCRIPTOR asks for it: its kind, and then its number.

    There is no serial number. Every board would have the same, and Windows takes one for unique.
    """
    # USB 2.0, and the class that tells Windows to look for an association of interfaces.
    common = struct.pack("<HBBBB", 0x0200, 0xEF, 0x02, 0x01, CONTROL_PACKET)
    identity = struct.pack("<HHHBBB", *USB_ID, 0x0100, _MAKER, _PRODUCT, 0)
    described = {
        (_Kind.DEVICE, 0): _descriptor(_Kind.DEVICE, *common, *identity, 1),
        (_Kind.QUALIFIER, 0): _descriptor(_Kind.QUALIFIER, *common, 1, 0),
        (_Kind.CONFIGURATION, 0): _configuration(_Kind.CONFIGURATION, high_speed),
        (_Kind.OTHER_SPEED, 0): _configuration(_Kind.OTHER_SPEED, not high_speed),
        (_Kind.STRING, 0): _descriptor(_Kind.STRING, *_word(0x0409)),  # the others are in English
        (_Kind.STRING, _MAKER): _descriptor(_Kind.STRING, *"hubnet".encode("utf-16-le")),
        (_Kind.STRING, _PRODUCT): _descriptor(_Kind.STRING, *"hubnet core".encode("utf-16-le")),
    }
    return {kind << 8 | number: text for (kind, number), text in described.items()}


def _configuration(kind: _Kind, high_speed: bool) -> bytes:
    packet = _word(HIGH_SPEED_PACKET if high_speed else FULL_SPEED_PACKET)
    interval = 9 if high_speed else 32  # both mean that the host asks for notices every 32 ms
    parts = [
        _descriptor(_Kind.ASSOCIATION, CONTROL_INTERFACE, 2, _CDC, _ACM, _NO_PROTOCOL, 0),
        _descriptor(_Kind.INTERFACE, CONTROL_INTERFACE, 0, 1, _CDC, _ACM, _NO_PROTOCOL, 0),
        _descriptor(_Kind.FUNCTION, 0x00, *_word(0x0110)),  # header: CDC 1.1
        _descriptor(_Kind.FUNCTION, 0x01, 0, DATA_INTERFACE),  # call management: none
        _descriptor(_Kind.FUNCTION, 0x02, 0b0110),  # ACM: line coding, line state and breaks
        _descriptor(_Kind.FUNCTION, 0x06, CONTROL_INTERFACE, DATA_INTERFACE),  # union
        _descriptor(_Kind.ENDPOINT, TO_HOST | NOTICE_ENDPOINT, _INTERRUPT, *_word(16), interval),
        _descriptor(_Kind.INTERFACE, DATA_INTERFACE, 0, 2, _CDC_DATA, 0, 0, 0),
        _descriptor(_Kind.ENDPOINT, TO_HOST | DATA_ENDPOINT, _BULK, *packet, 0),
        _descriptor(_Kind.ENDPOINT, DATA_ENDPOINT, _BULK, *packet, 0),
    ]
    # A board has its own supply, so we ask for only the 100 mA that every hub's port can give.
    # Linux would refuse to configure a device that asked such a port for more.
    total, interfaces, number, attributes, milliamps = 9 + sum(map(len, parts)), 2, 1, 0x80, 100
    header = _descriptor(kind, *_word(total), interfaces, number, 0, attributes, milliamps // 2)
    return b"".join([header, *parts])


def _descriptor(kind: _Kind, *fields: int) -> bytes:
    return bytes([2 + len(fields), kind, *fields])


def _word(value: int) -> bytes:
    return value.to_bytes(2, "little")
