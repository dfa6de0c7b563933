"""`hubnet table1`."""

import json
from typing import Any

import click

from hubnet_reference.paper.equations import TABLE_1

from .._answer.report import understood
from .._solve.solver import Solver, check_run
from . import flags, paper_table
from .terminal import Bar, say

_SET_BY_THE_PAPER = (
    *("nodes", "normalize", "alpha", "collect", "distribute", "fixed_cost", "hubs"),
    *("candidates", "capacity", "capacitated"),
)


@click.command()
@flags.reading(but=("example", *_SET_BY_THE_PAPER))
@flags.device
@flags.seed
@flags.as_json
def table1(device: str, seed: int, as_json: bool, **given: Any) -> None:
    """Reproduce the paper's Table 1 from a CAB file.

    HN and HN* run on the device, over one connection. `hubnet fetch` gets cab/CAB25.txt.
    """
    check_run("hn", device, seed, None, None)
    source = flags.open_source(**given)
    notes = paper_table.notes(source)
    rows = []
    with Solver(device) as solver, Bar("Table 1") as bar:
        for row in paper_table.rows(source, solver, seed):
            rows.append(row)
            bar.show(len(rows) / len(TABLE_1), "")
    if as_json:
        head = {"format": "hubnet-table1", "version": 1, "device": device, "seed": seed}
        say(json.dumps(head | {"cases": rows, "notes": notes}))
    else:
        say(f"{understood(notes)}\n\n{paper_table.render(rows)}")
