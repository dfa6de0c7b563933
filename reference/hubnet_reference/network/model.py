"""The bit-exact model of the core: the readable specification of every device.

Each stage here has a block of the same name in `hubnet_rtl`, and a function of the same name in
the compiled kernel. Nothing in it depends on the number of lanes. docs/algorithm.md has the why.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..problem import Ints
from . import formats as f
from .draws import Draw, xorshift
from .gradient import cost, field, first_field
from .packing import Packer, Temper
from .scaling import Coefficients
from .schedule import Schedule
from .work import Candidate, Work


def kicks(random: int, columns: Ints, shift: int) -> Ints:
    """A random kick for each column that needs no memory: a Toeplitz hash of its number."""
    hashed = np.full_like(columns, Draw.KICK.of(random))
    for bit in range(int(columns.max()).bit_length()):
        hashed ^= (columns >> bit & 1) * (random >> bit)
    return (hashed % 2**f.KICK_BITS - 2 ** (f.KICK_BITS - 1)) << shift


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
        self.allocation = np.zeros(n, np.int64)  # X, as each row's hub; at first, one cluster
        self.winners = np.zeros(n, np.int64)  # the hub that each row would rather have

        self.random = schedule.random
        self.target = coefficients.hubs  # the number of hubs to aim for, or 0
        self.turn = 0  # which hub of the best network is next to be ousted
        self.ousted = -1
        self.promotes, self.promoted = False, 0  # this anneal holds a hub neuron on; and which
        self.unit, self.gain_shift = schedule.unit, schedule.gain_shift  # as this anneal has them

        self.moved = False  # the last recentring moved a hub
        self.at_best = False  # the last read-out found the best network again
        self.jolted = False  # there has been a jolt, and no return from it yet
        self.evidence = 0

        sizes = coefficients.sizes
        self.packer = Packer(coefficients, sizes, schedule) if sizes else None
        self.tolled = False  # the field includes the tolls
        self.guest = self.seat = 0  # the next node to try as a hub, and whose place it takes

    @property
    def price(self) -> Ints:
        """The hubs' prices, as the hub neurons see them."""
        return self.packer.price if self.packer else self.c.price

    @property
    def convinced(self) -> bool:
        """The run has its evidence that more work will not help, and may stop on it."""
        return bool(self.s.return_worth) and self.evidence >= f.ENOUGH_EVIDENCE

    def run(self) -> list[Candidate]:
        for _ in self.stages():
            pass
        return self.shortlist

    def stages(self) -> Iterator[str]:
        s = self.s
        while self.work.updates < s.updates and not self.convinced:
            first = self.work.updates == 0
            anneal, phase = divmod(self.work.updates, s.period)
            self.random = xorshift(self.random)
            self.evidence += not (s.roam and phase)
            self.ousted, kick_shift = -1, None
            anneal %= f.ROAMING_CYCLE if s.roam else f.CYCLE
            wander, jolt = anneal >= f.HOME_ANNEALS, anneal == f.HOME_ANNEALS
            yield "draw"
            if first:
                yield self.group()
                yield self.restart()
            elif s.explore and not phase:
                kick_shift = f.JOLT_SHIFT if jolt else f.KICK_SHIFT
                self.jolted = jolt or (self.jolted and wander)
                if not wander:
                    self.restore()
                yield self.group()
                self.perturb()
                yield self.restart()
            yield self.update(first=first)
            spread = (2**f.POTENTIAL_BITS - 1) >> phase if s.climb else 0  # 1 − k(t), equation 33
            for round_ in range(s.rounds):
                yield self.project()
                yield self.step(s.gain - (self.random & spread), kick_shift)
                yield self.clamp(may_drop=round_ >= s.settle)
            if self.packer:
                yield self.levy(self.packer)
            yield self.select()
            yield from self.read_out()
            if s.explore:
                yield from self.improve()
            if self.packer:
                yield from self.revisit(self.packer, wander=wander, slow=not (wander or phase))

    def read_out(self) -> Iterator[str]:
        """From a list of hubs to a network that no row would leave, and on to the shortlist."""
        yield self.allocate()
        if self.packer:
            self.allocation = self.winners
            yield self.group()
            yield from self.settle(self.packer, slow=False)
            return
        for _ in range(f.SWEEPS):
            self.allocation = self.winners
            yield self.group()
            yield self.sweep()
            yield self.allocate()
            if np.array_equal(self.winners, self.allocation):
                break
        yield self.keep()

    def improve(self) -> Iterator[str]:
        """Recentre every hub at once, and then one more alone, since moves together can clash."""
        for every in (True,) if self.packer else (True, False):
            if self.at_best:
                return  # that network was recentred when it was first found
            yield self.survey()
            yield self.recentre(every=every)
            if not self.moved:
                return
            yield from self.read_out()

    def settle(self, packer: Packer, *, slow: bool) -> Iterator[str]:
        """With capacities, the read-out packs the nodes again and again, and keeps what fits."""
        temper, moved = Temper(self.s, self.random, slow=slow), True
        while True:
            yield self.sweep(tolled=temper.tolled)
            packer.fill(self.hubs, self.allocation)
            yield self.allocate()
            best = self.shortlist[0].cost if self.shortlist else None
            excess = None if best is None else cost(self.c, self.allocation) - best
            yield self.keep(eligible=packer.fits and not temper.tolled)
            if temper.is_over(packer, moved=moved, excess=excess):
                return
            temper.advance(fits=packer.fits)
            yield self.pack(packer, temper)
            moved, self.allocation = not np.array_equal(self.winners, self.allocation), self.winners
            yield self.group()

    def revisit(self, packer: Packer, *, wander: bool, slow: bool) -> Iterator[str]:
        """Go back to the best network, and pack it slowly or try another node as one of its hubs.

        The tolls price capacity as if nodes could be split, so they miss some sets of hubs.
        """
        if not wander:
            self.restore()
        self.work.revisits += 1
        yield "recall"
        yield self.group()
        if slow:
            yield from self.settle(packer, slow=True)
            return
        guest, seat, count = self.guest, self.seat, len(self.hubs)
        self.guest = (guest + 1) % self.c.n
        if not self.guest:
            self.seat = seat + 1 if seat + 1 < count else 0
        self.work.invitations += 1
        yield "invite"
        barred = self.c.forbidden[guest] or self.allocation[guest] == guest
        if seat < count and not (barred or self.c.required[self.hubs[seat]]):
            yield self.survey()
            self.hubs[seat] = guest
            self.work.swaps += 1
            yield "swap"
            yield from self.read_out()

    def restore(self) -> None:
        """Go back to the best network. With capacities there may be none yet."""
        if self.shortlist:
            self.allocation = self.shortlist[0].allocation

    def restart(self) -> str:
        self.work.restarts += 1
        return "restart"

    def perturb(self) -> None:
        """Begin an anneal: draw a step size, oust a hub, and perhaps pin their number, if free.

        A run that roams may also promote the next node. A node that lacks a road to some hub can
        never gain by itself, but once it is held on, the gradient drives that hub out.
        """
        coarseness = f.COARSENESS[Draw.COARSENESS.of(self.random)]
        self.unit = min(int(self.s.unit * 4.0**coarseness), f.MAX_UNIT)
        self.gain_shift = min(max(self.s.gain_shift + coarseness, 0), f.MAX_GAIN_SHIFT)
        count, choice = len(self.hubs), Draw.HUB_COUNT.of(self.random)
        if not self.c.hubs:
            self.target = count + (-1, -1, 0, 1)[choice] if choice < 4 else 0
            if not self.shortlist:  # nothing has fitted yet, and another hub can only help
                self.target = count + 1
            self.level = 0
        if self.turn < count:
            self.ousted = int(self.hubs[self.turn])
        self.turn = self.turn + 1 if self.turn + 1 < count else 0
        self.promotes = self.s.roam and bool(Draw.PROMOTES.of(self.random))
        self.promoted = (self.promoted + self.promotes) % self.c.n

    def update(self, *, first: bool) -> str:
        """The matrix-vector update, in every column. All of them then come back to life."""
        c, s = self.c, self.s
        if first:
            self.field = first_field(c, s.share)
            self.work.clusters += 1
            self.work.terms += c.n * c.planes * c.n
            self.work.term_pairs += c.n * c.planes * c.n
        else:
            # HN has no randomness to shake it out of a corner, so it looks from halfway to one.
            own = c.transfer if s.explore or s.climb else c.transfer >> 1
            self._multiply(np.arange(c.n), own, tolled=bool(self.packer))
            self.work.tolled += self.tolled
        self.live = np.flatnonzero(~c.forbidden)
        self.ahead = self.output.copy()
        self.work.updates += 1
        return "update"

    def project(self) -> str:
        """Clamp the allocation neurons to [0, y], and move each row towards Σx = 1."""
        ceiling = self.ahead[self.live] * self.unit >> f.HUB_FRACTION_BITS
        u = self.offset[:, None] - self.field[:, self.live]
        self.x = u.clip(0, ceiling)
        self.row_pull = (u - ceiling).clip(0) >> f.PULL_SHIFT
        self.pull[self.live] = self.c.mass @ self.row_pull
        self.offset = ((2 * self.offset + self.unit - self.x.sum(1)) >> 1).clip(0, f.FIELD_MAX)
        self.work.rounds += 1
        self.work.columns += len(self.live)
        return "project"

    def step(self, gain: int, kick_shift: int | None) -> str:
        """Move each hub neuron by what its column's pull exceeds its price."""
        live, y = self.live, self.output[self.live]
        gradient = (self.pull[live] >> f.COLUMN_SHIFT) - self.price[live]
        gradient = (gradient >> 2 * self.gain_shift).clip(f.TAKEN, f.REQUIRED)
        feedback = y >> f.FEEDBACK_SHIFT - bool(self.target)
        v = y + feedback + (gradient * gain >> f.GAIN_FRACTION_BITS) - self.level
        if kick_shift is not None:
            v += kicks(self.random, live, kick_shift)
        if self.promotes:
            v[live == self.promoted] = f.REQUIRED - 1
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

    def levy(self, packer: Packer) -> str:
        """Sum each column's demand, and move its toll."""
        packer.levy(self.offset[:, None] - self.field)
        self.work.levies += 1
        return "levy"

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
        self.work.allocations += 1
        self.work.compared += len(self.hubs)
        return "allocate"

    def pack(self, packer: Packer, temper: Temper) -> str:
        """Choose the winners afresh, one row after another, with an eye on each hub's room."""
        self.winners = packer.pack(self.hubs, self.allocation, self.field, temper)
        self.work.packs += 1
        self.work.packed += len(self.hubs)
        return "pack"

    def group(self) -> str:
        """List the network's hubs. The core also links each cluster's nodes here."""
        self.hubs = np.unique(self.allocation)
        self.work.groups += 1
        return "group"

    def sweep(self, *, tolled: bool = False) -> str:
        """The matrix-vector update, in the hubs' columns only."""
        self._multiply(self.hubs, self.c.transfer, tolled=tolled)
        self.work.sweeps += 1
        self.work.swept += len(self.hubs)
        return "sweep"

    def keep(self, *, eligible: bool = True) -> str:
        """Keep the network if it is among the cheapest so far, and not one of them.

        Only the last sweep's network competes. One row's choice between two hubs is judged more
        finely by that row's field than by the total cost, which holds the rounding of every row.
        """
        total = cost(self.c, self.allocation)
        self.work.read_outs += 1
        self.at_best = eligible and bool(self.shortlist) and total == self.shortlist[0].cost
        if not eligible:
            return "keep"
        if not self.shortlist or total < self.shortlist[0].cost:
            self.evidence, self.jolted = 0, False
        elif self.at_best and self.jolted:
            self.evidence, self.jolted = self.evidence + self.s.return_worth, False
        if all(total != kept.cost for kept in self.shortlist):
            entered = [*self.shortlist, Candidate(self.allocation, total, replace(self.work))]
            self.shortlist = sorted(entered, key=lambda kept: kept.cost)[: f.SHORTLIST]
        return "keep"

    def survey(self) -> str:
        """The matrix-vector update that tells what each row would pay if its hub moved."""
        self._multiply(np.arange(self.c.n), own=0, tolled=bool(self.packer))
        self.work.surveys += 1
        self.work.tolled += self.tolled
        return "survey"

    def recentre(self, *, every: bool) -> str:
        """Move every hub, or the first that gains, to the node that serves its cluster best."""
        c, self.moved = self.c, False
        for place, hub in enumerate(self.hubs.tolist()):
            members = np.flatnonzero(self.allocation == hub)
            # A member's pull is how far the cluster's fields lie below the highest possible.
            below = f.FIELD_MAX - self.field[np.ix_(members, members)]
            self.pull[members] = c.mass[members] @ (below >> f.PULL_SHIFT)
            allowed = members[~c.forbidden[members]]
            merit = (self.pull >> f.COLUMN_SHIFT) - self.price
            centre = allowed[merit[allowed].argmax()]
            if merit[centre] > merit[hub] and not c.required[hub] and (every or not self.moved):
                self.hubs[place], self.moved = centre, True
        self.work.recentrings += 1
        self.work.recentred += len(self.hubs)
        return "recentre"

    def _multiply(self, columns: Ints, own: int, *, tolled: bool) -> None:
        toll, self.tolled = self.packer.toll if self.packer and tolled else None, tolled
        self.field[:, columns] = field(self.c, self.allocation, columns, own, toll)
        self.work.clusters += len(self.hubs)
        terms = len(self.hubs) * self.c.planes
        self.work.terms += terms * len(columns)
        self.work.term_pairs += (terms + 1) // 2 * len(columns)
