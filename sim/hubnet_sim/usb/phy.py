"""A board with USB in simulation, as a host sees it: a line with a state, and packets."""

import ctypes
import enum
import weakref
from pathlib import Path
from typing import TYPE_CHECKING

from hubnet_reference.errors import DeviceError
from hubnet_rtl.spec.geometry import Geometry

from ..simulator import load_simulation

if TYPE_CHECKING:
    from amaranth.lib import wiring

_FUNCTION_CONTROL, _OTG_CONTROL = 0x04, 0x0A  # the PHY's registers
_AWAKE = 0x40  # in the first: neither suspended nor in reset
_PULL_DOWNS = 0b110  # in the second; only a host may have them on
_LONGEST_PACKET = 1 + 1024 + 2


class Speed(enum.Enum):
    FULL = "full speed"
    HIGH = "high speed"


class Moment(enum.IntEnum):
    """When the PHY takes the bus back from the link."""

    NEVER = 0
    AT_COMMAND = 1
    AT_VALUE = 2  # of a register write
    AT_STOP = 3  # likewise
    IN_PACKET = 4


class Line(enum.IntEnum):
    SE0 = 0  # both wires low: a reset, or at high speed an idle line
    J = 1
    K = 2


class Mode(enum.IntEnum):
    """What the link has made of the PHY: the low five bits of Function Control."""

    HIGH_SPEED = 0b00000
    FULL_SPEED = 0b00101  # with the pull-up that shows a host that a device is there
    CHIRP = 0b10100


class Phy:
    """The real USB gateware and core in Verilator, behind phy.cpp. Time passes only in calls."""

    def __init__(self, geometry: Geometry, *, clock_hz: int) -> None:
        def design() -> "wiring.Component":
            from hubnet_rtl.usb_core import UsbCore

            return UsbCore(geometry, clock_hz=clock_hz)

        key: list[str | bytes] = [repr((geometry, clock_hz))]
        self._library = load_simulation(design, key, Path(__file__).with_suffix(".cpp"), "luna-usb")
        self._library.phy_cycles.restype = ctypes.c_int64
        self._library.phy_fault.restype = ctypes.c_char_p
        self._handle = ctypes.c_void_p(self._library.simulation_new(ctypes.c_int64(clock_hz)))
        self._buffer = ctypes.create_string_buffer(_LONGEST_PACKET)
        weakref.finalize(self, self._library.simulation_delete, self._handle)

    def power_on(self) -> None:
        self._library.simulation_reset(self._handle)

    @property
    def busy(self) -> bool:
        """The core's LED."""
        return bool(self._library.simulation_busy(self._handle))

    @property
    def cycles(self) -> int:
        """Of the PHY's clock, so far."""
        return int(self._library.phy_cycles(self._handle))

    @property
    def chirps(self) -> int:
        """How often the device has asked for high speed."""
        return int(self._library.phy_chirps(self._handle))

    @property
    def interruptions(self) -> int:
        return int(self._library.phy_interruptions(self._handle))

    def interrupt(self, moment: Moment) -> None:
        """From now on, cut every other exchange short at this moment, to tell of the line."""
        self._library.phy_interrupt(self._handle, int(moment))

    def is_in(self, mode: Mode) -> bool:
        function, otg = (
            self._library.phy_register(self._handle, at) for at in (_FUNCTION_CONTROL, _OTG_CONTROL)
        )
        return bool(function == _AWAKE | mode and not otg & _PULL_DOWNS)

    def set_line(self, state: Line, *, told: bool = True) -> None:
        """If it is not `told` now, the link hears of it only at the next interruption."""
        self._library.phy_set_line(self._handle, int(state), told)

    def send(self, packet: bytes) -> None:
        self._library.phy_send(self._handle, packet, len(packet))

    def receive(self, cycles: int) -> bytes:
        """The device's next packet, or nothing if none begins within so many cycles."""
        count = self._library.phy_receive(self._handle, cycles, self._buffer, len(self._buffer))
        if rule := self._library.phy_fault(self._handle):
            raise DeviceError(f"the emulated board broke a rule of ULPI: it must {rule.decode()}")
        return self._buffer[:count]  # type: ignore[return-value]
