"""`hubnet sweep`."""

import json
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import click

from .._answer import tables
from .._answer.report import understood
from .._sweep import table
from .._sweep.api import Sweep
from .._sweep.plot import draw_sweep
from .._sweep.spread import Spread, cores
from . import flags
from .terminal import Bar, Interrupted, deliver, say
from .values import Values, number_or_file


@click.command()
@flags.reading(but=("alpha", "fixed_cost", "hubs", "capacity", "max_distance"))
@click.option("--alpha", "alphas", type=Values(float), help="Transfer factors α.")
@click.option("--fixed-cost", "costs", type=Values(number_or_file), help="Hub costs, or files.")
@click.option("--hubs", type=Values(int), help="Numbers of hubs.")
@click.option(
    "--capacity", "capacities", type=Values(number_or_file), help="Hub capacities, or files."
)
@click.option("--max-distance", "limits", type=Values(float), help="Limits; inf is none.")
@click.option("--seed", "--seeds", "seeds", type=Values(int), default="0", help="Seeds (0).")
@flags.constraints
@flags.running
@flags.bound("only if asked")
@flags.baseline
@click.option(
    "--device", "devices", multiple=True, metavar="DEVICE", help="Repeat it for several boards."
)
@click.option("--jobs", type=int, metavar="N", help="Use N cores (all).")
@click.option("--cluster", metavar="ADDRESS", help="Run on the Dask scheduler at this address.")
@flags.as_json
@click.option("--out", type=flags.PATH, metavar="FILE", help="Keep the table: .csv or .xlsx.")
@click.option("--plot", type=flags.PATH, metavar="FILE", help="Plot the table: .png or .svg.")
@click.option("--restart", is_flag=True, help="Discard what --out holds of an earlier sweep.")
def sweep(
    alphas: tuple[float, ...] | None,
    costs: tuple[float | str, ...] | None,
    hubs: tuple[int, ...] | None,
    capacities: tuple[float | str, ...] | None,
    limits: tuple[float, ...] | None,
    seeds: tuple[int, ...],
    method: str,
    rounds: int | None,
    time_limit: float | None,
    bound: bool | None,
    gap: float | None,
    baseline: str | None,
    devices: tuple[str, ...],
    jobs: int | None,
    cluster: str | None,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    restart: bool,
    **given: Any,
) -> None:
    """Solve for every combination of α, fixed cost, p, capacity, maximum distance and seed.

    VALUES are a list such as 0.2,0.4 or a range such as 0:9 or 0.2:1:0.2, both ends included.
    With --out each result is saved as it comes, and the same command resumes the sweep.
    """
    spread = Spread.of(devices or ("cpu",), jobs, cluster, usual_jobs=cores())
    flags.check_bound(bound, gap, method)
    flags.check_outputs([*given.values(), costs, capacities, baseline], out, tables.SUFFIXES, plot)
    source = flags.open_source(**given)
    lists = {"alpha": alphas, "fixed_cost": costs, "hubs": hubs, "capacity": capacities}
    lists["max_distance"] = limits
    work = Sweep(
        source.problem,
        {name: values for name, values in lists.items() if values},
        seeds,
        spread,
        out=out,
        restart=restart,
        baseline=lambda first: None if baseline is None else flags.allocation(baseline, first),
        method=method,
        rounds=rounds,
        time_limit=time_limit,
        bound=bool(bound),
        gap=gap,
    )
    with closing(work):
        notes = [*work.plan.first.notes, f"that is the first case of {len(work.plan.cases):,}"]
        if work.record.answers:
            notes.append(f"resumed, with {len(work.record.answers):,} already solved")
        if not as_json:
            say(understood(notes) + "\n")
        # Whatever ends the work early, what has been solved is still shown and saved.
        deliver(
            partial(_run, work, resumable=out is not None),
            partial(_show, work, notes, as_json),
            work.record.write,
            partial(_draw, work, plot),
            work.check_solved,
        )


def _run(work: Sweep, *, resumable: bool) -> None:
    try:
        with Bar("sweep") as bar:
            work.run(lambda done, total: bar.show(done / total, f"{done} of {total}"))
    except KeyboardInterrupt:
        done, total = len(work.record.answers), len(work.plan.cases)
        advice = "the same command resumes it" if resumable else "with --out it could resume"
        raise Interrupted(
            f"the sweep was interrupted after {done} of {total} cases; {advice}"
        ) from None


def _show(work: Sweep, notes: list[str], as_json: bool) -> None:
    if not (rows := work.record.rows()):
        return
    head = {"format": "hubnet-sweep", "version": 1, "method": work.plan.method}
    head["complete"] = len(rows) == len(work.plan.cases)
    say(json.dumps(head | {"cases": rows, "notes": notes}) if as_json else table.render(rows))


def _draw(work: Sweep, path: Path | None) -> None:
    if path and (rows := [row for row in work.record.rows() if row["cost"] is not None]):
        draw_sweep(rows, path)
