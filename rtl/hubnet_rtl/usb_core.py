"""The core behind a USB serial port: all that a board holds but its clocks and its pins."""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from .core import Core
from .link.usb.port import UsbSerial
from .link.usb.ulpi import PHY_CLOCK_HZ, ULPI
from .spec.geometry import Geometry


class UsbCore(wiring.Component):
    """The core is in the domain `sync`, and the PHY's clock must drive the domain `usb`.

    Ports
        ulpi: the PHY.
        busy, done: the core's, for two LEDs.
    """

    ulpi: Out(ULPI)
    busy: Out(1)
    done: Out(1)

    def __init__(self, geometry: Geometry, *, clock_hz: int) -> None:
        if clock_hz <= PHY_CLOCK_HZ:
            raise ValueError(f"a clock of {clock_hz} Hz cannot keep up with {PHY_CLOCK_HZ} bytes/s")
        self._core = Core(geometry, clock_hz=clock_hz)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        m.submodules.usb = usb = UsbSerial()
        wiring.connect(m, wiring.flipped(self.ulpi), usb.ulpi)
        wiring.connect(m, usb.received, core.rx)
        wiring.connect(m, core.tx, usb.to_send)
        m.d.comb += [self.busy.eq(core.busy), self.done.eq(core.done)]
        return m
