"""`hubnet evaluate`."""

from pathlib import Path
from typing import Any

import click

from .._answer.report import understood
from .._answer.result import SUFFIXES
from .._solve.evaluate import evaluate as evaluate_network
from .._solve.solver import check_time_limit
from . import flags
from .solve import present
from .terminal import Watcher, say


@click.command()
@click.option(
    "--allocation",
    required=True,
    metavar="FILE|LIST",
    help="A saved result, a table of nodes and hubs, or each node's hub in order, with commas. "
    "With --multiple, a saved result or the hubs.",
)
@flags.reading()
@flags.constraints
@flags.bound("only if asked")
@flags.time_limit
@flags.baseline
@flags.answers
def evaluate(
    allocation: str,
    bound: bool | None,
    gap: float | None,
    time_limit: float | None,
    baseline: str | None,
    as_json: bool,
    out: Path | None,
    map_: Path | None,
    **given: Any,
) -> None:
    """Cost your own network, or a saved result, against an instance."""
    check_time_limit(time_limit)
    flags.check_bound(bound, gap)
    flags.check_outputs([allocation, baseline, *given.values()], out, SUFFIXES, map_)
    problem = flags.open_source(**given).problem(to_solve=False)
    flags.check_drawable(problem, out)
    with Watcher("bound") as watch:
        result = evaluate_network(
            problem,
            flags.allocation(allocation, problem),
            baseline=None if baseline is None else flags.allocation(baseline, problem),
            bound=bool(bound),
            gap=gap,
            time_limit=time_limit,
            watch=watch,
        )
    if not as_json:
        say(understood(problem.notes) + "\n")
    present(result, given, as_json, out, map_)
