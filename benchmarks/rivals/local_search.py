"""Iterated local search over sets of hubs, compiled with numba. This is the rival to beat.

A try changes the hubs, sends each node to its nearest hub, and then moves single nodes while that
pays. It is kept if it is cheaper. After many tries in vain, two changes are kept at any price.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

from hubnet_reference.problem import Floats, Ints, Problem

from .stopwatch import Stopwatch

PATIENCE = 4  # tries in vain for each node, before a kick
BATCH_WORK = 2_000_000  # tries times n² between two looks at the clock: about a millisecond
GAIN = 1 - 1e-12  # a smaller saving is rounding, and could be taken back and forth for ever


class Tables(NamedTuple):
    """The problem, laid out so that every inner loop runs along a row.

    Transfer costs ½ Σ_s Σ_ij flows[s,j,i] · legs[s,a_j,a_i], over both directions s. Symmetric
    distances let the two fold into one.
    """

    linear: Floats  # [k,i]: what node i pays to use hub k
    flows: Floats
    legs: Floats
    hubs: int  # 0 if their number is free


class Network(NamedTuple):
    """A network, in arrays that compiled code changes in place. Hubs stand in numbered slots."""

    size: Ints  # one entry: the slots in use
    hubs: Ints  # by slot
    slot: Ints  # by node
    traffic: Floats  # [s,slot,i]: the flow between the slot's cluster and node i
    cost: Floats  # one entry


def time_to_target(problem: Problem, target: float, seed: int, time_limit: float) -> float | None:
    return _run(problem, target, seed, time_limit)[0]


def best_in(problem: Problem, seed: int, seconds: float) -> Ints:
    """The best allocation found in this time, for a problem whose optimum is not known."""
    return _run(problem, -math.inf, seed, seconds)[1]


def _run(problem: Problem, target: float, seed: int, seconds: float) -> tuple[float | None, Ints]:
    tables, tries = _tables(problem), BATCH_WORK // problem.n**2 + 1
    current, trial, best = (_empty(tables) for _ in range(3))
    # Compile, and bring the tables into the cache.
    _start(tables, current, best, seed)
    _search(tables, current, trial, best, 0, 1, target)

    clock, idle = Stopwatch(target, seconds), 0
    _start(tables, current, best, seed)
    while not clock.stops_at(best.cost[0]):
        idle = _search(tables, current, trial, best, idle, tries, target)
    return clock.seconds_to_target, best.hubs[best.slot]


def _tables(problem: Problem) -> Tables:
    if problem.required or problem.forbidden:
        raise ValueError("the local search knows no required or forbidden hubs")
    linear = problem.access_costs() + np.diag(problem.fixed_costs)
    w, d = problem.alpha * problem.flows, problem.distances
    np.fill_diagonal(w, 0)
    flows, legs = ([w + w.T], [d]) if np.array_equal(d, d.T) else ([w, w.T], [d, d.T])
    return Tables(linear.T.copy(), np.array(flows), np.array(legs), problem.hubs or 0)


def _empty(tables: Tables) -> Network:
    size, hubs, slot = (np.zeros(length, np.int64) for length in (1, *tables.linear.shape))
    return Network(size, hubs, slot, np.zeros_like(tables.flows), np.zeros(1))


@numba.njit(cache=True)
def _start(tables: Tables, current: Network, best: Network, seed: int) -> None:
    np.random.seed(seed)
    n = len(current.slot)
    current.hubs[:] = np.random.permutation(n)
    current.size[0] = tables.hubs or min(n, 3)
    _settle(tables, current)
    _copy(current, best)


@numba.njit(cache=True)
def _search(
    tables: Tables,
    current: Network,
    trial: Network,
    best: Network,
    idle: int,
    tries: int,
    target: float,
) -> int:
    """Go on for some tries. `idle` counts those since the last that was kept, and is returned."""
    for _ in range(tries):
        kick = idle >= PATIENCE * len(current.slot)
        _copy(current, trial)
        for _ in range(1 + kick):
            _change_hubs(trial, tables.hubs == 0, kick)
        _settle(tables, trial)
        idle += 1
        if kick or trial.cost[0] < GAIN * current.cost[0]:
            idle = 0
            _copy(trial, current)
            if trial.cost[0] < best.cost[0]:
                _copy(trial, best)
                if best.cost[0] <= target:
                    break
    return idle


@numba.njit(cache=True)
def _copy(source: Network, copy: Network) -> None:
    """All but the traffic, which `_settle` works out anew."""
    copy.size[0], copy.cost[0] = source.size[0], source.cost[0]
    for i in range(len(source.slot)):
        copy.hubs[i], copy.slot[i] = source.hubs[i], source.slot[i]


@numba.njit(cache=True)
def _change_hubs(network: Network, free: bool, far: bool) -> None:
    """Open a hub, close one, or move one: within its cluster as a rule, unless `far`."""
    hubs, count, n = network.hubs, network.size[0], len(network.slot)
    draw = np.random.random()
    if free and draw < 0.06 and count > 1:
        network.size[0] -= 1
        one, other = np.random.randint(count), count - 1
    elif count == n:
        return
    elif free and draw < 0.18:
        network.size[0] += 1
        one, other = count, np.random.randint(count, n)
    else:
        other = np.random.randint(count, n)  # the nodes that are no hubs fill the spare slots
        one = np.random.randint(count) if far or draw > 0.85 else network.slot[hubs[other]]
    hubs[one], hubs[other] = hubs[other], hubs[one]


@numba.njit(cache=True, fastmath=True)
def _settle(tables: Tables, network: Network) -> None:
    """Allocate the nodes to the hubs, and set the cost."""
    linear, flows, legs, _ = tables
    count, slot, traffic = network.size[0], network.slot, network.traffic
    hubs, n, sides = network.hubs[:count], len(slot), len(flows)

    least = np.full(n, np.finfo(np.float64).max)
    for c in range(count):
        for i in range(n):
            nearer = linear[hubs[c], i] < least[i]
            least[i], slot[i] = min(least[i], linear[hubs[c], i]), c if nearer else slot[i]
    for c in range(count):
        slot[hubs[c]] = c
    traffic[:, :count] = 0
    for s in range(sides):
        for j in range(n):
            _add(traffic[s, slot[j]], 1.0, flows[s, j])

    # Price every node at every hub at once. A move spoils the other prices a little, so each is
    # checked before it is made.
    prices, moved = np.empty((count, n)), True
    while moved:
        moved = False
        for c in range(count):
            for i in range(n):
                prices[c, i] = linear[hubs[c], i]
            for s in range(sides):
                for other in range(count):
                    _add(prices[c], legs[s, hubs[other], hubs[c]], traffic[s, other])
        for i in range(n):
            old = new = slot[i]
            for c in range(count):
                new = c if prices[c, i] < prices[new, i] else new
            if new != old and hubs[old] != i and _pays(tables, network, i, new):
                slot[i], moved = new, True
                for s in range(sides):
                    _add(traffic[s, old], -1.0, flows[s, i])
                    _add(traffic[s, new], 1.0, flows[s, i])

    twice = 0.0  # the prices count each transfer at both its ends
    for i in range(n):
        twice += linear[hubs[slot[i]], i] + prices[slot[i], i]
    network.cost[0] = twice / 2


@numba.njit(cache=True, fastmath=True, inline="always")
def _pays(tables: Tables, network: Network, node: int, slot: int) -> bool:
    old, new = network.hubs[network.slot[node]], network.hubs[slot]
    before, after = tables.linear[old, node], tables.linear[new, node]
    for s in range(len(tables.legs)):
        for other in range(network.size[0]):
            before += network.traffic[s, other, node] * tables.legs[s, network.hubs[other], old]
            after += network.traffic[s, other, node] * tables.legs[s, network.hubs[other], new]
    return after < GAIN * before


@numba.njit(cache=True, fastmath=True, inline="always")
def _add(row: Floats, factor: float, other: Floats) -> None:
    for i in range(len(row)):
        row[i] += factor * other[i]
