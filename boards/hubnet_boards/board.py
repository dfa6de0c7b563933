"""What a board is. Each module in `catalogue` describes some."""

import importlib
import pkgutil
from dataclasses import dataclass

from hubnet_reference.errors import InputError
from hubnet_rtl.geometry import Geometry

# One rate for all boards, so that the driver need not know which it has. Both FTDI bridges make it
# exactly, and so does any clock of a whole number of megahertz.
BAUD = 1_000_000


@dataclass(frozen=True, kw_only=True)
class Board:
    name: str
    geometry: Geometry
    clock_hz: int
    family: str  # "ice40" or "ecp5"
    platform: str  # amaranth-boards' "module:Class", imported only to build
    leds: tuple[tuple[str, int], tuple[str, int]]  # the resources that show busy and done
    programmer: tuple[str, ...]  # the command, which takes the bitstream's path last
    flash_flags: tuple[str, ...] = ()  # what makes it write to flash, if it does not anyway
    usb_id: tuple[int, int]  # of the serial bridge
    usb_interface: int = 0  # which of the bridge's channels is the UART
    floorplan: tuple[tuple[str, str], ...] = ()  # block RAMs to pin: a name's pattern, and a site
    seed: int = 1  # the placer's


def all_boards() -> dict[str, Board]:
    from . import catalogue

    modules = pkgutil.iter_modules(catalogue.__path__, f"{catalogue.__name__}.")
    boards = (board for module in modules for board in importlib.import_module(module.name).BOARDS)
    return {board.name: board for board in boards}


def find_board(name: str) -> Board:
    boards = all_boards()
    if name not in boards:
        raise InputError(f"there is no board {name!r}; the boards are {', '.join(boards)}")
    return boards[name]
