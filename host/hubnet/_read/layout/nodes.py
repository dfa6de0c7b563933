"""The layout of a table with a row for each node: which column holds what."""

from typing import NamedTuple

import numpy as np

from hubnet_reference.errors import InputError

from ..._model.names import quote
from ..options import Options
from ..table.cells import MOST_FIELDS
from ..table.grid import Grid
from ..text.headings import AXES, COSTS, LABELS, is_exact, kind_of
from .columns import Columns, columns_of, headed, is_place, unheaded
from .ends import find_header as find_headed_ends
from .margins import MOST_TITLES, cut_bottom, heads_a_matrix

Kinds = dict[str, list[int]]  # the columns of each kind, the surest first


class Header(NamedTuple):
    row: int
    kinds: Kinds
    width: int  # how many headings, known or not


def has_costs(kinds: Kinds) -> bool:
    return any(kind in kinds for kind in COSTS)


def has_axes(kinds: Kinds) -> bool:
    return any(kinds.keys() >= set(axes) for axes in AXES.values())


def find_header(grid: Grid) -> Header | None:
    """The row of text, above any numbers, that heads the most columns; a title heads just one."""
    headers: list[Header] = []
    for row in range(min(grid.height - 1, MOST_TITLES) if grid.width <= MOST_FIELDS else 0):
        cells = grid.part([row])
        if np.isfinite(cells.values).any() and not (row == 0 and _has_years(cells)):
            if any(len(header.kinds) > 1 for header in headers):
                break
        elif kinds := _kinds(headed(grid, row)):
            headers.append(Header(row, kinds, int(cells.filled().sum())))
    return max(headers, key=lambda header: (len(header.kinds), header.width), default=None)


def _has_years(row: Grid) -> bool:
    """Whether its numbers are headings, as those of a census are."""
    numbers = row.values[np.isfinite(row.values)]
    return bool(np.isin(numbers, range(1800, 2200)).all() and row.having(is_exact).any())


def _kinds(table: Columns) -> Kinds:
    """An exact heading beats a near one, and `long name` is no longitude."""
    kinds: Kinds = {}
    for column, text in enumerate(table.headings):
        kind = kind_of(text)
        is_axis = any(kind in axes for axes in AXES.values()) and not is_exact(text)
        if is_axis and not np.isfinite(table.body.values[:, column]).any():
            kind = "name" if "name" in text.lower() else None
        if kind:
            kinds.setdefault(kind, []).append(column)
    for kind, columns in kinds.items():  # any label may serve, but only one column for each axis
        exact = [c for c in columns if is_exact(table.headings[c]) and kind != "id"]
        near = [c for c in columns if c not in exact]
        kinds[kind] = exact + near if kind in (*LABELS, *COSTS) else exact or near
    return kinds


def is_node_table(grid: Grid) -> bool:
    """Whether it surely is one, and not a matrix with a node called Kansas City or X."""
    header = find_header(grid)
    if header is None or heads_a_matrix(grid, header.row, margin=5):
        return False
    kinds = header.kinds
    if ends := find_headed_ends(grid):  # which may be just a gazetteer's `Source` and `DST`
        is_named = any(c not in ends[2:4] for c in kinds.get("name", []))
        return is_named and all(len(kinds.get(axis, [])) == 1 for axis in AXES[True])
    if has_costs(kinds) and not has_axes(kinds):
        return len(kinds) > 1 or grid.width == 1
    return has_axes(kinds) or len(kinds) == header.width == grid.width


def detect_nodes(grid: Grid, options: Options, notes: list[str]) -> tuple[Columns, Kinds]:
    """Each role of --node-columns overrides what the headings say."""
    grid, roles = cut_bottom(grid, notes), options.node_roles
    if not any(roles.keys() & axes for axes in AXES.values()):
        roles = {**grid.stated.flags.get("node_columns", {}), **roles}
    row = _heading_row(grid, roles)
    if row is None and not roles:
        has = unheaded(grid).listed([*range(grid.width)], samples=True)
        raise InputError(
            f"{grid.source}: a table of nodes needs a row of headings, such as name, latitude, "
            "longitude (or x, y) and fixed cost; or else give --node-columns, as in "
            f"'name=#1,latitude=#2,longitude=#3'. It has {has}"
        )
    titles = int((grid.part(slice(MOST_TITLES)).filled().sum(axis=1) > 1).argmax())
    table = columns_of(grid, titles if row is None else row + 1, row is not None, options, notes)
    given = {role: table.find(name) for role, name in roles.items()}
    kinds = {k: [c for c in v if c not in given.values()] for k, v in _kinds(table).items()}
    for role, column in given.items():
        if column is None:
            raise InputError(
                f"--node-columns {quote(f'{role}={roles[role]}')} fits no column of {grid.source}, "
                f"which has {table.listed([*range(grid.width)])}"
            )
        kinds[role] = [column]
        kinds |= {axis: [] for axis in AXES[True] if role in AXES[False]}
    return table, {kind: columns for kind, columns in kinds.items() if columns}


def _heading_row(grid: Grid, roles: dict[str, str]) -> int | None:
    rows = range(min(grid.height - 1, MOST_TITLES))
    if names := [name for name in roles.values() if not is_place(name)]:
        return next((row for row in rows if headed(grid, row).find(names[0]) is not None), 0)
    whole = unheaded(grid)
    axes = [whole.find(name) for role, name in roles.items() if role not in LABELS]
    header = find_header(grid)
    if not axes or None in axes:
        return header and header.row
    # The headings, whatever their words, are the texts above the first coordinates.
    start = int(np.isfinite(grid.values[:, np.array(axes)]).all(axis=1).argmax())
    if header and header.row < start:
        return header.row
    return next((row for row in rows[:start] if grid.codes[row, np.array(axes)].all()), None)
