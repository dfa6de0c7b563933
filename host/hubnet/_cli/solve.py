"""`hubnet solve`."""

import json
from functools import partial
from pathlib import Path
from typing import Any

import click

from .._answer.report import answer, understood
from .._answer.result import SUFFIXES, Result
from .._solve.bound import is_quick
from .._solve.solver import Solver, check_run, method_for
from . import flags
from .terminal import Watcher, deliver, say


@click.command()
@flags.reading()
@flags.constraints
@flags.running
@flags.device
@flags.seed
@flags.bound("by default, where it is quick")
@flags.baseline
@flags.answers
@click.option("--plot", type=flags.PATH, metavar="FILE", help="Plot cost by round: .png or .svg.")
def solve(
    method: str,
    rounds: int | None,
    time_limit: float | None,
    device: str,
    seed: int,
    bound: bool | None,
    gap: float | None,
    baseline: str | None,
    as_json: bool,
    out: Path | None,
    map_: Path | None,
    plot: Path | None,
    **given: Any,
) -> None:
    """Choose hubs, and a hub for each node or, with --multiple, a way for each flow.

    The instance is FILE, or --flows with --distances, or --example. A flag beats the file.
    Ctrl-C ends a run with the best network so far.
    """
    method = method_for(method, device, bool(given["multiple"]))
    check_run(method, device, seed, rounds, time_limit)
    flags.check_bound(bound, gap, method)
    flags.check_outputs([baseline, *given.values()], out, SUFFIXES, map_, plot)
    problem = flags.open_source(**given).problem()
    flags.check_drawable(problem, out)
    if not as_json:
        say(understood(problem.notes) + "\n")  # now, so that a misreading costs no long run
    with Solver(device) as solver, Watcher(method) as watch:
        result = solver.solve(
            problem,
            method=method,
            seed=seed,
            rounds=rounds,
            time_limit=time_limit,
            watch=watch,
            history=plot is not None,
            bound=is_quick(problem.n) if bound is None else bound,
            gap=gap,
            baseline=None if baseline is None else flags.allocation(baseline, problem),
        )
    present(result, given, as_json, out, map_, plot)


def present(
    result: Result,
    given: dict[str, Any],
    as_json: bool,
    out: Path | None,
    map_: Path | None,
    plot: Path | None = None,
) -> None:
    """Print and save a result. `given` has the flags that describe its problem."""
    text = json.dumps(result.to_dict()) if as_json else answer(result, flags.solve_command(**given))
    files = (result.save, out), (result.save_map, map_), (result.save_plot, plot)
    deliver(
        partial(say, text),
        *(partial(save, path) for save, path in files if path),
    )
