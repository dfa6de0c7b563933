"""The single allocation hub location problem and its true cost.

Nodes are numbered from 0 here, and from 1 in every message.
"""

import math
import sys
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .blocks import is_symmetric, row_blocks
from .errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

MAX_NODES = 4096

PROOF_GAP = 1e-8  # two costs that differ by less than this share are the same but for rounding

# A load may pass its capacity by this share, so that 0.1 + 0.2 fits in 0.3 although its floating-
# point sum is a little more.
_ROUND_OFF = 1e-13

# A banned road is made so many times as long as the longest real one, to keep a search off it.
_BANNED_LENGTH = 1e6

# A distance is a mark for a missing road if it is more than so many times the longest detour.
_MARK = 4


class Cost(NamedTuple):
    """What a network costs, in its parts."""

    collection: float
    transfer: float
    distribution: float
    fixed: float

    @property
    def total(self) -> float:
        return math.fsum(self)


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """Choose hubs and a hub `a[i]` for each node, a hub being its own, to minimise

        Σ_ij flows[i,j] · (χ·d[i,a_i] + α·d[a_i,a_j] + δ·d[a_j,j])  +  Σ_hubs fixed_costs[k]

    With `hubs` left out their number is free (USAHLP); with it, this is the p-hub median problem.
    Neither matrix need be symmetric, and distances need not obey the triangle inequality.
    A hub's capacity limits its *load*: the flow that starts at its nodes, its own included.
    No flow may take a leg that is `banned`. Whatever distance is given for one is replaced.
    No node, with flows or without, may be further than `max_distance` from its hub, either way.
    """

    flows: Floats
    distances: Floats
    alpha: float  # α, on the leg between two hubs
    collect: float = 1.0  # χ, on the leg to the first hub
    distribute: float = 1.0  # δ, on the leg from the last hub
    fixed_costs: Floats = field(default_factory=lambda: np.zeros(()))  # one, or one for each node
    hubs: int | None = None  # p
    required: frozenset[int] = frozenset()  # nodes that must be hubs
    forbidden: frozenset[int] = frozenset()  # nodes that must not
    capacities: Floats | None = None  # one, or one for each node; infinity is no limit
    banned: NDArray[np.bool_] | None = None  # [i,j] is set if there is no road from i to j
    max_distance: float | None = None

    def __post_init__(self) -> None:
        flows = _matrix("flow", self.flows)
        banned = None if self.banned is None or not np.any(self.banned) else np.array(self.banned)
        distances = _matrix("distance", _lengthened(self.distances, banned))
        n = len(flows)
        if len(distances) != n:
            raise InputError(f"the flows have {n} nodes but the distances have {len(distances)}")
        if distances.diagonal().any():
            node = int(distances.diagonal().argmax())
            raise InputError(
                f"the distance from node {node + 1} to itself is {distances[node, node]:g}, not 0"
            )
        checked = {
            "flows": flows,
            "distances": distances,
            "banned": banned,
            "fixed_costs": _for_each_node("fixed cost", "fixed costs", self.fixed_costs, n),
            "alpha": _factor("transfer factor α", self.alpha),
            "collect": _factor("collection factor χ", self.collect),
            "distribute": _factor("distribution factor δ", self.distribute),
            "required": frozenset(self.required),
            "forbidden": frozenset(self.forbidden),
        }
        if self.capacities is not None:
            limits = _for_each_node("capacity", "capacities", self.capacities, n, finite=False)
            checked["capacities"] = limits if limits.min() < math.inf else None
        if self.max_distance is not None:
            most = _factor("maximum distance", self.max_distance, finite=False)
            checked["max_distance"] = most if most < math.inf else None
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        self._check_hubs()
        with np.errstate(over="ignore", invalid="ignore"):
            legs = self.collect + self.alpha + self.distribute
            dearest = self.sent.sum() * legs * self.longest + self.fixed_costs.sum()
        if not np.isfinite(dearest):
            raise InputError("the costs are too large for floating point; scale the data down")

    def _check_hubs(self) -> None:
        for number in (*self.required, *self.forbidden, self.hubs or 0):
            if not isinstance(number, Integral):
                raise InputError(f"hubs are named and counted in whole numbers, not {number!r}")
        for node in sorted(self.required | self.forbidden):
            if not 0 <= node < self.n:
                raise InputError(f"there is no node {node + 1}: the nodes are 1 to {self.n}")
        if both := self.required & self.forbidden:
            raise InputError(f"node {min(both) + 1} is both required and forbidden as a hub")
        allowed = self.n - len(self.forbidden)
        if not allowed:
            raise InputError("every node is forbidden as a hub")
        if self.hubs is None:
            return
        if not 1 <= self.hubs <= self.n:
            raise InputError(f"cannot have {self.hubs} hubs among {self.n} nodes")
        if self.hubs > allowed:
            raise InputError(f"cannot have {self.hubs} hubs when only {allowed} may be hubs")
        if self.hubs < len(self.required):
            raise InputError(f"cannot have {self.hubs} hubs when {len(self.required)} are required")

    @property
    def n(self) -> int:
        return len(self.flows)

    @cached_property
    def sent(self) -> Floats:
        """The flow that starts at each node."""
        return _read_only(self.flows.sum(1))

    @cached_property
    def received(self) -> Floats:
        """The flow that ends at each node."""
        return _read_only(self.flows.sum(0))

    @cached_property
    def longest(self) -> float:
        return float(self.distances.max())

    @cached_property
    def nearest(self) -> Floats:
        """The distance from each node to the nearest other, or infinity if there is none."""
        nearest = np.empty(self.n)
        for rows in row_blocks(self.n):
            others = self.distances[rows].copy()
            others.ravel()[rows.start :: self.n + 1] = np.inf
            others.min(1, out=nearest[rows])
        return _read_only(nearest)

    @cached_property
    def has_symmetric_distances(self) -> bool:
        return is_symmetric(self.distances)

    @cached_property
    def directed(self) -> bool:
        """If either matrix is symmetric, only the other's symmetric part counts in the transfer."""
        return not (self.has_symmetric_distances or is_symmetric(self.flows))

    @cached_property
    def limits(self) -> Floats:
        """The greatest load that each hub may have. Every test of what fits uses these."""
        if self.capacities is None:
            return np.full(self.n, np.inf)
        return self.capacities * (1 + _ROUND_OFF)

    @property
    def capacitated(self) -> bool:
        """Some capacity is less than all the flow, and so may matter."""
        return self.capacities is not None and bool(self.limits.min() < self.sent.sum())

    @cached_property
    def eligible(self) -> NDArray[np.bool_]:
        """The nodes that may be hubs: those not forbidden that have room for their own flow."""
        allowed = ~self.mask(self.forbidden)
        return allowed if self.capacities is None else allowed & (self.sent <= self.limits)

    @property
    def limited(self) -> bool:
        """Some way is longer than `max_distance`, which therefore may matter."""
        return self.max_distance is not None and bool(self.too_long.any())

    @cached_property
    def too_long(self) -> NDArray[np.bool_]:
        """Entry [i,j] is set if the road from i to j is past `max_distance`, or is banned."""
        too_long = self.distances > (math.inf if self.max_distance is None else self.max_distance)
        return too_long if self.banned is None else too_long | self.banned

    @cached_property
    def out_of_reach(self) -> NDArray[np.bool_]:
        """With a `max_distance`, entry [i,k] is set if it keeps node i from hub k."""
        return self.too_long | self.too_long.T

    @cached_property
    def longest_detour(self) -> float:
        """How far the first node is from any other, in either direction, by up to four roads.

        Real distances are at most twice this. Marks for missing roads are not, however many there
        are, and even if they come in so many sizes that they leave no wide gap. It is infinite if
        it is too long for any distance to be a mark, since it need not be worked out then.
        """
        limit = self.longest / _MARK
        out = _furthest(self.distances, limit)
        if out == math.inf or self.has_symmetric_distances:
            return out
        return max(out, _furthest(self.distances.T, limit))

    @cached_property
    def missing(self) -> NDArray[np.bool_]:
        """The roads that are banned, or far too long to be real."""
        marked = self.distances > _MARK * self.longest_detour
        return marked if self.banned is None else marked | self.banned

    @cached_property
    def missing_share(self) -> float:
        if self.banned is None and self.longest_detour == math.inf:
            return 0.0
        return np.count_nonzero(self.missing) / max(self.n * (self.n - 1), 1)

    def loads(self, allocation: Ints) -> Floats:
        """Each node's load as a hub, which is 0 if it is none."""
        return np.bincount(allocation, self.sent, self.n).astype(np.float64)

    def fits(self, allocation: Ints) -> bool:
        return self.capacities is None or bool((self.loads(allocation) <= self.limits).all())

    def banned_legs(self, allocation: Ints) -> list[tuple[int, int]]:
        """The banned roads that some flow takes in this network, each as its two ends."""
        if self.banned is None:
            return []
        nodes, hubs = np.arange(self.n), np.unique(allocation)
        senders = nodes[self.banned[nodes, allocation] & (self.sent > 0)]
        receivers = nodes[self.banned[allocation, nodes] & (self.received > 0)]
        starts, ends = [senders, allocation[receivers]], [allocation[senders], receivers]
        for hub in hubs[self.banned[np.ix_(hubs, hubs)].any(1)]:
            reached = allocation[self.flows[allocation == hub].any(0)]
            ends.append(reached[self.banned[hub, reached]])
            starts.append(np.full_like(ends[-1], hub))
        legs = zip(np.concatenate(starts).tolist(), np.concatenate(ends).tolist(), strict=True)
        return sorted(set(legs))

    def far_nodes(self, allocation: Ints) -> list[int]:
        """The nodes that are further than `max_distance` from their hubs."""
        if self.max_distance is None:
            return []
        return np.flatnonzero(self.out_of_reach[np.arange(self.n), allocation]).tolist()

    def is_feasible(self, allocation: Ints) -> bool:
        """No hub is overfull, no flow takes a banned road, and no node is too far from its hub."""
        return self.fits(allocation) and not (
            self.banned_legs(allocation) or self.far_nodes(allocation)
        )

    def possible_pairs(self) -> NDArray[np.bool_]:
        """Entry [i,k] is set unless a rule about those two nodes alone keeps i from hub k."""
        itself = np.eye(self.n, dtype=bool)
        pairs = self.eligible & (itself | (self.sent[:, None] + self.sent <= self.limits))
        pairs &= itself | ~self.mask(self.required)[:, None]
        if self.banned is not None:
            pairs &= ~(self.banned & (self.sent > 0)[:, None])
            pairs &= ~(self.banned.T & (self.received > 0)[:, None])
        if self.max_distance is not None:
            pairs &= ~self.out_of_reach
        return pairs

    def mask(self, nodes: frozenset[int]) -> NDArray[np.bool_]:
        mask = np.zeros(self.n, np.bool_)
        if nodes:
            mask[[int(node) for node in nodes]] = True
        return mask

    def access_costs(self) -> Floats:
        """Collection and distribution: entry [i,k] is what they cost if node i uses hub k."""
        sent, received = self.sent[:, None], self.received[:, None]
        return self.collect * sent * self.distances + self.distribute * received * self.distances.T

    def cost(self, allocation: ArrayLike) -> Cost:
        """The cost of a network, which must pass `check`. It need not be feasible."""
        a = self.check(allocation)
        nodes, d = np.arange(self.n), self.distances
        is_hub = a == nodes
        hubs = nodes[is_hub]
        legs, cluster = d.take(hubs, 0).take(a, 1), hubs.searchsorted(a)  # legs[cluster, j]
        transfer = 0.0
        for rows in row_blocks(self.n):
            transfers = legs.take(cluster[rows], 0)
            transfers *= self.flows[rows]
            transfer += float(transfers.sum())
        return Cost(
            collection=self.collect * float(self.sent @ d[nodes, a]),
            transfer=self.alpha * transfer,
            distribution=self.distribute * float(self.received @ d[a, nodes]),
            fixed=float(self.fixed_costs[is_hub].sum()),
        )

    def check(self, allocation: ArrayLike) -> Ints:
        """Return the allocation as an array, or say why it is no network of this problem."""
        a = np.asarray(allocation)
        if a.shape != (self.n,) or a.dtype.kind not in "iu":
            raise InputError(f"an allocation must give one hub for each of the {self.n} nodes")
        n, listed = self.n, a.tolist()
        hubs = set(listed)
        if wrong := {hub for hub in hubs if not 0 <= hub < n or listed[hub] != hub}:
            node, hub = next((node, hub) for node, hub in enumerate(listed) if hub in wrong)
            what = "hub" if 0 <= hub < n else "node"
            raise InputError(f"node {node + 1} is allocated to {hub + 1}, which is no {what}")
        self.check_choice(hubs)
        return a.astype(np.int64)

    def check_choice(self, hubs: set[int]) -> None:
        """Say why these cannot be the hubs, if their number or a rule about one forbids it."""
        if self.hubs is not None and len(hubs) != self.hubs:
            raise InputError(f"the allocation has {len(hubs)} hubs, not {self.hubs}")
        if missing := self.required - hubs:
            raise InputError(f"node {min(missing) + 1} is required as a hub but is not one")
        if barred := self.forbidden & hubs:
            raise InputError(f"node {min(barred) + 1} is forbidden as a hub but is one")


def _furthest(distances: Floats, limit: float) -> float:
    """How far the furthest node is from the first by up to four roads, or infinity from `limit` on.

    This is Bellman-Ford. It goes on only from nodes that have just come nearer than the limit.
    """
    way, before = distances[0], limit
    for _ in range(3):
        fresh = (way < before).nonzero()[0]
        if not len(fresh):
            break
        start, before = way, np.minimum(way, limit)
        for block in row_blocks(len(way), len(fresh)):
            onward = distances[fresh[block]]
            onward += start[fresh[block], None]
            way = np.minimum(way, onward.min(0))
    furthest = float(way.max())
    return furthest if furthest < limit else math.inf


def _amounts(what: str, values: ArrayLike, *, finite: bool = True) -> Floats:
    """A read-only copy of values that must not be negative."""
    try:
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"a {what} is not a number: {error}") from None
    most = sys.float_info.max if finite else math.inf
    if array.size and not 0 <= array.min() <= array.max() <= most:  # NaN fails every comparison
        bad = ~((array >= 0) & (array <= most))
        index = np.unravel_index(bad.argmax(), array.shape)
        place = " to ".join(f"node {i + 1}" for i in index)
        where = f" {'from' if len(index) > 1 else 'of'} {place}" if index else ""
        rule = "finite and 0 or more" if finite else "0 or more, or infinite for no limit"
        raise InputError(f"the {what}{where} is {array[index]:g}; it must be {rule}")
    return _read_only(array)


def _lengthened(distances: Floats, banned: NDArray[np.bool_] | None) -> Floats:
    if banned is None:
        return distances
    if banned.shape != np.shape(distances):
        raise InputError("the banned roads must be a matrix of the same shape as the distances")
    real = np.where(banned, 0.0, distances)
    longest = real.max(where=np.isfinite(real), initial=0)
    return np.where(banned, _BANNED_LENGTH * (longest or 1), real)


def _for_each_node(
    what: str, plural: str, values: ArrayLike, n: int, *, finite: bool = True
) -> Floats:
    amounts = _amounts(what, values, finite=finite)
    if amounts.shape not in ((), (n,)):
        raise InputError(f"there are {amounts.size} {plural} for {n} nodes")
    return _read_only(np.full(n, amounts))


def _read_only(array: Floats) -> Floats:
    array.flags.writeable = False
    return array


def _factor(what: str, value: ArrayLike, *, finite: bool = True) -> float:
    if isinstance(value, float) and 0 <= value < math.inf:
        return float(value)
    if np.size(value) != 1:
        raise InputError(f"the {what} must be one number, not {np.size(value)}")
    return _amounts(what, value, finite=finite).item()


def _matrix(what: str, values: ArrayLike) -> Floats:
    matrix = _amounts(what, values)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"the {what}s must be a square matrix, not of shape {matrix.shape}")
    if len(matrix) > MAX_NODES:
        raise InputError(f"{len(matrix)} nodes are too many: the limit is {MAX_NODES}")
    return matrix
