"""From a problem to the integers that a core holds. This scales and rounds; it does not search."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from . import formats as f
from .outliers import shorten
from .problem import Floats, Ints, Problem

_FACTOR_MAX = 2**f.FACTOR_BITS - 1
_PRICE_MAX = 2 ** (f.PRICE_BITS - 1) - 1

# A row lighter than this share of the total gets no mass. It is still allocated by its own costs,
# which a mass of 1 would round away, but they are too small to count in the network's.
_WEIGHTLESS = 2.0**-26

# Rounding moves a row's cost by so many steps of C at most: half each for C and G, a quarter for
# Z·d, and one each for d, α and their product. Each term of S may add two more.
_ROW_STEPS = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class Coefficients:
    """A problem in the formats of `formats`.

    The matrices and masses stay the same when p or the hub costs change, and when α does as long
    as it is at most χ and δ. A sweep therefore loads them once.
    """

    access: NDArray[np.uint32]  # C[i,k]
    pairs: NDArray[np.uint16]  # S[plane,i,j]: W + Wᵀ, or W and Wᵀ apart if direction matters
    distances: NDArray[np.uint16]  # d[k,l]
    mass: Ints
    price: Ints
    required: NDArray[np.bool_]
    forbidden: NDArray[np.bool_]
    hubs: int  # p, or 0 for any number
    transfer: int  # α, as the factor on d that brings Z·d to the scale of C
    # A cost of c on the core is about `base_cost + c * cost_unit` in the problem's own units.
    cost_unit: float
    base_cost: float
    routed: Problem  # the problem with the distances that were rounded: see `outliers`

    @property
    def n(self) -> int:
        return len(self.mass)

    @property
    def planes(self) -> int:
        return len(self.pairs)

    @property
    def tolerance(self) -> float:
        """The most that rounding can move a network's routing cost, in the problem's units."""
        weightless = self.n * _WEIGHTLESS * 2 ** (f.PRICE_BITS - 1) * self.cost_unit
        return self.resolution * (1 + 4 * self.n * self.planes / _ROW_STEPS) + weightless

    @property
    def resolution(self) -> float:
        """`tolerance` without the terms of S, whose errors cancel in all but contrived networks."""
        return float(_ROW_STEPS * self.mass.sum() / 2**f.PRICE_SHIFT * self.cost_unit)


def quantise(problem: Problem) -> Coefficients:
    """Scale a problem so that no sum on the core can overflow, and round it."""
    problem, surcharge, constant = shorten(problem)
    fixed = problem.fixed_costs + surcharge
    longest = problem.distances.max()
    reach = problem.distances / (longest or 1)
    pairs, distances = _planes(problem, reach)

    # A row's weight bounds both C and Z·d. The headroom takes their rounding.
    sent = problem.collect * problem.flows.sum(1)
    received = problem.distribute * problem.flows.sum(0)
    alpha_bound = max(problem.alpha, min(problem.collect, problem.distribute))
    headroom = 1 - 4 / _FACTOR_MAX
    weight = np.maximum(sent + received, alpha_bound * pairs.sum((0, 2))) / headroom
    mass, mass_unit = _masses(weight)
    idle = weight == 0
    divisor = np.where(mass > 0, mass * mass_unit, np.where(idle, 1, weight))

    access = (sent / divisor)[:, None] * reach + (received / divisor)[:, None] * reach.T
    access[idle] = reach[idle] * headroom  # any hub is as cheap, so it may as well be the nearest
    pairs /= divisor[:, None]
    pairs[:, idle] = 0
    pair_unit = pairs.sum((0, 2)).max() / _FACTOR_MAX
    transfer = problem.alpha * pair_unit * 2 ** (3 * f.FACTOR_BITS) / _FACTOR_MAX

    cost_unit = mass_unit * longest * 2.0 ** (f.PRICE_SHIFT - f.ACCESS_BITS)
    # With nothing to route, only the hub costs are left to tell apart.
    cost_unit = cost_unit or abs(fixed).max() * 2.0**-50 or 1.0
    required, forbidden = problem.mask(problem.required), problem.mask(problem.forbidden)
    price, hubs, base_cost = _prices(fixed, problem.hubs or 0, required, forbidden, cost_unit)
    return Coefficients(
        access=np.rint(access * 2**f.ACCESS_BITS).astype(np.uint32),
        pairs=_round_rows(pairs / (pair_unit or 1)),
        distances=np.rint(distances * _FACTOR_MAX).astype(np.uint16),
        mass=mass,
        price=price,
        required=required,
        forbidden=forbidden,
        hubs=hubs,
        transfer=round(transfer),
        cost_unit=float(cost_unit),
        base_cost=base_cost + constant,
        routed=problem,
    )


def is_directed(problem: Problem) -> bool:
    """If either matrix is symmetric, only the other's symmetric part counts in the transfer."""
    return not any(np.array_equal(m, m.T) for m in (problem.distances, problem.flows))


def _planes(problem: Problem, distances: Floats) -> tuple[Floats, Floats]:
    """S and d."""
    flows = problem.flows
    if is_directed(problem):
        pairs = np.stack([flows, flows.T])
    else:
        pairs, distances = (flows + flows.T)[None], (distances + distances.T) / 2
    nodes = np.arange(len(flows))
    pairs[:, nodes, nodes] = 0  # a self flow never crosses between hubs
    return pairs, distances


def _round_rows(pairs: Floats) -> NDArray[np.uint16]:
    """Round each row's running total, so that many small flows do not all round to nothing."""
    planes, n, _ = pairs.shape
    totals = np.rint(pairs.transpose(1, 0, 2).reshape(n, -1).cumsum(1))
    rows = np.diff(totals, prepend=0).astype(np.uint16)
    return rows.reshape(n, planes, n).transpose(1, 0, 2)


def _masses(weight: Floats) -> tuple[Ints, float]:
    """Each row's weight, rounded up to a whole number of units, and that unit."""
    unit = max(
        weight.sum() / (2**f.TOTAL_MASS_BITS - 1 - len(weight)),
        weight.max() / (2**f.MASS_BITS - 2),
    )
    mass = np.ceil(weight / (unit or 1)).astype(np.int64)
    mass[weight < _WEIGHTLESS * weight.sum()] = 0
    return mass, unit


def _prices(
    fixed: Floats, hubs: int, required: NDArray[np.bool_], forbidden: NDArray[np.bool_], unit: float
) -> tuple[Ints, int, float]:
    """The prices, the number of hubs, and the part of every good network's cost they leave out.

    Clipping a price cannot change the optimum: one beyond the limit outweighs any routing.
    """
    optional = ~(required | forbidden)
    ranked = np.sort(fixed[optional])
    if not hubs and not required.any() and ranked[0] >= unit * (_PRICE_MAX // 2):
        hubs = 1  # a second hub could never pay for itself
    # With their number fixed, only the differences between hub costs matter.
    to_choose = max(hubs - int(required.sum()), 0)
    level = ranked[to_choose - 1] if to_choose else 0.0
    limit = unit * _PRICE_MAX
    excess = np.where(optional, fixed - level, 0)
    price = np.rint(excess.clip(-limit, limit) / unit).clip(-_PRICE_MAX, _PRICE_MAX)
    left_out = fixed[required].sum() + to_choose * level + (excess + limit).clip(max=0).sum()
    return price.astype(np.int64), hubs, float(left_out)
