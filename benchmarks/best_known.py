"""Make or lower the stored best known costs of some suites, by long runs of both sides.

A stored cost never rises, and a proved one is not searched again.
"""

import itertools
import math
import time
from pathlib import Path

import click

import hubnet
from hubnet._devices.cpu import Cpu
from hubnet_reference.problem import Problem

from . import stored
from .cases import OWN_SUITES, as_public, own_problems
from .rivals import local_search

_MOST_NODES_TO_PROVE = 200


@click.command(help=__doc__)
@click.option("--data", type=click.Path(exists=True, path_type=Path), envvar="HUBNET_DATA")
@click.option("--seconds", default=0.2, show_default=True, help="For each side and 100 nodes.")
@click.option("--prove", default=0.0, help="Seconds for `exact` on each case of up to 200 nodes.")
@click.option("--seed", default=1000, show_default=True, help="The benchmark's own start at 0.")
@click.option("--only", default="", metavar="TEXT", help="Only the cases with this in their names.")
@click.argument("suites", type=click.Choice(OWN_SUITES), nargs=-1, required=True)
def main(
    data: Path | None, seconds: float, prove: float, seed: int, only: str, suites: tuple[str, ...]
) -> None:
    if data is None and "held-out" in suites:
        raise click.UsageError("held-out needs --data")
    for suite in suites:
        costs = stored.load(suite)
        for name, problem in own_problems(suite, data):
            old = costs.get(name)
            if old is None or not old.describes(problem):
                old = stored.Stored(problem.sent.sum(), math.inf, False)
            if old.proved or only not in name:
                continue
            found, proved = _search(problem, seed, seconds * problem.n / 100, prove)
            least = min(found.values())
            costs[name] = old._replace(cost=min(old.cost, least), proved=proved)
            stored.save(suite, costs)
            if least < old.cost * (1 - 1e-9):
                gaps = ", ".join(f"{who} {cost / least - 1:.4%}" for who, cost in found.items())
                click.echo(f"{suite}, {name}: {old.cost:.12g} to {least:.12g} ({gaps})")


def _search(
    problem: Problem, seed: int, seconds: float, prove: float
) -> tuple[dict[str, float], bool]:
    """The cost that each solver found, and whether the least is proved optimal."""
    found = {}
    if prove and problem.n <= _MOST_NODES_TO_PROVE:
        result = hubnet.solve(as_public(problem), method="exact", time_limit=prove)
        found["exact"] = result.cost
        if result.proved:
            return found, True
    found["network"] = _restart_network(problem, seed, seconds)
    found["local search"] = problem.cost(local_search.best_in(problem, seed, seconds)).total
    return found, False


def _restart_network(problem: Problem, first_seed: int, seconds: float) -> float:
    """The least cost of default runs with one seed after another. The last is never cut short."""
    deadline, least, seeds = time.perf_counter() + seconds, math.inf, itertools.count(first_seed)
    while least == math.inf or time.perf_counter() < deadline:
        allocation = Cpu(None).run(problem, seed=next(seeds)).allocation
        least = min(least, problem.cost(allocation).total)
    return least


if __name__ == "__main__":
    main()
