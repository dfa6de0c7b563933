"""Take a matrix, a table of nodes or a whole instance from a workbook or its like."""

from dataclasses import replace
from functools import partial

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from ..._model.names import quote
from ..dataset import Dataset, Doubt
from ..likeness import find_distances
from ..options import Options
from ..table.amounts import PLURALS, What, amounts_in_grid
from ..table.grid import Grid
from ..table.join import join, read_matrix
from ..table.matrix import Matrix
from ..table.nodes import Nodes, read_nodes
from ..table.records import holds_both
from ..text.words import Role, words
from .sheets import Sheets, Tables, listed

_MOST_TWINS = 3
_SETTINGS = {  # the titles of a lone number
    "alpha": {"alpha", "α", "alfa", "discount", "transfer"},
    "collect": {"chi", "χ", "collect", "collection"},
    "distribute": {"delta", "δ", "distribute", "distribution"},
    "hubs": {"p", "hubs", "nhubs", "nbhubs", "numhubs"},
    "fixed cost": {"f", "fixedcost", "fixcost", "hubcost"},
    "capacity": {"capacity", "cap"},
    "n": {"n", "nodes", "nnodes", "nbnodes", "numnodes", "count"},
}


class Book:
    def __init__(self, tables: Tables, options: Options, notes: list[str]) -> None:
        self._sheets, self._options, self._notes = Sheets(tables, options.sheet), options, notes
        self._used: set[str] = set()

    def matrix(self, role: Role) -> Matrix:
        return self._read(role, self._candidates(role))

    def holds_both(self) -> bool:
        """Whether the sheet of flows has a column of distances too."""
        titles = self._candidates("flows")
        return len(titles) == 1 and holds_both(self._sheets.grid(titles[0]), self._options)

    def node_grid(self) -> Grid:
        title = self._node_title() or self._sheets.only()
        if title is None:
            raise self._sheets.undecided("nodes", [], "--node-sheet")
        return self._take(title)

    def amounts_grid(self, what: What) -> Grid:
        """The sheet that lists these, or else the sheet of nodes."""
        titles = [] if self._options.node_sheet else self._sheets.lists(what)
        if len(titles) > 1:
            raise self._sheets.undecided(PLURALS[what], titles, "--node-sheet")
        return self._take(titles[0]) if titles else self.node_grid()

    def dataset(self, nodes: Nodes | None, *, with_own_nodes: bool) -> Dataset:
        flow_titles, distance_titles = self._pair()
        own = None
        if with_own_nodes and (title := self._node_title(*flow_titles[:1])):
            nodes = own = read_nodes(self._take(title), self._notes)
        if len(flow_titles) > 1 and len(distance_titles) > 1:
            raise self._sheets.undecided("flows", flow_titles, "--sheet, or --flows-sheet")
        distances, total = None, None
        if distance_titles:
            distances = self._read("distances", distance_titles)
        if (
            own
            and distances
            and len(flow_titles) > 1
            and (costs := own.fixed_costs([])) is not None
        ):
            with np.errstate(all="ignore"):
                total = float(costs.mean() / distances.values[distances.values < np.inf].mean())
        flows = self._read("flows", flow_titles, total)
        if not (distances or flows.places or (nodes and nodes.has_places)):
            raise self._sheets.undecided("distances", [], "--distances-sheet")
        data = join((flows, distances, nodes), self._options, self._notes)
        if self._options.flows is None:  # it was given as FILE, so it is the whole instance
            self._add_lists(data, flow_titles[0])
            self._add_settings(data)
        return data

    def unused(self) -> list[str]:
        return [title for title in self._sheets.titles if title not in self._used]

    def note_unused(self) -> None:
        book = self._sheets.book
        if spare := self.unused():
            self._notes.append(f"ignored: in {book.name}, the {book.noun}s {listed(spare)}")

    def _add_lists(self, data: Dataset, beside: str) -> None:
        """Hub costs and capacities that have sheets of their own."""
        # A few prices, such as low, middle and high, are no list of the nodes' costs.
        titles = self._sheets.lists("fixed cost", beside)
        titles = [t for t in titles if max(self._sheets.shape(t)) >= data.labels.n - 1]
        if titles and data.fixed_costs is None:
            try:
                data.fixed_costs = self._list("fixed cost", titles, data)
                self._used.update(titles)
                self._notes.append(f"fixed costs: {self._sheets.grid(titles[0]).source}")
            except InputError as error:
                sentence = f"No hub costs are charged ({error}); give --fixed-cost if they matter."
                self._notes.append(Doubt(sentence, settled_by="fixed_cost"))
        if titles := self._sheets.lists("capacity", beside):
            data.capacities = partial(self._list, "capacity", titles, data)
            self._used.update(titles)

    def _list(self, what: What, titles: list[str], data: Dataset) -> Floats:
        if len(titles) > 1:
            raise self._sheets.undecided(PLURALS[what], titles, "--sheet with one's own words")
        grid = self._sheets.grid(titles[0])
        amounts = amounts_in_grid(grid, what, self._notes).among(data.labels)
        if amounts.labels.n != data.labels.n:
            raise InputError(
                f"{grid.source} has {amounts.labels.n} {PLURALS[what]} for {data.labels.n} nodes"
            )
        return amounts.ordered_as(data.labels, self._notes)

    def _add_settings(self, data: Dataset) -> None:
        """Single numbers under titles such as alpha and p."""
        n = data.labels.n
        for title, value in self._sheets.scalars.items():
            word = "".join(words(title))
            name = next((name for name, known in _SETTINGS.items() if word in known), None)
            if name is None or not value >= 0 or (name == "hubs" and (value % 1 or not value)):
                continue
            self._used.add(title)
            if name == "hubs":
                data.hubs = int(value)
            elif name == "fixed cost":
                data.fixed_costs = (
                    np.full(n, value) if data.fixed_costs is None else data.fixed_costs
                )
            elif name == "capacity":
                data.capacities = data.capacities or partial(np.full, n, value)
            elif name != "n":
                data.named_factors[name] = value
            elif value != n and not self._options.extra_places:
                said = f"{self._sheets.book.name} has {n} nodes"
                self._notes.append(Doubt(f"{said}, but its {quote(title)} is {value:g}."))

    def _candidates(self, role: Role, beside: str | None = None) -> list[str]:
        if title := getattr(self._options, f"{role}_sheet"):
            return self._sheets.named(f"--{role}-sheet", title, role)
        return self._sheets.matrices(role, beside)

    def _node_title(self, beside: str | None = None) -> str | None:
        if self._options.node_sheet:
            return self._sheets.named("--node-sheet", self._options.node_sheet)[0]
        return self._sheets.nodes(beside)

    def _pair(self) -> tuple[list[str], list[str]]:
        """The sheets that may hold the flows, and those that may hold the distances."""
        flows, distances = self._candidates("flows"), self._candidates("distances")
        if len(distances) == 1 and not flows:
            flows = distances if holds_both(self._sheets.grid(distances[0]), self._options) else []
        if len(flows) == 1 and self._options.distance_column and not self._options.distances_sheet:
            return flows, distances or flows
        if flows == distances and len(flows) == 2:
            return self._tell_apart(*flows)
        if len(flows) == 1 and not (self._options.distances_sheet and flows == distances):
            distances = self._candidates("distances", flows[0])
        elif self._options.distances_sheet:
            flows = self._candidates("flows", distances[0])
        if flows == distances and len(flows) == 1:
            grid = self._sheets.grid(flows[0])
            if not holds_both(grid, self._options):
                raise InputError(f"{grid.source} cannot be both the flows and the distances")
        return flows, distances

    def _tell_apart(self, first: str, second: str) -> tuple[list[str], list[str]]:
        """Two sheets whose titles do not say which is which."""
        found: tuple[int, str] | None
        if self._options.first:
            found = int(self._options.first == "flows"), "--first"
        else:
            found = find_distances(self._peek(first), self._peek(second))
        if found is None:
            raise self._sheets.undecided("flows", [first, second], "--flows-sheet")
        flows, distances = (first, second) if found[0] else (second, first)
        self._notes.append(
            f"{self._sheets.book.noun} {quote(distances)} is taken for the distances ({found[1]})"
        )
        return [flows], [distances]

    def _read(self, role: Role, titles: list[str], total: float | None = None) -> Matrix:
        if role == "flows" and 1 < len(titles) <= _MOST_TWINS:
            titles = self._choose_twin(titles, total)
        if len(titles) != 1:
            raise self._sheets.undecided(role, titles, f"--{role}-sheet")
        return read_matrix(self._take(titles[0]), role, self._options, self._notes)

    def _choose_twin(self, titles: list[str], total: float | None) -> list[str]:
        """Of sheets that hold the same flows in different units, the one to use.

        That is the first, unless the workbook has hub costs: they were set for one of the units,
        under which the flows come to about `total`.
        """
        matrices = [self._peek(title) for title in titles]
        with np.errstate(all="ignore"):
            totals = np.array([matrix.sum() for matrix in matrices])
            shares = [matrix / matrix.sum() for matrix in matrices]
            index = int(np.abs(np.log(totals / total)).argmin()) if total else 0
        for share in shares:
            if share.shape != shares[0].shape or not np.abs(share - shares[0]).sum() < 1e-3:
                return titles
        why = "on the scale of the workbook's fixed costs" if total else "the first"
        self._notes.append(
            f"the sheets {listed(titles)} hold the same flows in different units; "
            f"{quote(titles[index])} is {why} (see --flows-sheet)"
        )
        return [titles[index]]

    def _peek(self, title: str) -> Floats:
        """A sheet's values, before we know its role: it may be half a table of distances."""
        grid, options = self._sheets.grid(title), self._options
        lenient = replace(options, missing=options.missing or "mirror")
        try:
            return read_matrix(grid, "flows", lenient, []).values
        except InputError:
            if not options.no_route:
                raise
        return read_matrix(grid, "distances", replace(options, no_route="ban"), []).values

    def _take(self, title: str) -> Grid:
        self._used.add(title)
        return self._sheets.grid(title)
