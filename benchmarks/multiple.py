"""Default runs of --multiple against known costs and against full interchange, and their proofs.

    python -m benchmarks.multiple --data FOLDER [known] [unseen] [speed] [proofs] [large]

It takes about half an hour. A time is that of a whole `hubnet.solve`, with its cost.
"""

import time
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from statistics import geometric_mean, mean, median

import click
import numpy as np

import hubnet
from hubnet_reference.problem import Problem

from . import maps
from .cases import as_public, known_cases, synthetic_problem
from .large_maps import large
from .rivals import interchange
from .tables import markdown

_SEEDS = 5
_FIRST_SEED = 60_000  # the first maps of `maps.unseen` prompted a change to when a run ends
_UNSEEN_MAPS, _LONG_RUN = 400, 100  # the rival's descents
_RETURNS, _MOST_DESCENTS = 4, 200  # of the rival, in the race
_PROOF_SECONDS = 20
_MOST_NODES = 2000


def _timed(core: Problem, **keywords: object) -> tuple[hubnet.Result, float]:
    problem, began = as_public(core, multiple=True), time.perf_counter()
    result = hubnet.solve(problem, **keywords)
    assert result.cost >= 0  # which works it out
    return result, time.perf_counter() - began


def _arguments(p: Problem) -> tuple:
    return p.flows, p.distances, p.collect, p.alpha, p.distribute, p.fixed_costs, p.hubs


def _score(name: str, gaps: Iterable[float]) -> list[str]:
    every = np.array([*gaps])
    return [name, f"{(every < 1e-7).sum()} of {len(every)}", f"{max(every.max(), 0):.3%}"]


def _known(data: Path) -> list[list[str]]:
    cases = known_cases(data, "multiple")
    return [["Known costs", "Reached", "Worst gap"]] + [
        _score(f"Seed {seed}", (_timed(c.problem, seed=seed)[0].cost / c.target - 1 for c in cases))
        for seed in range(_SEEDS)
    ]


def _unseen(_data: Path) -> list[list[str]]:
    def gaps(problems: Iterable[Problem], count: int) -> Iterable[float]:
        for core in islice(problems, count):
            rival, _ = interchange.search(*_arguments(core), tries=_LONG_RUN)
            yield _timed(core)[0].cost / rival - 1

    return [
        [f"Against {_LONG_RUN} descents of the rival", "As good", "Worst gap"],
        _score("8 to 100 nodes", gaps(maps.unseen(first=_FIRST_SEED), _UNSEEN_MAPS)),
        _score("200 nodes", gaps(maps.unseen((200,), _FIRST_SEED), _UNSEEN_MAPS // 8)),
    ]


def _rival_seconds(core: Problem, seed: int) -> float:
    """Until the best network that it has met has ended so many descents."""
    began, best, returns = time.perf_counter(), np.inf, 0
    for cost, *_ in islice(interchange.descents(*_arguments(core), seed), _MOST_DESCENTS):
        best, returns = (cost, 0) if cost < best * (1 - 1e-6) else (best, returns)
        if (returns := returns + (cost < best * (1 + 1e-6))) == _RETURNS:
            break
    return time.perf_counter() - began


def _speed(data: Path) -> list[list[str]]:
    suites = {
        "AP": [case.problem for case in known_cases(data, "multiple") if case.problem.n == 200],
        "Unseen maps": list(islice(maps.unseen((200,)), 20)),
    }
    _rival_seconds(synthetic_problem(10), 0), _timed(synthetic_problem(10))  # to compile both
    rows = [["200 nodes", "Cases", "Ours, ms", "The rival, ms", "Ratio", "Least", "Under 2"]]
    for name, problems in suites.items():
        times = [
            np.mean([(_timed(p, seed=s)[1], _rival_seconds(p, s)) for s in range(_SEEDS)], axis=0)
            for p in problems
        ]
        ours, theirs = map(geometric_mean, zip(*times, strict=True))
        ratios = [rival / own for own, rival in times]
        figures = 1e3 * ours, 1e3 * theirs, theirs / ours, min(ratios)
        slow = sum(ratio < 2 for ratio in ratios)
        rows.append([name, str(len(problems)), *(f"{x:.3g}" for x in figures), str(slow)])
    return rows


def _proofs(data: Path) -> list[list[str]]:
    known = [case.problem for case in known_cases(data, "multiple")]
    suites = {
        "CAB and AP, up to 50 nodes": [p for p in known if p.n <= 50],
        "AP, 100 nodes": [p for p in known if p.n == 100],
        "Unseen maps, 50 nodes": list(islice(maps.unseen((50,)), 40)),
        "Unseen maps, 100 nodes": list(islice(maps.unseen((100,)), 20)),
        "AP, 200 nodes": [p for p in known if p.n == 200][::4],
    }
    rows = [["Cases", "Number", "`--bound`: proved", "Mean gap", "Worst", "Median s"]]
    rows[0] += [f"`exact`: proved in {_PROOF_SECONDS} s", "Median s"]
    for name, problems in suites.items():
        judged, seconds = zip(*(_timed(p, bound=True) for p in problems), strict=True)
        gaps = [result.gap for result in judged]
        row = [name, str(len(problems)), str(sum(result.proved for result in judged))]
        row += [f"{mean(gaps):.2%}", f"{max(gaps):.2%}", f"{median(seconds):.2g}"]
        runs = [_timed(p, method="exact", time_limit=_PROOF_SECONDS) for p in problems]
        row += [str(sum(run.proved for run, _ in runs)), f"{median(s for _, s in runs):.2g}"]
        rows.append(row)
    return rows


def _large(_data: Path) -> list[list[str]]:
    rows = [["Map", "Nodes", "Hubs", "Descents", "Seconds", "Off the best of 2 seeds"]]
    for seed in range(maps.UNSEEN, maps.UNSEEN + 12):
        kind, core = large(seed)
        if core.n > _MOST_NODES:
            continue
        (result, seconds), (other, _) = _timed(core), _timed(core, seed=1)
        counts = core.n, len(result.hubs), result.rounds
        gap = max(result.cost / other.cost - 1, 0)
        rows.append([kind, *map(str, counts), f"{seconds:.3g}", f"{gap:.3%}"])
    return rows


_TABLES = {"known": _known, "unseen": _unseen, "speed": _speed, "proofs": _proofs, "large": _large}


@click.command(help=__doc__)
@click.option(
    "--data", type=click.Path(exists=True, path_type=Path), envvar="HUBNET_DATA", required=True
)
@click.argument("tables", type=click.Choice(list(_TABLES)), nargs=-1)
def main(data: Path, tables: tuple[str, ...]) -> None:
    for name in tables or _TABLES:
        click.echo(f"{markdown(_TABLES[name](data))}\n")


if __name__ == "__main__":
    main()
