"""The instances, each with the cost that counts as reaching its optimum."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hubnet._read import read
from hubnet_reference.problem import Problem

_HALF_A_CENT = 0.006  # optima are published to two decimals


class Case(NamedTuple):
    name: str
    problem: Problem
    target: float


def known_cases(data: Path, suite: str) -> list[Case]:
    """One suite of `optima.csv`."""
    with (data / "optima.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["suite"] == suite]
    return [
        Case(row["arguments"], _read(data, row["arguments"]), float(row["cost"]) + _HALF_A_CENT)
        for row in rows
    ]


def _read(data: Path, arguments: str) -> Problem:
    file, *words = arguments.replace("--normalize", "--normalize 1").split()
    kinds = {"nodes": int, "hubs": int, "normalize": bool}
    options = {}
    for flag, value in zip(words[::2], words[1::2], strict=True):
        name = flag.removeprefix("--").replace("-", "_")
        options[name] = data / value if "/" in value else kinds.get(name, float)(value)
    return read(data / file, **options).problem


def held_out_problems(data: Path, count: int = 30) -> dict[str, Problem]:
    """Renumbered subsets of 81 to 200 nodes, with parameters that no tuning has seen."""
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
        whole = sources[source].problem
        nodes = rng.permutation(whole.n)[: rng.integers(81, whole.n + 1)]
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
