"""The ULX3S: an ECP5 behind an FT231X, which is both its JTAG and its UART."""

from hubnet_rtl.geometry import Geometry

from ..board import Board
from ..floorplan import ecp5_85f

BOARDS = [
    Board(
        name=f"ulx3s-{size}f",
        geometry=geometry,
        clock_hz=90_000_000,
        family="ecp5",
        platform=f"amaranth_boards.ulx3s:ULX3S_{size}F_Platform",
        leds=(("led", 0), ("led", 2)),
        programmer=("openFPGALoader", "-b", "ulx3s"),
        flash_flags=("-f",),
        usb_id=(0x0403, 0x6015),
        floorplan=ecp5_85f(geometry) if size == 85 else (),
    )
    for size, geometry in (
        (25, Geometry(lanes=12, capacity=96)),
        (85, Geometry(lanes=50, capacity=200)),
    )
]
