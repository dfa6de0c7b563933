"""Keeping a few huge distances from taking every bit. docs/scaling.md has the why."""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..problem import Cost, Floats, Ints, Problem

# A distance is an outlier if it is this many times the longest ordinary one.
_GAP = 32

# Even a few short distances are the ordinary ones if they carry this share of the flow.
_MOST_FLOW = 0.9

# Access costs are cut where, summed over the nodes, they come to this many dear networks. An
# ordinary distance then keeps about 14 bits of C.
_ACCESS_REACH = 16

# Distances between hubs are cut likewise, but further out, because little flow may take one.
_TRANSFER_REACH = 32

# Rounding moves a distance by this share of the longest at most.
_ROUNDING = 2.0**-17


@dataclass(frozen=True, eq=False, kw_only=True)
class Shortened(Problem):
    """A problem whose distances count only between hubs. Its access costs are a table apart."""

    access: Floats

    def access_costs(self) -> Floats:
        return self.access

    def cost(self, allocation: ArrayLike) -> Cost:
        """The table holds collection and distribution as one, so both are given as collection."""
        access = float(self.access[np.arange(self.n), self.check(allocation)].sum())
        return super().cost(allocation)._replace(collection=access, distribution=0.0)


class Shortening(NamedTuple):
    """A network's cost is that in `problem`, a surcharge for each of its hubs, and a constant."""

    problem: Problem
    surcharge: Floats
    constant: float


def shorten(problem: Problem) -> Shortening:
    """Take out what every good network pays for long distances, and cut what none would pay.

    A network that pays a cost that was cut seems cheaper than it is, which the host notices if
    that network comes back as the answer. A problem with no outliers is returned as it is.
    """
    detour = problem.longest_detour
    # If far-apart regions cannot be drawn together, there may still be marks beyond them.
    for ordinary in sorted({min(_longest_ordinary(problem), detour), detour}):
        is_gap = 0 < _GAP * ordinary < problem.longest and _has_enough_short(problem)
        if is_gap and (short := _shorten_beyond(problem, ordinary)):
            return short
    return Shortening(problem, np.zeros(problem.n), 0.0)


def _shorten_beyond(problem: Problem, ordinary: float) -> Shortening | None:
    """Shorten for the given longest ordinary distance, unless the longer ones matter too much."""
    d, flows, n = problem.distances, problem.flows, problem.n
    allowed, apart = ~problem.mask(problem.forbidden), ~np.eye(n, dtype=bool)
    sent, received = problem.collect * problem.sent, problem.distribute * problem.received
    weight = np.maximum(sent + received, problem.alpha * (problem.sent + problem.received))
    if not weight.any():
        return None  # routing costs nothing
    if problem.hubs == 1 or allowed.sum() == 1:  # the one hub's surcharge makes up for any cut
        short = d.clip(max=_ACCESS_REACH * ordinary)
        surcharge = sent @ (d - short) + (d - short) @ received
        return Shortening(replace(problem, distances=short, banned=None), surcharge, 0.0)

    # The way between two regions leaves the distances. The constant pays for it as if each node
    # had a hub at home, and a node's access to a hub abroad pays for the difference.
    region = _regions(d <= _GAP * ordinary)
    home = region[:, None] == region
    access, abroad = problem.access_costs(), problem.alpha * flows * ~home
    constant = 0.0
    if region.any():
        way = _ways(d, region, _GAP * ordinary)
        d, constant = d - way, float((abroad * way).sum())
        moved = abroad @ way.T + abroad.T @ way
        access = access + np.where(home, 0, moved - moved.diagonal()[:, None])

    # A dear network takes all flow the longest ordinary distance, besides what it cannot avoid.
    unavoidable, unserved = _hub_needs(problem, access, region)
    dear = weight.sum() * ordinary + unavoidable
    adrift = unserved <= dear
    if abroad[np.ix_(adrift, adrift)].sum() > _ROUNDING * weight.sum():
        return None  # the difference is wrong for a flow whose two ends both have hubs abroad
    # Missing roads may force a dearer hub on it. The limit is for costs that only rule a hub out.
    dear += min(np.ptp(problem.fixed_costs[allowed]), 3 * dear)

    # A node with no other hub at home pays a fare to go abroad, which it saves by being a hub.
    alone = ~(home & apart & allowed).any(1)
    fare = np.where(alone, access.min(1, where=apart & allowed, initial=np.inf), 0)
    access = (access - fare[:, None]) * apart
    if access[:, allowed].min() < 0:
        return None  # transfer is so dear that nodes would rather have hubs abroad

    # A light node gets the range of an average one, or a missing road would be cheap for it.
    # A small region's nodes get enough between them to show that it needs a hub.
    share = np.maximum(weight / weight.sum(), 1 / n)
    local = np.divide(weight, home @ weight, out=np.zeros(n), where=~alone & (weight > 0))
    access = access.clip(0, dear * np.maximum(_ACCESS_REACH * share, 4 * local)[:, None])
    transfer = 2 * problem.alpha * flows.sum()  # each flow is in the rows of both its ends
    d = d.clip(max=_TRANSFER_REACH * dear / transfer if transfer else ordinary)
    kept = {field.name: getattr(problem, field.name) for field in fields(Problem)}
    kept |= {"distances": d, "banned": None}
    routed = Shortened(**kept, access=access)
    return Shortening(routed, -fare, constant + float(fare.sum()))


def _hub_needs(problem: Problem, access: Floats, region: Ints) -> tuple[float, Floats]:
    """Roughly the least that a network pays for hubs, or for the lack of them.

    Also, at each node, the cost of leaving its region without a hub, or 0 if it can have none.
    """
    allowed, required = ~problem.mask(problem.forbidden), problem.mask(problem.required)
    rent = np.where(required, 0, np.where(allowed, problem.fixed_costs, np.inf))
    if problem.hubs and not (required == allowed).all():
        rent = (rent - rent[~required].min()).clip(0)  # only the differences matter
    abroad = (region[:, None] != region) & allowed
    unserved = np.bincount(region, access.min(1, where=abroad, initial=np.inf))
    cheapest = np.full(len(unserved), np.inf)
    np.minimum.at(cheapest, region, rent)
    possible, served = np.isfinite(cheapest), np.bincount(region, required) > 0

    # Each node and each region needs some hub, whether at home or abroad.
    by_node = (access + rent).min(1)[possible[region]].max()
    least = max(by_node, np.minimum(unserved, cheapest)[possible].max())
    if problem.hubs:  # there may be too few to go round
        wanting = np.sort(unserved[possible & ~served])
        too_many = len(wanting) - (problem.hubs - len(problem.required))
        least += wanting[: max(too_many, 0)].clip(0).sum()
    return float(least), np.where(possible, unserved, 0)[region]


def _has_enough_short(problem: Problem) -> bool:
    """Whether the distances that are far below the longest can be the ordinary ones.

    They must be a third of all distances, or those of most flow, or include one from each node.
    """
    short = problem.distances < problem.longest / _GAP
    n, count = problem.n, np.count_nonzero(short)
    return bool(
        count > n
        and (
            3 * (count - n) >= n * (n - 1)
            or problem.nearest.max() < problem.longest / _GAP
            or problem.flows[short].sum() > _MOST_FLOW * problem.sent.sum()
        )
    )


def _longest_ordinary(problem: Problem) -> float:
    """The distance below the first wide gap that has a third of them, or most flow, below it."""
    d, flows = problem.distances, problem.flows
    for top in _below_gaps(problem):
        positive = d > 0
        below = positive & (d <= top)
        is_third = 3 * np.count_nonzero(below) >= np.count_nonzero(positive)
        if is_third or flows[below].sum() > _MOST_FLOW * flows[positive].sum():
            return top
    return problem.longest


def _below_gaps(problem: Problem) -> list[float]:
    """The positive distances after which the next is over `_GAP` times as long, in order.

    A gap among all distances is also one in the first row. So only the distances up to that row's
    last gap are sorted, and on most maps there is no need to look at any.
    """
    d = problem.distances
    sample = np.sort(np.concatenate((d[0], [problem.longest])))  # it starts with d[0,0] = 0
    ceiling = sample[1:][sample[1:] > _GAP * sample[:-1]].max(initial=0)
    if _GAP * problem.nearest.min() >= ceiling:
        return []
    ranked = np.sort(d[d <= ceiling])
    tops = ranked[:-1][ranked[1:] > _GAP * ranked[:-1]]
    return tops[tops > 0].tolist()


def _regions(linked: NDArray[np.bool_]) -> Ints:
    """Number the sets of nodes that chains of links join in both directions, from 0."""
    region = np.full(len(linked), -1, np.int64)
    while region.min() < 0:
        start = int(region.argmin())
        region[_reached(linked, start) & _reached(linked.T, start)] = region.max() + 1
    return region


def _reached(linked: NDArray[np.bool_], start: int) -> NDArray[np.bool_]:
    """The nodes that a chain of links leads to from `start`."""
    reached = fresh = np.arange(len(linked)) == start
    while fresh.any():
        fresh = linked[fresh].any(0) & ~reached
        reached = reached | fresh
    return reached


def _ways(distances: Floats, region: Ints, long: float) -> Floats:
    """For each two nodes, the shortest distance between their regions, or 0 if that is not long."""
    order = region.argsort()
    starts = np.searchsorted(region[order], np.arange(region.max() + 1))
    least = np.minimum.reduceat(np.minimum.reduceat(distances[order], starts)[:, order], starts, 1)
    return np.where(least > long, least, 0)[region][:, region]
