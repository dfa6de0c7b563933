"""What the tools say about a build, and whether it is good enough to go on a board."""

import re
from typing import Any, TypedDict

from hubnet_reference.errors import DeviceError

from .families import Family

# Each of these lines in yosys's log means a netlist that we do not want.
_SYNTHESIS_FAULTS = {
    r"^Warning: (?:multiple conflicting drivers|Driver-driver conflict) for (.+?):?$": (
        "a signal has conflicting drivers"
    ),
    # The last ALUMACC pass makes logic of whatever the DSP blocks have not taken.
    r"creating \$macc model for (\S+) \(\$mul\)(?![\s\S]*Executing ALUMACC)": (
        "a multiplier did not land in a DSP block"
    ),
    # Names that begin with $ are tables that yosys itself has made from switches. The USB link's
    # smallest memories are meant to be flip-flops.
    r"^using FF mapping for memory (top\.(?!hub\.usb\.)[^$\s]\S*)": (
        "a memory did not land in block RAM"
    ),
}


class Use(TypedDict):
    used: int
    available: int


class UsbTiming(TypedDict, total=False):
    usb_fmax_mhz: float
    usb_output_ns: float
    usb_input_ns: float
    usb_turnaround_ns: float


class Report(UsbTiming):
    fmax_mhz: float
    resources: dict[str, Use]
    toolchain: str


def check_synthesis(log: str) -> None:
    for pattern, fault in _SYNTHESIS_FAULTS.items():
        if found := re.search(pattern, log, re.MULTILINE):
            raise DeviceError(f"{fault}: {found[1]}")


def clock_names(placed: dict[str, Any], clock_mhz: float) -> list[str]:
    """From nextpnr's report, which must show that the design was timed against its real clock."""
    clocks = placed["fmax"].items()
    names = [name for name, clock in clocks if abs(clock["constraint"] / clock_mhz - 1) < 0.001]
    if not names:
        raise DeviceError(f"nextpnr timed no clock of {clock_mhz:g} MHz")
    return names


def read_fmax(placed: dict[str, Any], clock_mhz: float) -> float:
    return round(
        min(placed["fmax"][name]["achieved"] for name in clock_names(placed, clock_mhz)), 2
    )


def read_resources(placed: dict[str, Any], log: str, family: Family) -> dict[str, Use]:
    """From nextpnr's report and its log."""
    resources = {name: placed["utilization"][cell] for name, cell in family.cells.items()}
    # An iCE40's logic cell is counted whole. Only the packer says how many use their flip-flop.
    if packed := re.findall(r"(\d+) LCs used as (?:LUT4 and DFF|DFF only)", log):
        resources["flip_flop"] = resources["flip_flop"] | {"used": sum(map(int, packed))}
    return resources


def explain_failure(log: str) -> list[str]:
    """Why a tool failed: for missed timing the critical path, and otherwise its own errors."""
    lines = log.splitlines()
    errors = [line for line in lines if "ERROR:" in line] or lines[-8:]
    overfull = [line for line in lines if re.search(r"\d+/ *\d+ +(?!100%)\d{3,}%$", line)]
    missed = any("FAIL at" in error for error in errors)
    notes = [" ".join(line.removeprefix("Info:").split()) for line in errors + overfull]
    return notes + (_critical_path(log) if missed else [])


def _critical_path(log: str) -> list[str]:
    """When the signal reaches each cell, and the line of our source that makes the net from it."""
    path = log.rpartition("Critical path report for clock")[2].partition("ns routing")[0]
    lines = ["The critical path:"]
    for step in re.split(r"\n(?=.* Source )", path)[1:]:
        time, cell = step.partition(" Source ")[0].split()[-1], step.split(" Source ")[1].split()[0]
        # yosys names a cell after a signal near it, and then after every cell on the way there.
        name = re.split(r"_(?:SB_|TRELLIS_|LUT4|CCU2|PFUMX|L6MUX)", cell)[0]
        source = re.findall(r"\w+\.py:\d+", step)[:1]
        lines.append("  ".join([f"{time:>7} ns", name, *source]))
    return lines
