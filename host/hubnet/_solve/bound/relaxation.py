"""The dual of the four-index linear program, over the pairs of node and hub that are still live.

Each pair of nodes shares out the cost of its transfer by potentials, which leaves a problem of
plain facility location. Multipliers on its rules then give a bound. Any potentials that have been
hardened and any multipliers give a valid one, so only `bounds` has to be exact.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from hubnet_reference.problem import Floats, Ints

from . import loops
from .costs import Costs
from .loops import NEVER, Singles, padded
from .propagation import SLACK, Mask

OWN = 0.25  # a node's own temperature, as a share of that of its pairs
ROUNDS = 4  # over the hubs, after each pass over the pairs
COOLING = (1, 0.3, 0.1)  # the temperatures at which the multipliers are fitted to hardened costs
COOL_ROUNDS = 8
_STEP = 2e8  # the most work between two calls of `spend`


class Multipliers(NamedTuple):
    """Where a relaxation got to, as the start of one over fewer pairs or finer groups."""

    unit: float
    row: Ints  # of each node, in `extra`
    column: Ints  # of each node as a hub, in `extra` and `toll`
    group: Ints  # of each node
    keys: Ints  # group · n + hub, for each slot
    potentials: Singles
    extra: Singles
    toll: Singles
    price: Singles

    @property
    def nbytes(self) -> int:
        return sum(part.nbytes for part in self[1:])


class Relaxation:
    """Its rows are the nodes that still have a choice, and its columns are the hubs they may use.

    Nodes with the same label share their potentials, which is quicker and gives a weaker bound.
    `spend` is told of each piece of work, in steps of the innermost loop, and may raise to stop it.
    """

    def __init__(
        self,
        costs: Costs,
        live: Mask,
        labels: Ints,
        start: Multipliers | None,
        spend: Callable[[float], None],
    ) -> None:
        self._costs, self._spend, n = costs, spend, len(live)
        free = np.count_nonzero(live, axis=1) > 1
        self.nodes = free.nonzero()[0][labels[free].argsort(kind="stable")]
        (self.hubs,) = live[free].any(0).nonzero()
        self.live = live[self.nodes][:, self.hubs]
        self._row = np.full(n, -1)
        self._row[self.nodes] = np.arange(len(self.nodes))
        self.own_row = self._row[self.hubs]  # or -1 for a hub that is open already
        self._absorb(live, (~free).nonzero()[0])

        firsts = np.flatnonzero(np.diff(labels[self.nodes], prepend=-1))
        self._first_row = np.append(firsts, len(self.nodes))
        self._group = np.full(n, -1)
        self._group[self.nodes] = np.repeat(np.arange(len(firsts)), np.diff(self._first_row))
        self._lay_out_pairs()
        self._lay_out_hubs()
        if start is not None:
            self._resume(start)

    @property
    def grouped(self) -> bool:
        return self._pairs.groups < len(self.nodes)

    @property
    def multipliers(self) -> Multipliers:
        column = np.full(len(self._row), -1)
        column[self.hubs] = np.arange(len(self.hubs))
        found = self._potentials, self._extra, self._toll, self._price
        return Multipliers(self._costs.unit, self._row, column, self._group, self._keys, *found)

    def steer(self, heat: float, passes: int) -> None:
        """Improve the smoothed dual. `heat` is the sum of all temperatures, as a cost."""
        self._tau = heat / self._costs.unit / self._costs.mass.sum()
        for _ in range(passes):
            for groups in self._pieces():
                loops.steer(self._pairs, self._hubs, self._tau, groups)
            self._open_hubs(self._hubs, self._tau, ROUNDS)

    def shares(self) -> Floats:
        """The fractional network that the steering has reached, by row and column."""
        rows = len(self.nodes)
        energy = np.nan_to_num((self._bare + self._extra).T[:rows].astype(float))
        energy = np.where(self.live, energy, np.inf)
        energy -= energy.min(1, keepdims=True)
        shares = np.exp2(np.maximum(energy / (-self._tau * self._warmth[:rows, None]), -60))
        return shares / shares.sum(1, keepdims=True)

    def bounds(self) -> Floats:
        """For each row and column, a cost that no live network with that pair is below."""
        table = self._linear.copy()
        for groups in self._pieces():
            loops.harden(self._pairs, self._hubs, SLACK, table, groups)
        table[~self.live] = np.inf

        cheapest = table.min(1)
        extra, toll = self._extra.copy(), self._toll.copy()
        hubs = self._hub_record(self._by_column(table), extra, toll, self._price.copy())
        for cooling in COOLING:
            self._open_hubs(hubs, self._tau * cooling, COOL_ROUNDS)
        offers = (table + extra.T[: len(table)]).min(1)
        offers = np.where(np.isfinite(offers), offers, cheapest)
        tolls = np.where(np.isfinite(toll) & (toll > 0), toll, 0).astype(float)
        return self._lagrangian(table, offers, tolls) * self._costs.unit

    def _lagrangian(self, table: Floats, offers: Floats, tolls: Floats) -> Floats:
        """Let each node pay its offer to any number of hubs, and let each hub charge its toll.

        The hubs are then independent: each takes every node that offers more than it costs, and
        those with the least loss open. A pair's bound is the same with that pair imposed.
        """
        (undecided,) = (self.own_row >= 0).nonzero()
        own = self.own_row[undecided], undecided
        charges = self._costs.sent[self.nodes, None] * (tolls * (1 - SLACK))
        losses = _lowered(np.where(self.live, table, 0)) + charges + _lowered(-offers)[:, None]
        losses[~self.live] = np.inf
        own_losses = losses[own]
        losses[own] = 0
        loss = (np.minimum(losses, 0).sum(0) - tolls * self._room) * (1 + SLACK)
        opening = _lowered(loss[undecided] + _lowered(own_losses))
        loss[undecided] = 0

        last = 0.0  # the loss of the hub that one more would push out
        chosen = opening[opening < 0]
        if self._wanted >= 0:
            chosen = np.sort(opening)[: self._wanted]
            last = chosen[-1] if self._wanted else 0.0
        bound = _lowered(np.concatenate([[self._settled_cost], offers, loss, chosen])).sum()
        margins = np.maximum(losses, 0)
        margins[own[0]] += np.maximum(last - opening, 0)[:, None]  # to be a spoke, it must close
        margins[own] = 0
        margins[:, undecided] += np.maximum(opening - last, 0)
        return bound + margins * (1 - SLACK)

    def _absorb(self, live: Mask, settled: Ints) -> None:
        """Fold the nodes that have only one hub left into the costs and the room of the others."""
        c, nodes, hubs, theirs = self._costs, self.nodes, self.hubs, live[settled].argmax(1)
        linear = c.linear[nodes][:, hubs]
        self._settled_cost = c.linear[settled, theirs].sum()
        for flows, legs in zip(c.flows, c.legs, strict=True):
            flows, legs = flows[:, settled], legs[theirs]
            linear += flows[nodes] @ legs[:, hubs]
            self._settled_cost += (flows[settled] * legs[:, theirs].T).sum(1).sum() / 2
        self._linear = np.ascontiguousarray(linear * (1 - 2 * SLACK))

        taken = np.bincount(theirs, c.sent[settled], len(live))[hubs]
        limits = np.minimum(c.limits[hubs], 2 * c.sent.sum())
        self._room = np.maximum(limits * (1 + 2 * SLACK) - taken, 0)
        p = c.problem.hubs
        self._wanted = -1 if p is None else p - int(np.count_nonzero(theirs == settled))

    def _lay_out_pairs(self) -> None:
        c, firsts, rows = self._costs, self._first_row[:-1], np.arange(len(self.nodes))
        self._flows = c.flows[:, self.nodes][:, :, self.nodes]
        lists = self.live
        self._outward: Floats | None = None
        if len(firsts) < len(rows):
            self._flows = np.add.reduceat(self._flows, firsts, axis=2)
            self._flows[:, rows, self._group[self.nodes]] = 0
            lists = np.logical_or.reduceat(lists, firsts)
        elif len(c.flows) == 2:  # one set of potentials for both directions gives a higher bound
            out, both = self._flows[0], self._flows.sum(0)
            self._outward = np.divide(out, both, out=np.full(out.shape, 0.5), where=both > 0)
            self._flows = both[None]
        choices = np.count_nonzero(lists, axis=1)
        widths = padded(choices)
        first_slot = np.append(0, widths.cumsum())
        # The padding repeats each group's last hub.
        self._slot_group = np.repeat(np.arange(len(firsts)), widths)
        place = np.arange(first_slot[-1]) - first_slot[self._slot_group]
        place = np.minimum(place, choices[self._slot_group] - 1)
        self._slot_hub = lists.nonzero()[1][(choices.cumsum() - choices)[self._slot_group] + place]
        self._keys = self._slot_group * len(self._row) + self.hubs[self._slot_hub]

        planes, groups, slots = len(self._flows), len(firsts), len(self._keys)
        self._potentials = np.zeros((planes, groups, slots), np.float32)
        self._pass_work = (
            (planes if self._outward is None else 1.4)
            * slots
            * float(choices.sum() + 10 * groups + len(self.hubs))
        )
        self._pairs = loops.Pairs(
            planes=planes,
            groups=groups,
            nodes=len(rows),
            slots=slots,
            first_row=self._first_row.astype(np.int32),
            first_slot=first_slot.astype(np.int32),
            choices=choices.astype(np.int32),
            hub=self._slot_hub.astype(np.int32),
            legs=np.ascontiguousarray(c.short_legs[:, self.hubs][:, :, self.hubs]),
            flows=np.ascontiguousarray(self._flows),
            outward=self._outward,
            linear=self._by_column(self._linear),
            potentials=self._potentials,
        )

    def _lay_out_hubs(self) -> None:
        c, rows = self._costs, len(self.nodes)
        self._warmth, self._sent = np.zeros((2, padded(rows)), np.float32)
        self._warmth[:rows] = (1 + OWN) * c.mass[self.nodes] - self._flows.sum((0, 2))
        self._warmth[rows:] = self._warmth[:rows].min()
        self._sent[:rows] = c.sent[self.nodes]
        own = np.where(self.own_row >= 0, c.sent[self.hubs], 0)
        tight = c.sent[self.nodes] @ self.live > self._room
        self._spare = np.where(tight, np.maximum(self._room - own, 0), -1).astype(np.float32)
        self._round_work = 12.0 * len(self._sent) * (len(self.hubs) + 5 * int(tight.sum()))

        self._bare = self._by_column(self._linear)
        self._extra = np.zeros_like(self._bare)
        self._toll, self._price = np.zeros(len(self.hubs), np.float32), np.zeros(2, np.float32)
        self._hubs = self._hub_record(self._bare, self._extra, self._toll, self._price)

    def _hub_record(
        self, bare: Singles, extra: Singles, toll: Singles, price: Singles
    ) -> loops.Hubs:
        return loops.Hubs(
            hubs=len(self.hubs),
            nodes=len(self.nodes),
            height=len(self._sent),
            wanted=self._wanted,
            row=self.own_row.astype(np.int32),
            warmth=self._warmth,
            sent=self._sent,
            room=self._spare,
            bare=bare,
            extra=extra,
            toll=toll,
            price=price,
        )

    def _by_column(self, table: Floats) -> Singles:
        """Costs as the loops take them: above each row's least, and with padding rows."""
        table = np.where(self.live, table, np.inf)
        table = np.minimum(table - table.min(1, keepdims=True), 1e-6 * NEVER)
        columns = np.full((len(self.hubs), padded(len(table))), NEVER, np.float32)
        columns[:, : len(table)] = np.where(self.live, table, NEVER).T
        return columns

    def _resume(self, start: Multipliers) -> None:
        """Each group takes the potentials that its first node had, and low ones for new hubs."""
        was = start.group[self.nodes[self._first_row[:-1]]]
        keys = was[self._slot_group] * len(self._row) + self.hubs[self._slot_hub]
        slots = np.minimum(start.keys.searchsorted(keys), len(start.keys) - 1)
        missing = start.keys[slots] != keys
        for first in range(0, len(was), 64):  # in strips, so as to make no large copy
            partners = slice(first, first + 64)
            old = start.potentials[:, was[partners]].take(slots, 2)
            if self._outward is not None and len(old) == 2:
                out = self._outward[self._slot_group, partners].T
                old = (out * old[0] + (1 - out) * old[1])[None]
            old[:, :, missing] = old.min(2, keepdims=True) if missing.any() else 0
            self._potentials[:, partners] = old
        columns = start.column[self.hubs]
        self._extra[:, : len(self.nodes)] = start.extra[columns][:, start.row[self.nodes]]
        self._toll[:] = np.where(self._spare >= 0, start.toll[columns], 0)
        self._price[:] = start.price
        opened = self.own_row < 0
        self._extra[opened] = self._toll[opened, None] * self._sent

    def _open_hubs(self, hubs: loops.Hubs, tau: float, rounds: int) -> None:
        self._spend(rounds * self._round_work)
        loops.open_hubs(hubs, tau, rounds)

    def _pieces(self) -> Iterator[range]:
        """All the groups, in runs that are short enough to stop between."""
        groups = self._pairs.groups
        size = max(1, int(groups * _STEP / self._pass_work))
        for first in range(0, groups, size):
            piece = range(first, min(first + size, groups))
            self._spend(self._pass_work * len(piece) / groups)
            yield piece


def _lowered(values: Floats) -> Floats:
    return values - SLACK * np.abs(values)
