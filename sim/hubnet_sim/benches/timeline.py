"""What every probe must show, and on which cycle, worked out by stepping the model."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from hubnet_reference import model
from hubnet_reference.formats import START_OFFSET_UNIT
from hubnet_reference.problem import Ints
from hubnet_reference.scaling import Coefficients
from hubnet_reference.schedule import Schedule
from hubnet_rtl.geometry import Geometry

# Where and what. A lane with no row in a slot still works, on nothing: then `what` is None.
Event = tuple[int, int | None]
Whole = int | np.integer

_WRITE = 7  # cycles from a block giving a token to the first lane writing its result


class Timeline:
    """`due[cycle][probe]` for one run. Each method follows the model's stage of that name."""

    def __init__(self, geometry: Geometry, c: Coefficients, schedule: Schedule) -> None:
        self.due: dict[int, dict[str, Event]] = defaultdict(dict)
        self.model = model.Model(c, schedule)
        self.now = 1  # the cycle on which the next stage starts; cycle 0 draws
        self._g, self._c = geometry, c
        self._chain = geometry.chain_latency(c.n)
        self._scan: tuple[Ints, Ints] | None = None  # a pass that is owed: its columns, their y
        self._previous = ""
        for stage in self.model.stages():
            getattr(self, f"_{stage}")()
            self._previous = stage
            self._live = self.model.live
        self.cycles = self.now - 1

    @property
    def shortlist(self) -> list[model.Candidate]:
        return self.model.shortlist[: self._g.shortlist]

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
            self._expect(self.now + 3 + hub, "hubs", place, hub)
        self.now += 2 * self._c.n + 2 + 2 * (self._previous == "keep")

    def _update(self, *, hubs_only: bool = False) -> None:
        net, c, top = self.model, self._c, self._g.depth - 1
        columns = net.hubs if hubs_only else np.arange(c.n)
        sizes = [(net.allocation == hub).sum() for hub in net.hubs]
        z = model.traffic(c, net.allocation, net.hubs) if sizes else np.zeros(0, np.int64)
        leaving = self._g.distance_latency + 4
        for slot, rows in self._slots():
            if not sizes:
                self.now += 2 * START_OFFSET_UNIT + 1
                self._lanes(self.now + _WRITE, "field", top - slot, net.offset[rows])
            for term, (cluster, plane) in enumerate(np.ndindex(len(sizes), c.planes)):
                self.now += 3 + sizes[cluster]
                self._lanes(self.now + _WRITE, "traffic", top - term, z[plane, rows, cluster])
            for k in columns:
                self.now += hubs_only + max(len(sizes) * c.planes, 1)
                self._lanes(
                    self.now + leaving + _WRITE, "field", slot * c.n + k, net.field[rows, k]
                )
            self.now += leaving + 4
        if not hubs_only:
            self._scan = columns, net.output.copy()

    def _sweep(self) -> None:
        self._update(hubs_only=True)

    def _pass(self) -> Ints:
        """The columns that a pass starting now goes over. If it is owed, it writes y."""
        if self._scan is None:
            return self.model.live
        (columns, outputs), self._scan = self._scan, None
        for place, k in enumerate(columns):
            self._expect(self.now + 4 + place, "output", k, outputs[k])
        return columns

    def _project(self) -> None:
        net, c = self.model, self._c
        self._given = {}  # when each column's token was given, for the last slot
        for slot, rows in self._slots():
            columns = self._pass()
            for place in np.flatnonzero(np.isin(columns, net.live)):
                k, given = columns[place], self.now + 6 + place
                self._given[k], at = given, int(np.searchsorted(net.live, k))
                self._lanes(given + 5, "x", k, net.x[rows, at])
                pull = int(c.mass[rows] @ net.row_pull[rows, at])
                self._expect(given + _WRITE + self._chain, "pull", k, pull)
            self.now += len(columns) + 7
            self._lanes(self.now - 1 + _WRITE, "field", self._g.depth - 1 - slot, net.offset[rows])

    def _step(self) -> None:
        for k, given in self._given.items():
            self._expect(given + 12 + self._chain, "potential", k, self.model.potential[k])
        self.now += self._chain + 9

    def _clamp(self) -> None:
        self._scan = self._live, self.model.output.copy()

    def _select(self) -> None:
        columns = self._pass()
        self.now += len(columns) + 6
        for place, hub in enumerate(self.model.hubs):
            self.now += len(self.model.live) + 5
            self._expect(self.now, "hubs", place, hub)
        self.now += len(self.model.live) + 6

    def _allocate(self) -> None:
        nodes = np.arange(self._c.n)
        for _, rows in self._slots():
            self.now += len(self.model.hubs) + 3
            for node in nodes[rows]:
                self._expect(self.now + 4 + self._chain, "winner", node, self.model.winners[node])
                self.now += 1
        self.now += self._chain + 7

    def _keep(self) -> None:
        best, second = [*(kept.cost for kept in self.shortlist), 0][:2]
        self._expect(self.now, "cost", 0, model.cost(self._c, self.model.allocation))
        self._expect(self.now + 1, "shortlist", second, best)
        self.now += 2
