"""The ECPIX-5: an ECP5-85F of speed grade 8, with a ULPI PHY on its USB-C socket."""

from hubnet_rtl.spec.geometry import Geometry
from hubnet_rtl.spec.protocol import USB_ID

from ..board import Board, Led
from ..floorplan import ecp5_85f, ulpi_registers

_GEOMETRY = Geometry(lanes=50, capacity=200, rows=2)
_USB_PINS = ulpi_registers(data_rows=(53, 53, 53, 50, 53, 41, 86, 47), stp_row=38)

BOARDS = [
    Board(
        name="ecpix5-85f",
        geometry=_GEOMETRY,
        clock_hz=130_000_000,
        family="ecp5",
        platform="amaranth_boards.ecpix5:ECPIX585Platform",
        link="usb",
        leds=(Led("rgb_led", 0, "r"), Led("rgb_led", 1, "g")),
        programmer=("openFPGALoader", "-b", "ecpix5_r03"),
        flash_flags=("-f",),
        usb_id=USB_ID,
        floorplan=ecp5_85f(_GEOMETRY) + _USB_PINS,
    )
]
