"""Multiple allocation and its true cost. Each flow takes its own cheapest way i → k → l → j through
open hubs, k and l perhaps the same, so a network is just a set of hubs.

A way may take no banned road, and its first and last legs may be no longer than `max_distance`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .blocks import row_blocks
from .errors import InputError
from .problem import Cost, Floats, Ints, Problem


class Legs(NamedTuple):
    """What a unit of flow pays on each leg, among some hubs. A leg that is barred is infinite."""

    first: Floats  # [i,k]
    trunk: Floats  # [k,l]
    last: Floats  # [j,l], from l to j


class Routes(NamedTuple):
    """Where the flows go. Hubs are given by their places in the network's list of them."""

    sent: Floats  # [i,k] is the flow from node i whose first hub is k
    received: Floats  # [j,l] is the flow to node j whose last hub is l
    between: Floats  # [k,l] is the flow whose first hub is k and whose last is l
    transfer: Floats  # [i,k] is what the flow in `sent` pays between hubs
    stranded: Ints  # a row of origin and destination for each flow that has no way


class Multiple:
    """A problem's networks under multiple allocation. The methods match those of `Problem`."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def check(self, hubs: ArrayLike) -> Ints:
        """Return the hubs in order, or say why they are no network of this problem."""
        given = np.asarray(hubs)
        if given.ndim != 1 or not given.size or given.dtype.kind not in "iu":
            raise InputError("a network of multiple allocation must be a list of one hub or more")
        ordered = np.unique(given).astype(np.int64)
        for hub in ordered[(ordered < 0) | (ordered >= self.problem.n)]:
            raise InputError(f"there is no node {hub + 1}: the nodes are 1 to {self.problem.n}")
        self.problem.check_choice(set(ordered.tolist()))
        return ordered

    def cost(self, hubs: ArrayLike) -> Cost:
        """The cost of a network, which must pass `check`. A stranded flow pays nothing."""
        ordered = self.check(hubs)
        return self.cost_of(ordered, self.routes(ordered))

    def cost_of(self, hubs: Ints, routes: Routes) -> Cost:
        problem = self.problem
        return Cost(
            collection=problem.collect * float((routes.sent * problem.distances[:, hubs]).sum()),
            transfer=float(routes.transfer.sum()),
            distribution=problem.distribute
            * float((routes.received * problem.distances[hubs].T).sum()),
            fixed=float(problem.fixed_costs[hubs].sum()),
        )

    def is_feasible(self, hubs: Ints) -> bool:
        return not (self.has_barred_legs and len(self.routes(hubs).stranded))

    @property
    def has_barred_legs(self) -> bool:
        return self.problem.banned is not None or self.problem.limited

    def far_nodes(self, hubs: Ints) -> list[int]:
        """The nodes that have flow to send or receive, and no hub within `max_distance` for it."""
        if self.problem.max_distance is None:
            return []
        nodes, needs = self.needs()
        return np.unique(nodes[~needs[:, hubs].any(1)]).tolist()

    def needs(self) -> tuple[Ints, NDArray[np.bool_]]:
        """The nodes that send and then those that receive, and for each the hubs it could use."""
        problem, near = self.problem, ~self.problem.too_long
        senders, receivers = problem.sent.nonzero()[0], problem.received.nonzero()[0]
        usable = np.vstack([near[senders], near.T[receivers]]) & problem.eligible
        return np.concatenate([senders, receivers]), usable

    def legs(self, hubs: Ints) -> Legs:
        problem, d = self.problem, self.problem.distances
        between = np.ix_(hubs, hubs)
        legs = Legs(
            problem.collect * d.take(hubs, 1),
            problem.alpha * d[between],
            problem.distribute * d.T.take(hubs, 1),
        )
        if self.has_barred_legs:
            legs.first[problem.too_long[:, hubs]] = legs.last[problem.too_long[hubs].T] = np.inf
        if problem.banned is not None:
            legs.trunk[problem.banned[between]] = np.inf
        return legs

    def routes(self, hubs: Ints) -> Routes:
        """Of equally cheap ways, a flow takes one on which an end that is a hub uses itself."""
        n, count, legs = self.problem.n, len(hubs), self.legs(hubs)
        reach, entry = cheapest(legs.first, legs.trunk)
        own = legs.trunk <= reach[hubs]
        entry[hubs] = np.where(own, np.arange(count)[:, None], entry[hubs])
        ways, last = cheapest(reach, legs.last.T)
        last[:, hubs] = np.where(reach <= ways[:, hubs], np.arange(count), last[:, hubs])

        has_way = ways < np.inf
        flows, nodes = self.problem.flows * has_way, np.arange(n)
        leaving = _sums(nodes[:, None], last, flows, (n, count))  # by origin and last hub
        paid = leaving * np.where(leaving > 0, legs.trunk[entry, np.arange(count)], 0)
        return Routes(
            sent=_sums(nodes[:, None], entry, leaving, (n, count)),
            received=_sums(nodes, last, flows, (n, count)),
            between=_sums(entry, np.arange(count), leaving, (count, count)),
            transfer=_sums(nodes[:, None], entry, paid, (n, count)),
            stranded=np.argwhere(~has_way & (self.problem.flows > 0)),
        )


Networks = Problem | Multiple  # what checks and costs a network: an allocation, or a set of hubs


def cheapest(left: Floats, right: Floats) -> tuple[Floats, Ints]:
    """The min-plus product: the least of left[i,k] + right[k,j], and the first k that gives it."""
    right = np.ascontiguousarray(right)
    least = np.full((len(left), right.shape[1]), np.inf)
    through = np.zeros(least.shape, np.int64)
    for rows in row_blocks(right.shape[1], len(left)):
        for k, onward in enumerate(right):
            ways = left[rows, k, None] + onward
            np.putmask(through[rows], ways < least[rows], k)
            np.minimum(least[rows], ways, out=least[rows])
    return least, through


def _sums(rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int]) -> Floats:
    """A matrix in which each value is added at its row and column."""
    cells = (rows * shape[1] + columns).ravel()
    return np.bincount(cells, values.ravel(), shape[0] * shape[1]).reshape(shape).astype(np.float64)
