"""The commands for boards: `build`, `program`, `devices`, `emulate` and `export`."""

import json
import time
from collections.abc import Callable
from pathlib import Path

import click

from hubnet_reference.errors import InputError

from .._output.atomic import write_atomically
from .._output.text import printable
from .terminal import say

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
        *(
            f"{use['used']:,} of {use['available']:,} {_RESOURCES[resource]}"
            for resource, use in built.report["resources"].items()
        ),
    ]
    say(json.dumps(facts) if as_json else "\n".join(lines))


def _narrator() -> Callable[[str], None]:
    """Prints each step of a long job on standard error, with the time so far."""
    start = time.monotonic()

    def narrate(step: str) -> None:
        minutes, seconds = divmod(int(time.monotonic() - start), 60)
        click.echo(f"{minutes:2}:{seconds:02}  {step}", err=True)

    return narrate
