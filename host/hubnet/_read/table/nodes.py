"""A table with a row for each node: its name, its place, and what a hub there costs and holds.

A column is turned into numbers only when it is wanted, and only for the rows that are kept. So a
gazetteer may have gaps among the places that have no flows.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats, Ints

from ..._model.names import Names, is_numbering, key, quote
from .. import limits
from ..dataset import Doubt, Places, check_degrees
from ..labels import Labels, label
from ..text.words import is_infinite, yes_or_no
from .cells import MOST_FIELDS
from .grid import ALL, Grid, Mask
from .headings import COSTS, LABELS, is_plainly_fixed, kind_of
from .margins import MOST_TITLES, cut_bottom, heads_a_matrix, note_title
from .records import find_header as find_long_header


class Header(NamedTuple):
    row: int
    kinds: dict[str, list[int]]  # the columns of each kind
    width: int  # how many headings, known or not

    @property
    def has_costs(self) -> bool:
        return any(kind in self.kinds for kind in COSTS)


def find_header(grid: Grid) -> Header | None:
    """The row of text, above any numbers, that heads the most columns; a title heads just one."""
    if grid.width > MOST_FIELDS or find_long_header(grid):
        return None
    headers: list[Header] = []
    for row in range(min(grid.height - 1, MOST_TITLES)):
        cells = grid.part([row])
        if np.isfinite(cells.values).any():
            if any(len(header.kinds) > 1 for header in headers):
                break
            continue
        kinds: dict[str, list[int]] = {}
        for column, text in enumerate(cells.row(0)):
            if kind := kind_of(text):
                kinds.setdefault(kind, []).append(column)
        if kinds:
            headers.append(Header(row, kinds, int(cells.filled().sum())))
    return max(headers, key=lambda header: (len(header.kinds), header.width), default=None)


def is_node_table(grid: Grid) -> bool:
    """Whether it surely is one, and not a matrix with a node called Kansas City or X."""
    header = find_header(grid)
    if header is None or heads_a_matrix(grid, header.row, margin=5):
        return False
    kinds = header.kinds.keys()
    if kinds >= {"latitude", "longitude"} or kinds >= {"x", "y"}:
        return True
    if header.has_costs:
        return len(kinds) > 1 or grid.width == 1
    return len(kinds) == header.width == grid.width


def read_nodes(grid: Grid, notes: list[str]) -> "Nodes":
    grid = cut_bottom(grid, notes)
    found = find_header(grid)
    if found is None:
        raise InputError(
            f"{grid.source}: a table of nodes needs a row of headings, such as name, latitude, "
            "longitude (or x, y) and fixed cost"
        )
    note_title(grid, found.row, notes)
    limits.check_count(grid.source, grid.height, limits.MAX_TEXTS, "places")
    nodes = Nodes(grid.part(slice(found.row + 1, None)), grid.row(found.row), found.kinds)
    numbering = next(filter(is_numbering, nodes.namings()), None)
    return nodes.take(np.argsort([int(text) for text in numbering])) if numbering else nodes


@dataclass(frozen=True)
class Nodes:
    body: Grid
    headings: Names
    kinds: dict[str, list[int]]

    @property
    def source(self) -> str:
        return self.body.source

    @property
    def n(self) -> int:
        return self.body.height

    def take(self, rows: Ints) -> "Nodes":
        return replace(self, body=self.body.part(rows))

    def namings(self) -> list[Names]:
        """Every column by which another file may know the nodes, blanks and repeats and all."""
        return [self.body.column(column) for column in self._label_columns()]

    def labels(self) -> tuple[Labels, Ints]:
        """The labels, and the order of the rows that they are in."""
        limits.check_nodes(self.source, self.n)
        namings = [self.body.part(ALL, [column]).names() for column in self._naming_columns()]
        return label(self.source, self.n, namings, repeats=True)

    @property
    def has_places(self) -> bool:
        return self.kinds.keys() >= {"latitude", "longitude"} or self.kinds.keys() >= {"x", "y"}

    def places(self) -> Places | None:
        geographic = bool(self.kinds.keys() & {"latitude", "longitude"})
        axes = ("longitude", "latitude") if geographic else ("x", "y")
        if not self.kinds.keys() & axes:
            return None
        columns = []
        for axis in axes:
            if (column := self._only(axis)) is None:
                raise InputError(f"{self.source} has no column headed {axis}")
            cells = self.body.part(ALL, [column])
            columns.append(cells.numbers(signed=True)[:, 0])
            check_degrees(axis, columns[-1], partial(cells.where, column=0))
        return Places(np.column_stack(columns), geographic)

    def fixed_costs(self, notes: list[str]) -> Floats | None:
        if (column := self._only(*COSTS)) is None:
            return None
        if not is_plainly_fixed(heading := self.headings[column]):
            notes.append(
                Doubt(
                    f"The column {quote(heading)} of {self.source} is taken for what a hub costs; "
                    "head it 'fixed cost' if it is, or else give --fixed-cost.",
                    settled_by="fixed_cost",
                )
            )
        return self._numbers(column)

    def capacities(self) -> Floats | None:
        return self._numbers(self._only("capacity"))

    def amounts(self, heading: str) -> Floats | None:
        """The numbers under a heading; None if there is no such column."""
        return self._numbers(self._headed(heading))

    def marked(self, heading: str) -> Mask | None:
        """The nodes that a column says yes to; None if there is no such column."""
        if (column := self._headed(heading)) is None:
            return None
        cells = self.body.column(column)
        marks = list(map(yes_or_no, cells))
        if None in marks:
            row = marks.index(None)
            raise InputError(
                f"{self.body.where(row, column)}: {quote(cells[row])} is neither yes nor no; "
                "mark a candidate with yes, true, x or 1"
            )
        return np.array(marks)

    def describe(self, also: Collection[str], *, capacitated: bool) -> list[str]:
        """Notes of the columns that were used, with those headed as in `also`, and of the rest."""
        geographic = "latitude" in self.kinds
        kinds = ("latitude", "longitude") if geographic else ("x", "y")
        taken = {*self._naming_columns(), self._only(*COSTS), *map(self._only, kinds)}
        taken |= set(map(self._headed, also))
        taken |= set(self.kinds.get("capacity", []) if capacitated else [])
        used, spare = (
            ", ".join(quote(t) for c, t in enumerate(self.headings) if t and (c in taken) == wanted)
            for wanted in (True, False)
        )
        notes = [f"nodes: {self.source}" + (f", columns {used}" if used else "")]
        return notes + [f"ignored: the columns {spare} of {self.source}"] * bool(spare)

    def _headed(self, heading: str) -> int | None:
        same = (c for c, text in enumerate(self.headings) if text and key(text) == key(heading))
        return next(same, None)

    def _numbers(self, column: int | None) -> Floats | None:
        """They may be infinite, as a capacity is where there is no limit."""
        if column is None:
            return None
        return self.body.part(ALL, [column]).with_infinite(is_infinite).numbers()[:, 0]

    def _only(self, *choices: str) -> int | None:
        """The one column of the first of these kinds that the table has."""
        columns = next((self.kinds[kind] for kind in choices if kind in self.kinds), None)
        if columns and len(columns) > 1:
            both = " and ".join(quote(self.headings[c]) for c in columns[:2])
            raise InputError(f"{self.source}: {both} could both be the {choices[0]}; rename one")
        return columns[0] if columns else None

    def _label_columns(self) -> list[int]:
        """Those headed as labels, but for any that just say yes or no; then any others of text."""
        known = {c for columns in self.kinds.values() for c in columns}
        headed = [c for kind in LABELS for c in self.kinds.get(kind, [])]
        texts = (self.body.codes > 0) | (self.body.spellings > 0)
        others = [c for c in range(self.body.width) if c not in known and texts[:, c].all()]
        others = [c for c in others if self.body.codes[:, c].any()]

        def is_marks(column: int) -> bool:
            cells = self.body.part(slice(50)).column(column)
            return len(set(cells)) < len(cells) and None not in map(yes_or_no, cells)

        return [column for column in headed + others if not is_marks(column)]

    def _naming_columns(self) -> list[int]:
        """The best column of names, then any others that tell every node apart."""
        columns = self._label_columns()
        headed = [c for c in columns if kind_of(self.headings[c])]
        variety = {c: len(set(map(key, self.body.column(c))) - {""}) for c in columns}
        distinct = [c for c in columns if variety[c] == self.n]
        named = [c for c in headed if self.body.codes[:, c].any()]
        if distinct:  # a column with gaps, or with few values, says something other than a name
            named = [c for c in named if 2 * variety[c] >= self.n and self._is_full(c)]
        best = named[:1] or [c for c in distinct if c not in headed][:1]
        return best + [c for c in distinct if c not in best]

    def _is_full(self, column: int) -> bool:
        return bool(self.body.part(ALL, [column]).filled().all())
