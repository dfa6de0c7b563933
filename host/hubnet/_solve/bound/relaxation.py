"""The dual of the four-index linear program, over the pairs of node and hub that are still live.

Potentials share out the cost of each transfer between the two nodes, which leaves a problem of
plain facility location. A Lagrangian relaxation of that gives the bound. It is valid for any
feasible potentials and any multipliers, so `ascend` may be rough, and only `bounds` must be exact.
"""

from typing import NamedTuple

import numpy as np

from hubnet_reference.kernel.calls import Singles, padded
from hubnet_reference.problem import Floats, Ints

from . import loops
from .costs import Costs
from .loops import NEVER, Spend
from .potentials import Potentials, Saved
from .propagation import SLACK, Mask

OWN = 0.5  # a node's own temperature, as a share of that of its pairs
ROUNDS = 8  # over the hubs, after each pass over the potentials
COOLING = (1, 0.3, 0.1)  # the temperatures at which the multipliers are fitted to repaired costs
COOL_ROUNDS = 8

# A pair is *promising* if its reduced cost is within a margin, or is one of its node's few least.
# Summed over the nodes, the margins are this many times the smoothing, and this share of a network.
MARGIN_SMOOTHINGS, MARGIN_SHARE, FEWEST_PROMISING = 4, 0.2, 8


class Duals(NamedTuple):
    """Where a relaxation got to, as a warm start for one over fewer pairs or finer groups."""

    scale: float
    row: Ints  # of each node
    column: Ints  # of each node as a hub
    group: Ints  # of each row
    promising: Mask  # by node and hub: the pairs with a small reduced cost
    potentials: Saved
    penalty: Singles
    capacity_dual: Singles
    count_dual: Singles

    @property
    def nbytes(self) -> int:
        return self.promising.nbytes + self.potentials.nbytes + self.penalty.nbytes


class Relaxation:
    """Its rows are the nodes that still have a choice, and its columns are the hubs they may use.

    Nodes with the same label share their potentials, which is quicker and gives a weaker bound.
    With a `working` set, the ascent looks only at those of the live pairs. The potentials are then
    extended to the rest through the triangle inequality, so the bound still holds for all.
    """

    def __init__(
        self,
        costs: Costs,
        live: Mask,
        labels: Ints,
        start: Duals | None,
        spend: Spend,
        working: Mask | None = None,
    ) -> None:
        self._costs, self._spend, self._is_metric = costs, spend, working is not None
        free = np.count_nonzero(live, axis=1) > 1
        self.nodes = free.nonzero()[0][labels[free].argsort(kind="stable")]
        (self.hubs,) = live[free].any(0).nonzero()
        self._live = live[self.nodes][:, self.hubs]
        self._working = self._live if working is None else working[self.nodes][:, self.hubs]
        self._promising = live.copy()
        self._row = np.full(len(live), -1)
        self._row[self.nodes] = np.arange(len(self.nodes))
        self._own_row = self._row[self.hubs]  # or -1 for a hub that is open already
        self._fold_in(live, (~free).nonzero()[0])

        self._group = np.unique(labels[self.nodes], return_inverse=True)[1]
        legs = costs.shortest_legs(spend) if self._is_metric else costs.capped_legs
        self._potentials = Potentials(
            self._group,
            self._working,
            costs.flows[:, self.nodes][:, :, self.nodes],
            legs[:, self.hubs][:, :, self.hubs],
            self._by_column(self._linear, self._working),
            spend,
        )
        self._lay_out_hubs()
        if start is not None:
            self._resume(start)

    @property
    def grouped(self) -> bool:
        return len(self._potentials.first_rows) < len(self.nodes)

    @property
    def duals(self) -> Duals:
        column = np.full(len(self._row), -1)
        column[self.hubs] = np.arange(len(self.hubs))
        layout = self._row, column, self._group, self._promising, self._potentials.saved
        return Duals(
            self._costs.scale, *layout, self._penalty, self._capacity_dual, self._count_dual
        )

    def ascend(self, smoothing: float, passes: int) -> None:
        """Improve the smoothed dual. `smoothing` is the sum of all temperatures, as a cost."""
        self._tau = smoothing / self._costs.scale / self._costs.mass.sum()
        for _ in range(passes):
            self._potentials.ascend(self._hubs, self._tau)
            self._open_hubs(self._hubs, self._tau, ROUNDS)

    def shares(self) -> Floats:
        """The fractional network that the ascent has reached, by row and column."""
        rows = len(self.nodes)
        cost = np.nan_to_num((self._cost + self._penalty).T[:rows].astype(float))
        cost = np.where(self._live, cost, np.inf)
        cost -= cost.min(1, keepdims=True)
        shares = np.exp2(np.maximum(cost / (-self._tau * self._weight[:rows, None]), -60))
        return shares / shares.sum(1, keepdims=True)

    def bounds(self) -> Floats:
        """For each row and column, a cost that no live network with that pair is below."""
        table = self._linear.copy()
        self._potentials.charge(table, metric=self._is_metric)
        table[~self._live] = np.inf

        # The repair has changed the costs, so the multipliers are fitted to them again, on a copy.
        penalty, rates = self._penalty.copy(), self._capacity_dual.copy()
        costs = self._by_column(table, self._live)
        hubs = self._hub_record(costs, penalty, rates, self._count_dual.copy())
        for cooling in COOLING:
            self._open_hubs(hubs, self._tau * cooling, COOL_ROUNDS)
        prices = (table + penalty.T[: len(table)]).min(1)
        prices = np.where(np.isfinite(prices), prices, table.min(1))
        rates = np.where(np.isfinite(rates) & (rates > 0), rates, 0)
        return self._lagrangian(table, prices, rates.astype(float)) * self._costs.scale

    def _lagrangian(self, table: Floats, prices: Floats, rates: Floats) -> Floats:
        """Relax Σₖ x[i,k] = 1 with the multipliers `prices`, and the capacities with `rates`.

        The hubs are then independent. Each takes every node whose reduced cost there is negative,
        and the hubs with the least totals open. A pair's bound is the same sum with that pair
        imposed, as in reduced-cost fixing.
        """
        (undecided,) = (self._own_row >= 0).nonzero()
        own = self._own_row[undecided], undecided
        charges = self._costs.sent[self.nodes, None] * (rates * (1 - SLACK))
        reduced = _lowered(np.where(self._live, table, 0)) + charges + _lowered(-prices)[:, None]
        reduced[~self._live] = np.inf
        own_reduced = reduced[own]
        reduced[own] = 0
        self._mark_promising(reduced)

        totals = (np.minimum(reduced, 0).sum(0) - rates * self._room) * (1 + SLACK)
        opening = _lowered(totals[undecided] + _lowered(own_reduced))
        totals[undecided] = 0
        last = 0.0  # the total of the hub that one more would push out
        chosen = opening[opening < 0]
        if self._wanted >= 0:
            chosen = np.sort(opening)[: self._wanted]
            last = chosen[-1] if self._wanted else 0.0
        bound = _lowered(np.concatenate([[self._fixed_cost], prices, totals, chosen])).sum()

        rises = np.maximum(reduced, 0)
        rises[own[0]] += np.maximum(last - opening, 0)[:, None]  # to be a spoke, a hub must close
        rises[own] = 0
        rises[:, undecided] += np.maximum(opening - last, 0)
        return bound + rises * (1 - SLACK)

    def _mark_promising(self, reduced: Floats) -> None:
        c, few = self._costs, min(FEWEST_PROMISING, len(self.hubs)) - 1
        margin = MARGIN_SMOOTHINGS * self._tau + MARGIN_SHARE * c.typical / c.mass.sum()
        limits = np.maximum(margin * c.mass[self.nodes], np.partition(reduced, few)[:, few])
        self._promising[np.ix_(self.nodes, self.hubs)] = reduced <= limits[:, None]

    def _fold_in(self, live: Mask, fixed: Ints) -> None:
        """Fold the nodes that have only one hub left into the costs and the room of the others."""
        c, nodes, hubs, theirs = self._costs, self.nodes, self.hubs, live[fixed].argmax(1)
        linear = c.linear[nodes][:, hubs]
        self._fixed_cost = c.linear[fixed, theirs].sum()
        for flows, legs in zip(c.flows, c.legs, strict=True):
            flows, legs = flows[:, fixed], legs[theirs]
            linear += flows[nodes] @ legs[:, hubs]
            self._fixed_cost += (flows[fixed] * legs[:, theirs].T).sum(1).sum() / 2
        self._linear = np.ascontiguousarray(linear * (1 - 2 * SLACK))

        taken = np.bincount(theirs, c.sent[fixed], len(live))[hubs]
        limits = np.minimum(c.limits[hubs], 2 * c.sent.sum())
        self._room = np.maximum(limits * (1 + 2 * SLACK) - taken, 0)
        p = c.problem.hubs
        self._wanted = -1 if p is None else p - int(np.count_nonzero(theirs == fixed))

    def _lay_out_hubs(self) -> None:
        c, rows = self._costs, len(self.nodes)
        self._weight, self._sent = np.zeros((2, padded(rows)), np.float32)
        self._weight[:rows] = (1 + OWN) * c.mass[self.nodes] - self._potentials.traded
        self._weight[rows:] = self._weight[:rows].min()
        self._sent[:rows] = c.sent[self.nodes]
        own = np.where(self._own_row >= 0, c.sent[self.hubs], 0)
        tight = c.sent[self.nodes] @ self._live > self._room
        self._spare = np.where(tight, np.maximum(self._room - own, 0), -1).astype(np.float32)
        self._round_work = 12.0 * len(self._sent) * (len(self.hubs) + 5 * int(tight.sum()))

        self._cost = self._by_column(self._linear, self._working)
        self._penalty = np.zeros_like(self._cost)
        self._capacity_dual = np.zeros(len(self.hubs), np.float32)
        self._count_dual = np.zeros(2, np.float32)
        self._hubs = self._hub_record(
            self._cost, self._penalty, self._capacity_dual, self._count_dual
        )

    def _hub_record(
        self, cost: Singles, penalty: Singles, capacity_dual: Singles, count_dual: Singles
    ) -> loops.Hubs:
        return loops.Hubs(
            hubs=len(self.hubs),
            nodes=len(self.nodes),
            height=len(self._sent),
            wanted=self._wanted,
            row=self._own_row.astype(np.int32),
            weight=self._weight,
            sent=self._sent,
            room=self._spare,
            cost=cost,
            penalty=penalty,
            capacity_dual=capacity_dual,
            count_dual=count_dual,
        )

    def _by_column(self, table: Floats, pairs: Mask) -> Singles:
        """These pairs' costs as the loops take them: above each row's least, and with padding."""
        table = np.where(pairs, table, np.inf)
        table = np.minimum(table - table.min(1, keepdims=True), 1e-6 * NEVER)
        columns = np.full((len(self.hubs), padded(len(table))), NEVER, np.float32)
        columns[:, : len(table)] = np.where(pairs, table, NEVER).T
        return columns

    def _resume(self, start: Duals) -> None:
        rows, columns = start.row[self.nodes], start.column[self.hubs]
        self._potentials.resume(start.potentials, start.group[rows], columns)
        self._penalty[:, : len(rows)] = start.penalty[columns][:, rows]
        self._capacity_dual[:] = np.where(self._spare >= 0, start.capacity_dual[columns], 0)
        self._count_dual[:] = start.count_dual
        opened = self._own_row < 0
        self._penalty[opened] = self._capacity_dual[opened, None] * self._sent

    def _open_hubs(self, hubs: loops.Hubs, tau: float, rounds: int) -> None:
        self._spend(rounds * self._round_work)
        loops.open_hubs(hubs, tau, rounds)


def _lowered(values: Floats) -> Floats:
    return values - SLACK * np.abs(values)
