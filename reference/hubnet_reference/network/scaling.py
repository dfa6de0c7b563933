"""From a problem to the integers that a core holds. This scales and rounds; it does not search."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..blocks import columns, row_blocks, tiles
from ..problem import Floats, Ints, Problem
from . import formats as f
from .outliers import Shortened, shorten
from .penalty import add_penalties
from .sizes import Sizes, make_room, quantise_sizes

_FACTOR_MAX = 2**f.FACTOR_BITS - 1
_PRICE_MAX = 2 ** (f.PRICE_BITS - 1) - 1
_HEADROOM = 1 - 4 / _FACTOR_MAX  # leaves room for the rounding of C and Z·d

# A row lighter than this share of the total gets no mass. It is still allocated by its own costs,
# which a mass of 1 would round away, but they are too small to count in the network's.
_WEIGHTLESS = 2.0**-26

# Rounding moves a row's cost by so many steps of C at most: half each for C and G, a quarter for
# Z·d, and one each for d, α and their product. Each term of S may add two more.
_ROW_STEPS = 5
_DERIVED_STEPS = 4  # more, if C is worked out from d: two each for d and for the row's factor

# C is worked out from d only if the longest distance is at most this many times that from a typical
# node to its neighbour. The 16 bits of d are then fine enough to choose between nearby hubs.
_DERIVED_RANGE = 128


@dataclass(frozen=True, eq=False, kw_only=True)
class Coefficients:
    """A problem in the formats of `formats`.

    The matrices and masses stay the same when p or the hub costs change, and when α does as long
    as it is at most χ and δ. A sweep therefore loads them once.
    """

    access: NDArray[np.uint32]  # C[i,k]
    # If C[i,k] is `derive_access` of d[i,k] and a factor for each row, then those factors.
    access_factors: NDArray[np.uint16] | None
    pairs: NDArray[np.uint16]  # S[plane,i,j]: W + Wᵀ, or W and Wᵀ apart if direction matters
    distances: NDArray[np.uint16]  # d[k,l]
    mass: Ints
    price: Ints
    required: NDArray[np.bool_]
    forbidden: NDArray[np.bool_]
    sizes: Sizes | None  # if hubs have capacities
    hubs: int  # p, or 0 for any number
    transfer: int  # α, as the factor on d that brings Z·d to the scale of C
    # A cost of c on the core is about `base_cost + c * cost_unit` in the problem's own units.
    cost_unit: float
    base_cost: float
    missing_share: float  # of the roads
    routed: Problem  # the problem whose routing costs were rounded: see `outliers`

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
        return self.resolution * (1 + 4 * self.n * self.planes / self._row_steps) + weightless

    @cached_property
    def resolution(self) -> float:
        """`tolerance` without the terms of S, whose errors cancel in all but contrived networks."""
        return float(self._row_steps * self.mass.sum() / 2**f.PRICE_SHIFT * self.cost_unit)

    @property
    def _row_steps(self) -> int:
        return _ROW_STEPS + (0 if self.access_factors is None else _DERIVED_STEPS)


def quantise(problem: Problem) -> Coefficients:
    """Scale a problem so that no sum on the core can overflow, and round it."""
    routed, surcharge, constant = shorten(problem)
    routed = add_penalties(problem, routed)
    fixed = problem.fixed_costs + surcharge
    # A table of access costs needs a unit of length even if no distance is left between hubs.
    table = routed.access if isinstance(routed, Shortened) else None
    longest = routed.longest or float(table is not None)
    flows = _planes(routed)
    exchanged = _row_sums(flows)

    # A row's weight bounds both C and Z·d.
    sent, received = problem.collect * problem.sent, problem.distribute * problem.received
    if table is None:
        dearest = sent + received
        alpha_bound = max(problem.alpha, min(problem.collect, problem.distribute))
    else:
        dearest, alpha_bound = table.max(1) / longest, problem.alpha
    weight = np.maximum(dearest, alpha_bound * exchanged) / _HEADROOM
    if problem.capacitated:
        weight = make_room(problem, weight, longest)
    mass, mass_unit = _masses(weight)
    idle = weight == 0
    divisor = np.where(mass > 0, mass * mass_unit, np.where(idle, 1, weight))

    pairs, pair_unit = _round_pairs(flows, exchanged, np.where(idle, np.inf, divisor))
    transfer = problem.alpha * pair_unit * 2 ** (3 * f.FACTOR_BITS) / _FACTOR_MAX
    del flows  # it is as large as the three rounded matrices together

    # Any hub is as cheap for an idle node, so its C is made to favour the nearest.
    distances, factors = _round_distances(routed, longest or 1), None
    if routed is problem and _may_derive_access(problem):
        shares = np.where(idle, _HEADROOM, dearest / divisor)
        factors = _rounded(shares, 2 ** (2 * f.FACTOR_BITS) // _FACTOR_MAX).astype(np.uint16)
        access = derive_access(factors, distances)
    else:
        if table is None:
            access = _round_access(routed, longest or 1, sent / divisor, received / divisor)
        else:
            access = _round_table(table, divisor * longest)
        if idle.any():
            reach = (problem.distances[idle] / (longest or 1)).clip(max=1)
            access[idle] = _rounded(reach * _HEADROOM, 2**f.ACCESS_BITS)

    cost_unit = mass_unit * longest * 2.0 ** (f.PRICE_SHIFT - f.ACCESS_BITS)
    # With nothing to route, only the hub costs are left to tell apart.
    cost_unit = cost_unit or abs(fixed).max() * 2.0**-50 or 1.0
    required, forbidden = problem.mask(problem.required), ~problem.eligible
    hubs = problem.hubs or 0
    if not (hubs or problem.required or problem.capacitated):
        # If no second hub could ever pay for itself, there is one.
        hubs = int(fixed[~forbidden].min() >= cost_unit * (_PRICE_MAX // 2))
    price, base_cost = _prices(fixed, hubs, required, forbidden, cost_unit)
    return Coefficients(
        access=access,
        access_factors=factors,
        pairs=pairs,
        distances=distances,
        mass=mass,
        price=price,
        required=required,
        forbidden=forbidden,
        sizes=quantise_sizes(problem, mass) if problem.capacitated else None,
        hubs=hubs,
        transfer=round(transfer),
        cost_unit=float(cost_unit),
        base_cost=base_cost + constant,
        missing_share=problem.missing_share,
        routed=routed,
    )


def derive_access(factors: NDArray[np.uint16], distances: NDArray[np.uint16]) -> NDArray[np.uint32]:
    """C from a symmetric d, exactly as a core works it out when it is not sent C."""
    access, wide = np.empty(distances.shape, np.uint32), factors.astype(np.uint32)
    for rows in row_blocks(len(access)):
        products = access[rows]
        products[:] = distances[rows]
        products *= wide[rows, None]
        products += 1 << f.ACCESS_SHIFT - 1
        products >>= f.ACCESS_SHIFT
    return access


def _may_derive_access(problem: Problem) -> bool:
    close = np.count_nonzero(problem.nearest < (problem.longest or 1) / _DERIVED_RANGE)
    return problem.has_symmetric_distances and 2 * int(close) < problem.n


def is_directed(problem: Problem) -> bool:
    """Whether S needs two planes."""
    return problem.directed


def _round_distances(problem: Problem, longest: float) -> NDArray[np.uint16]:
    """d, which is the mean of the two directions unless direction matters."""
    d, rounded = problem.distances, np.empty((problem.n, problem.n), np.uint16)
    is_averaged = not (problem.has_symmetric_distances or problem.directed)
    for rows in row_blocks(problem.n):
        reach = d[rows] / longest
        if is_averaged:
            reach += columns(d, rows) / longest
            reach /= 2
        rounded[rows] = _rounded(reach, _FACTOR_MAX)
    return rounded


def _round_access(
    problem: Problem, longest: float, outward: Floats, inward: Floats
) -> NDArray[np.uint32]:
    """C[i,k] = (outward[i]·d[i,k] + inward[i]·d[k,i]) / longest."""
    d, rounded = problem.distances, np.empty((problem.n, problem.n), np.int32)
    for rows in row_blocks(problem.n):
        reach = d[rows] / longest
        access = reach * outward[rows, None]
        if not problem.has_symmetric_distances:
            np.divide(columns(d, rows), longest, out=reach)
        reach *= inward[rows, None]
        access += reach
        rounded[rows] = _rounded(access, 2**f.ACCESS_BITS)
    return rounded.view(np.uint32)  # a processor converts to signed integers twice as fast


def _round_table(table: Floats, full_scale: Floats) -> NDArray[np.uint32]:
    """C from a table of access costs, given each row's full scale."""
    rounded = np.empty(table.shape, np.uint32)
    for rows in row_blocks(len(table)):
        rounded[rows] = _rounded(table[rows] / full_scale[rows, None], 2**f.ACCESS_BITS)
    return rounded


def _planes(problem: Problem) -> Floats:
    """S before it is scaled, as [i, plane, j], so that all of a row lies together."""
    n, flows = problem.n, problem.flows
    planes = np.empty((n, 1 + problem.directed, n))
    for down, across in tiles(n):
        planes[down, -1, across] = flows[across, down].T
    if problem.directed:
        planes[:, 0] = flows
    else:
        planes[:, 0] += flows
    nodes = np.arange(n)
    planes[nodes, :, nodes] = 0  # a self flow never crosses between hubs
    return planes


def _row_sums(planes: Floats) -> Floats:
    return planes.sum(2).sum(1)


def _round_pairs(
    planes: Floats, exchanged: Floats, divisor: Floats
) -> tuple[NDArray[np.uint16], float]:
    """S with each row over its divisor, and the unit in which the fullest row is at full scale.

    It is each row's running total that is rounded, so that many small flows do not all round to 0.
    """
    n, count, _ = planes.shape
    unit = _fullest_row(planes, exchanged, divisor) / _FACTOR_MAX
    rounded = np.empty((count, n, n), np.uint16)
    for rows in row_blocks(count * n, n):
        shares = planes[rows].reshape(-1, count * n)
        shares /= divisor[rows, None]
        shares /= unit or 1
        totals = np.rint(shares.cumsum(1), out=shares).astype(np.uint16)
        steps = totals.copy()
        steps[:, 1:] -= totals[:, :-1]
        rounded[:, rows] = steps.reshape(-1, count, n).transpose(1, 0, 2)
    return rounded, unit


def _fullest_row(planes: Floats, exchanged: Floats, divisor: Floats) -> float:
    """The greatest sum of a row of S / divisor.

    Dividing first can change a sum's last bits, so the rows that may be fullest are summed again.
    """
    sums = exchanged / divisor
    close = (sums >= sums.max() * (1 - 1e-9)).nonzero()[0]
    blocks = (close[block] for block in row_blocks(len(planes), len(close)))
    return float(max(_row_sums(planes[rows] / divisor[rows, None, None]).max() for rows in blocks))


def _rounded(matrix: Floats, scale: int) -> Floats:
    """Scale and round a matrix in place."""
    matrix *= scale
    return np.rint(matrix, out=matrix)


def _masses(weight: Floats) -> tuple[Ints, float]:
    """Each row's weight, rounded up to a whole number of units, and that unit."""
    total = weight.sum()
    unit = max(
        total / (2**f.TOTAL_MASS_BITS - 1 - len(weight)),
        weight.max() / (2**f.MASS_BITS - 2),
    )
    mass = np.ceil(weight / (unit or 1)).astype(np.int64)
    mass[weight < _WEIGHTLESS * total] = 0
    return mass, unit


def _prices(
    fixed: Floats, hubs: int, required: NDArray[np.bool_], forbidden: NDArray[np.bool_], unit: float
) -> tuple[Ints, float]:
    """The prices, and the part of every good network's cost they leave out.

    Clipping a price cannot change the optimum: one beyond the limit outweighs any routing.
    """
    if not np.count_nonzero(fixed):
        return np.zeros(len(fixed), np.int64), 0.0
    optional = ~(required | forbidden)
    ranked = np.sort(fixed[optional])
    # With their number fixed, only the differences between hub costs matter.
    to_choose = max(hubs - int(np.count_nonzero(required)), 0)
    level = ranked[to_choose - 1] if to_choose else 0.0
    limit = unit * _PRICE_MAX
    excess = np.where(optional, fixed - level, 0)
    price = np.rint(_within(_within(excess, limit) / unit, _PRICE_MAX))
    left_out = fixed[required].sum() + to_choose * level + np.minimum(excess + limit, 0).sum()
    return price.astype(np.int64), float(left_out)


def _within(values: Floats, limit: float) -> Floats:
    """`clip` to ±limit, without the checks that are most of its time on a short array."""
    return np.minimum(np.maximum(values, -limit), limit)
