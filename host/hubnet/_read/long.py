"""A table with a row for each pair of nodes: from, to, and one value or more."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Ints

from . import limits
from .grid import ALL, Grid
from .labels import Labels, key, label
from .margins import MOST_TITLES, heads_a_matrix, note_title
from .matrix import Matrix, fill_gaps
from .options import Options
from .words import DESTINATIONS, ORIGINS, Role, quote, words
from .words import role as role_of

_MOST_COLUMNS = 12


class Header(NamedTuple):
    row: int
    origin: int
    destination: int


def find_header(grid: Grid) -> Header | None:
    """The row that names a column of origins and one of destinations."""
    for row in range(min(grid.height - 1, MOST_TITLES) if 3 <= grid.width <= _MOST_COLUMNS else 0):
        cells = [words(text) for text in grid.row(row)]
        ends = [
            [i for i, cell in enumerate(cells) if 0 < len(cell) < 4 and set(cell) & known]
            for known in (ORIGINS, DESTINATIONS)
        ]
        pairs = [(i, j) for i in ends[0] for j in ends[1] if i not in ends[1] and j not in ends[0]]
        letters = grid.width > 4 and all(
            len("".join(cell)) < 2 for cell in cells
        )  # nodes A, B, C …
        if pairs and not letters and not heads_a_matrix(grid, row):
            return Header(row, *pairs[0])
    return None


def is_long(grid: Grid) -> bool:
    if find_header(grid):
        return True
    body = grid.part(slice(_first_row(grid), None)).trimmed()
    if not 3 <= body.width <= 4 or body.height < 2:
        return False
    if body.height > body.width + 2:
        return True
    origins, destinations = ({body.text(r, c) for r in range(body.height)} for c in (0, 1))
    return body.width == 3 and body.height != 3 and origins == destinations


def value_columns(grid: Grid, role: Role) -> list[int]:
    """The columns whose headings say that they hold this."""
    header = find_header(grid)
    if header is None:
        return []
    cells = [(c, text) for c, text in enumerate(grid.row(header.row)) if c not in header[1:]]
    outright = [c for c, text in cells if role_of(text, loosely=False) == role]
    return outright or [c for c, text in cells if role_of(text) == role]


def read_long(grid: Grid, role: Role, options: Options, notes: list[str]) -> Matrix:
    body, ends, column = _split(grid, role, notes)
    amounts = body.part(ALL, [column]).numbers(blanks=options.missing is not None)[:, 0]
    labels, origins, destinations = _nodes(body.part(ALL, ends))
    n = labels.n
    names = labels.namings[0] if labels.namings else None

    def pair(i: int, j: int) -> str:
        base = 0 if names else int(body.values[:, ends].min())
        return " to ".join(quote(names[k]) if names else str(k + base) for k in (i, j))

    places = origins * n + destinations
    last = np.full(n * n, -1)
    last[places] = np.arange(len(places))
    if (repeated := last[places] != np.arange(len(places))).any():
        row = int(repeated.argmax())
        where = body.where(last[places[row]], ends[0])
        raise InputError(f"{where}: {pair(origins[row], destinations[row])} is given twice")
    if role == "distances" and (loops := (origins == destinations) & (amounts > 0)).any():
        where = body.where(int(loops.argmax()), column)
        raise InputError(f"{where}: a node's distance to itself is not 0")
    values = np.full((n, n), np.nan)
    values.flat[places] = amounts

    def gap(i: int, j: int) -> str:
        uses = np.bincount(np.concatenate([origins, destinations]), minlength=n)
        if n > 3 and uses.min() == 1 < np.sort(uses)[1]:  # a slip, which makes a node of its own
            row, end = np.argwhere(np.column_stack([origins, destinations]) == uses.argmin())[0]
            where, name = body.where(row, ends[end]), quote(body.text(row, ends[end]))
            return f"{where}: node {name} is in no other row, which leaves a pair out"
        return f"{grid.source} has no row from {pair(i, j)}"

    filling = fill_gaps(values, role, options, gap)
    naming = "by name" if names else f"numbered from {body.values[:, ends].min():g}"
    return Matrix(values, labels, f"a from,to,value table, {naming}{filling}")


def _first_row(grid: Grid) -> int:
    """The first row that is neither a title nor a header."""
    for row in range(min(grid.height, MOST_TITLES)):
        cells = grid.part([row]).trimmed()
        if cells.width >= 3 and not cells.codes[0, 2:].all():
            return row
        if not cells.codes[0, 0] and cells.width > 1:
            return row
    return 0


def _split(grid: Grid, role: Role, notes: list[str]) -> tuple[Grid, list[int], int]:
    """The rows of data, the columns of their two ends, and the column of values."""
    header = find_header(grid)
    start = header.row + 1 if header else _first_row(grid)
    note_title(grid, start - 1, notes)
    body = grid.part(slice(start, None))
    used = np.flatnonzero(body.filled().any(axis=0)).tolist()
    ends = [header.origin, header.destination] if header else used[:2]
    others = [column for column in used if column not in ends]
    if len(others) > 1:
        numeric = [c for c in others if np.isfinite(body.values[:, c]).any()]
        after = [c for c in numeric if c > max(ends)]  # one before them is a count of the rows
        chosen = value_columns(grid, role) or (after if header else numeric)
        if len(chosen) != 1:
            row = int(body.filled()[:, others[-1]].argmax())
            raise InputError(
                f"{body.where(row, others[-1])}: there is more than one column of values; head "
                f"the columns from, to and {role[:-1]}"
            )
        notes.append(f"{role}: column {grid.columns[chosen[0]] + 1} of {grid.source}")
        others = chosen
    if (
        header
        and len(others) == 1
        and role_of(grid.text(header.row, others[0]), loosely=False) not in (role, None)
    ):
        notes.append(f"warning: {grid.source} gives the {role}, but is headed otherwise")
    if not others:
        raise InputError(f"{grid.source} has no column of values")
    return body, ends, others[0]


def _nodes(ends: Grid) -> tuple[Labels, Ints, Ints]:
    """The nodes, and each row's origin and destination among them."""
    ends.check_named()
    by_name = bool(ends.codes.any())
    if not by_name:
        ends.numbers()
    # One float identifies a cell: a number stands for itself, and a text for an improbable one.
    spellings: dict[str, int] = {}
    same = np.array([spellings.setdefault(key(text), i) for i, text in enumerate(ends.texts)])
    cells = np.where(ends.codes > 0, -0.5 - same[ends.codes], ends.values).T.ravel()
    distinct = np.unique(cells)
    limits.check_nodes(ends.source, len(distinct))
    index = np.searchsorted(distinct, cells)
    first = np.empty(len(distinct), np.int64)
    first[index[::-1]] = np.arange(len(cells))[::-1]
    order = np.argsort(first) if by_name else np.arange(len(distinct))
    names = tuple(ends.text(*divmod(int(place), ends.height)[::-1]) for place in first[order])
    origins, destinations = np.argsort(order)[index].reshape(2, -1)
    labels, _ = label(ends.source, len(names), [names])
    in_blocks = (np.diff(origins) >= 0).all() or (np.diff(destinations) >= 0).all()
    return replace(labels, ordered=not by_name or bool(in_blocks)), origins, destinations
