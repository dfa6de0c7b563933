"""Whole boards in simulation, each behind its own kind of link. Time passes only in `run`."""

import ctypes
import weakref
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, Self

from hubnet_boards import BAUD, Board

from . import verilator
from .simulator import load_simulation
from .usb import Host, Phy, Speed

if TYPE_CHECKING:
    from amaranth.lib import wiring

UART_HARNESS = Path(__file__).with_name("uart.cpp")


class EmulatedBoard(Protocol):
    portion: int  # the most bytes to give it at once

    @property
    def busy(self) -> bool:
        """It is solving, or may yet reply to what it was given."""

    def run(self, request: bytes) -> bytes:
        """Give it these bytes, let a moment pass, and return what it said."""


def emulate(board: Board) -> EmulatedBoard:
    """All of a board but its PLL and its power-on reset, if this machine can compile that."""
    if obstacle := verilator.obstacle():
        return InterpretedBoard(board, obstacle)
    return UsbBoard(board) if board.link == "usb" else UartBoard.of(board)


class UartBoard:
    """A design with serial lines, compiled with `UART_HARNESS`."""

    portion = 8  # the core begins its reply within the time that so many bytes take

    def __init__(self, library: ctypes.CDLL, *, clock_hz: int) -> None:
        self._library = library
        self._handle = ctypes.c_void_p(library.simulation_new(clock_hz // BAUD))
        weakref.finalize(self, library.simulation_delete, self._handle)

    @classmethod
    def of(cls, board: Board) -> Self:
        def design() -> "wiring.Component":
            from hubnet_rtl.serial_core import SerialCore

            return SerialCore(board.geometry, clock_hz=board.clock_hz, baud=BAUD)

        key: list[str | bytes] = [repr((board.geometry, board.clock_hz, BAUD))]
        return cls(load_simulation(design, key, UART_HARNESS), clock_hz=board.clock_hz)

    @property
    def busy(self) -> bool:
        return bool(self._library.simulation_busy(self._handle))

    def run(self, request: bytes, frames: int = portion) -> bytes:
        """Run for as long as `frames` bytes take on the line. The first of them are `request`."""
        reply = ctypes.create_string_buffer(frames + 1)
        count = self._library.simulation_run(self._handle, request, len(request), reply, frames)
        return reply.raw[:count]


class UsbBoard:
    """The USB gateware and the core, plugged into a model of a host, and enumerated."""

    portion = 2048

    # In cycles of the PHY's clock.
    _MOMENT = 500
    _LONGEST_REPLY = 8_000  # a reply is not sent until it is whole, or fills a packet

    def __init__(self, board: Board, *, speed: Speed = Speed.HIGH, hub: bool = False) -> None:
        self.host = Host(Phy(board.geometry, clock_hz=board.clock_hz), speed=speed, hub=hub)
        self.host.plug_in()
        self._quiet_at = 0

    @property
    def busy(self) -> bool:
        return self.host.phy.busy or self.host.phy.cycles < self._quiet_at

    def run(self, request: bytes) -> bytes:
        self.host.write(request)
        self.host.wait(self._MOMENT)
        reply = self.host.read()
        if request or reply:
            self._quiet_at = self.host.phy.cycles + self._LONGEST_REPLY
        return reply


class InterpretedBoard:
    """A board's core in Amaranth's simulator. The link is left out, or no client would wait."""

    portion = 8

    def __init__(self, board: Board, why: str) -> None:
        from .interpreter import Interpreter

        self._core = Interpreter(board.geometry, clock_hz=board.clock_hz, why=why)

    @property
    def busy(self) -> bool:
        return self._core.may_speak

    def run(self, request: bytes) -> bytes:
        return self._core.run(request, self.portion - len(request))
