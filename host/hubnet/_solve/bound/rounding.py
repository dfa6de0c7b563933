"""A primal heuristic: round a fractional network, then improve it by local search.

The cheaper the best network known, the more pairs it rules out.
"""

import numpy as np

from hubnet_reference.problem import Floats, Ints

from .costs import Costs
from .propagation import Mask

_PENALTY = 1e5  # in scaled costs, for a choice that breaks a rule
_GAIN = 1e-12  # a move must save more than this, so that rounding errors cannot make it cycle


def round_off(costs: Costs, shares: Floats) -> Ints:
    """Open the hubs that are most open in `shares`, and give each node its largest share."""
    problem, openness = costs.problem, shares.diagonal()
    openness = openness + problem.mask(problem.required)  # more than p may seem wholly open
    ranked = np.argsort(-openness, kind="stable")[: np.count_nonzero(openness)]
    enough = costs.limits[ranked].cumsum().searchsorted(costs.sent.sum()) + 1
    hubs = ranked[: problem.hubs or max(enough, np.count_nonzero(openness > 0.5))]
    allocation = hubs[shares[:, hubs].argmax(1)]
    allocation[hubs] = hubs
    return allocation


def improve(costs: Costs, possible: Mask, allocation: Ints) -> Ints:
    """Move spokes, and hubs within their clusters, while that pays. It may end infeasible."""
    linear = np.where(possible, costs.linear, costs.linear + _PENALTY)
    for _ in range(5):
        allocation = _reallocate(costs, linear, allocation)
        if not _recentre(costs, linear, allocation):
            break
    return allocation


def _reallocate(costs: Costs, linear: Floats, allocation: Ints) -> Ints:
    """Empty the overfull hubs where that costs least, and then make the best move each time."""
    hubs, place = np.unique(allocation, return_inverse=True)
    nodes, sent, limits = np.arange(len(place)), costs.sent, costs.limits[hubs]
    legs = costs.legs[:, hubs][:, :, hubs]
    table = linear[:, hubs] + (costs.flows @ legs[:, place]).sum(0)
    for _ in range(2 * len(nodes)):
        change = table - table[nodes, place, None]
        change[hubs] = np.inf
        room = limits - np.bincount(place, sent, len(hubs))
        fitting = np.where(sent[:, None] <= room, change, np.inf)
        if overfull := room.min() < 0:
            relief = np.minimum(sent, -room[place])[:, None]
            fitting = np.where(relief > 0, fitting / np.where(relief > 0, relief, 1), np.inf)
        node, to = np.unravel_index(fitting.argmin(), fitting.shape)
        if not fitting[node, to] < (np.inf if overfull else -_GAIN):
            break
        table += costs.flows[:, :, node].T @ (legs[:, to] - legs[:, place[node]])
        place[node] = to
    return hubs[place]


def _recentre(costs: Costs, linear: Floats, allocation: Ints) -> bool:
    """Move each hub to the best node of its cluster, and say whether any moved."""
    moved = False
    for hub in np.unique(allocation):
        inside = allocation == hub
        (members,) = inside.nonzero()
        totals = linear[members][:, members].sum(0)
        for flows, legs in zip(costs.flows, costs.legs, strict=True):
            totals += (flows[members].sum(0) * ~inside) @ legs[:, members][allocation]
        totals[costs.limits[members] < costs.sent[members].sum()] += _PENALTY
        if totals.min() < totals[members == hub][0] - _GAIN and hub not in costs.problem.required:
            best = members[totals.argmin()]
            if costs.problem.eligible[best]:
                allocation[members], moved = best, True
    return moved
