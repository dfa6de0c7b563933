"""`hubnet sweep`."""

import json
import os
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import click

from hubnet_reference.errors import InputError

from .._output import tables
from .._output.report import understood
from .._solver import check_run
from .._sweep import table
from .._sweep.plan import Plan
from .._sweep.plot import draw_sweep
from .._sweep.record import Record
from . import flags
from .terminal import Bar, Interrupted, deliver, say
from .values import Values, number_or_file


@click.command()
@flags.reading(but=("alpha", "fixed_cost", "hubs"))
@click.option("--alpha", "alphas", type=Values(float), help="Transfer factors α.")
@click.option("--fixed-cost", "costs", type=Values(number_or_file), help="Hub costs, or files.")
@click.option("--hubs", type=Values(int), help="Numbers of hubs.")
@click.option("--seed", "--seeds", "seeds", type=Values(int), default="0", help="Seeds (0).")
@flags.constraints
@flags.running
@click.option(
    "--device", "devices", multiple=True, metavar="DEVICE", help="Repeat it for several boards."
)
@click.option("--jobs", type=click.IntRange(1, 1024), metavar="N", help="Use N cores (all).")
@click.option("--cluster", metavar="ADDRESS", help="Run on the Dask scheduler at this address.")
@flags.as_json
@click.option("--out", type=flags.PATH, metavar="FILE", help="Keep the table: .csv or .xlsx.")
@click.option("--plot", type=flags.PATH, metavar="FILE", help="Plot the table: .png or .svg.")
@click.option("--restart", is_flag=True, help="Discard what --out holds of an earlier sweep.")
def sweep(
    alphas: tuple[float, ...] | None,
    costs: tuple[float | str, ...] | None,
    hubs: tuple[int, ...] | None,
    seeds: tuple[int, ...],
    require: tuple[str, ...],
    forbid: tuple[str, ...],
    method: str,
    rounds: int | None,
    time_limit: float | None,
    devices: tuple[str, ...],
    jobs: int | None,
    cluster: str | None,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    restart: bool,
    **given: Any,
) -> None:
    """Solve for every combination of α, fixed cost, p and seed.

    VALUES are a list such as 0.2,0.4 or a range such as 0:9 or 0.2:1:0.2, both ends included.
    With --out each result is saved as it comes, and the same command resumes the sweep.
    """
    devices = _spread(devices or ("cpu",), jobs, cluster)
    for device in set(devices):
        for seed in min(seeds), max(seeds):
            check_run(method, device, seed, rounds, time_limit)
    flags.check_outputs([*given.values(), *(costs or ())], out, tables.SUFFIXES, plot)
    plan = Plan.of(
        flags.open_source(**given),
        alphas=alphas or (),
        fixed_costs=costs or (),
        hubs=hubs or (),
        seeds=seeds,
        require=require,
        forbid=forbid,
        method=method,
        rounds=rounds,
        time_limit=time_limit,
    )
    with closing(Record(plan, out, restart=restart)) as record:
        notes = [*plan.instance.notes, f"that is the first case of {len(plan.cases):,}"]
        if record.answers:
            notes.append(f"resumed, with {len(record.answers):,} already solved")
        if not as_json:
            say(understood(notes) + "\n")
        # Whatever ends the work early, what has been solved is still shown and saved.
        deliver(
            partial(_work, plan, record, devices, cluster, resumable=out is not None),
            partial(_show, plan, record, notes, as_json),
            record.write,
            partial(_draw, plan, record, plot),
        )


def _spread(devices: tuple[str, ...], jobs: int | None, cluster: str | None) -> tuple[str, ...]:
    """A device for each process. The model and the simulator can be had many times over."""
    ports = [name for name in devices if name.partition(":")[0] not in ("cpu", "sim")]
    if len(set(map(os.path.realpath, ports))) < len(ports):
        raise InputError("--device names the same port twice")
    copies = len(devices) == 1 and not ports
    if cluster and (jobs or not copies):
        raise InputError("--cluster takes no --jobs, and one --device: cpu or sim")
    if jobs and not copies:
        raise InputError("--jobs needs a single --device, cpu or sim; boards get a process each")
    return devices * (jobs or _cores()) if copies and not cluster else devices


def _cores() -> int:
    """Those that this process may use, where the system can tell."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _work(
    plan: Plan, record: Record, devices: tuple[str, ...], cluster: str | None, *, resumable: bool
) -> None:
    from .._sweep.cluster import solve_on_cluster
    from .._sweep.workers import solve_locally

    if not (todo := list(record.missing())):
        return
    if cluster:
        answers = solve_on_cluster(plan, todo, devices[0], cluster)
    else:
        answers = solve_locally(plan, todo, devices)
    total = len(plan.cases)
    try:
        with closing(answers), Bar("sweep") as bar:
            for index, answer in answers:
                record.add(index, answer)
                bar.show(len(record.answers) / total, f"{len(record.answers)} of {total}")
    except KeyboardInterrupt:
        advice = "the same command resumes it" if resumable else "with --out it could resume"
        raise Interrupted(
            f"the sweep was interrupted after {len(record.answers)} of {total} cases; {advice}"
        ) from None


def _show(plan: Plan, record: Record, notes: list[str], as_json: bool) -> None:
    if not (rows := table.rows(plan, record.answers)):
        return
    head = {"format": "hubnet-sweep", "version": 1, "method": plan.method}
    head["complete"] = len(rows) == len(plan.cases)
    say(json.dumps(head | {"cases": rows, "notes": notes}) if as_json else table.render(rows))


def _draw(plan: Plan, record: Record, path: Path | None) -> None:
    if path and record.answers:
        draw_sweep(table.rows(plan, record.answers), path)
