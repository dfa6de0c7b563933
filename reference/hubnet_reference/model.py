"""The bit-exact model of the core: the readable specification of every device.

Each stage here has a block of the same name in `hubnet_rtl`, and a function of the same name in
the compiled kernel. Nothing in it depends on the number of lanes. docs/algorithm.md has the why.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from . import formats as f
from .problem import Ints
from .scaling import Coefficients
from .schedule import Schedule


@dataclass
class Work:
    """How much each stage has done. `hubnet_rtl.timing` turns this into cycles for any core."""

    updates: int = 0  # over all columns
    rounds: int = 0
    columns: int = 0  # live ones, summed over the rounds
    picks: int = 0  # passes of `select`
    candidates: int = 0  # columns, summed over those passes
    groups: int = 0
    sweeps: int = 0  # each is an update over the hubs' columns and an allocation
    clusters: int = 0  # summed over updates of both kinds
    terms: int = 0  # clusters × columns, summed likewise
    compared: int = 0  # hubs, summed over the allocations
    swept: int = 0  # hubs, summed over the sweeps


@dataclass(frozen=True)
class Candidate:
    """A network on the shortlist, and the work it took to find."""

    allocation: Ints
    cost: int
    work: Work


def xorshift(state: int) -> int:
    """Marsaglia's 32-bit generator, with shifts 13, 17 and 5."""
    state ^= state << 13 & 0xFFFFFFFF
    state ^= state >> 17
    return state ^ state << 5 & 0xFFFFFFFF


def kicks(random: int, columns: Ints, shift: int) -> Ints:
    """A random kick for each column that needs no memory: a Toeplitz hash of its number."""
    hashed = np.full_like(columns, random >> 24)
    for bit in range(int(columns.max()).bit_length()):
        hashed ^= (columns >> bit & 1) * (random >> bit)
    return (hashed % 2**f.KICK_BITS - 2 ** (f.KICK_BITS - 1)) << shift


def traffic(c: Coefficients, allocation: Ints, hubs: Ints) -> Ints:
    """Z = S·X: what each node exchanges with each cluster, as Z[plane, i, cluster]."""
    return np.stack([c.pairs[..., allocation == hub].sum(2, np.int64) for hub in hubs], 2)


def field(c: Coefficients, allocation: Ints, columns: Ints, own: int) -> Ints:
    """G = C + Z·d, the gradient of the cost at a network, in the given columns.

    The distance from a column to its own hub is scaled by `own`, and the others by `c.transfer`.
    Lowering it is the self-coupling: a node that took over as hub would bring its cluster along.
    """
    hubs = np.unique(allocation)
    factor = np.where(hubs[:, None] == allocation[columns], own, c.transfer)
    legs = (c.distances[np.ix_(columns, hubs)].T, c.distances[np.ix_(hubs, columns)])
    products = sum(
        z @ _rounded(d.astype(np.int64) * factor, f.FACTOR_BITS)
        for z, d in zip(traffic(c, allocation, hubs), legs, strict=False)
    )
    return (c.access[:, columns] + _rounded(np.asarray(products), f.ACCESS_SHIFT)) >> 1


def cost(c: Coefficients, allocation: Ints) -> int:
    """A network's cost as the core counts it."""
    hubs, cluster = np.unique(allocation, return_inverse=True)
    rows = np.arange(c.n)
    twice = c.access[rows, allocation] + 2 * field(c, allocation, hubs, c.transfer)[rows, cluster]
    return int((c.mass * twice >> f.ROW_COST_SHIFT).sum() + c.price[hubs].sum())


def _rounded(value: Ints, shift: int) -> Ints:
    return (value + (1 << shift - 1)) >> shift


class Model:
    """One run. `stages` does it, and pauses after each stage with the attributes up to date."""

    def __init__(self, coefficients: Coefficients, schedule: Schedule) -> None:
        self.c, self.s = coefficients, schedule
        n = coefficients.n
        self.work = Work()
        self.shortlist: list[Candidate] = []  # the cheapest first

        self.field = np.zeros((n, n), np.int64)  # G
        self.offset = np.full(
            n, schedule.start_offset * f.START_OFFSET_UNIT
        )  # multipliers on Σx = 1
        self.x = np.zeros((n, 0), np.int64)  # the allocation neurons of the live columns
        self.row_pull = np.zeros((n, 0), np.int64)  # their multipliers on x ≤ y
        self.pull = np.zeros(n, np.int64)  # those of each column, weighed by mass and summed
        self.potential = np.zeros(n, np.int64)  # v
        self.output = np.zeros(n, np.int64)  # y
        self.ahead = self.output.copy()  # y, extrapolated one round
        self.level = 0  # the multiplier on Σy = p
        self.live = np.arange(n)  # the columns still in the projection
        self.hubs = np.zeros(0, np.int64)
        self.allocation = np.zeros(n, np.int64)  # X, as each row's hub
        self.winners = np.zeros(n, np.int64)  # the hub that each row would rather have

        self.random = schedule.random
        self.target = coefficients.hubs  # the number of hubs to aim for, or 0
        self.turn = 0  # which hub of the best network is next to be ousted
        self.ousted = -1

    def run(self) -> list[Candidate]:
        for _ in self.stages():
            pass
        return self.shortlist

    def stages(self) -> Iterator[str]:
        s = self.s
        for index in range(s.updates):
            anneal, phase = divmod(index, s.period)
            self.random = xorshift(self.random)
            self.ousted, kick_shift = -1, None
            if s.explore and anneal and not phase:
                wander = anneal % f.CYCLE >= f.CYCLE // 2
                jolt = wander and anneal % f.JOLT_EVERY == 0
                kick_shift = f.JOLT_SHIFT if jolt else f.KICK_SHIFT
                if not wander:
                    self.allocation = self.shortlist[0].allocation
                yield self.group()
                self.perturb()
            yield self.update(first=index == 0)
            spread = (2**f.POTENTIAL_BITS - 1) >> phase if s.climb else 0  # 1 − k(t), equation 33
            for round_ in range(s.rounds):
                yield self.project()
                yield self.step(s.gain - (self.random & spread), kick_shift)
                yield self.clamp(may_drop=round_ >= s.settle)
            yield self.select()
            yield self.allocate()
            for _ in range(f.SWEEPS):
                self.allocation = self.winners
                yield self.group()
                yield self.sweep()
                yield self.allocate()
                if np.array_equal(self.winners, self.allocation):
                    break
            yield self.keep()

    def perturb(self) -> None:
        """Begin an anneal: oust each hub in turn, and half the time pin their number, if free."""
        count, choice = len(self.hubs), self.random >> 20 & 7
        fewer = not self.c.hubs and choice < 2 and count > 1
        if not self.c.hubs:
            self.target = count + (-1, -1, 0, 1)[choice] if choice < 4 else 0
            self.level = 0
        if self.turn < count and not fewer:
            self.ousted = int(self.hubs[self.turn])
        self.turn = self.turn + 1 if self.turn + 1 < count else 0

    def update(self, *, first: bool) -> str:
        """The matrix-vector update, in every column. All of them then come back to life."""
        c, work = self.c, self.work
        shift = self.random & 3 if self.s.explore else 0
        own = c.transfer >> shift if shift < 3 else 0  # 1 − μ is 1, 1/2, 1/4 or 0
        if first:
            self.field = c.access.astype(np.int64) >> 1  # there is no network yet, so no transfer
        else:
            self.field = field(c, self.allocation, np.arange(c.n), own)
        self.live = np.flatnonzero(~c.forbidden)
        self.ahead = self.output.copy()
        work.updates += 1
        work.clusters += len(self.hubs)
        work.terms += max(len(self.hubs) * c.planes, 1) * c.n
        return "update"

    def project(self) -> str:
        """Clamp the allocation neurons to [0, y], and move each row towards Σx = 1."""
        ceiling = self.ahead[self.live] * self.s.unit >> f.HUB_FRACTION_BITS
        u = self.offset[:, None] - self.field[:, self.live]
        self.x = u.clip(0, ceiling)
        self.row_pull = (u - ceiling).clip(0) >> f.PULL_SHIFT
        self.pull[self.live] = self.c.mass @ self.row_pull
        self.offset = ((2 * self.offset + self.s.unit - self.x.sum(1)) >> 1).clip(0, f.FIELD_MAX)
        self.work.rounds += 1
        self.work.columns += len(self.live)
        return "project"

    def step(self, gain: int, kick_shift: int | None) -> str:
        """Move each hub neuron by what its column's pull exceeds its price."""
        live, y = self.live, self.output[self.live]
        gradient = (self.pull[live] >> f.COLUMN_SHIFT) - self.c.price[live]
        gradient = (gradient >> 2 * self.s.gain_shift).clip(f.TAKEN, f.REQUIRED)
        feedback = y >> f.FEEDBACK_SHIFT - bool(self.target)
        v = y + feedback + (gradient * gain >> f.GAIN_FRACTION_BITS) - self.level
        if kick_shift is not None:
            v += kicks(self.random, live, kick_shift)
        v = np.where(live == self.ousted, f.OUSTED, v.clip(f.OUSTED, f.REQUIRED - 1))
        self.potential[live] = np.where(self.c.required[live], f.REQUIRED, v)
        return "step"

    def clamp(self, *, may_drop: bool) -> str:
        """Move the hub neurons towards Σy = p, clamp them to [0, 1], and drop dead columns."""
        live, v = self.live, self.potential[self.live]
        correction = 0
        if self.target:  # one Newton step; the slope is the number of neurons between the rails
            slope = int(((v > 0) & (v < f.ONE)).sum())
            halvings = min(max(slope - 1, 0).bit_length(), f.MAX_HALVINGS)
            correction = int(v.clip(0, f.ONE).sum()) - self.target * f.ONE >> halvings
            correction = min(max(correction, -f.ONE), f.ONE - 1)  # or it may jump both rails
            self.level = min(max(self.level + correction, f.TAKEN), f.REQUIRED)
        alive = v >= f.DEAD
        keep = alive | (not may_drop or alive.sum() < max(self.target, 1))
        y = (v - correction).clip(0, f.ONE) * keep
        self.ahead[live] = (2 * y - self.output[live]).clip(0, f.ONE)
        self.output[live] = y
        self.live = live[keep]
        return "clamp"

    def select(self) -> str:
        """Take hubs in order of potential: as many as the target, or all that are half on."""
        v = self.potential[self.live]
        wanted = self.target or (v >= f.ONE // 2).sum()
        count = max(wanted, (v == f.REQUIRED).sum(), 1)
        self.hubs = self.live[np.argsort(-v, kind="stable")[:count]]
        self.work.picks += len(self.hubs) + 1
        self.work.candidates += (len(self.hubs) + 1) * len(self.live)
        return "select"

    def allocate(self) -> str:
        """Winner takes all in each row (equation 9), and a hub serves itself."""
        self.winners = self.hubs[self.field[:, self.hubs].argmin(1)]
        self.winners[self.hubs] = self.hubs
        self.work.compared += len(self.hubs)
        return "allocate"

    def group(self) -> str:
        """List the network's hubs. The core also links each cluster's nodes here."""
        self.hubs = np.unique(self.allocation)
        self.work.groups += 1
        return "group"

    def sweep(self) -> str:
        """The matrix-vector update, in the hubs' columns only."""
        c, work, count = self.c, self.work, len(self.hubs)
        self.field[:, self.hubs] = field(c, self.allocation, self.hubs, c.transfer)
        work.sweeps += 1
        work.swept += count
        work.clusters += count
        work.terms += count * c.planes * count
        return "sweep"

    def keep(self) -> str:
        """Keep the network if it is among the cheapest so far, and not one of them.

        Only the last sweep's network competes. One row's choice between two hubs is judged more
        finely by that row's field than by the total cost, which holds the rounding of every row.
        """
        total = cost(self.c, self.allocation)
        if all(total != kept.cost for kept in self.shortlist):
            entered = [*self.shortlist, Candidate(self.allocation, total, replace(self.work))]
            self.shortlist = sorted(entered, key=lambda kept: kept.cost)[: f.SHORTLIST]
        return "keep"
