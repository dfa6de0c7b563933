"""A table with a row for each node: its name, its place and what a hub there costs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats, Ints

from . import limits
from .grid import ALL, Grid
from .labels import Labels, label
from .long import find_header as find_long_header
from .margins import MOST_TITLES, cut_bottom, heads_a_matrix, note_title
from .words import quote, words

_MOST_COLUMNS = 100
_HEADINGS = {  # a heading is of the first kind that it shares a word with
    "latitude": {"latitude", "lat", "enlem"},
    "longitude": {"longitude", "lon", "long", "lng", "boylam"},
    "x": {"x", "xcoord", "easting"},
    "y": {"y", "ycoord", "northing"},
    "fixed cost": {"fixed", "fixedcost", "fcost", "setup", "opening", "sabit"},
    "cost": {"cost", "costs", "hubcost", "maliyet"},
    "id": {"id", "no", "nr", "number", "index", "code", "iata"},
    "name": {"name", "names", "label", "ad"},
    "place": {"city", "node", "town", "location", "airport", "site", "hub", "sehir", "il"},
}


@dataclass(frozen=True)
class Nodes:
    labels: Labels
    coordinates: Floats | None
    geographic: bool
    fixed_costs: Floats | None

    def take(self, order: Ints) -> "Nodes":
        return Nodes(
            self.labels.take(order),
            None if self.coordinates is None else self.coordinates[order],
            self.geographic,
            None if self.fixed_costs is None else self.fixed_costs[order],
        )


class Header(NamedTuple):
    row: int
    kinds: dict[str, list[int]]  # the columns of each kind
    width: int  # how many headings, known or not

    @property
    def has_costs(self) -> bool:
        return "fixed cost" in self.kinds or "cost" in self.kinds


def find_header(grid: Grid) -> Header | None:
    """The row of text, above any numbers, that heads the most columns; a title heads just one."""
    if grid.width > _MOST_COLUMNS or find_long_header(grid):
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
            said = set(words(text))
            if kind := next((kind for kind, known in _HEADINGS.items() if said & known), None):
                kinds.setdefault(kind, []).append(column)
        if kinds:
            headers.append(Header(row, kinds, int(cells.filled().sum())))
    return max(headers, key=lambda header: (len(header.kinds), header.width), default=None)


def is_node_table(grid: Grid) -> bool:
    """Whether it surely is one, and not a matrix with a node called Kansas City or X."""
    header = find_header(grid)
    if header is None or heads_a_matrix(grid, header.row):
        return False
    kinds = header.kinds.keys()
    if kinds >= {"latitude", "longitude"} or kinds >= {"x", "y"}:
        return True
    if header.has_costs:
        return len(kinds) > 1 or grid.width == 1
    return len(kinds) == header.width == grid.width


def read_nodes(grid: Grid, notes: list[str]) -> Nodes:
    grid = cut_bottom(grid, notes)
    found = find_header(grid)
    if found is None:
        raise InputError(
            f"{grid.source}: a table of nodes needs a row of headings, such as name, latitude, "
            "longitude (or x, y) and fixed cost"
        )
    row, kinds, _ = found
    note_title(grid, row, notes)
    headings, body = grid.row(row), grid.part(slice(row + 1, None))
    limits.check_nodes(grid.source, body.height)
    used: list[int] = []

    def column(*choices: str) -> Grid | None:
        columns = next((kinds[kind] for kind in choices if kind in kinds), None)
        if columns is None:
            return None
        if len(columns) > 1:
            both = " and ".join(quote(headings[c]) for c in columns[:2])
            raise InputError(f"{grid.source}: {both} could both be the {choices[0]}; rename one")
        used.append(columns[0])
        return body.part(ALL, columns)

    geographic = bool(kinds.keys() & {"latitude", "longitude"})
    axes = ("longitude", "latitude") if geographic else ("x", "y")
    coordinates = _coordinates(grid.source, {axis: column(axis) for axis in axes})
    costs = column("fixed cost", "cost")
    naming = _naming_columns(body, kinds, used)
    labels, order = label(grid.source, body.height, [body.part(ALL, [c]).names() for c in naming])
    taken = sorted(used + naming)
    notes.append(f"nodes: {grid.source}, columns {_listed([headings[c] for c in taken])}")
    if spare := [text for c, text in enumerate(headings) if text and c not in taken]:
        notes.append(f"ignored: the columns {_listed(spare)} of {grid.source}")
    return Nodes(
        labels,
        None if coordinates is None else coordinates[order],
        geographic,
        None if costs is None else costs.numbers()[order, 0],
    )


def _naming_columns(body: Grid, kinds: dict[str, list[int]], used: list[int]) -> list[int]:
    """The best column of names, then any others that tell every node apart."""
    headed = [c for kind in ("name", "place", "id") for c in kinds.get(kind, [])]
    texts = [c for c in range(body.width) if body.codes[:, c].all() and c not in used + headed]

    def is_distinct(column: int) -> bool:
        return len({body.text(r, column) for r in range(body.height)} - {""}) == body.height

    named = [c for c in headed if body.codes[:, c].any()]
    best = named[:1] or list(filter(is_distinct, texts))[:1]
    return best + [c for c in headed if c not in best and is_distinct(c)]


def _coordinates(source: str, axes: dict[str, Grid | None]) -> Floats | None:
    if not any(axes.values()):
        return None
    columns = []
    for axis, cells in axes.items():
        if cells is None:
            raise InputError(f"{source} has no column headed {axis}")
        values = cells.numbers(signed=True)[:, 0]
        outside = np.abs(values) > {"latitude": 90, "longitude": 360}.get(axis, np.inf)
        if outside.any():
            row = int(outside.argmax())
            raise InputError(f"{cells.where(row, 0)}: {values[row]:g} is no {axis} in degrees")
        columns.append(values)
    return np.column_stack(columns)


def _listed(headings: list[str]) -> str:
    return ", ".join(map(quote, headings))
