"""What every probe must show, and on which cycle, worked out by stepping the model."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from hubnet_reference.network import formats as f
from hubnet_reference.network import gradient, model
from hubnet_reference.network.scaling import Coefficients
from hubnet_reference.network.schedule import Schedule
from hubnet_reference.network.work import Candidate
from hubnet_reference.problem import Ints
from hubnet_rtl.array.chain import Chain
from hubnet_rtl.control.sequencer import Sequencer
from hubnet_rtl.control.timing import Overheads
from hubnet_rtl.spec.geometry import Geometry
from hubnet_rtl.stages.allocate import Tally
from hubnet_rtl.stages.clamp import Clamp
from hubnet_rtl.stages.group import Group, Walk
from hubnet_rtl.stages.keep import Keep
from hubnet_rtl.stages.levy import Demand, Levy
from hubnet_rtl.stages.pack import Fill, Pack, Quote
from hubnet_rtl.stages.project import Project
from hubnet_rtl.stages.recentre import Recentre
from hubnet_rtl.stages.step import Step
from hubnet_rtl.stages.update import Update

# What a probe shows: an address and a value. A lane with no row in a slot still goes through the
# motions, and its value, which may be anything, is given as None.
Event = tuple[int, int | None]
Whole = int | np.integer


class Timeline:
    """`due[cycle][probe]` for one run. Each method follows the model's stage of that name."""

    def __init__(self, geometry: Geometry, c: Coefficients, schedule: Schedule) -> None:
        self.due: dict[int, dict[str, Event]] = defaultdict(dict)
        self.model = model.Model(c, schedule)
        self.now = 0  # the cycle on which the next stage starts
        self._g, self._c = geometry, c
        self._extra = Overheads(geometry, c.n)
        self._sum_latency = Chain.SUM_LATENCY + geometry.chain_latency(c.n)
        # The model writes y at once, but the core does it in its next pass over the columns.
        # Until then, this holds those columns and their y.
        self._unwritten: tuple[Ints, Ints] | None = None
        for stage in self.model.stages():
            getattr(self, f"_{stage}")()
            self._live, self._hubs = self.model.live, self.model.hubs.copy()
        self.cycles = self.now

    @property
    def shortlist(self) -> list[Candidate]:
        return self.model.shortlist

    def _expect(self, cycle: Whole, probe: str, where: Whole, what: Whole | None) -> None:
        assert probe not in self.due[int(cycle)]
        self.due[int(cycle)][probe] = int(where), None if what is None else int(what)

    def _lanes(self, cycle: Whole, probe: str, where: Whole, rows: Ints) -> None:
        """Each lane shows its row's value, a cycle after the lane before."""
        for lane in range(self._g.lanes):
            self._expect(
                cycle + lane - self._g.lane_saving,
                f"{probe}{lane}",
                where,
                rows[lane] if lane < len(rows) else None,
            )

    def _slots(self) -> Iterator[tuple[int, slice]]:
        lanes = self._g.lanes
        for slot in range(self._g.slots(self._c.n)):
            yield slot, slice(slot * lanes, (slot + 1) * lanes)

    def _group(self) -> None:
        for place, hub in enumerate(self.model.hubs):
            self._expect(self.now + Group.LIST_LATENCY + hub, "hubs", place, hub)
        self.now += 2 * self._c.n + self._extra.group

    def _draw(self) -> None:
        self.now += Sequencer.DRAW_CYCLES

    def _restart(self) -> None:
        self.now += Sequencer.PERTURB_CYCLES

    def _pool(self) -> None:
        self._unwritten = np.arange(self._c.n), self.model.output.copy()
        self.now += len(self._pass()) + self._extra.pool

    def _update(self) -> None:
        columns = np.arange(self._c.n) if self._c.sizes else self.model.live
        self._multiply(columns, blank=self.model.work.updates == 1)

    def _sweep(self) -> None:
        self._multiply(self.model.hubs, hubs_only=True)

    def _survey(self) -> None:
        self._multiply(np.arange(self._c.n))

    def _multiply(self, columns: Ints, *, blank: bool = False, hubs_only: bool = False) -> None:
        net, c, top, written = self.model, self._c, self._g.depth - 1, Chain.WRITE_LATENCY
        sizes = [(net.allocation == hub).sum() for hub in net.hubs]
        z = gradient.traffic(c, net.allocation, net.hubs)
        cycles = c.n * c.planes if blank else -(-len(sizes) * c.planes // self._g.terms)
        for slot, rows in self._slots():
            if blank:
                self.now += Update.BLANK_CYCLES
                self._lanes(self.now + written, "field", top - slot, net.offset[rows])
            for term, (cluster, plane) in enumerate(np.ndindex(len(sizes), c.planes)):
                self.now += Walk.LAP_OVERHEAD + sizes[cluster]
                self._lanes(self.now + written, "traffic", top - term, z[plane, rows, cluster])
                if hubs_only and c.sizes:
                    hub = int(net.hubs[cluster])
                    room = c.sizes.capacity[hub] - c.sizes.size[net.allocation == hub].sum()
                    self._expect(self.now + Fill.LATENCY, "room", hub, room)
            for k in columns:
                self.now += (hubs_only or net.tolled) * Update.NAMING_CYCLES + cycles
                given = self.now + Update.term_latency(self._g)
                self._lanes(given + written, "field", slot * c.n + k, net.field[rows, k])
            self.now += self._extra.update

    def _pass(self) -> Ints:
        """The columns of a pass that starts now. If some y are still unwritten, it writes them."""
        if self._unwritten is None:
            return self.model.live
        (columns, outputs), self._unwritten = self._unwritten, None
        for place, k in enumerate(columns):
            self._expect(self.now + Clamp.OUTPUT_LATENCY + place, "output", k, outputs[k])
        return columns

    def _project(self) -> None:
        net, c = self.model, self._c
        self._given = {}  # when each column's token was given, in the last slot
        for slot, rows in self._slots():
            columns, first = self._pass(), self.now + Clamp.LATENCY + Project.LATENCY
            for place in np.flatnonzero(np.isin(columns, net.live)):
                k, given = columns[place], first + place
                self._given[k], at = given, int(np.searchsorted(net.live, k))
                self._lanes(given + Chain.X_LATENCY, "x", k, net.x[rows, at])
                pull = int(c.mass[rows] @ net.row_pull[rows, at])
                self._expect(given + self._sum_latency, "pull", k, pull)
            stored = first + len(columns) + Chain.WRITE_LATENCY
            self._lanes(stored, "field", self._g.depth - 1 - slot, net.offset[rows])
            self.now += len(columns) + self._extra.project

    def _step(self) -> None:
        for k, given in self._given.items():
            written = given + self._extra.sum_token + Step.LATENCY
            self._expect(written, "potential", k, self.model.potential[k])
        self.now += self._extra.step

    def _clamp(self) -> None:
        self._unwritten = self._live, self.model.output.copy()

    def _last_clamp(self) -> None:
        if self._unwritten is not None:
            columns = self._pass()
            self.now += len(columns) + self._extra.clamp

    def _levy(self) -> None:
        packer, n = self.model.packer, self._c.n
        assert packer
        self._last_clamp()
        self.now += (self._g.slots(n) - 1) * (n + self._extra.demand)
        for k, (toll, price) in enumerate(zip(packer.toll, packer.price, strict=True)):
            leaves = self.now + Demand.LATENCY + k + self._extra.sum_token
            self._expect(leaves + Levy.TOLL_LATENCY, "toll", k, toll)
            self._expect(leaves + Levy.LATENCY, "price", k, -price)
        self.now += n + self._extra.demand + self._extra.levy

    def _select(self) -> None:
        self._last_clamp()
        for place, hub in enumerate(self.model.hubs):
            self.now += len(self.model.live) + self._extra.pick
            self._expect(self.now, "hubs", place, hub)
        self.now += len(self.model.live) + self._extra.pick + self._extra.select

    def _allocate(self) -> None:
        nodes, latency = np.arange(self._c.n), self._extra.answer_token + Tally.WRITE_LATENCY
        for _, rows in self._slots():
            self.now += len(self.model.hubs) + self._extra.allocate
            for node in nodes[rows]:
                self._expect(self.now + latency, "winner", node, self.model.winners[node])
                self.now += 1
        self.now += self._extra.tally

    def _keep(self) -> None:
        net = self.model
        best, second = [*(kept.cost for kept in self.shortlist), 0, 0][:2]
        self.now += Sequencer.KEEP_CYCLES
        offered = self.now - 1  # on the stage's last cycle
        self._expect(
            offered, "cost", 0, None if net.tolled else gradient.cost(net.c, net.allocation)
        )
        self._expect(offered + Keep.LATENCY, "shortlist", second, best if self.shortlist else None)

    def _pack(self) -> None:
        net, c = self.model, self._c
        assert c.sizes
        room = c.sizes.capacity.copy()
        np.subtract.at(room, net.allocation, c.sizes.size)
        for _, rows in self._slots():
            for node in range(c.n)[rows]:
                for given, k in enumerate(net.hubs, self.now + Quote.LATENCY + 1):
                    pull = c.mass[node] * (f.FIELD_MAX - net.field[node, k] >> f.PULL_SHIFT)
                    self._lanes(given + Chain.X_LATENCY, "x", k, np.zeros(c.n, np.int64))
                    self._expect(given + self._sum_latency, "pull", k, pull)
                leaves, held, winner = (
                    given + self._extra.sum_token,
                    net.allocation[node],
                    net.winners[node],
                )
                room[held] += c.sizes.size[node]
                room[winner] -= c.sizes.size[node]
                self._expect(leaves + Pack.WRITE_LATENCY, "winner", node, winner)
                self._expect(leaves + Pack.WRITE_LATENCY, "room", winner, room[winner])
                if winner != held:
                    self._expect(leaves + Pack.LATENCY, "room", held, room[held])
                self.now += 1 + len(net.hubs) + Quote.PAUSE
            self.now += self._extra.quote
        self.now += self._extra.pack

    def _recall(self) -> None:
        self.now += Sequencer.RECALL_CYCLES

    def _invite(self) -> None:
        self.now += self._extra.invite

    def _swap(self) -> None:
        (seat,) = np.flatnonzero(self.model.hubs != self._hubs)
        self._expect(self.now, "hubs", seat, self.model.hubs[seat])
        self.now += Sequencer.SWAP_CYCLES

    def _recentre(self) -> None:
        net, c = self.model, self._c
        ends = {}  # when each cluster's last token was given, in the last slot
        for _, rows in self._slots():
            for place, hub in enumerate(self._hubs):
                inside = net.allocation == hub
                members = [*(k for k in np.flatnonzero(inside)[::-1] if k != hub), hub]
                self.now += 2 * Walk.LAP_OVERHEAD + len(members)  # to the second lap's first node
                for k in members:
                    self.now += 1
                    below = f.FIELD_MAX - net.field[rows, k] >> f.PULL_SHIFT
                    self._lanes(self.now + Chain.X_LATENCY, "x", k, 0 * below)
                    pull = (c.mass * inside)[rows] @ below
                    self._expect(self.now + self._sum_latency, "pull", k, pull)
                ends[place] = self.now
            self.now += self._extra.weigh
        latency = self._extra.sum_token + Step.MERIT_LATENCY + Recentre.WRITE_LATENCY
        for place in np.flatnonzero(net.hubs != self._hubs).tolist():
            self._expect(ends[place] + latency, "hubs", place, net.hubs[place])
        self.now += self._extra.recentre
