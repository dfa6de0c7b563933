"""Take a matrix, a table of nodes or a whole instance from a workbook."""

from dataclasses import replace

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from .dataset import Dataset
from .grid import Grid
from .likeness import find_distances
from .long import value_columns
from .matrix import Matrix
from .nodes import Nodes, read_nodes
from .options import Options
from .sheets import Sheets, listed
from .tables import join, read_matrix
from .words import Role, quote

_MOST_TWINS = 3


class Book:
    def __init__(self, sheets: Sheets, options: Options, notes: list[str]) -> None:
        self._sheets, self._options, self._notes = sheets, options, notes
        self._used: set[str] = set()

    def matrix(self, role: Role) -> Matrix:
        return self._read(role, self._candidates(role))

    def node_grid(self) -> Grid:
        """The sheet of nodes, or of their fixed costs."""
        title = self._node_title() or self._sheets.only()
        if title is None:
            raise self._sheets.undecided("nodes", [], "--node-sheet")
        return self._take(title)

    def dataset(self, nodes: Nodes | None, *, with_own_nodes: bool) -> Dataset:
        flow_titles, distance_titles = self._pair()
        own = None
        if with_own_nodes and (title := self._node_title(*flow_titles[:1])):
            nodes = own = read_nodes(self._take(title), self._notes)
        if len(flow_titles) > 1 and len(distance_titles) > 1:
            raise self._sheets.undecided("flows", flow_titles, "--sheet, or --flows-sheet")
        distances, total = None, None
        if distance_titles or nodes is None or nodes.coordinates is None:
            distances = self._read("distances", distance_titles)
        if own and own.fixed_costs is not None and distances and distances.values.any():
            with np.errstate(all="ignore"):
                total = float(own.fixed_costs.mean() / distances.values.mean())
        return join(self._read("flows", flow_titles, total), distances, nodes, self._notes)

    def note_unused(self) -> None:
        book = self._sheets.book
        if spare := [title for title in book.titles if title not in self._used]:
            self._notes.append(f"ignored: in {book.name}, the sheets {listed(spare)}")

    def _candidates(self, role: Role, beside: str | None = None) -> list[str]:
        if title := getattr(self._options, f"{role}_sheet"):
            return [self._sheets.named(f"--{role}-sheet", title)]
        return self._sheets.matrices(role, beside)

    def _node_title(self, beside: str | None = None) -> str | None:
        if self._options.node_sheet:
            return self._sheets.named("--node-sheet", self._options.node_sheet)
        return self._sheets.nodes(beside)

    def _pair(self) -> tuple[list[str], list[str]]:
        """The sheets that may hold the flows, and those that may hold the distances."""
        flows, distances = self._candidates("flows"), self._candidates("distances")
        if flows == distances and len(flows) == 2:
            return self._tell_apart(*flows)
        if len(flows) == 1 and not (self._options.distances_sheet and flows == distances):
            distances = self._candidates("distances", flows[0])
        elif self._options.distances_sheet:
            flows = self._candidates("flows", distances[0])
        if flows == distances and len(flows) == 1:
            grid = self._sheets.book.grid(flows[0])
            if not (value_columns(grid, "flows") and value_columns(grid, "distances")):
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
        self._notes.append(f"sheet {quote(distances)} is taken for the distances ({found[1]})")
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
        lenient = replace(self._options, missing=self._options.missing or "mirror")
        return read_matrix(self._sheets.book.grid(title), "flows", lenient, []).values

    def _take(self, title: str) -> Grid:
        self._used.add(title)
        return self._sheets.book.grid(title)
