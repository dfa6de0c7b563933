"""USB's packets, as bytes (8.3 and 8.4)."""

import enum


class Pid(enum.IntEnum):
    """A packet's first byte, check bits included (8.3.1)."""

    OUT, IN, SOF, SETUP, PING = 0xE1, 0x69, 0xA5, 0x2D, 0xB4
    DATA0, DATA1 = 0xC3, 0x4B
    ACK, NAK, STALL = 0xD2, 0x5A, 0x1E
    SPLIT = 0x78  # to a hub, ahead of a token for a slower device behind it


def token(pid: Pid, address: int, endpoint: int = 0) -> bytes:
    """A SOF has a frame's number for its address, and a SPLIT has a byte more for its endpoint."""
    count, bits = 19 if pid == Pid.SPLIT else 11, address | endpoint << 7
    checksum = _shifted(bits ^ 0x1F, count, polynomial=0x14) ^ 0x1F
    return bytes([pid]) + (bits | checksum << count).to_bytes((count + 5) // 8, "little")


def data(toggle: bool, payload: bytes) -> bytes:
    return bytes([Pid.DATA1 if toggle else Pid.DATA0]) + payload + _crc16(payload)


def _shifted(register: int, count: int, *, polynomial: int) -> int:
    """A CRC's register after so many bits, which go in and come out at its low end."""
    for _ in range(count):
        register = register >> 1 ^ polynomial * (register & 1)
    return register


_CRC16_STEPS = [_shifted(byte, 8, polynomial=0xA001) for byte in range(256)]


def _crc16(payload: bytes) -> bytes:
    """8.3.5.2."""
    register = 0xFFFF
    for byte in payload:
        register = register >> 8 ^ _CRC16_STEPS[register & 0xFF ^ byte]
    return (register ^ 0xFFFF).to_bytes(2, "little")
