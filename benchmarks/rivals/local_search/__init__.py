"""Iterated local search over sets of hubs, compiled with numba. This is the rival to beat.

A try opens, closes or moves a hub, and then reallocates nodes and recentres hubs while that pays.
It is kept if it is cheaper. After many tries in vain, a few changes are kept at any price. On a
large map, searches of small copies propose whole networks in between.

numba's cache notices a change only in a function's own file. Delete `__pycache__` after an edit.
"""

import functools
import math
from collections.abc import Iterator

from hubnet_reference.problem import Ints, Problem

from ..stopwatch import Stopwatch
from .changes import first_hubs, seed_draws
from .coarse import coarsen
from .network import HUGE
from .tables import Tables, lay_out
from .walk import Walk, advance, offer, prepare, start, turn

_FEWEST_NODES_TO_COARSEN = 500
_SITES, _SITES_A_HUB = 60, 8  # the size of a small copy
_COARSE_TURNS, _FINE_TURNS = 20, 4  # on each small copy, and then on the map itself
_BATCH_SECONDS = 0.005  # the longest between two looks at the clock, if tries are shorter

_lay_out = functools.lru_cache(maxsize=1)(lay_out)  # a large map takes a second


def time_to_target(problem: Problem, target: float, seed: int, time_limit: float) -> float | None:
    return _run(problem, target, seed, time_limit)[0]


def best_in(problem: Problem, seed: int, seconds: float) -> Ints:
    """The best allocation found in this time, for a problem whose optimum is not known.

    What the last step finds after time is up does not count, unless it is the first network.
    """
    return _run(problem, -math.inf, seed, seconds)[1]


def _run(problem: Problem, target: float, seed: int, seconds: float) -> tuple[float | None, Ints]:
    tables = _lay_out(problem)
    walk = prepare(tables)
    _warm_up(tables, walk)
    best, cost, allocation = walk.best, HUGE, None
    seed_draws(seed)

    clock = Stopwatch(target, seconds)
    steps = _steps(tables, walk, clock)
    while True:
        next(steps)
        if best.cost[0] < cost and (allocation is None or clock.seconds_left >= 0):
            cost, allocation = best.cost[0], best.hubs[best.slot]
        if allocation is not None and clock.stops_at(cost):
            return clock.seconds_to_target, allocation


def _warm_up(tables: Tables, walk: Walk) -> None:
    """Compile, and bring the tables into the cache. Nothing that is found is kept."""
    steps = _steps(tables, walk, Stopwatch(-math.inf, math.inf))
    while walk.best.cost[0] == HUGE:
        next(steps)
    advance(tables, walk, 1, -HUGE)
    walk.current.cost[0] = walk.best.cost[0] = HUGE


def _steps(tables: Tables, walk: Walk, clock: Stopwatch) -> Iterator[None]:
    """The endless search, in steps so short that the clock can be read between them."""
    n, target = len(tables.nodes), max(float(clock.target), -HUGE)
    first_hubs(tables, walk.trial)
    guide = walk.trial
    if n < _FEWEST_NODES_TO_COARSEN or _sites(guide.size[0]) > n // 2:
        offer(tables, walk)
        yield
        yield from _tries(tables, walk, math.inf, target, clock)
    while True:
        hubs = int(guide.size[0])
        small, sites, group = coarsen(tables, guide.hubs[:hubs], min(_sites(hubs), n))
        yield
        scout = prepare(small)
        start(small, scout)
        yield from _tries(small, scout, _COARSE_TURNS * turn(hubs), target, clock)
        count = walk.trial.size[0] = scout.best.size[0]
        walk.trial.hubs[:count] = sites[scout.best.hubs[:count]]
        walk.trial.slot[:] = scout.best.slot[group]
        offer(tables, walk)
        yield
        yield from _tries(tables, walk, _FINE_TURNS * turn(hubs), target, clock)
        guide = walk.best


def _sites(hubs: int) -> int:
    return _SITES + _SITES_A_HUB * int(hubs)


def _tries(
    tables: Tables, walk: Walk, count: float, target: float, clock: Stopwatch
) -> Iterator[None]:
    """Batches shrink as time runs out. Their sizes do not change the course of the search."""
    batch = 1
    while count > 0:
        batch, began = int(min(batch, count)), clock.elapsed
        advance(tables, walk, batch, target)
        count, took = count - batch, clock.elapsed - began
        yield
        wanted = min(clock.seconds_left / 2, _BATCH_SECONDS)
        batch = max(1, int(batch * min(wanted / max(took, 1e-9), 8)))
