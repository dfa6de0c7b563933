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
from hubnet_rtl.array.lane import Lane
from hubnet_rtl.control.sequencer import Sequencer
from hubnet_rtl.control.timing import Overheads
from hubnet_rtl.spec.geometry import Geometry
from hubnet_rtl.stages.allocate import Allocate, Tally
from hubnet_rtl.stages.clamp import Clamp
from hubnet_rtl.stages.group import Group
from hubnet_rtl.stages.keep import Keep
from hubnet_rtl.stages.levy import Demand, Levy
from hubnet_rtl.stages.pack import Fill, Pack, Quote
from hubnet_rtl.stages.recentre import Recentre
from hubnet_rtl.stages.select import Select
from hubnet_rtl.stages.step import Step
from hubnet_rtl.stages.update import Update

# What a probe shows: an address and a value. A place with no row in a slot still goes through the
# motions, and its value, which may be anything, is given as None.
Event = tuple[int, int | None]
Whole = int | np.integer


class Timeline:
    """`due[cycle][probe]` for one run. Each method follows the model's stage of that name."""

    def __init__(self, geometry: Geometry, c: Coefficients, schedule: Schedule) -> None:
        self.due: dict[int, dict[str, Event]] = defaultdict(dict)
        self.model = model.Model(c, schedule)
        # The cycle on which the next stage's block starts. The sequencer is that much sooner.
        self.now = self._relay = geometry.extra
        self._g, self._c = geometry, c
        self._extra = Overheads(geometry)
        self._array = self._extra.array
        self._stage = ""  # the one before
        self._sweeps = 0  # of this read-out
        # The model writes y at once, but the core does it in its next pass over the columns.
        # Until then, this holds those columns and their y.
        self._unwritten: tuple[Ints, Ints] | None = None
        for stage in self.model.stages():
            getattr(self, f"_{stage}")()
            self._live, self._hubs = self.model.live, self.model.hubs.copy()
            self._stage = stage
        self.cycles = self.now - self._relay

    @property
    def shortlist(self) -> list[Candidate]:
        return self.model.shortlist

    def _expect(self, cycle: Whole, probe: str, where: Whole, what: Whole | None) -> None:
        assert probe not in self.due[int(cycle)]
        self.due[int(cycle)][probe] = int(where), None if what is None else int(what)

    def _lanes(self, given: Whole, probe: str, where: Ints, rows: Ints) -> None:
        """Each row shows its value when the token reaches it. `where` is for a lane's two rows."""
        stage = Lane.X_STAGE if probe == "x" else Lane.WRITE_STAGE
        for place in range(self._g.places):
            side, lane = divmod(place, self._g.lanes)
            cycle, what = given + self._array.in_lane(lane, stage), rows[place:][:1]
            self._expect(cycle, f"{probe}{place}", where[side], what[0] if len(what) else None)

    def _slots(self) -> Iterator[tuple[Ints, slice]]:
        """For each slot, which of a lane's rows it has, and which rows of the matrices."""
        g = self._g
        for slot in range(g.slots(self._c.n)):
            yield slot * g.rows + np.arange(g.rows), slice(slot * g.places, (slot + 1) * g.places)

    def _hear(self, cycle: Whole, node: Whole, network: Ints) -> None:
        """`Group` hears of a node's hub."""
        if network[node] == node:
            place = np.unique(network).searchsorted(node)
            self._expect(cycle + Group.list_latency(self._g), "hubs", place, node)

    def _group(self) -> None:
        if self._stage in ("allocate", "pack"):
            self.now, self._sweeps = self.now + Sequencer.ADOPT_CYCLES, self._sweeps + 1
            return
        for node in range(self._c.n):
            self._hear(self.now + Group.read_latency(self._g) + node, node, self.model.allocation)
        self.now += self._c.n + self._extra.group

    def _draw(self) -> None:
        self.now += Sequencer.DRAW_CYCLES

    def _restart(self) -> None:
        self.now += Sequencer.PERTURB_CYCLES

    def _pool(self) -> None:
        self._unwritten = np.arange(self._c.n), self.model.output.copy()
        self._pass()
        self.now += Sequencer.POOL_CYCLES

    def _update(self) -> None:
        columns = np.arange(self._c.n) if self._c.sizes else self.model.live
        self._multiply(columns, blank=self.model.work.updates == 1)

    def _sweep(self) -> None:
        self._multiply(self.model.hubs, hubs_only=True)

    def _survey(self) -> None:
        gathered = self._stage == "keep" and self._g.slots(self._c.n) == 1
        self._multiply(np.arange(self._c.n), gathered=gathered)

    def _multiply(
        self, columns: Ints, *, blank: bool = False, hubs_only: bool = False, gathered: bool = False
    ) -> None:
        net, c = self.model, self._c
        terms = (c.n if blank else len(net.hubs)) * c.planes
        for held, rows in self._slots():
            if blank:
                self.now += Update.BLANK_CYCLES
                self._lanes(self.now, "field", self._g.depth - 1 - held, net.offset[rows])
            if not gathered:
                self._gather(rows, fills=hubs_only)
            for k in columns:
                self.now += (hubs_only or net.tolled) * Update.NAMING_CYCLES + terms
                given = self.now + Update.term_latency(self._g)
                self._lanes(given, "field", held * c.n + k, net.field[rows, k])
            self.now += self._extra.update

    def _gather(self, rows: slice, *, fills: bool) -> None:
        net, c, g = self.model, self._c, self._g
        z, where = gradient.traffic(c, net.allocation, net.hubs), g.depth - 1 - np.arange(g.rows)
        for cluster, plane in np.ndindex(len(net.hubs), c.planes):
            hub = int(net.hubs[cluster])
            inside = net.allocation == hub
            self.now += self._extra.lap + inside.sum()
            if g.rows == 1 or inside.sum() > 1:
                assert where.min() >= g.depth - c.planes * c.n, "Z has left its room"
                self._lanes(self.now, "traffic", where, z[plane, rows, cluster])
                where = where - g.rows
            if fills and c.sizes:
                room = c.sizes.capacity[hub] - c.sizes.size[inside].sum()
                self._expect(self.now + Fill.LATENCY, "room", hub, room)

    def _pass(self) -> Ints:
        """The columns of a pass that starts now. If some y are still unwritten, it writes them."""
        if self._unwritten is None:
            return self.model.live
        (columns, outputs), self._unwritten = self._unwritten, None
        for place, k in enumerate(columns):
            self._expect(self.now + Clamp.latency(self._g) + place, "output", k, outputs[k])
        return columns

    def _project(self) -> None:
        net, c = self.model, self._c
        self._given = {}  # when each column's token was given, in the last slot
        for held, rows in self._slots():
            columns, first = self._pass(), self.now + Clamp.latency(self._g)
            for place in np.flatnonzero(np.isin(columns, net.live)):
                k, given = columns[place], first + place
                self._given[k], at = given, int(np.searchsorted(net.live, k))
                self._lanes(given, "x", np.full(2, k), net.x[rows, at])
                pull = int(c.mass[rows] @ net.row_pull[rows, at])
                self._expect(given + self._array.sum, "pull", k, pull)
            self._lanes(first + len(columns), "field", self._g.depth - 1 - held, net.offset[rows])
            self.now += len(columns) + self._extra.project

    def _step(self) -> None:
        for k, given in self._given.items():
            written = given + self._array.sum_token + Step.latency(self._g)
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
            leaves = self.now + Demand.LATENCY + k + self._extra.leaving
            self._expect(leaves + Levy.TOLL_LATENCY, "toll", k, toll)
            self._expect(leaves + Levy.LATENCY, "price", k, -price)
        self.now += n + self._extra.demand + self._extra.levy

    def _select(self) -> None:
        self._last_clamp()
        hubs, batch = self.model.hubs, Select.batch(self._g)
        for place in range(len(hubs) + 1):  # the last pick is not wanted
            self.now += (
                Select.INTERVAL if place % batch else len(self.model.live) + self._extra.scan
            )
            if place < len(hubs):
                self._expect(self.now, "hubs", place, hubs[place])
        self.now += self._extra.select

    def _allocate(self) -> None:
        net, nodes = self.model, np.arange(self._c.n)
        self._sweeps *= self._stage == "sweep"
        may_adopt = self._stage != "sweep" or not (self._c.sizes or self._sweeps == f.SWEEPS)
        latency = Allocate.latency(self._g) + self._array.answer_token + Tally.WRITE_LATENCY
        for _, rows in self._slots():
            self.now += len(net.hubs)
            for node in nodes[rows]:
                self._expect(self.now + latency, "winner", node, net.winners[node])
                if may_adopt:
                    self._hear(self.now + latency, node, net.winners)
                self.now += 1
            self.now += self._extra.allocate
        self.now += self._extra.tally

    def _keep(self) -> None:
        net = self.model
        best, second = [*(kept.cost for kept in self.shortlist), 0, 0][:2]
        self.now += Sequencer.KEEP_CYCLES
        offered = self.now - self._relay - 1  # on the stage's last cycle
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
                for given, k in enumerate(net.hubs, self.now + Quote.LATENCY):
                    pull = c.mass[node] * (f.FIELD_MAX - net.field[node, k] >> f.PULL_SHIFT)
                    self._lanes(given, "x", np.full(2, k), np.zeros(c.n, np.int64))
                    self._expect(given + self._array.sum, "pull", k, pull)
                leaves, held, winner = (
                    given + self._extra.leaving,
                    net.allocation[node],
                    net.winners[node],
                )
                room[held] += c.sizes.size[node]
                room[winner] -= c.sizes.size[node]
                self._expect(leaves + Pack.WRITE_LATENCY, "winner", node, winner)
                self._hear(leaves + Pack.WRITE_LATENCY, node, net.winners)
                self._expect(leaves + Pack.WRITE_LATENCY, "room", winner, room[winner])
                if winner != held:
                    self._expect(leaves + Pack.LATENCY, "room", held, room[held])
                self.now += len(net.hubs) + Quote.PAUSE
            self.now += self._extra.quote
        self.now += self._extra.pack

    def _recall(self) -> None:
        self.now += Sequencer.RECALL_CYCLES

    def _invite(self) -> None:
        self.now += self._extra.invite

    def _swap(self) -> None:
        (seat,) = np.flatnonzero(self.model.hubs != self._hubs)
        self._expect(self.now - self._relay, "hubs", seat, self.model.hubs[seat])
        self.now += Sequencer.SWAP_CYCLES

    def _recentre(self) -> None:
        net, c = self.model, self._c
        ends = {}  # when each cluster's last token was given, in the last slot
        for _, rows in self._slots():
            for place, hub in enumerate(self._hubs):
                inside = net.allocation == hub
                members = [*(k for k in np.flatnonzero(inside)[::-1] if k != hub), hub]
                self.now += 2 * self._extra.lap + len(members)  # to the second lap's first node
                for k in members:
                    self.now += 1
                    below = f.FIELD_MAX - net.field[rows, k] >> f.PULL_SHIFT
                    self._lanes(self.now, "x", np.full(2, k), 0 * below)
                    pull = (c.mass * inside)[rows] @ below
                    self._expect(self.now + self._array.sum, "pull", k, pull)
                ends[place] = self.now
            self.now += self._extra.weigh
        latency = self._array.sum_token + Step.merit_latency(self._g) + Recentre.WRITE_LATENCY
        for place in np.flatnonzero(net.hubs != self._hubs).tolist():
            self._expect(ends[place] + latency, "hubs", place, net.hubs[place])
        self.now += self._extra.recentre
