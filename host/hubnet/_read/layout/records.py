"""The layout of a table with a row for each pair of nodes, or for each trip or road."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from ..options import Options
from ..table.grid import ALL, Grid
from ..text.headings import AXES, kind_of
from ..text.words import Role, words
from ..text.words import role as role_of
from .columns import Columns, columns_of, headed, is_place
from .ends import STARTS, STOPS, Ends, find_ends, find_header, other_ends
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
    labels, axes = [(ends.origin, ends.destination), *other_ends(table, ends)], _axes(table, ends)
    others = [c for c in range(grid.width) if c not in labels[0]]
    values = {role: named_column(table, others, role, options) for role in roles}
    # A flag that names the other role's column by its heading rules it out in any table.
    named = [x for x in (options.flow_column, options.distance_column) if x and not is_place(x)]
    taken = {*chain(*labels, *axes.values()), *map(table.find, [*named, *table.filters])}
    head = table.body.part(slice(_JUDGED_ROWS), list(labels[0]))
    places = np.unique(np.where(head.codes > 0, -head.codes, head.values), return_inverse=True)[1]
    counts_rows = options.count_rows and "flows" in roles
    for role in sorted(roles):  # the distances first, since their headings are the surer
        if values[role] is None and not (role == "flows" and counts_rows):
            free = [c for c in others if c not in taken and c not in values.values()]
            values[role], are_trips = choose_column(table, free, role, places, options, notes)
            counts_rows |= are_trips
    return Records(table, labels, axes, values, counts_rows, ends.is_given)


def _axes(table: Columns, ends: Ends) -> dict[str, Pair]:
    """Two columns of each axis. Their headings say whose each is, or else their order does."""
    origin, destination = (set(words(table.headings[c])) for c in ends[2:4])
    origin, destination = origin - destination, destination - origin
    for names in AXES.values():
        found = {}
        for axis in names:
            columns = [c for c, text in enumerate(table.headings) if kind_of(text) == axis]
            columns = [c for c in columns if np.isfinite(table.body.values[:, c]).any()]
            if len(columns) == 2:
                first, second = (set(words(table.headings[c])) for c in columns)
                is_turned = ends.origin > ends.destination
                if (first | second) & (origin | destination):
                    is_turned = bool(first & destination or second & origin)
                elif first & STOPS and second & STARTS:
                    is_turned = not origin & STOPS
                found[axis] = columns[is_turned], columns[not is_turned]
        if len(found) == 2:
            return found
    return {}


def has_column(grid: Grid, role: Role) -> bool:
    """Whether these are records, and a heading says, if loosely, that they hold this."""
    if (ends := find_header(grid)) is None:
        return False
    return any(role_of(text) == role for text in _value_headings(grid, ends))


def holds_both(grid: Grid, options: Options, *, has_places: bool) -> bool:
    """Whether these records have distances too. Beside coordinates, `length` is none."""
    grid = grid.part(slice(200), ALL)
    if grid.width < 4 - options.count_rows or not (ends := find_ends(grid, options, [])):
        return False
    if options.distance_column:
        return True
    headings = _value_headings(grid, ends) if ends.is_headed else []
    ranks = {text: by_heading(text, "distances") for text in headings}
    said = [text for text, rank in ranks.items() if rank >= Rank.LIKELY and role_of(text)]
    has_flows = options.flow_column or any(role_of(text) == "flows" for text in headings)
    said = [text for text in said if role_of(text, loosely=bool(has_flows)) == "distances"]
    return bool(said) or (
        Rank.LENGTH in ranks.values()
        and not (has_places or _axes(headed(grid, ends.start - 1), ends))
    )


def _value_headings(grid: Grid, ends: Ends) -> list[str]:
    return [text for c, text in enumerate(grid.row(ends.start - 1)) if c not in ends[2:4]]
