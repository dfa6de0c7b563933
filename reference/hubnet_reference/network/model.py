"""The bit-exact model of the core: the readable specification of every device.

Each stage here has a block of the same name in `hubnet_rtl`, and a function of the same name in
the compiled kernel. Nothing in it depends on the number of lanes. docs/algorithm.md has the why.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..problem import Ints
from . import formats as f
from .anneal import Anneal, Evidence
from .draws import jolts, sample, stayers
from .gradient import cost, field, first_field
from .packing import Packer, Temper
from .scaling import Coefficients
from .schedule import Schedule
from .work import Candidate, Work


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

        self.anneal, self.evidence = Anneal(schedule, coefficients.hubs), Evidence(schedule)
        self.mood = self.anneal.mood
        self.recent = np.zeros(n, np.int64)  # a bit for each of the last updates: it was a hub
        self.cost = 0  # of the last network that was read out
        self.changed = False  # some row would rather have another hub
        self.moved = False  # the last recentring moved a hub
        self.at_best = False  # the last read-out found the best network again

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
        return self.evidence.convinced

    def run(self) -> list[Candidate]:
        for _ in self.stages():
            pass
        return self.shortlist

    def stages(self) -> Iterator[str]:
        s, anneal, evidence = self.s, self.anneal, self.evidence
        while self.work.updates < s.updates and not self.convinced:
            first = self.work.updates == 0
            anneal.draw()
            evidence.draw()
            yield "draw"
            if first or (s.explore and anneal.opens):
                self.restore()
                yield self.group()
                yield self.restart(first=first)
            yield self.pool(first=first)
            yield self.update(first=first)
            for round_ in range(s.rounds):
                yield self.project()
                yield self.step()
                yield self.clamp(may_drop=round_ >= s.settle)
            if self.packer:
                yield self.levy(self.packer)
            yield self.select()
            yield from self.read_out()
            if s.explore:
                yield from self.improve()
            if self.packer:
                yield from self.revisit(self.packer)
            last = None if self.packer else self.cost
            anneal.advance(last, met_best=evidence.met_best, returned=evidence.returned)

    def read_out(self) -> Iterator[str]:
        """From a list of hubs to a network that no row would leave, and on to the shortlist."""
        yield self.allocate()
        if self.packer:
            self.allocation = self.winners
            yield self.group()
            yield from self.fit(self.packer, slow=False)
            return
        for sweeps in range(1, f.SWEEPS + 1):
            self.allocation = self.winners
            yield self.group()
            yield self.sweep()
            yield self.allocate(sweeps)
            if not self.changed:
                break
        yield self.keep()

    def improve(self) -> Iterator[str]:
        """Recentre the hubs and read out again, as in Lloyd's algorithm."""
        for _ in range(1 if self.packer else f.RECENTRINGS):
            if self.at_best:
                return  # that network was recentred when it was first found
            yield self.survey()
            yield self.recentre()
            if not self.moved:
                return
            yield from self.read_out()

    def fit(self, packer: Packer, *, slow: bool) -> Iterator[str]:
        """With capacities, the read-out packs the nodes again and again, and keeps what fits."""
        temper, moved = Temper(self.s, self.mood.random, slow=slow), True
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

    def revisit(self, packer: Packer) -> Iterator[str]:
        """Go back to the best network, and pack it slowly or try another node as one of its hubs.

        The tolls price capacity as if nodes could be split, so they miss some sets of hubs.
        """
        self.restore()
        self.work.revisits += 1
        yield "recall"
        yield self.group()
        if self.anneal.opens and not self.anneal.wanders:
            yield from self.fit(packer, slow=True)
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
        """Go back to the best network, if there is one yet, unless this anneal wanders."""
        if self.shortlist and not self.anneal.wanders:
            self.allocation = self.shortlist[0].allocation

    def restart(self, *, first: bool) -> str:
        """Begin an anneal. Each but the first disturbs the network that it starts from."""
        if not first:
            self.anneal.perturb(self.hubs, unfitted=not self.shortlist)
            self.evidence.perturb(jolt=self.mood.jolt, wanders=self.anneal.wanders)
            if not self.c.hubs:
                self.level = 0
        self.work.restarts += 1
        return "restart"

    def pool(self, *, first: bool) -> str:
        """List this update's columns: the recent hubs, and a sample of the other nodes.

        The first update has no hubs to fall back on, so it takes every column.
        """
        c = self.c
        is_hub = (self.allocation == np.arange(c.n)) & (not first)
        drawn = sample(self.mood.random, c.mass, self.s.pool_gap)
        self.live = np.flatnonzero((first | is_hub | (self.recent > 0) | drawn) & ~c.forbidden)
        self.recent = (2 * self.recent + is_hub) % 2**f.RECENT
        if self.s.explore:
            self.output = f.ONE * is_hub
        self.ahead = self.output.copy()
        self.anneal.choose(self.live)
        self.work.pooled += len(self.live)
        return "pool"

    def update(self, *, first: bool) -> str:
        """The matrix-vector update, in the pool's columns. With capacities, `levy` needs all."""
        c, s = self.c, self.s
        columns = np.arange(c.n) if self.packer else self.live
        if first:
            self.field = first_field(c, s.share)
            self.work.clusters += 1
            self.work.terms += c.n * c.planes * len(columns)
        else:
            # HN has no randomness to shake it out of a corner, so it looks from halfway to one.
            own = c.transfer if s.explore or s.climb else c.transfer >> 1
            self._multiply(columns, own * self.mood.coupled, tolled=bool(self.packer))
            self.work.tolled += self.tolled
        self.work.updates += 1
        return "update"

    def project(self) -> str:
        """Clamp the allocation neurons to [0, y], and move each row towards Σx = 1."""
        unit = self.mood.unit
        ceiling = self.ahead[self.live] * unit >> f.HUB_FRACTION_BITS
        u = self.offset[:, None] - self.field[:, self.live]
        self.x = u.clip(0, ceiling)
        self.row_pull = (u - ceiling).clip(0) >> f.PULL_SHIFT
        self.pull[self.live] = self.c.mass @ self.row_pull
        self.offset = ((2 * self.offset + unit - self.x.sum(1)) >> 1).clip(0, f.FIELD_MAX)
        self.work.rounds += 1
        self.work.columns += len(self.live)
        return "project"

    def step(self) -> str:
        """Move each hub neuron by what its column's pull exceeds its price."""
        live, y, mood = self.live, self.output[self.live], self.mood
        gradient = (self.pull[live] >> f.COLUMN_SHIFT) - self.price[live]
        gradient = (gradient >> 2 * mood.gain_shift).clip(f.TAKEN, f.REQUIRED)
        feedback = y >> f.FEEDBACK_SHIFT - bool(mood.target)
        v = y + feedback + (gradient * mood.gain >> f.GAIN_FRACTION_BITS) - self.level
        if mood.jolt:
            v += jolts(mood.random, live)
        if mood.oust or mood.promote:
            v[live == mood.marked] = f.OUSTED if mood.oust else f.REQUIRED - 1
        v = v.clip(f.OUSTED, f.REQUIRED - 1)
        self.potential[live] = np.where(self.c.required[live], f.REQUIRED, v)
        return "step"

    def clamp(self, *, may_drop: bool) -> str:
        """Move the hub neurons towards Σy = p, clamp them to [0, 1], and drop dead columns."""
        live, v, target = self.live, self.potential[self.live], self.mood.target
        correction = 0
        if target:  # one Newton step; the slope is the number of neurons between the rails
            slope = int(((v > 0) & (v < f.ONE)).sum())
            halvings = min(max(slope - 1, 0).bit_length(), f.MAX_HALVINGS)
            correction = int(v.clip(0, f.ONE).sum()) - target * f.ONE >> halvings
            correction = min(max(correction, -f.ONE), f.ONE - 1)  # or it may jump both rails
            self.level = min(max(self.level + correction, f.TAKEN), f.REQUIRED)
        alive = v >= f.DEAD
        keep = alive | (not may_drop or alive.sum() < max(target, 1))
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
        wanted = self.mood.target or (v >= f.ONE // 2).sum()
        count = max(wanted, (v == f.REQUIRED).sum(), 1)
        self.hubs = self.live[np.argsort(-v, kind="stable")[:count]]
        picks, batches = len(self.hubs) + 1, len(self.hubs) // f.SELECT_BATCH + 1
        self.work.picks += picks
        self.work.candidates += picks * len(self.live)
        self.work.batches += batches
        self.work.batched += batches * len(self.live)
        return "select"

    def allocate(self, sweeps: int = 0) -> str:
        """Winner takes all in each row (equation 9), and a hub serves itself.

        `sweeps` counts those of this read-out so far.
        """
        self.winners = self.hubs[self.field[:, self.hubs].argmin(1)]
        self.winners[self.hubs] = self.hubs
        self.changed = not np.array_equal(self.winners, self.allocation)
        if self.s.explore and sweeps >= f.FULL_SWEEPS:
            stay = stayers(self.mood.random, self.c.n, sweeps)
            self.winners[stay] = self.allocation[stay]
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
        total = self.cost = cost(self.c, self.allocation)
        self.work.read_outs += 1
        self.at_best = eligible and bool(self.shortlist) and total == self.shortlist[0].cost
        if not eligible:
            return "keep"
        leads = not self.shortlist or total < self.shortlist[0].cost
        self.evidence.judge(leads=leads, at_best=self.at_best)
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

    def recentre(self) -> str:
        """Move each hub to the node that serves its cluster best."""
        c, self.moved = self.c, False
        for place, hub in enumerate(self.hubs.tolist()):
            members = np.flatnonzero(self.allocation == hub)
            # A member's pull is how far the cluster's fields lie below the highest possible.
            below = f.FIELD_MAX - self.field[np.ix_(members, members)]
            self.pull[members] = c.mass[members] @ (below >> f.PULL_SHIFT)
            allowed = members[~c.forbidden[members]]
            merit = (self.pull >> f.COLUMN_SHIFT) - self.price
            centre = allowed[merit[allowed].argmax()]
            if merit[centre] > merit[hub] and not c.required[hub]:
                self.hubs[place], self.moved = centre, True
        self.work.recentrings += 1
        self.work.recentred += len(self.hubs)
        return "recentre"

    def _multiply(self, columns: Ints, own: int, *, tolled: bool) -> None:
        toll, self.tolled = self.packer.toll if self.packer and tolled else None, tolled
        self.field[:, columns] = field(self.c, self.allocation, columns, own, toll)
        self.work.clusters += len(self.hubs)
        self.work.terms += len(self.hubs) * self.c.planes * len(columns)
