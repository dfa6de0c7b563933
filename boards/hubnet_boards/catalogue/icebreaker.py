"""The iCEBreaker: an iCE40 UP5K behind an FT2232H, whose second channel is the UART."""

from hubnet_rtl.spec.geometry import Geometry

from ..board import Board, Led

BOARDS = [
    Board(
        name="icebreaker",
        geometry=Geometry(lanes=2, capacity=25, read_latency=1, unpacks=False, packs=False),
        clock_hz=24_000_000,
        family="ice40",
        platform="amaranth_boards.icebreaker:ICEBreakerPlatform",
        leds=(Led("led_r", 0), Led("led_g", 0)),
        programmer=("iceprog",),
        usb_id=(0x0403, 0x6010),
        usb_interface=1,
    )
]
