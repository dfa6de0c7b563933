"""A host's software: control transfers, enumeration, and just enough of a serial driver."""

import struct
from collections.abc import Iterator

from .bus import Bus
from .packets import Pid
from .phy import Phy, Speed

_ADDRESS = 5
_CONTROL_PACKET = 64
_SILENCES = 3  # after which a read gives up

# The requests after which the host itself must change: their types, and their numbers.
_CLEAR_HALT, _SET_ADDRESS = (0x02, 1), (0x00, 5)
_SET_CONFIGURATION, _SET_INTERFACE = (0x00, 9), (0x01, 11)


class Host(Bus):
    """`descriptors` are the device's and its configuration's, as they were read."""

    def __init__(self, phy: Phy, *, speed: Speed = Speed.HIGH, hub: bool = False) -> None:
        super().__init__(phy, speed=speed, hub=hub)
        self.descriptors: list[bytes] = []
        self._in = self._out = self._size = 0  # the bulk endpoints, and their packets' size
        self._transfer = b""  # what has come since the last short packet

    def plug_in(self) -> None:
        self.connect()
        self.reset()

    def reset(self) -> None:
        """Reset the bus, and enumerate the device (9.1.2)."""
        self.reset_port()
        device = self.control(0x80, 6, 0x0100, length=_CONTROL_PACKET)  # GET_DESCRIPTOR
        self.control(*_SET_ADDRESS, _ADDRESS)
        total = int.from_bytes(self.control(0x80, 6, 0x0200, length=9)[2:4], "little")
        self.descriptors = [device, *split(self.control(0x80, 6, 0x0200, length=total))]
        for _, kind, *fields in self.descriptors:
            if kind == 5 and fields[1] == 2:  # a bulk endpoint
                self._size = fields[2] | fields[3] << 8
                if fields[0] & 0x80:
                    self._in = fields[0] & 0x0F
                else:
                    self._out = fields[0]
        self.configure()

    def configure(self) -> None:
        self.control(*_SET_CONFIGURATION, 1)
        self.control(0x21, 0x20, 0, data=struct.pack("<IBBB", 1_000_000, 0, 0, 8))  # line coding

    def setup(self, kind: int, request: int, value: int, index: int = 0, length: int = 0) -> None:
        """Only the first stage of a transfer."""
        self.toggles[Pid.SETUP, 0] = False
        self.put(Pid.SETUP, 0, struct.pack("<BBHHH", kind, request, value, index, length))
        self.toggles[Pid.IN, 0] = self.toggles[Pid.OUT, 0] = True

    def control(
        self,
        kind: int,
        request: int,
        value: int,
        index: int = 0,
        *,
        length: int = 0,
        data: bytes = b"",
    ) -> bytes:
        """One transfer on endpoint 0 (8.5.3), which reads up to `length` bytes or writes `data`."""
        self.setup(kind, request, value, index, length or len(data))
        answer = b""
        while length:
            answer += (packet := self.insist(lambda: self.get(0)))
            if len(packet) < _CONTROL_PACKET or len(answer) >= length:
                self.put(Pid.OUT, 0, b"", ping=True)
                return answer
        if data:
            self.put(Pid.OUT, 0, data, ping=True)
        answer = self.insist(lambda: self.get(0))
        self._follow((kind, request), value, index)
        return answer

    def write(self, data: bytes) -> None:
        for start in range(0, len(data), self._size):
            self.put(Pid.OUT, self._out, data[start : start + self._size], ping=not start)

    def read(self) -> bytes:
        """Take what the device has. Like a real driver, give only transfers that have ended."""
        ended, naks, silences = b"", self.naks, self.silences + _SILENCES
        while self.naks == naks and self.silences < silences:
            if (packet := self.get(self._in)) is not None:
                self._transfer += packet
                if len(packet) < self._size:
                    ended, self._transfer = ended + self._transfer, b""
        return ended

    def _follow(self, request: tuple[int, int], value: int, index: int) -> None:
        """Go to the new address, or start the pipes that the request touches from DATA0."""
        if request == _SET_ADDRESS:
            self.address = value
        both = request == _SET_CONFIGURATION or (request, index) == (_SET_INTERFACE, 1)
        if both or (request, index) == (_CLEAR_HALT, self._out):
            self.toggles[Pid.OUT, self._out] = False
        if both or (request, index) == (_CLEAR_HALT, 0x80 | self._in):
            self.toggles[Pid.IN, self._in], self._transfer = False, b""


def split(descriptors: bytes) -> Iterator[bytes]:
    """Each begins with its length."""
    while descriptors:
        yield descriptors[: descriptors[0]]
        descriptors = descriptors[descriptors[0] :]
