"""The timing of the ULPI pins. nextpnr measures these paths, but holds them to no limit.

It counts only what lies between the pads, so each limit is the PHY's 16.67 ns less all the rest.
The PHY's figures are a USB3300's, from Intel's AN 702. The pads' are an ECP5's of grade 8 at 3.3 V,
from Project Trellis and table 3.22 of the data sheet. Jitter and traces take 0.3 to 0.5 ns.

Hold time needs no check. The PHY holds its outputs for 2.0 ns and a pad delays them by 0.9 more,
while the clock takes at most 2.7 ns to reach a register. The PHY itself needs none.
"""

from typing import Any, NamedTuple, cast

from hubnet_reference.errors import DeviceError
from hubnet_rtl.link.usb.ulpi import PHY_CLOCK_HZ

from .report import UsbTiming, clock_names, read_fmax

_PINS, _CLOCK = "<async>", "the USB clock"  # the first is what nextpnr calls any pin


class _Path(NamedTuple):
    start: str
    end: str
    limit_ns: float
    words: str


_PATHS = {
    # The PHY's setup takes 5.0 ns, and our clock's way in and the output pad take 4.9.
    "usb_output_ns": _Path(_CLOCK, _PINS, 6.5, "from the USB clock to a ULPI pin"),
    # The PHY's output takes 5.0 ns, and the input pad 1.0. The clock's delay only helps.
    "usb_input_ns": _Path(_PINS, _CLOCK, 10.0, "from a ULPI pin to the USB clock"),
    # The same two, and 2.5 ns for the data pads to let go before the PHY drives them.
    "usb_turnaround_ns": _Path(_PINS, _PINS, 7.5, "from ULPI's dir to the output enable"),
}


def read_usb_timing(placed: dict[str, Any]) -> UsbTiming:
    """From nextpnr's report. The ULPI pins are the only ones on any path of these three kinds."""
    ends = {_PINS: _PINS} | {
        f"posedge {name}": _CLOCK for name in clock_names(placed, PHY_CLOCK_HZ / 1e6)
    }
    longest = {
        (ends.get(path["from"]), ends.get(path["to"])): sum(step["delay"] for step in path["path"])
        for path in placed["critical_paths"]
    }
    timing = {"usb_fmax_mhz": read_fmax(placed, PHY_CLOCK_HZ / 1e6)}
    for key, (start, end, limit_ns, words) in _PATHS.items():
        if (start, end) not in longest:
            raise DeviceError(f"nextpnr timed no path {words}")
        timing[key] = round(longest[start, end], 2)
        if longest[start, end] > limit_ns:
            raise DeviceError(
                f"the path {words} takes {timing[key]:g} ns, and the PHY leaves it {limit_ns:g}"
            )
    return cast(UsbTiming, timing)
