"""Outliers among the distances. The core's numbers are fixed-point, so a few huge distances would
leave no bits for the rest. docs/scaling.md lists the kinds, and what is done to each.
"""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..problem import Cost, Floats, Ints, Problem

# A distance is an outlier if it is this many times the longest ordinary one.
_GAP = 32

# Even a few short distances are the ordinary ones if they carry this share of the flow.
_MOST_FLOW = 0.9

# The caps on the nodes' access costs sum to this many times D, the cost of carrying all the flow
# over the longest ordinary distance. An ordinary distance then keeps about 14 bits of C.
_ACCESS_CAP = 16

# A distance between hubs is capped where all the flow would cost this many times D on it. That is
# higher, because only a little flow may take such a leg, and it should still seem dear.
_TRANSFER_CAP = 32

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
    """Move what every good network pays for long distances into a constant, and cap what none pays.

    A network that pays a cost that was capped seems cheaper than it is, which the host notices if
    that network comes back as the answer. A problem with no outliers is returned as it is.
    """
    detour = problem.longest_detour
    # There are two thresholds to try. The lower also treats the distances between far-apart regions
    # as outliers. If that fails, the higher still catches missing roads that are typed as 99999.
    for ordinary in sorted({min(_longest_ordinary(problem), detour), detour}):
        is_gap = 0 < _GAP * ordinary < problem.longest and _has_enough_short(problem)
        if is_gap and (short := _shorten_beyond(problem, ordinary)):
            return short
    return Shortening(problem, np.zeros(problem.n), 0.0)


def _shorten_beyond(problem: Problem, ordinary: float) -> Shortening | None:
    """`ordinary` is the longest distance that is no outlier. None says that this would distort the
    costs of good networks.
    """
    d, flows, n = problem.distances, problem.flows, problem.n
    allowed, apart = ~problem.mask(problem.forbidden), ~np.eye(n, dtype=bool)
    sent, received = problem.collect * problem.sent, problem.distribute * problem.received
    weight = np.maximum(sent + received, problem.alpha * (problem.sent + problem.received))
    if not weight.any():
        return None  # routing costs nothing
    if problem.hubs == 1 or allowed.sum() == 1:  # what is cut off goes on the one hub's cost
        short = d.clip(max=_ACCESS_CAP * ordinary)
        surcharge = sent @ (d - short) + (d - short) @ received
        return Shortening(replace(problem, distances=short, banned=None), surcharge, 0.0)

    # Subtract the distance between two regions from every distance that crosses between them. The
    # constant adds it back for every flow, as if each node's hub were in its own region. For a hub
    # in another region that is wrong by a known amount, which goes into the node's access cost.
    region = _regions(d <= _GAP * ordinary)
    same_region = region[:, None] == region
    access, crossing = problem.access_costs(), problem.alpha * flows * ~same_region
    constant = 0.0
    if region.any():
        between = _between_regions(d, region, _GAP * ordinary)
        d, constant = d - between, float((crossing * between).sum())
        correction = crossing @ between.T + crossing.T @ between
        access = access + np.where(same_region, 0, correction - correction.diagonal()[:, None])

    # The caps follow D: all the flow over the longest ordinary distance, plus the hub costs that no
    # network can avoid. A region is worth a hub of its own if doing without would cost more.
    unavoidable, unserved = _hub_needs(problem, access, region)
    dear = weight.sum() * ordinary + unavoidable
    may_go_without = unserved <= dear
    if crossing[np.ix_(may_go_without, may_go_without)].sum() > _ROUNDING * weight.sum():
        return None  # the correction fails if both ends of a flow have hubs in other regions
    # Missing roads may force the choice of a dearer hub, so D allows for the range of hub costs.
    # That is limited, because a huge hub cost is only a way to rule the node out.
    dear += min(np.ptp(problem.fixed_costs[allowed]), 3 * dear)

    # A node that is the only possible hub in its region pays at least its cheapest access cost,
    # unless it is a hub. So that much moves into the constant, and comes off its cost as a hub.
    alone = ~(same_region & apart & allowed).any(1)
    least = np.where(alone, access.min(1, where=apart & allowed, initial=np.inf), 0)
    access = (access - least[:, None]) * apart
    if access[:, allowed].min() < 0:
        return None  # transfers are so dear that a hub in another region is cheaper

    # A node's cap follows its share of the flow, but is at least the average, or a missing road
    # would be cheap for a light node. The caps in one region sum to at least 4·D, so that even a
    # small region is seen to need a hub.
    share = np.maximum(weight / weight.sum(), 1 / n)
    local = np.divide(weight, same_region @ weight, out=np.zeros(n), where=~alone & (weight > 0))
    access = access.clip(0, dear * np.maximum(_ACCESS_CAP * share, 4 * local)[:, None])
    transfer = 2 * problem.alpha * flows.sum()  # each flow is in the rows of both its ends
    d = d.clip(max=_TRANSFER_CAP * dear / transfer if transfer else ordinary)
    kept = {field.name: getattr(problem, field.name) for field in fields(Problem)}
    kept |= {"distances": d, "banned": None}
    routed = Shortened(**kept, access=access)
    return Shortening(routed, -least, constant + float(least.sum()))


def _hub_needs(problem: Problem, access: Floats, region: Ints) -> tuple[float, Floats]:
    """Roughly the least that any network pays for hubs, and for regions that have none.

    Also, for each node, what its region pays without a hub, or 0 if it can have none.
    """
    allowed, required = ~problem.mask(problem.forbidden), problem.mask(problem.required)
    hub_cost = np.where(required, 0, np.where(allowed, problem.fixed_costs, np.inf))
    if problem.hubs and not (required == allowed).all():
        hub_cost = (hub_cost - hub_cost[~required].min()).clip(0)  # only the differences matter
    crossing = (region[:, None] != region) & allowed
    unserved = np.bincount(region, access.min(1, where=crossing, initial=np.inf))
    cheapest = np.full(len(unserved), np.inf)
    np.minimum.at(cheapest, region, hub_cost)
    possible, served = np.isfinite(cheapest), np.bincount(region, required) > 0

    # Each node and each region needs some hub, in that region or in another.
    by_node = (access + hub_cost).min(1)[possible[region]].max()
    least = max(by_node, np.minimum(unserved, cheapest)[possible].max())
    if problem.hubs:  # with fewer hubs than regions, those that pay least for it go without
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
    """Sort the distances, and find the first jump by `_GAP` times with enough below it.

    Enough is a third of the distances, or most of the flow. The answer is the distance just below.
    """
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

    A jump in the whole sorted list is also a jump in the sorted first row. So only the distances up
    to that row's last jump are sorted, and on most maps that is none.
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
    """The strongly connected components, numbered from 0."""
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


def _between_regions(distances: Floats, region: Ints, long: float) -> Floats:
    """For each two nodes, the shortest distance between their regions, or 0 if that is not long."""
    order = region.argsort()
    starts = np.searchsorted(region[order], np.arange(region.max() + 1))
    least = np.minimum.reduceat(np.minimum.reduceat(distances[order], starts)[:, order], starts, 1)
    return np.where(least > long, least, 0)[region][:, region]
