"""What a hub repeats to our port of the host's dealings with its other devices (11.1.2)."""

import random
import struct

from .packets import Pid, data, token
from .phy import Speed

_NEIGHBOURS = (1, 2, 69)  # the last differs from our own address in one bit


def overheard(rng: random.Random, speed: Speed) -> list[bytes]:
    """One transaction. We hear only the host's part, since a device's answer goes upstream."""
    address, endpoint = rng.choice(_NEIGHBOURS), rng.choice([0, 4])  # they number theirs as we do
    set_address = struct.pack("<BBHHH", 0x00, 5, 99, 0, 0)
    kinds = [
        [token(Pid.IN, address, endpoint), bytes([Pid.ACK])],
        [token(Pid.IN, address, endpoint)],  # to which the device says NAK
        [token(Pid.OUT, address, endpoint), data(rng.random() < 0.5, rng.randbytes(8))],
        [token(Pid.SETUP, address), data(False, set_address)],
    ]
    if speed is Speed.HIGH:
        kinds += [[token(Pid.PING, address, endpoint)], [token(Pid.SPLIT, 1, 0x102), *kinds[2]]]
    return rng.choices(kinds, weights=[4, *[1] * (len(kinds) - 1)])[0]
