"""A table with a row for each node: its name, its place, and what a hub there costs and holds.

A column is turned into numbers only when it is wanted, and only for the rows that are kept. So a
gazetteer may have gaps among the places that have no flows.
"""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, product

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats, Ints

from ..._model.names import Names, is_numbering, key, quote, unpadded
from .. import limits
from ..dataset import Places
from ..labels import Labels, label
from ..layout.columns import Columns, is_place
from ..layout.nodes import Kinds, detect_nodes, has_axes, has_costs
from ..notes import Doubt
from ..options import Options
from ..table.grid import ALL, Grid, Mask
from ..text.headings import AXES, COSTS, LABELS, is_exact, is_plainly_fixed
from ..text.words import is_infinite, yes_or_no


def read_nodes(grid: Grid, options: Options, notes: list[str]) -> "Nodes":
    limits.check_count(grid.source, grid.height, limits.MAX_TEXTS, "places")
    return Nodes(*detect_nodes(grid, options, notes)).in_order()


@dataclass(frozen=True)
class Nodes:
    table: Columns
    kinds: Kinds

    @property
    def source(self) -> str:
        return self.table.body.source

    @property
    def n(self) -> int:
        return self.table.body.height

    def take(self, rows: Ints) -> "Nodes":
        return replace(self, table=self.table.take(rows))

    def only(self, rows: Ints) -> "Nodes":
        return self.take(np.sort(rows))

    def in_order(self) -> "Nodes":
        """By their numbers, if they have any."""
        numbering = next(filter(is_numbering, self.namings), None)
        return self.take(np.argsort([int(text) for text in numbering])) if numbering else self

    def without_repeats(self, others: Labels, notes: list[str]) -> "Nodes":
        """A row that is there twice counts once, unless each may be a node of the `others`."""
        first = self.table.body.distinct_rows()
        if len(first) == self.n or not self.namings or (self.n == others.n and not others.namings):
            return self
        notes.append(f"ignored: {self.n - len(first):,} repeated rows of {self.source}")
        return self.take(first).in_order()

    @cached_property
    def namings(self) -> list[Names]:
        """Every column by which another file may know the nodes, blanks and repeats and all."""
        return [self.table.body.column(column) for column in self._label_columns]

    def labels(self) -> tuple[Labels, Ints]:
        """The labels, and the order of the rows that they are in."""
        limits.check_nodes(self.source, self.n)
        namings = [self.table.cells(column).names() for column in self._naming_columns()]
        return label(self.source, self.n, namings, repeats=True)

    def doubt_ids(self, others: Labels) -> list[Doubt]:
        """Two columns of numbers may each have most of the others' nodes, in different rows."""
        found: dict[int, dict[str, int]] = {}
        for column, ours in product(self.kinds.get("id", []), others.spellings()[:1]):
            cells = list(map(unpadded, self.table.body.column(column)))
            uses, rows = Counter(cells), {cell: row for row, cell in enumerate(cells)}
            places = {x: rows[x] for x in map(unpadded, ours) if uses[x] == 1}
            found |= {column: places} if 2 * len(places) > len(ours) else {}
        for one, other in combinations(found, 2):
            if any(found[other].get(name, row) != row for name, row in found[one].items()):
                both = self.table.listed([one, other])
                said = f"The nodes of {others.source} fit both {both} of {self.source}, differently"
                return [Doubt(f"{said}; give --node-columns with the id that is meant.")]
        return []

    @property
    def has_places(self) -> bool:
        return has_axes(self.kinds)

    @property
    def has_costs(self) -> bool:
        return has_costs(self.kinds)

    def coordinates(self) -> Grid | None:
        axes = self._axes()
        if not self.kinds.keys() & axes:
            return None
        if absent := [axis for axis in axes if axis not in self.kinds]:
            raise InputError(f"{self.source} has no column headed {absent[0]}; give --node-columns")
        return self.table.body.part(ALL, [self._only(axis) or 0 for axis in axes])

    def places(self) -> Places | None:
        if (cells := self.coordinates()) is None:
            return None
        places = Places(cells.numbers(signed=True), self._axes() == AXES[True])
        return places.checked(cells.where)

    def fixed_costs(self, notes: list[str]) -> Floats | None:
        if (column := self._only(*COSTS)) is None:
            return None
        if not is_plainly_fixed(heading := self.table.headings[column]):
            notes.append(
                Doubt(
                    f"The column {quote(heading)} of {self.source} is taken for what a hub costs; "
                    "head it 'fixed cost' if it is, or else give --fixed-cost."
                )
            )
        return self._numbers(column)

    def capacities(self) -> Floats | None:
        return self._numbers(self._only("capacity"))

    def amounts(self, name: str) -> Floats | None:
        """The numbers of a column; None if there is no such column."""
        return self._numbers(self.table.find(name))

    def marked(self, heading: str) -> Mask | None:
        """The nodes that a column says yes to; None if there is no such column. `#3` is a node."""
        column = None if is_place(heading) else self.table.find(heading)
        return None if column is None else self.table.marks(column)

    def describe(self, options: Options, candidates: list[object]) -> list[str]:
        """The columns that were used, each with its role, and the rest."""
        table, ids = self.table, self.kinds.get("id", [])
        roles = {c: "id" if c in ids else "name" for c in self._naming_columns()}
        kinds = [*self._axes(), *["capacity"] * options.capacitated]
        roles |= {self.kinds[kind][0]: kind for kind in kinds if kind in self.kinds}
        if options.fixed_cost is None and (column := self._only(*COSTS)) is not None:
            roles[column] = "fixed cost"
        named = [("fixed cost", options.fixed_cost), ("capacity", options.capacity)]
        named += [("candidates", x) for x in candidates if isinstance(x, str) and not is_place(x)]
        for role, name in named:
            if isinstance(name, str) and (column := table.find(name)) is not None:
                roles[column] = role
        used = [f", {roles[c]} {table.listed([c])}" for c in sorted(roles)]
        spare = table.listed(
            [c for c, text in enumerate(table.headings) if text and c not in roles]
        )
        ignored = [f"ignored: the columns {spare} of {self.source}"] * bool(spare)
        return [f"nodes: {self.source}{''.join(used)}", *ignored]

    def _axes(self) -> tuple[str, str]:
        is_flat = self.kinds.keys() >= set(AXES[False]) and not self.kinds.keys() >= set(AXES[True])
        return AXES[bool(self.kinds.keys() & AXES[True]) and not is_flat]

    def _numbers(self, column: int | None) -> Floats | None:
        """They may be infinite, as a capacity is where there is no limit."""
        if column is None:
            return None
        return self.table.cells(column).with_infinite(is_infinite).numbers()[:, 0]

    def _only(self, *choices: str) -> int | None:
        """The one column of the first of these kinds that the table has."""
        columns = next((self.kinds[kind] for kind in choices if kind in self.kinds), [])
        columns = [c for c in columns if is_exact(self.table.headings[c])] or columns
        if len({self.table.cells(c).values.tobytes() for c in columns}) > 1:
            flag = {"fixed cost": "--fixed-cost", "capacity": "--capacity"}.get(choices[0])
            raise InputError(
                f"{self.source}: {self.table.listed(columns, samples=True)} could both be the "
                f"{choices[0]}; give {flag or '--node-columns'} with the one that is meant"
            )
        return columns[0] if columns else None

    @cached_property
    def _label_columns(self) -> list[int]:
        """Those headed as labels, but for any that just say yes or no; then any others of text."""
        body, known = self.table.body, {c for columns in self.kinds.values() for c in columns}
        headed = [c for kind in LABELS for c in self.kinds.get(kind, [])]
        is_text = 2 * np.count_nonzero(body.codes + body.spellings, axis=0) > self.n
        others = [c for c in range(body.width) if c not in known and is_text[c]]
        others = [c for c in others if body.codes[:, c].any()]

        def is_marks(column: int) -> bool:
            cells = body.part(slice(50)).column(column)
            return len(set(cells)) < len(cells) and None not in map(yes_or_no, cells)

        return [column for column in headed + others if not is_marks(column)]

    def _naming_columns(self) -> list[int]:
        """The best column of names, then any others that tell every node apart."""
        body, columns = self.table.body, self._label_columns
        headed = [c for c in columns if any(c in self.kinds.get(kind, []) for kind in LABELS)]
        variety = {
            c: len(set(map(key, x)) - {""}) for c, x in zip(columns, self.namings, strict=True)
        }
        distinct = [c for c in columns if variety[c] == self.n]
        named = [c for c in headed if body.codes[:, c].any()]
        if distinct:  # a column with gaps, or with few values, says something other than a name
            named = [c for c in named if 2 * variety[c] >= self.n and body.filled()[:, c].all()]
        best = named[:1] or [c for c in distinct if c not in headed][:1]
        return best + [c for c in distinct if c not in best]
