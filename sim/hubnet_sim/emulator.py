"""A board's whole design, UART included, served on a pseudo-terminal."""

import ctypes
import fcntl
import os
import select
import struct
import termios
import tty
import weakref
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn, Self

from hubnet_boards import BAUD, Board

from .simulator import load_simulation

if TYPE_CHECKING:
    from amaranth.lib import wiring

HARNESS = Path(__file__).with_suffix(".cpp")

_SLICE = 8  # bytes' worth of time between looks at the terminal; the core answers within one
_MAX_BACKLOG = 1 << 15  # beyond this many bytes, a client's writes wait
_STALE_BACKLOG = 256  # what is kept of one client's bytes when the next arrives


class EmulatedBoard:
    """A design with serial lines, compiled with `HARNESS`. Time passes only in `run`."""

    def __init__(self, library: ctypes.CDLL, *, clock_hz: int) -> None:
        self._library = library
        self._handle = ctypes.c_void_p(library.simulation_new(clock_hz // BAUD))
        weakref.finalize(self, library.simulation_delete, self._handle)

    @classmethod
    def of(cls, board: Board) -> Self:
        """All of a board but its PLL and its power-on reset."""

        def design() -> "wiring.Component":
            from hubnet_rtl.serial_core import SerialCore

            return SerialCore(board.geometry, clock_hz=board.clock_hz, baud=BAUD)

        key: list[str | bytes] = [repr((board.geometry, board.clock_hz, BAUD))]
        return cls(load_simulation(design, key, HARNESS), clock_hz=board.clock_hz)

    @property
    def busy(self) -> bool:
        return bool(self._library.simulation_busy(self._handle))

    def run(self, request: bytes, frames: int) -> bytes:
        """Run for as long as `frames` bytes take, which begin with these. Returns what it said."""
        reply = ctypes.create_string_buffer(frames + 1)
        count = self._library.simulation_run(self._handle, request, len(request), reply, frames)
        return reply.raw[:count]


def serve(board: Board, announce: Callable[[str], None]) -> NoReturn:
    """Serve until interrupted. The terminal's path is announced once the board can answer."""
    emulated = EmulatedBoard.of(board)
    # We hold the clients' end open too, so that the terminal outlives each of them.
    ours, theirs = os.openpty()
    try:
        tty.setraw(theirs)  # or it would echo the board's replies back to the board
        os.set_blocking(ours, False)
        fcntl.ioctl(ours, termios.TIOCPKT, struct.pack("i", 1))
        announce(os.ttyname(theirs))
        _relay(emulated, ours)
    finally:
        os.close(ours)
        os.close(theirs)


def _relay(board: EmulatedBoard, terminal: int) -> NoReturn:
    backlog, at_rest = b"", True
    while True:
        wanted = [terminal] if len(backlog) < _MAX_BACKLOG else []
        if any(select.select(wanted, [], [terminal], None if at_rest else 0)):
            packet = os.read(terminal, _MAX_BACKLOG)  # a status byte, and then any data
            if packet[0] & termios.TIOCPKT_FLUSHREAD:
                # A client has opened the port. A real board would long since have taken what the
                # last one left, and we are too slow to do that before this one gives up on us.
                backlog = backlog[:_STALE_BACKLOG]
            backlog += packet[1:]
        request, backlog = backlog[:_SLICE], backlog[_SLICE:]
        if reply := board.run(request, _SLICE):
            with suppress(BlockingIOError):  # a bridge, too, loses what nobody reads
                os.write(terminal, reply)
        at_rest = not (request or reply or board.busy)
