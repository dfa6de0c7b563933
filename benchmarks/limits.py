"""Default runs with a --max-distance that binds, against the optimum that `exact` proves.

    python -m benchmarks.limits [small] [large]

It takes about ten minutes. A map is left out if it has no network, or no proof in time.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

import click
import numpy as np

import hubnet
from hubnet._answer.findings import traffic_of
from hubnet._solve.cover import find_cover
from hubnet_reference.problem import Problem

from . import maps
from .cases import as_public
from .large_maps import large
from .tables import markdown

_SIZES = (14, 20, 28, 40, 56, 75, 100)
_PROOF_SECONDS = 5
_TIGHTEST = 0.2  # of the maps with p given get the least limit that p hubs can keep
_LARGE_MAPS, _MOST_NODES, _LARGE_SHARE = 12, 2000, 0.8

Change = Callable[[Problem, int], Problem]


def _with_candidates(problem: Problem, seed: int) -> Problem:
    order = np.random.default_rng([5, seed]).permutation(problem.n).tolist()
    return replace(problem, required=order[:1], forbidden=order[1 : problem.n // 3])


def _with_capacities(problem: Problem, _seed: int) -> Problem:
    """Half as much room again as the hubs of a free network need."""
    hubs = len(hubnet.solve(as_public(problem)).hubs)
    room = np.maximum(1.5 * problem.sent.sum() / hubs, 1.1 * problem.sent.max())
    return replace(problem, capacities=room)


def _with_bans(problem: Problem, seed: int) -> Problem:
    return maps.ban(problem, seed, 0.15)


# Each has the change to a map, whether allocation is multiple, the number of maps and the largest.
_KINDS: dict[str, tuple[Change, bool, int, int]] = {
    "The limit alone": (lambda problem, _: problem, False, 300, 100),
    "With required and forbidden hubs": (_with_candidates, False, 100, 100),
    "With capacities": (_with_capacities, False, 100, 40),
    "With 15% of the roads banned": (_with_bans, False, 100, 40),
    "With `--multiple`": (lambda problem, _: problem, True, 100, 56),
    "With `--multiple` and those bans": (_with_bans, True, 100, 40),
}


def radius(result: hubnet.Result) -> float:
    """The longest link between a node and a hub."""
    traffic, d = traffic_of(result), result.problem.distances
    return float(np.maximum(d, d.T)[traffic.links.node, traffic.hub].max())


def least_limit(problem: Problem) -> float:
    """The least within which p hubs can reach every node: the p-centre problem, by bisection."""
    far = np.where(problem.eligible, np.maximum(problem.distances, problem.distances.T), np.inf)
    limits = np.unique(far[(far >= far.min(1).max()) & (far < np.inf)])
    low, high = 0, len(limits) - 1
    while problem.hubs and low < high:
        middle = (low + high) // 2
        cover = find_cover(problem, far <= limits[middle], lambda: False, problem.hubs)
        low, high = (low, middle) if cover.fewest <= problem.hubs else (middle + 1, high)
    return float(limits[low])


def binding(core: Problem, seed: int, multiple: bool = False) -> hubnet.Problem | None:
    """The problem with a limit that its free answer breaks, if one can be kept to."""
    rng, problem = np.random.default_rng([6, seed]), as_public(core, multiple=multiple)
    free = radius(hubnet.solve(problem))
    least = least_limit(core) if core.hubs else max(least_limit(core), 0.3 * free)
    if not least < free < np.inf:
        return None
    is_tightest = core.hubs and rng.random() < _TIGHTEST
    return problem.replace(max_distance=least if is_tightest else rng.uniform(least, free))


def _trials(change: Change, multiple: bool, most: int, left_out: list[int]) -> Iterator[tuple]:
    sizes = tuple(n for n in _SIZES if n <= most)
    for seed, core in enumerate(maps.unseen(sizes)):
        try:
            if not (problem := binding(change(core, seed), seed, multiple)):
                continue
            best = hubnet.solve(problem, method="exact", time_limit=_PROOF_SECONDS)
        except hubnet.InputError:
            continue
        if not best.proved:
            left_out.append(seed)
            continue
        try:
            result = hubnet.solve(problem)
        except hubnet.InputError:
            yield np.inf, np.nan
        else:
            yield result.cost / best.cost - 1, result.seconds


def _small_table() -> str:
    rows = [["Maps", "Nodes", "Optimal", "Worst gap", "Refused", "Median ms", "No proof"]]
    for name, (change, multiple, count, most) in _KINDS.items():
        left_out: list[int] = []
        gaps, seconds = np.array([*islice(_trials(change, multiple, most, left_out), count)]).T
        refused = np.isinf(gaps)
        rows.append(
            [
                name,
                f"{_SIZES[0]} to {most}",
                f"{(gaps < 1e-7).sum()} of {count}",
                f"{gaps[~refused].max():.3%}",
                str(refused.sum()),
                f"{1e3 * np.nanmedian(seconds):.0f}",
                str(len(left_out)),
            ]
        )
    return markdown(rows)


def _timed(problem: hubnet.Problem, seed: int = 0) -> tuple[hubnet.Result, float]:
    began = time.perf_counter()
    return hubnet.solve(problem, seed=seed), time.perf_counter() - began


def _large_table() -> str:
    """A limit that the free answer just keeps to shows what the penalties cost in precision."""
    rows = [["Map", "Nodes", "Free, s", "At its radius", "Tighter: s", "Off the best of 3 seeds"]]
    for seed in range(maps.UNSEEN, maps.UNSEEN + _LARGE_MAPS):
        kind, core = large(seed)
        if core.n > _MOST_NODES:
            continue
        free, seconds = _timed(problem := as_public(core))
        held = hubnet.solve(problem.replace(max_distance=radius(free)))
        row = [kind, str(core.n), f"{seconds:.2f}", f"{held.cost / free.cost - 1:+.3%}"]
        tighter = problem.replace(max_distance=_LARGE_SHARE * radius(free))
        try:
            runs = [_timed(tighter, each) for each in range(3)]
        except hubnet.InputError:
            fewest, _ = find_cover(core, tighter.numbers.possible_pairs(), lambda: False)
            rows.append([*row, "", f"Refused: p is {core.hubs}, and {fewest} hubs are needed"])
            continue
        (first, seconds), best = runs[0], min(result.cost for result, _ in runs)
        gap = f"{first.cost / best - 1:.3%}{', with a warning' * bool(first.warnings)}"
        rows.append([*row, f"{seconds:.2f}", gap])
    return markdown(rows)


_TABLES = {"small": _small_table, "large": _large_table}


@click.command(help=__doc__)
@click.argument("tables", type=click.Choice(list(_TABLES)), nargs=-1)
def main(tables: tuple[str, ...]) -> None:
    for name in tables or _TABLES:
        click.echo(f"{_TABLES[name]()}\n")


if __name__ == "__main__":
    main()
