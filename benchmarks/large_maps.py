"""Made-up maps of 400 to 3,300 nodes, like airline, freight and commuter data.

A seed fixes a whole instance, so a stored best known cost stays valid only while the draws here
stay in their order. Seeds below 50,000 are for tuning, and the benchmark reports on the others.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from hubnet_reference.problem import Floats, Problem

from .maps import Map, by_road, straight

_FEWEST_NODES, _MOST_NODES = 400, 3300
_ROADS = {"straight": 0.7, "detours": 0.2, "one-way": 0.1}
_SITES = 200  # the candidates from which the price of a hub is estimated


def large(seed: int) -> Map:
    """Any six seeds in a row give each kind once."""
    rng = np.random.default_rng([4, seed])
    kind = list(_KINDS)[seed % len(_KINDS)]
    n, roads = _log_uniform(rng, _FEWEST_NODES, _MOST_NODES), _pick(rng, _ROADS)
    alpha = round(rng.uniform(0.2, 0.9), 2)
    collect, distribute = (3.0, 2.0) if rng.random() < 0.25 else (1.0, 1.0)
    hubs = _log_uniform(rng, 3, 25) if rng.random() < 0.6 else None
    flows, distances = _KINDS[kind](rng, n)
    np.fill_diagonal(flows, 0)
    distances = np.round(by_road(rng, distances, roads), 2)
    costs = np.zeros(n)
    if not hubs:
        mass = collect * flows.sum(1) + distribute * flows.sum(0)
        # A further hub shortens the spokes, and part of that is lost again between the hubs.
        kept = 1 - 1.4 * alpha / (collect + distribute)
        price = kept * _saving(rng, mass, distances, _log_uniform(rng, 5, 28))
        spread = rng.uniform(0.7, 1.3, n) if rng.random() < 0.5 else np.ones(n)
        costs = np.round(float(f"{price:.2g}") * spread)
    problem = Problem(
        flows=flows,
        distances=distances,
        alpha=alpha,
        collect=collect,
        distribute=distribute,
        hubs=hubs,
        fixed_costs=costs,
    )
    return Map(f"{kind} {roads}", problem)


def _pick(rng: Generator, shares: dict[str, float]) -> str:
    return str(rng.choice(list(shares), p=list(shares.values())))


def _log_uniform(rng: Generator, least: int, most: int) -> int:
    return round(least * (most / least) ** rng.random())


def _saving(rng: Generator, mass: Floats, distances: Floats, hubs: int) -> float:
    """What the last of so many hubs saves on the spokes, when they are opened greedily."""
    access = distances[rng.choice(len(mass), _SITES, p=mass / mass.sum())] * mass
    least, totals = np.full(len(mass), np.inf), []
    for _ in range(hubs):
        options = np.minimum(access, least)
        least = options[options.sum(1).argmin()]
        totals.append(least.sum())
    return float(totals[-2] - totals[-1])


def _towns(rng: Generator, n: int, towns: int, rural: float) -> Floats:
    """Towns of very different sizes and spreads. That share of the places lies in the country."""
    weight = rng.lognormal(0, 1, towns)
    town = rng.choice(towns, n, p=weight / weight.sum())
    centres, spread = rng.uniform(0, 1000, (towns, 2)), rng.lognormal(2.6, 0.6, (towns, 1))
    points = centres[town] + spread[town] * rng.normal(0, 1, (n, 2))
    return np.where(rng.random((n, 1)) < rural, rng.uniform(0, 1000, (n, 2)), points)


def _trips(rng: Generator, appeal: Floats, count: float) -> Floats:
    """About so many trips, shared at random among the pairs by their appeal."""
    np.fill_diagonal(appeal, 0)
    return rng.poisson(appeal * (count / appeal.sum())).astype(np.float64)


def _sparse(rng: Generator, n: int) -> tuple[Floats, Floats]:
    """Shipments of very different weights between 0.2 to 1% of the pairs."""
    distances = straight(_towns(rng, n, int(rng.integers(10, 60)), 0.5))
    flows, count = np.zeros((n, n)), round(rng.uniform(0.002, 0.01) * n * n)
    flows[*rng.integers(n, size=(2, count))] = np.ceil(rng.lognormal(3, 1.5, count))
    return flows, distances


def _airline(rng: Generator, n: int) -> tuple[Floats, Floats]:
    """A few huge airports among many tiny ones, on continents. Some have no flights at all."""
    continents = rng.uniform(0, [12000, 6000], (rng.integers(1, 6), 2))
    points = continents[rng.integers(len(continents), size=n)] + 4 * _towns(rng, n, 25, 0.6)
    distances = straight(points)
    size = rng.lognormal(0, rng.uniform(1.5, 2.2), n) * (rng.random(n) > 0.05)
    flights = _trips(rng, np.outer(size, size) / (distances + 300), rng.uniform(10, 60) * n)
    return flights + flights.T, distances


def _country(rng: Generator, n: int) -> tuple[Floats, Floats]:
    """Dense towns beside empty country, with some flow between nearly all pairs."""
    distances = straight(_towns(rng, n, int(rng.integers(4, 30)), rng.uniform(0.03, 0.2)))
    size = rng.lognormal(0, 1.2, n)
    return np.round(1e4 * np.outer(size, size) / (distances + 50)), distances


def _commuters(rng: Generator, n: int) -> tuple[Floats, Floats]:
    """The zones of one city. Jobs crowd into the middle, and trips are mostly short."""
    points = rng.normal(0, 1, (n, 2)) * rng.lognormal(2.6, 0.6, (n, 1))
    if rng.random() < 0.5:  # a city on a shore
        points[:, 0] = abs(points[:, 0])
    distances = straight(points)
    homes, jobs = rng.lognormal(0, 0.6, n), rng.lognormal(0, 1.2, n) / (np.hypot(*points.T) + 5)
    appeal = np.outer(homes, jobs) * np.exp(-distances / rng.uniform(4, 15))
    return _trips(rng, appeal, 2000 * n), distances


def _even(rng: Generator, n: int) -> tuple[Floats, Floats]:
    """Places of much the same size, spread evenly, so that many networks cost nearly the same."""
    distances = straight(rng.uniform(0, [1000, rng.uniform(300, 1000)], (n, 2)))
    size = rng.lognormal(0, 0.5, n)
    return np.round(np.outer(size, size) * rng.uniform(1, 20, (n, n))), distances


def _islands(rng: Generator, n: int) -> tuple[Floats, Floats]:
    """Islands of very different sizes. Most trips stay on their own island."""
    weight = rng.lognormal(0, 1.2, rng.integers(3, 12))
    share = weight / weight.sum()
    island = rng.choice(len(share), n, p=share)
    inland = rng.uniform(-500, 500, (n, 2)) * np.sqrt(share)[island, None]
    distances = straight(rng.uniform(0, 3000, (len(share), 2))[island] + inland)
    size = rng.lognormal(0, 1.3, n)
    return _trips(rng, np.outer(size, size) / (distances + 100), 300 * n), distances


_KINDS: dict[str, Callable[[Generator, int], tuple[Floats, Floats]]] = {
    "sparse": _sparse,
    "airline": _airline,
    "country": _country,
    "commuters": _commuters,
    "even": _even,
    "islands": _islands,
}
