"""The instances, each with the cost that counts as reaching its optimum."""

import csv
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import hubnet
from hubnet._read import read
from hubnet_reference.problem import Problem

from . import maps, stored
from .large_maps import large
from .optima import optima

_HALF_A_CENT = 0.006  # optima are published to two decimals
_LARGE_MAPS = 20

OWN_SUITES = ("made-up", "held-out", "large", "irregular")  # their costs are in `stored`


class Case(NamedTuple):
    name: str
    problem: Problem
    target: float


def undercuts(cost: float, target: float) -> bool:
    """Whether a cost is below the one that a target was made from, by more than any rounding."""
    return cost < target * (1 - 1e-8) - 2 * _HALF_A_CENT


def known_cases(data: Path, suite: str) -> list[Case]:
    """One suite of the known optima, read from the folder of public data."""
    return [
        Case(known.arguments, read_problem(data, known.arguments), known.cost + _HALF_A_CENT)
        for known in optima(suite)
    ]


def family_cases() -> list[Case]:
    """The first 300 maps of `maps.family`. Their costs are the best known, and are not proved."""
    with Path(__file__).with_name("families.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    return [
        Case(
            f"{row['seed']}: {row['kind']} n={row['nodes']}",
            maps.family(int(row["seed"])).problem,
            float(row["best_known"]) * (1 + 1e-9) + _HALF_A_CENT,
        )
        for row in rows
    ]


def own_cases(suite: str, data: Path | None = None) -> Iterator[Case]:
    """One of `OWN_SUITES`, with its stored costs. Only `held-out` needs the data."""
    costs = stored.load(suite)
    for name, problem in own_problems(suite, data):
        if name not in costs or not costs[name].describes(problem):
            raise LookupError(
                f"no cost is stored for {name}; run `python -m benchmarks.best_known {suite}`"
            )
        yield Case(name, problem, costs[name].cost * (1 + 1e-9))


def own_problems(suite: str, data: Path | None) -> Iterator[tuple[str, Problem]]:
    """Each with its name. Large maps are made one at a time, since each may fill 170 MB."""
    if suite == "large":
        for seed in range(maps.UNSEEN, maps.UNSEEN + _LARGE_MAPS):
            kind, problem = large(seed)
            yield f"{seed}: {kind} n={problem.n} p={problem.hubs or 'free'}", problem
    elif suite == "made-up":
        yield from made_up_problems().items()
    elif suite == "held-out":
        assert data
        yield from held_out_problems(data).items()
    else:
        kinds = {"non-metric": False, "asymmetric": True}
        for kind, n, noise in itertools.product(kinds, (50, 100), (0.2, 0.5, 0.8)):
            problem = synthetic_problem(n, noise=noise, asymmetric=kinds[kind])
            yield f"{kind} n={n} noise={noise}", problem


def read_problem(data: Path, arguments: str) -> Problem:
    """The problem that `hubnet solve` would read with these arguments, in the data's folder."""
    words = arguments.replace("--normalize", "--normalize 1").removesuffix(" --multiple").split()
    file = None if words[0].startswith("--") else data / words.pop(0)
    kinds = {"nodes": int, "hubs": int, "normalize": bool, "missing": str}
    options = {}
    for flag, value in zip(words[::2], words[1::2], strict=True):
        name = flag.removeprefix("--").replace("-", "_")
        options[name] = data / value if "/" in value else kinds.get(name, float)(value)
    return read(file, **options).numbers


def made_up_problems(count: int = 300) -> dict[str, Problem]:
    """Maps of every kind in `maps`, from seeds that must never be used in tuning."""
    problems = {}
    for seed in range(maps.UNSEEN, maps.UNSEEN + count // 2):
        for kind, problem in maps.family(seed), maps.shaped(seed):
            problems[f"{seed}: {kind} n={problem.n}"] = problem
    return problems


def held_out_problems(
    data: Path, count: int = 30, sizes: tuple[int, int] = (81, 200)
) -> dict[str, Problem]:
    """Renumbered subsets of the public sets, with parameters that no tuning has seen."""
    turkey = data / "turkey"
    sources = {
        "CAB100": read(data / "cab/cab100.txt", alpha=1, hubs=1),
        "Turkey": read(
            flows=turkey / "TurkishNetworkFlow.csv",
            distances=turkey / "TurkishNetworkDist.csv",
            alpha=1,
            hubs=1,
        ),
        "AP": read(data / "ap/200.3"),
    }
    rng, problems = np.random.default_rng(81200), {}
    for index in range(count):
        source = list(sources)[index % 3]
        whole = sources[source].numbers
        nodes = rng.permutation(whole.n)[: rng.integers(sizes[0], min(sizes[1], whole.n) + 1)]
        flows, distances = (m[np.ix_(nodes, nodes)] for m in (whole.flows, whole.distances))
        hubs = int(rng.integers(3, 17)) if index % 2 else None
        direct = (flows * distances).sum() * (whole.collect + whole.distribute) / 2
        price = 0 if hubs else direct * rng.choice([0.01, 0.02, 0.05])
        problem = Problem(
            flows=flows,
            distances=distances,
            alpha=round(rng.uniform(0.2, 0.9), 2),
            collect=whole.collect,
            distribute=whole.distribute,
            fixed_costs=price * rng.uniform(0.7, 1.3, len(nodes)),
            hubs=hubs,
        )
        problems[f"{source} n={problem.n} α={problem.alpha} p={hubs or 'free'}"] = problem
    return problems


def synthetic_problem(
    n: int, seed: int = 0, *, noise: float = 0, asymmetric: bool = False
) -> Problem:
    """Towns in a few regions, with gravity flows. `noise` breaks the triangle inequality."""
    rng = np.random.default_rng([n, seed])
    points = rng.uniform(0, 100, (8, 2))[rng.integers(8, size=n)] + rng.normal(0, 12, (n, 2))
    detour = rng.uniform(1 - noise, 1 + noise, (n, n))
    detour = detour if asymmetric else (detour + detour.T) / 2
    size = rng.lognormal(0, 1, n)
    return Problem(
        flows=np.outer(size, size) * rng.uniform(0.2, 1, (n, n)),
        distances=np.linalg.norm(points[:, None] - points, axis=2) * detour,
        alpha=0.6,
        hubs=min(n, 6),
    )


def as_public(problem: Problem, *, multiple: bool = False) -> hubnet.Problem:
    """A made-up map as a user would pose it to `hubnet.solve`."""
    banned, distances = problem.banned, problem.distances
    return hubnet.Problem(
        problem.flows,
        distances if banned is None else np.where(banned, np.inf, distances),
        alpha=problem.alpha,
        collect=problem.collect,
        distribute=problem.distribute,
        fixed_cost=problem.fixed_costs,
        hubs=problem.hubs,
        require=[node + 1 for node in problem.required],
        forbid=[node + 1 for node in problem.forbidden],
        capacity=problem.capacities,
        max_distance=problem.max_distance,
        multiple=multiple,
        no_route=None if banned is None else "ban",
    )
