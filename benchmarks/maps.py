"""Made-up maps that look like a planner's own data, and unlike the public benchmarks.

A seed fixes a whole instance, so a stored best known cost stays valid only while the draws here
stay in their order. Add a kind of map as a new function, and leave the old ones as they are.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from hubnet_reference.problem import Floats, Problem

UNSEEN = 50_000  # the first seed of the made-up maps that the benchmarks report on
NO_ROAD = 99999.0  # what people type for a road that does not exist

_SIZES = (8, 12, 16, 24, 32, 48, 64, 100)
_FLOWS = ("uniform", "gravity", "sparse", "few-origins")
_ROADS = {"straight": 0.5, "detours": 0.35, "one-way": 0.15}


class Map(NamedTuple):
    kind: str
    problem: Problem


def family(seed: int, sizes: tuple[int, ...] = _SIZES) -> Map:
    """Places in the plane: spread evenly, in clusters, along a corridor, and so on."""
    rng = np.random.default_rng(seed)
    n, places = int(rng.choice(sizes)), rng.choice(_PLACES)
    flows, roads = rng.choice(_FLOWS), rng.choice(list(_ROADS), p=list(_ROADS.values()))
    distances = by_road(rng, straight(_scatter(rng, n, places)), roads)
    problem = _priced(rng, _flows(rng, distances, flows), np.round(distances, 1))
    return Map(f"{places} {flows} {roads}", problem)


def shaped(seed: int, sizes: tuple[int, ...] = _SIZES) -> Map:
    """Maps with a structure that makes many networks cost nearly the same, or hides the best."""
    rng = np.random.default_rng([1, seed])
    kind = list(_SHAPES)[seed % len(_SHAPES)]
    return Map(kind, _SHAPES[kind](rng, int(rng.choice(sizes))))


def unseen(sizes: tuple[int, ...] = _SIZES, first: int = UNSEEN) -> Iterator[Problem]:
    """Maps of `family` and `shaped` by turns, without end."""
    for seed in itertools.count(first):
        yield from (family(seed, sizes).problem, shaped(seed, sizes).problem)


def missing_roads(seed: int) -> Problem:
    """Six places, with nearly half of the roads between them missing."""
    rng = np.random.default_rng([2, seed])
    distances = np.round(straight(rng.uniform(0, 100, (6, 2)))) + 1 - np.eye(6)
    missing = np.triu(rng.random((6, 6)) < 0.45, 1)
    flows = rng.integers(1, 40, (6, 6)) * (1 - np.eye(6))
    hubs = (2, 2, 3, None)[seed % 4]
    return Problem(
        flows=flows,
        distances=np.where(missing | missing.T, NO_ROAD, distances),
        alpha=float(rng.choice([0.2, 0.5, 0.8])),
        hubs=hubs,
        fixed_costs=np.round(0 if hubs else rng.uniform(1000, 12000)),
    )


def with_bans(seed: int, share: float) -> Problem:
    """A map of `family` on which that share of the roads, drawn at random, is banned both ways."""
    return ban(family(seed).problem, seed, share)


def ban(problem: Problem, seed: int, share: float) -> Problem:
    banned = np.triu(np.random.default_rng([3, seed]).random((problem.n, problem.n)) < share, 1)
    return replace(problem, banned=banned | banned.T)


_PLACES = ("even", "clusters", "corridor", "metro", "islands")


def _scatter(rng: Generator, n: int, places: str) -> Floats:
    points = rng.uniform(0, 1000, (n, 2))
    if places == "clusters":
        count = rng.integers(3, 8)
        centres = rng.uniform(0, 1000, (count, 2))[rng.integers(count, size=n)]
        return centres + rng.normal(0, rng.choice([10, 25, 60]), (n, 2))
    if places == "corridor":
        return points * [1, 0.05]
    if places == "metro":
        return rng.normal(0, 1, (n, 2)) * rng.lognormal(4, 1.2, (n, 1))
    if places == "islands":
        islands = np.array([[0, 0], [3000, 500], [1000, 4000]])
        return points / 4 + islands[rng.choice(3, n, p=[0.7, 0.2, 0.1])]
    return points


def straight(points: Floats) -> Floats:
    return np.hypot(*(points[:, None] - points).T)


def by_road(rng: Generator, distances: Floats, roads: str) -> Floats:
    if roads == "detours":
        upper = np.triu(rng.uniform(1.1, 1.6, distances.shape), 1)
        return distances * (upper + upper.T)
    return distances * rng.uniform(1, 1.4, distances.shape) if roads == "one-way" else distances


def _flows(rng: Generator, distances: Floats, kind: str) -> Floats:
    n = len(distances)
    size = rng.lognormal(0, 1.5, n)
    if kind == "uniform":
        flows = rng.uniform(1, 100, (n, n))
    elif kind == "gravity":
        flows = 1e5 * np.outer(size, size) / (distances + 50)
    elif kind == "sparse":
        flows = rng.lognormal(4, 1.5, (n, n)) * (rng.random((n, n)) < 0.2)
    else:
        flows = np.outer(np.where(np.arange(n) < 3, 1000, 1), size) * rng.uniform(5, 15, (n, n))
    return np.round(flows) * (1 - np.eye(n))


def _priced(rng: Generator, flows: Floats, distances: Floats, *, mixed: bool = False) -> Problem:
    """Add the factors, and either a number of hubs or their costs, which may be very `mixed`."""
    n, alpha = len(flows), float(rng.choice([0.2, 0.4, 0.6, 0.75, 0.9]))
    collect, distribute = (3.0, 2.0) if rng.random() < 0.3 else (1.0, 1.0)
    hubs, costs = None, np.zeros(n)
    if rng.random() < 0.4:
        hubs = int(rng.integers(2, max(3, min(n // 3, 12) + 1)))
    if mixed or not hubs:
        price = rng.choice([0.003, 0.01, 0.02, 0.05]) * (flows * distances).sum() * collect
        spread = rng.uniform(0.7, 1.3, n) if rng.random() < 0.5 else np.ones(n)
        costs = np.round(price * spread * (rng.choice([0.2, 1, 8], n) if mixed else 1))
    return Problem(
        flows=flows,
        distances=distances,
        alpha=alpha,
        collect=collect,
        distribute=distribute,
        hubs=hubs,
        fixed_costs=costs,
    )


def _dressed(rng: Generator, distances: Floats, *, mixed: bool = False) -> Problem:
    flows = _flows(rng, distances, rng.choice(_FLOWS))
    return _priced(rng, flows, np.round(distances, 1), mixed=mixed)


def _ring(rng: Generator, n: int) -> Problem:
    """Towns round a lake: by the shore road, or by boat."""
    angle = rng.uniform(0, 2 * np.pi, n)
    turn = abs(angle[:, None] - angle)
    shore, boat = 500 * np.minimum(turn, 2 * np.pi - turn), 1000 * np.sin(turn / 2)
    return _dressed(rng, shore if rng.random() < 0.5 else boat)


def _grid(rng: Generator, n: int) -> Problem:
    """Street corners, where many distances are exactly equal."""
    points = 100.0 * np.stack(np.divmod(np.arange(n), int(np.ceil(n**0.5))), 1)
    streets = abs(points[:, None] - points).sum(2)
    return _dressed(rng, streets if rng.random() < 0.5 else straight(points))


def _tree(rng: Generator, n: int) -> Problem:
    """Each town has one road to an older town, so there is one way between any two."""
    distances = np.zeros((n, n))
    for town in range(1, n):
        way = distances[rng.integers(town), :town] + rng.lognormal(4, 0.8)
        distances[town, :town] = distances[:town, town] = way
    return _dressed(rng, distances)


def _capital(rng: Generator, n: int) -> Problem:
    """One city that sends and receives most of the flow."""
    distances = straight(_scatter(rng, n, rng.choice(_PLACES)))
    size = rng.lognormal(0, 0.8, n)
    size[rng.integers(n)] = size.sum() * rng.choice([1, 3, 10])
    flows = np.round(100 * np.outer(size, size) * rng.uniform(0.5, 1.5, (n, n))) * (1 - np.eye(n))
    return _priced(rng, flows, np.round(distances, 1))


def _flat(rng: Generator, n: int) -> Problem:
    """Near-equal distances, as when loading takes longer than the journey."""
    journey = straight(rng.uniform(0, rng.choice([30, 100, 300]), (n, 2)))
    return _dressed(rng, (500 + journey) * (1 - np.eye(n)))


def _rents(rng: Generator, n: int) -> Problem:
    """Dear and cheap hubs side by side."""
    return _dressed(rng, straight(_scatter(rng, n, rng.choice(_PLACES))), mixed=True)


_SHAPES: dict[str, Callable[[Generator, int], Problem]] = {
    "ring": _ring,
    "grid": _grid,
    "tree": _tree,
    "capital": _capital,
    "flat": _flat,
    "rents": _rents,
}
