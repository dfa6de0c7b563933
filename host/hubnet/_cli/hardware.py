"""The commands for boards: `build`, `program`, `devices`, `emulate` and `export`."""

import json
import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import click

from hubnet_reference.errors import DeviceError, InputError

from .._answer.atomic import check_target, write_atomically
from .._answer.text import printable
from .terminal import say

_USB_TIMING = (
    "USB at 60 MHz; timing is met up to {usb_fmax_mhz:g} MHz, and at the pins: "
    "{usb_output_ns:g} ns out, {usb_input_ns:g} ns in, {usb_turnaround_ns:g} ns turnaround"
)
_RESOURCES = {
    "dsp": "DSP blocks",
    "block_ram": "block RAMs",
    "lut": "LUTs",
    "flip_flop": "flip-flops",
}


@click.command()
@click.argument("name", metavar="BOARD")
@click.option("--out", default="build", metavar="DIR", show_default=True, help="Where to put it.")
@click.option("--json", "as_json", is_flag=True, help="Print the report as one JSON object.")
def build(name: str, out: str, as_json: bool) -> None:
    """Build a board's bitstream, and report its speed and size."""
    from hubnet_boards import find_board
    from hubnet_boards.build import build

    board, folder = find_board(name), Path(out).absolute()
    log = folder / f"{name}.log"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {out}: {error.strerror}") from None
    built = build(board, failure_log=log, progress=_narrator())
    bitstream = folder / f"{name}{built.bitstream.suffix}"
    write_atomically(bitstream, built.bitstream.read_bytes())
    write_atomically(log, built.log.read_bytes())
    facts = {
        "board": name,
        "bitstream": str(bitstream),
        "clock_mhz": board.clock_hz / 1e6,
        "lanes": board.geometry.lanes,
        "max_nodes": board.geometry.max_nodes(),
        "seed": board.seed,
        **built.report,
    }
    lines = [
        printable(str(bitstream)),
        f"{facts['lanes']} lanes, for up to {facts['max_nodes']} nodes",
        f"{facts['clock_mhz']:g} MHz; timing is met up to {facts['fmax_mhz']:g} MHz",
        *([_USB_TIMING.format_map(facts)] if board.link == "usb" else []),
        *(
            f"{use['used']:,} of {use['available']:,} {_RESOURCES[resource]}"
            for resource, use in built.report["resources"].items()
        ),
    ]
    say(json.dumps(facts) if as_json else "\n".join(lines))


@click.command()
@click.argument("name", metavar="BOARD")
@click.option(
    "--flash", is_flag=True, help="Keep it over a power cycle, as an iCEBreaker always does."
)
@click.option(
    "--offset",
    type=lambda text: int(text, 0),
    metavar="BYTES",
    help="Where in flash to write it, so that a bootloader below is kept. It implies --flash.",
)
@click.option(
    "--model",
    metavar="NAME",
    help="openFPGALoader's name for the board, such as ecpix5 for one before revision 3.",
)
@click.option(
    "--bitstream",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="One that is already built.",
)
def program(
    name: str, flash: bool, offset: int | None, model: str | None, bitstream: Path | None
) -> None:
    """Load a board with its bitstream, which is built if need be."""
    from hubnet_boards import find_board
    from hubnet_boards.build import build
    from hubnet_boards.program import Programmer
    from hubnet_reference.builds.cache import cache_root

    board = find_board(name)
    programmer = Programmer(board, flash=flash, offset=offset, model=model)
    if flash and offset is None and board.bootloader_bytes:
        click.echo(
            "--flash writes from address 0, which replaces a bootloader if the board has one; "
            f"to keep that, give --offset {board.bootloader_bytes:#x}",
            err=True,
        )
        if sys.stdin and sys.stdin.isatty():
            click.confirm("Write from address 0?", abort=True, err=True)
    if bitstream is None:
        log = cache_root() / f"{name}.log"
        bitstream = build(board, failure_log=log, progress=_narrator()).bitstream
    programmer.program(bitstream)
    say(f"{name} is programmed; `hubnet devices` lists its port")


@click.command()
def devices() -> None:
    """List the serial ports that may be boards. None is opened."""
    from .._devices.finder import likely_ports

    ports = likely_ports()
    for port in ports:
        remark = "" if port.allowed else "; you are not allowed to open it"
        say(printable(f"{port.name}  may be {' or '.join(port.boards)} ({port.label}){remark}"))
    if not ports:
        say("no serial port looks like a board; `hubnet emulate BOARD` serves a simulated one")


@click.command()
@click.argument("name", metavar="BOARD")
def emulate(name: str) -> None:
    """Serve a simulated board on a pseudo-terminal, until Ctrl-C.

    The terminal's path is printed when the board is ready. Give it to --device.
    """
    from hubnet_boards import find_board

    board = find_board(name)
    if not hasattr(os, "openpty"):
        raise DeviceError(f"this system has no pseudo-terminals; use --device sim:{name}")
    from hubnet_sim.emulator import serve

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):  # the usual way for a server to end
        serve(board, announce=say)


@click.command()
@click.argument("name", metavar="[BOARD]", required=False)
@click.option("--lanes", type=click.IntRange(min=1), help="Without a board: how many lanes.")
@click.option("--capacity", type=click.IntRange(min=1), help="Without a board: the most nodes.")
@click.option("--out", type=Path, metavar="FILE.v", help="In place of standard output.")
def export(name: str | None, lanes: int | None, capacity: int | None, out: Path | None) -> None:
    """Write a core as Verilog: a board's, or one of any size.

    It has no link and no PLL. Its first lines describe its ports.
    """
    from hubnet_boards import find_board
    from hubnet_boards.export import export
    from hubnet_rtl.spec.geometry import Geometry

    if out:
        check_target(out, [".v"])
    if name and not (lanes or capacity):
        verilog = export(find_board(name).geometry)
    elif lanes and capacity and not name:
        try:
            verilog = export(Geometry(lanes=lanes, capacity=capacity))
        except ValueError as error:
            raise InputError(f"there is no such core: {error}") from None
    else:
        raise InputError("name a board, or else give both --lanes and --capacity")
    if out:
        write_atomically(out, verilog.encode())
    else:
        say(verilog)


def _narrator() -> Callable[[str], None]:
    """Prints each step of a long job on standard error, with the time so far."""
    start = time.monotonic()

    def narrate(step: str) -> None:
        minutes, seconds = divmod(int(time.monotonic() - start), 60)
        click.echo(f"{minutes:2}:{seconds:02}  {step}", err=True)

    return narrate
