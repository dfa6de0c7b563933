"""A Lagrangian bound on a set of networks. docs/multiple.md has the method.

Let each flow pay a *toll* at every hub that it touches, and let a hub that opens be refunded all
its tolls. No network then costs more than before, so the cheapest tolled ways through any hubs plus
the cheapest set of refunded hubs is a bound, whatever the tolls and the data.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.kernel.calls import Singles, padded
from hubnet_reference.multiple import Legs, Multiple, cheapest
from hubnet_reference.problem import Floats, Ints, Problem

from . import loops

_LEVELS = np.arange(-12.0, 12.5, 0.5)  # the log-odds of being open at which a hub's bids are summed
_LEAST_MASS = 0.25  # of the mean flow. A light flow may have to pay for a whole hub
# To leave a flow out, or to shorten a leg, can only lower the bound. These keep floats in range.
_LIGHTEST, _LONGEST = 1e-30, 1e12
_SLACK = 1e-10  # of each sum. One of F terms is off by F · 2⁻⁵³ at most, and far less in practice


class Bounds(NamedTuple):
    """On all the networks, and for each hub on those where it is open and where it is closed."""

    value: float
    if_open: Floats
    if_closed: Floats


class Demand:
    """The flows, which sum to 1, and costs in units of `scale`, which a good network costs."""

    def __init__(self, problem: Problem, scale: float) -> None:
        self.problem, self.scale = problem, scale
        self._volume = float(problem.sent.sum()) or 1.0
        origins, destinations, weights = loops.listed_flows(problem)
        kept = weights > _LIGHTEST * self._volume
        weights = weights[kept] / self._volume
        self.flows = loops.Flows(problem.n, origins[kept], destinations[kept], weights)
        self.mass = (weights + _LEAST_MASS / max(len(weights), 1)).astype(np.float32)

    def legs(self, hubs: Ints) -> Legs:
        with np.errstate(over="ignore"):
            return Legs(
                *(
                    np.where(leg < np.inf, (leg * self._volume / self.scale).clip(0, _LONGEST), leg)
                    for leg in Multiple(self.problem).legs(hubs)
                )
            )


class Tolls:
    """The networks among `hubs` in which those that are `opened` are open."""

    def __init__(
        self, demand: Demand, hubs: Ints, opened: NDArray[np.bool_], start: Singles | None
    ) -> None:
        """`start` has a column of tolls for each of the hubs."""
        problem, legs = demand.problem, demand.legs(hubs)
        onward = cheapest(legs.last, legs.trunk.T)[0]
        self._rough = loops.legs_record(loops.SingleLegs, legs, onward=onward)
        self._exact = loops.legs_record(loops.DoubleLegs, legs, onward=onward)
        self._demand, self._opened = demand, opened
        self._fixed = np.minimum(problem.fixed_costs[hubs], _LONGEST * demand.scale) / demand.scale
        self._to_open = problem.hubs and problem.hubs - int(opened.sum())
        self.values = np.zeros((len(demand.mass), padded(len(hubs))), np.float32)
        if start is not None:
            self.values[:, : len(hubs)] = start * ~opened  # an open hub needs no tolls
        self.openness = np.where(opened, 1.0, 0.5)

    def adjust(self, smoothing: float) -> None:
        """Each hub takes a discount at which its bids just pay for it. Tolls move halfway there."""
        temperature = smoothing * self._demand.mass
        bids, tally = loops.bid(self._demand.flows, self._rough, temperature, self.values, _LEVELS)
        count, total = tally[:, :, ::-1].cumsum(2)[:, :, ::-1]
        free = ~self._opened
        discounts = _discounts((total - _LEVELS * count)[free], self._fixed[free], self._to_open)
        self.openness[free] = _chance(discounts)
        taken = np.full(bids.shape[1], np.inf, np.float32)
        taken[free.nonzero()] = discounts
        bids -= taken
        np.maximum(bids, 1e-12, out=bids)  # not 0, as tolls would halve into slow denormal numbers
        bids *= temperature[:, None]
        self.values += bids
        self.values /= 2

    def bounds(self) -> Bounds:
        """They are infinite if some flow has no way."""
        routing, refunds = loops.route_tolled(self._demand.flows, self._exact, self.values)
        net = self._fixed * (1 - _SLACK) - refunds * (1 + _SLACK)
        ranked = np.sort(net[~self._opened])
        # A hub that opens takes the place of the dearest chosen, and one that closes is replaced.
        if count := self._to_open:
            chosen, displaced, next_best = ranked[:count], ranked[count - 1], ranked[count]
        else:
            chosen, displaced, next_best = ranked[ranked < 0], 0.0, 0.0
        value = routing * (1 - _SLACK) + net[self._opened].sum() + chosen.sum()
        scale = self._demand.scale
        return Bounds(
            float(value * scale),
            (value + np.maximum(net - displaced, 0)) * scale,
            (value + np.maximum(next_best - net, 0)) * scale,
        )


def _discounts(pull: Floats, fixed: Floats, count: int | None) -> Floats:
    """`pull` is what a hub's bids sum to at each of the `_LEVELS` of discount.

    With a `count` of hubs to open, all must also pay one price, at which so many are open.
    """
    excess, fall = pull[:, :-1] - fixed[:, None], np.maximum(-np.diff(pull), 1e-30)

    def at(price: float) -> Floats:
        return _LEVELS[0] + ((excess - price) / fall).clip(0, 1).sum(1) / 2

    if not count:
        return at(0.0)
    # Bisection. At the lower price `count` hubs are wholly open, and at the higher, fewer at all.
    low, high = np.sort(pull[:, -1] - fixed)[-count] - 1e-9, np.sort(excess[:, 0])[-count] + 1e-9
    for _ in range(20):
        price = (low + high) / 2
        low, high = (price, high) if _chance(at(price)).sum() > count else (low, price)
    return at(high)


def _chance(log_odds: Floats) -> Floats:
    return 1 / (1 + np.exp2(-log_odds))
