"""The top of a board's design: clock, reset and pins around the core and its link."""

from typing import Any

from amaranth import ClockDomain, ClockSignal, Elaboratable, Module, ResetSignal, Signal, Value
from amaranth.build import Attrs, Pins, Platform, Resource
from amaranth.lib import io, wiring
from amaranth.lib.cdc import FFSynchronizer, ResetSynchronizer
from amaranth.lib.wiring import In, Out

from hubnet_reference.errors import InputError
from hubnet_rtl.link.usb.ulpi import PHY_CLOCK_HZ
from hubnet_rtl.serial_core import SerialCore

from .board import BAUD, Board
from .pll import MHZ, PLLS

# An iCE40's block RAM reads as zero for some 3 µs after configuration (IceStorm's issue 76).
# Amaranth waits five times as long, but only in a clock domain of its own making.
RESET_MICROSECONDS = 15

_PULL_UPS: dict[str, dict[str, str | int]] = {
    "ecp5": {"IO_TYPE": "LVCMOS33", "PULLMODE": "UP"},
    "ice40": {"IO_STANDARD": "SB_LVCMOS", "PULLUP": 1},
}


class PowerOnReset(wiring.Component):
    """Holds reset from configuration until the clock has been good for `cycles` on end.

    Ports
        locked: the PLL's lock, which is asynchronous. Losing it starts the wait again.
        reset: synchronous, and straight from a register.
    """

    locked: In(1)
    reset: Out(1)

    def __init__(self, *, cycles: int) -> None:
        self._cycles = cycles
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        locked = Signal()
        m.submodules.synchroniser = FFSynchronizer(self.locked, locked)

        # Waiting for the top bit rounds the time up, and spares a comparator.
        timer = Signal((self._cycles - 1).bit_length() + 1, reset_less=True)
        reset = Signal(init=1, reset_less=True)
        with m.If(~locked):
            m.d.sync += timer.eq(0)
        with m.Elif(~timer[-1]):
            m.d.sync += timer.eq(timer + 1)
        m.d.sync += reset.eq(~timer[-1])
        m.d.comb += self.reset.eq(reset)
        return m


class Chip(Elaboratable):
    """It uses the platform's default clock, its first UART or ULPI PHY, and two LEDs."""

    def __init__(self, board: Board) -> None:
        self._board = board

    def elaborate(self, platform: Platform) -> Module:
        m, board = Module(), self._board
        m.domains.sync = ClockDomain()
        oscillator = platform.request(platform.default_clk, dir="-")
        input_hz = round(platform.default_clk_frequency)
        locked = PLLS[board.family](m, oscillator, input_hz, board.clock_hz)

        cycles = RESET_MICROSECONDS * board.clock_hz // MHZ
        m.submodules.power_on = power_on = PowerOnReset(cycles=cycles)
        # The core's reset has its own register, so that no pin pulls it to the edge of the chip.
        reset = Signal(init=1, reset_less=True)
        m.d.sync += reset.eq(power_on.reset)
        m.d.comb += [power_on.locked.eq(locked), ResetSignal().eq(reset)]

        if board.link == "usb":
            core = self._add_usb_core(m, platform, power_on.reset)
        else:
            core = self._add_serial_core(m, platform)
        m.submodules.hub = core
        for name, led, lit in zip(
            ("busy", "done"), board.leds, (core.busy, core.done), strict=True
        ):
            pins = platform.request(led.resource, led.number, dir="-")
            _output(m, name, getattr(pins, led.colour) if led.colour else pins, lit)
        for number, pin in enumerate(board.held_high):
            pulled = Attrs(**_PULL_UPS[board.family])
            platform.add_resources([Resource("held_high", number, Pins(pin, dir="i"), pulled)])
            _input(m, f"held_high{number}", platform.request("held_high", number, dir="-"))
        return m

    def _add_serial_core(self, m: Module, platform: Platform) -> wiring.Component:
        core = SerialCore(self._board.geometry, clock_hz=self._board.clock_hz, baud=BAUD)
        uart = platform.request("uart", 0, dir="-")
        m.d.comb += core.rx.eq(_input(m, "rx", uart.rx))
        _output(m, "tx", uart.tx, core.tx)
        return core

    def _add_usb_core(self, m: Module, platform: Platform, reset: Value) -> wiring.Component:
        from hubnet_rtl.usb_core import UsbCore  # only a board with USB needs LUNA

        phy = self._request_phy(platform)
        core = UsbCore(self._board.geometry, clock_hz=self._board.clock_hz)
        platform.add_clock_constraint(phy.clk.io, PHY_CLOCK_HZ)

        # A PHY's clock may stop while it is held in reset, so its reset comes from our own domain.
        m.domains.usb = ClockDomain()
        m.submodules.usb_reset = ResetSynchronizer(reset, domain="usb")
        _output(m, "phy_reset", phy.rst, reset)
        _output(m, "phy_stp", phy.stp, core.ulpi.stp)
        m.submodules.phy_data = data = io.Buffer("io", phy.data)
        m.d.comb += [
            ClockSignal("usb").eq(_input(m, "phy_clock", phy.clk)),
            core.ulpi.dir.eq(_input(m, "phy_dir", phy.dir)),
            core.ulpi.nxt.eq(_input(m, "phy_nxt", phy.nxt)),
            core.ulpi.data_i.eq(data.i),
            data.o.eq(core.ulpi.data_o),
            data.oe.eq(core.ulpi.data_oe),
        ]
        return core

    def _request_phy(self, platform: Platform) -> Any:
        """The pins with a fast slew, which their timing needs and a platform may not give them."""
        if described := platform.resources.get(("ulpi", 0)):
            attributes = Attrs(**{**described.attrs, "SLEWRATE": "FAST"})
            platform.resources["ulpi", 0] = Resource("ulpi", 0, *described.ios, attributes)
            phy = platform.request("ulpi", 0, dir="-")
            if phy.clk.direction == io.Direction.Input and hasattr(phy, "rst"):
                return phy
        raise InputError(
            f"{self._board.name} needs a resource `ulpi`: a PHY that makes its own clock, and has "
            "a reset pin"
        )


def _input(m: Module, name: str, pin: io.PortLike) -> Signal:
    m.submodules[name] = buffer = io.Buffer("i", pin)
    return buffer.i


def _output(m: Module, name: str, pin: io.PortLike, value: Value) -> None:
    m.submodules[name] = buffer = io.Buffer("o", pin)
    m.d.comb += buffer.o.eq(value)
