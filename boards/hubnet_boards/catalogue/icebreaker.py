"""The iCEBreaker: an iCE40 UP5K behind an FT2232H, whose second channel is the UART."""

from hubnet_rtl.geometry import Geometry

from ..board import Board

BOARDS = [
    Board(
        name="icebreaker",
        geometry=Geometry(lanes=4, capacity=25, read_latency=1),
        clock_hz=24_000_000,
        family="ice40",
        platform="amaranth_boards.icebreaker:ICEBreakerPlatform",
        leds=(("led_r", 0), ("led_g", 0)),
        programmer=("iceprog",),
        usb_id=(0x0403, 0x6010),
        usb_interface=1,
    )
]
