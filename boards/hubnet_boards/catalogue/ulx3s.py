"""The ULX3S: an ECP5 behind an FT231X, which is both its JTAG and its UART."""

from hubnet_rtl.spec.geometry import Geometry

from ..board import Board, Led
from ..floorplan import ecp5_85f

BOARDS = [
    Board(
        name=f"ulx3s-{size}f",
        geometry=geometry,
        clock_hz=100_000_000,
        family="ecp5",
        platform=f"amaranth_boards.ulx3s:ULX3S_{size}F_Platform",
        leds=(Led("led", 0), Led("led", 2)),
        # The ESP32 takes the board over if its GPIO0 stays low. That is L2 up to v3.0, and F1 from
        # v3.1.6. The other of the two is its enable or its GPIO22, which the ESP32 may drive.
        held_high=("L2", "F1"),
        programmer=("openFPGALoader", "-b", "ulx3s"),
        flash_flags=("-f",),
        bootloader_bytes=0x200000,
        usb_id=(0x0403, 0x6015),
        in_luts=("history", "factors", *["hubs"] * (size == 25)),
        floorplan=ecp5_85f(geometry) if size == 85 else (),
    )
    for size, geometry in (
        (12, Geometry(lanes=5, capacity=64, rows=2)),
        (25, Geometry(lanes=12, capacity=96, rows=2)),
        (85, Geometry(lanes=50, capacity=200, rows=2)),
    )
]
