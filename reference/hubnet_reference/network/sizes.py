"""Hub capacities as the integers that a core holds. docs/scaling.md has the why."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..problem import Floats, Ints, Problem
from . import formats as f

_MOST_STRETCH_FOR_TOLLS = 16


@dataclass(frozen=True, eq=False, kw_only=True)
class Sizes:
    """What each node sends and what each hub can take, in one unit."""

    size: Ints
    capacity: Ints
    density: NDArray[np.uint16]  # a row's size for each unit of its mass
    unit: float  # in the problem's own units of flow


def make_room(problem: Problem, weight: Floats, longest: float) -> Floats:
    """The rows' weights, raised so that G has room for the capacities' multipliers too."""
    sent, allowed = problem.sent, problem.eligible
    if not weight.any():
        weight = sent
    # A row that sends much must weigh something, even if routing it costs nothing.
    weight = np.maximum(weight, sent * weight.sum() / sent.sum() / 2)

    # Take hubs by their cost for each unit of capacity, until they hold all the flow. A multiplier
    # must be able to reach the last one's rate, or that hub would never open.
    prices, capacities = problem.fixed_costs[allowed], problem.limits[allowed].clip(max=sent.sum())
    if problem.hubs:
        prices = prices - prices.min()
    rates = np.divide(prices, capacities, out=np.full(len(prices), np.inf), where=capacities > 0)
    order = rates.argsort(kind="stable")
    needed = order[: capacities[order].cumsum().searchsorted(sent.sum()) + 1]
    dearest_routing = weight.sum() * longest or 1
    for_tolls = 8 * rates[needed].max() * sent.sum() / dearest_routing
    # Nor may those hubs' costs be clipped, as a cost that no good network pays can be.
    for_prices = prices[needed].max() / dearest_routing
    return weight * max(2, min(for_tolls, _MOST_STRETCH_FOR_TOLLS), for_prices)


def quantise_sizes(problem: Problem, mass: Ints) -> Sizes:
    """Sizes are rounded down, so every network that fits still does, even if it is exactly full.

    The unit is a power of two, so whole numbers of flow are not rounded at all.
    """
    sent = problem.sent
    densest = (sent / mass.clip(1)).max()
    least_unit = max(densest / 2**f.DENSITY_BITS, sent.sum() / 2**f.SIZE_BITS)
    unit = 2.0 ** math.frexp(least_unit)[1]
    size = np.floor(sent / unit).astype(np.int64)
    capacity = np.floor(problem.limits.clip(max=2 * sent.sum()) / unit).astype(np.int64)
    density = (size // mass.clip(1)).astype(np.uint16)
    return Sizes(size=size, capacity=capacity.clip(max=size.sum()), density=density, unit=unit)
