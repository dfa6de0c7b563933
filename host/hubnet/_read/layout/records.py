"""The layout of a table with a row for each pair of nodes, or for each trip or road."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from hubnet_reference.problem import Ints

from ..options import Options
from ..table.grid import Grid
from ..text.headings import AXES, kind_of
from ..text.words import Role
from ..text.words import role as role_of
from .columns import Columns, columns_of, headed, is_place
from .ends import Ends, find_ends, find_header, other_ends
from .values import Rank, by_heading, choose_column, named_column

_JUDGED_ROWS = 20_000

Pair = tuple[int, int]  # a column of the origin's, and the like column of the destination's


@dataclass(frozen=True)
class Records:
    table: Columns
    ends: list[Pair]  # the two ends, then any other labels of them
    axes: dict[str, Pair]  # their coordinates
    values: dict[Role, int | None]  # None where there is no such column
    counts_rows: bool
    has_given_ends: bool

    def describe(self) -> str:
        listed = self.table.listed
        parts = [f"ends {listed(list(self.ends[0]))}"]
        parts += [f"{role} {listed([c])}" for role, c in self.values.items() if c is not None]
        parts += ["each row one unit of flow"] * self.counts_rows
        parts += [f"coordinates {listed([*chain(*self.axes.values())])}"] * bool(self.axes)
        return f"columns of {self.table.body.source}: {'; '.join(parts)}"


def detect_records(
    grid: Grid, ends: Ends, roles: list[Role], options: Options, notes: list[str]
) -> Records:
    table = columns_of(grid, ends.start, ends.is_headed, options, notes)
    labels = [(ends.origin, ends.destination), *other_ends(table, ends)]
    head = table.body.part(slice(_JUDGED_ROWS), list(labels[0]))
    places = np.unique(head.comparable(), return_inverse=True)[1]
    axes = {axis: _by_end(table, columns, places) for axis, columns in _axes(table).items()}
    others = [c for c in range(grid.width) if c not in labels[0]]
    values = {role: named_column(table, others, role, options) for role in roles}
    # A flag that names the other role's column by its heading rules it out in any table.
    named = [x for x in (options.flow_column, options.distance_column) if x and not is_place(x)]
    taken = {*chain(*labels, *axes.values()), *map(table.find, [*named, *table.filters])}
    counts_rows = options.count_rows and "flows" in roles
    for role in sorted(roles):  # the distances first, since their headings are the surer
        if values[role] is None and not (role == "flows" and counts_rows):
            free = [c for c in others if c not in taken and c not in values.values()]
            values[role], are_trips = choose_column(table, free, role, places, options, notes)
            counts_rows |= are_trips
    return Records(table, labels, axes, values, counts_rows, ends.is_given)


def _axes(table: Columns) -> dict[str, list[int]]:
    """Two columns of numbers for each axis, if there are such."""
    has_numbers = np.flatnonzero(np.isfinite(table.body.values[:_JUDGED_ROWS]).any(axis=0)).tolist()
    for axes in AXES.values():
        found = {x: [c for c in has_numbers if kind_of(table.headings[c]) == x] for x in axes}
        if all(len(columns) == 2 for columns in found.values()):
            return found
    return {}


def _by_end(table: Columns, columns: list[int], places: Ints) -> Pair:
    """The origin's column, then the destination's: the way round in which places move least."""

    def movement(pair: Pair) -> float:
        values, spots = table.body.values[: len(places), pair], np.zeros(places.size)
        spots[places[np.isfinite(values)]] = values[np.isfinite(values)]
        with np.errstate(all="ignore"):
            return float(np.nansum(np.abs(values - spots[places])))

    return min((columns[0], columns[1]), (columns[1], columns[0]), key=movement)


def has_column(grid: Grid, role: Role) -> bool:
    """Whether these are records, and a heading says, if loosely, that they hold this."""
    ends = find_header(grid)
    return ends is not None and any(role_of(text) == role for text in _other_headings(grid, ends))


def holds_both(grid: Grid, options: Options, *, has_places: bool) -> bool:
    """Whether these are records with distances too. `length` is one only for want of any other."""
    head = grid.part(slice(200))
    if head.width < 4 - options.count_rows or not (ends := find_ends(head, options, [])):
        return False
    if options.distance_column or not ends.is_headed:
        return bool(options.distance_column)
    ranks = {text: by_heading(text, "distances") for text in _other_headings(head, ends)}
    has_flows = bool(options.flow_column) or "flows" in map(role_of, ranks)
    said = (role_of(text, loosely=has_flows) for text in ranks if ranks[text] >= Rank.LIKELY)
    has_places = has_places or bool(_axes(headed(head, ends.start - 1)))
    return "distances" in said or (Rank.LENGTH in ranks.values() and not has_places)


def _other_headings(grid: Grid, ends: Ends) -> list[str]:
    return [text for c, text in enumerate(grid.row(ends.start - 1)) if c not in ends[2:4]]
