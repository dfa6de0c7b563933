"""The top of a board's design: clock, reset and pins around the serial core."""

from amaranth import ClockDomain, Elaboratable, Module, ResetSignal, Signal
from amaranth.build import Platform
from amaranth.lib import io, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from hubnet_rtl.serial_core import SerialCore

from .board import BAUD, Board
from .pll import MHZ, PLLS

# An iCE40's block RAM reads as zero for some 3 µs after configuration (IceStorm's issue 76).
# Amaranth waits five times as long, but only in a clock domain of its own making.
RESET_MICROSECONDS = 15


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
    """It uses the platform's default clock, its first UART and the board's two LEDs."""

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
        m.d.comb += [power_on.locked.eq(locked), ResetSignal().eq(power_on.reset)]

        m.submodules.hub = core = SerialCore(board.geometry, clock_hz=board.clock_hz, baud=BAUD)
        uart = platform.request("uart", 0, dir="-")
        busy, done = (platform.request(*led, dir="-") for led in board.leds)
        m.submodules.rx = rx = io.Buffer("i", uart.rx)
        m.d.comb += core.rx.eq(rx.i)
        for name, pin in {"tx": uart.tx, "busy": busy, "done": done}.items():
            m.submodules[name] = buffer = io.Buffer("o", pin)
            m.d.comb += buffer.o.eq(getattr(core, name))
        return m
