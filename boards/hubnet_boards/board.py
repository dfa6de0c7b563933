"""What a board is. Each module in `catalogue` describes some."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from hubnet_rtl.spec.geometry import Geometry

# One rate for all UARTs, so that the driver need not know which board it has. Both FTDI bridges
# make it exactly, and so does any clock of a whole number of megahertz. A USB link ignores it.
BAUD = 1_000_000


class Led(NamedTuple):
    """An LED, as amaranth-boards names it."""

    resource: str
    number: int
    colour: str = ""  # of an RGB LED


class Pinned(NamedTuple):
    """A cell that the placer may not move."""

    kind: str
    pattern: str  # for yosys's `select`: its name, or a neighbour's and the way from there
    site: str


@dataclass(frozen=True, kw_only=True)
class Board:
    name: str
    geometry: Geometry
    clock_hz: int
    family: str  # "ice40" or "ecp5"
    platform: str  # amaranth-boards' "module:Class", imported only to build
    link: Literal["uart", "usb"] = "uart"  # the platform's first UART, or its first ULPI PHY
    leds: tuple[Led, Led]  # they show busy and done
    held_high: tuple[str, ...] = ()  # by pull-ups alone, since another chip may drive such a pin
    programmer: tuple[str, ...]  # the command, which takes the bitstream's path last
    flash_flags: tuple[str, ...] = ()  # what makes it write to flash, if it does not anyway
    bootloader_bytes: int = 0  # of flash that a bootloader takes, on boards that have one
    usb_id: tuple[int, int]  # of the serial port: the bridge's, or our own
    usb_interface: int = 0  # which of the bridge's channels is the UART
    in_luts: tuple[str, ...] = ("history", "factors")  # an ECP5's memories that get no block RAM
    floorplan: tuple[Pinned, ...] = ()
    seed: int = 1  # the placer's
