"""Which tables of one input are the flows, the distances and the nodes, and what else it gives."""

from functools import partial

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from ..._model.names import quote
from ..dataset import Dataset
from ..formats.tables import Tables
from ..layout.records import holds_both
from ..likeness import find_distances
from ..notes import Doubt
from ..options import Options
from ..parse.amounts import PLURALS, What, amounts_in_grid, in_order
from ..parse.nodes import Nodes
from ..parse.tables import glance
from ..table.grid import Grid
from ..text.words import Role, words
from .sheets import Sheets, listed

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
        self.sheets, self._options, self._notes = Sheets(tables, options.sheet), options, notes
        self._used: set[str] = set()

    def grid(self, role: Role, titles: list[str] | None = None, total: float | None = None) -> Grid:
        """The one table of this role, among these titles or among all."""
        titles = self._candidates(role) if titles is None else titles
        if role == "flows" and 1 < len(titles) <= _MOST_TWINS:
            titles = self._choose_twin(titles, total)
        if len(titles) != 1:
            raise self.sheets.undecided(role, titles, f"--{role}-sheet")
        return self._take(titles[0])

    def node_grid(self) -> Grid:
        title = "" if self.sheets.is_plain else self._node_title() or self.sheets.only()
        if title is None:
            raise self.sheets.undecided("nodes", [], "--node-sheet")
        return self._take(title)

    def own_nodes(self, flows: list[str]) -> Grid | None:
        title = None if self.sheets.is_plain else self._node_title(*flows[:1])
        return self._take(title) if title else None

    def amounts_grid(self, what: What) -> Grid:
        """The sheet that lists these, or else the sheet of nodes."""
        titles = [] if self._options.node_sheet else self.sheets.lists(what)
        if len(titles) > 1:
            raise self.sheets.undecided(PLURALS[what], titles, "--node-sheet")
        return self._take(titles[0]) if titles else self.node_grid()

    def pair(self, *, has_places: bool) -> tuple[list[str], list[str]]:
        """The sheets that may hold the flows, and those that may hold the distances."""

        def both(title: str) -> bool:
            return holds_both(self.sheets.grid(title), self._options, has_places=has_places)

        flows, distances = self._candidates("flows"), self._candidates("distances")
        if len(distances) == 1 and not flows and both(distances[0]):
            flows = distances
        if flows == distances and len(flows) == 2:
            return self._tell_apart(*flows)
        if len(flows) == 1 and not self._options.distances_sheet:
            distances = self._candidates("distances", flows[0]) or flows
        elif self._options.distances_sheet and flows != distances:
            flows = self._candidates("flows", distances[0])
        if len(flows) > 1 and len(distances) > 1:
            raise self.sheets.undecided("flows", flows, "--sheet, or --flows-sheet")
        if flows == distances and len(flows) == 1 and not both(flows[0]):
            return flows, []
        return flows, distances

    def flows_for_costs(
        self, flows: list[str], distances: Grid | None, nodes: Nodes | None
    ) -> Grid:
        """The flows, in the units for which the book's own hub costs were set."""
        total = None
        if len(flows) > 1 and distances and nodes and (costs := nodes.fixed_costs([])) is not None:
            lengths = glance(distances, "distances", self._options)
            with np.errstate(all="ignore"):
                total = float(costs.mean() / lengths[lengths < np.inf].mean())
        return self.grid("flows", flows, total)

    def is_understood(self) -> bool:
        """Whether every title says what it holds, or may be left to the shape of its matrix."""
        sheets = self.sheets
        matrices = {*sheets.matrices("flows"), *sheets.matrices("distances")}
        known = {*matrices, sheets.nodes(), *filter(_setting, sheets.scalars)}
        return len(matrices) <= 2 and not sheets.faults and known >= set(sheets.titles)

    def note_unused(self) -> None:
        book = self.sheets.book
        if spare := [title for title in self.sheets.titles if title and title not in self._used]:
            self._notes.append(f"ignored: in {book.name}, the {book.noun}s {listed(spare)}")

    def add_lists(self, data: Dataset, beside: str, *, has_costs: bool) -> None:
        """Hub costs and capacities that have sheets of their own."""
        # A few prices, such as low, middle and high, are no list of the nodes' costs.
        titles = self.sheets.lists("fixed cost", beside)
        titles = [t for t in titles if max(self.sheets.shapes[t]) >= data.labels.n - 1]
        if titles and not has_costs:
            try:
                data.fixed_costs = self._list("fixed cost", titles, data)
                self._used.update(titles)
                self._notes.append(f"fixed costs: {self.sheets.grid(titles[0]).source}")
            except InputError as error:
                sentence = f"No hub costs are charged ({error}); give --fixed-cost if they matter."
                self._notes.append(Doubt(sentence, settled_by="fixed_cost"))
        if titles := self.sheets.lists("capacity", beside):
            data.capacities = partial(self._list, "capacity", titles, data)
            self._used.update(titles)

    def _list(self, what: What, titles: list[str], data: Dataset) -> Floats:
        if len(titles) > 1:
            raise self.sheets.undecided(PLURALS[what], titles, "--sheet with one's own words")
        labels, grid = data.labels, self.sheets.grid(titles[0])
        amounts = amounts_in_grid(grid, what, labels, Options(), self._notes)
        return in_order(amounts, what, labels, labels.n, self._notes, may_have_more=True)

    def add_settings(self, data: Dataset) -> None:
        """Single numbers under titles such as alpha and p."""
        n = data.labels.n
        for title, value in self.sheets.scalars.items():
            name = _setting(title)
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
            elif value != n and not (self._options.extra_places or data.dropped):
                said = f"{self.sheets.book.name} has {n} nodes"
                self._notes.append(Doubt(f"{said}, but its {quote(title)} is {value:g}."))

    def _candidates(self, role: Role, beside: str | None = None) -> list[str]:
        if title := getattr(self._options, f"{role}_sheet"):
            return self.sheets.named(f"--{role}-sheet", title, role)
        return self.sheets.matrices(role, beside)

    def _node_title(self, beside: str | None = None) -> str | None:
        if self._options.node_sheet:
            return self.sheets.named("--node-sheet", self._options.node_sheet)[0]
        return self.sheets.nodes(beside)

    def _tell_apart(self, first: str, second: str) -> tuple[list[str], list[str]]:
        """Two sheets whose titles do not say which is which."""
        found: tuple[int, str] | None = int(self._options.first == "flows"), "--first"
        if not self._options.first:
            found = find_distances(*self._glances([first, second]))
        if found is None:
            raise self.sheets.undecided("flows", [first, second], "--flows-sheet")
        flows, distances = (first, second) if found[0] else (second, first)
        noun = self.sheets.book.noun
        self._notes.append(f"{noun} {quote(distances)} is taken for the distances ({found[1]})")
        return [flows], [distances]

    def _choose_twin(self, titles: list[str], total: float | None) -> list[str]:
        """Of sheets that hold the same flows in different units, the one to use.

        That is the first, unless the workbook has hub costs: they were set for one of the units,
        under which the flows come to about `total`.
        """
        matrices = self._glances(titles)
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

    def _glances(self, titles: list[str]) -> list[Floats]:
        return [glance(self.sheets.grid(title), "flows", self._options) for title in titles]

    def _take(self, title: str) -> Grid:
        self._used.add(title)
        return self.sheets.grid(title)


def _setting(title: str) -> str | None:
    return next((name for name, known in _SETTINGS.items() if "".join(words(title)) in known), None)
