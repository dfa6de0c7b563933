"""A table with a row for each pair of nodes, or for each shipment or road between them."""

from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats, Ints

from ..._model.names import is_numbering, key, quote, unpadded
from .. import limits
from ..dataset import Doubt
from ..labels import Labels, label
from ..options import Options
from ..text.words import CORNER_WORDS, Role, is_no_value, words
from .grid import ALL, Grid
from .margins import MOST_TITLES, note_title
from .matrix import Matrix, amounts, fill_gaps
from .records import Header, choose_column, find_header, other_ends


class _Rows(NamedTuple):
    """The rows of a table, with their two ends found among its nodes."""

    ends: Grid
    labels: Labels
    origins: Ints
    destinations: Ints

    def pair(self, i: int, j: int) -> str:
        return " to ".join(self.labels.show(k) for k in (i, j))

    def where(self, row: int) -> str:
        return f"{self.ends.where(row, 0)}: {self.pair(self.origins[row], self.destinations[row])}"

    def gap(self, i: int, j: int) -> str:
        both = np.column_stack([self.origins, self.destinations])
        uses = np.bincount(both.ravel())
        if (
            len(uses) > 3 and uses.min() == 1 < np.sort(uses)[1]
        ):  # a mistyped name would make a node of its own
            row, end = np.argwhere(both == uses.argmin())[0]
            where, name = self.ends.where(row, end), quote(self.ends.text(row, end))
            return f"{where}: node {name} is in no other row, which leaves a pair out"
        if (blank := (self.origins == i) & (self.destinations == j)).any():
            return f"{self.where(int(blank.argmax()))} has no value"
        return f"{self.ends.source} has no row from {self.pair(i, j)}"


def is_long(grid: Grid) -> bool:
    if find_header(grid):
        return True
    body = grid.part(slice(_first_row(grid), None)).trimmed()
    if not 3 <= body.width <= 4 or body.height < 2:
        return False
    is_name = (body.codes[:, :2] > 0) & ~body.part(ALL, slice(2)).having(is_no_value)
    if body.codes[:, 0].all() and not is_name[:, 1].any() and body.height < grid.height:
        return False  # a matrix with a few named columns
    corner = body.text(0, 0)
    if body.codes.sum() == body.codes[0, 0] and (not corner or CORNER_WORDS & {*words(corner)}):
        return False  # or with a few numbered ones
    if body.height > body.width + 2:
        return True
    if body.width == 3 and is_name.all():
        return True
    origins, destinations = (set(body.column(c)) for c in (0, 1))
    return body.width == 3 and body.height != 3 and origins == destinations


def read_long(grid: Grid, role: Role, options: Options, notes: list[str]) -> Matrix:
    body = _columns(grid, role, options, notes)
    cells = body.part(ALL, slice(-1, None))
    values, rows = amounts(cells, role, options)[:, 0], _find_nodes(body.part(ALL, slice(-1)))
    n, summed = rows.labels.n, ""
    places = rows.origins * n + rows.destinations
    matrix = np.full(n * n, np.nan)
    if role == "flows":
        if options.missing is None:
            cells.numbers()  # a row with no amount is a mistake
        summed = _add_flows(matrix, places, values, rows, options)
    else:
        loops = (rows.origins == rows.destinations) & (values > 0) & (values < np.inf)
        if loops.any():
            where = cells.where(int(loops.argmax()), 0)
            raise InputError(f"{where}: a node's distance to itself is not 0")
        if options.no_route and np.isnan(values).any():
            values = _with_blank_roads_closed(values, rows)
        _add_distances(matrix, places, values, rows, options, notes)
    if summed:  # among shipments, a pair with no row is a pair with no shipment
        options = replace(options, missing=options.missing or "zero")
    square = matrix.reshape(n, n)
    two_way = role == "distances" and _is_two_way(square, rows, options, notes)
    filling = fill_gaps(square, role, options, rows.gap, two_way=two_way)
    naming = f"numbered from {rows.labels.first}" if rows.labels.numbered else "by name"
    return Matrix(square, rows.labels, f"a from,to,value table, {naming}{summed}{filling}")


def _add_flows(matrix: Floats, places: Ints, values: Floats, rows: _Rows, options: Options) -> str:
    counts = np.bincount(places, minlength=len(matrix))
    if counts.max() == 1:
        matrix[places] = values
    elif options.repeats:
        given = ~np.isnan(values)
        sums = np.bincount(places[given], values[given], len(matrix))
        matrix[places[given]] = sums[places[given]]
    else:
        again = np.flatnonzero(places == places[(counts[places] > 1).argmax()])[1]
        raise InputError(
            f"{rows.where(again)} is given twice; give --repeats sum to add up such rows"
        )
    return f", {len(places):,} rows added up" if options.repeats else ""


def _add_distances(
    matrix: Floats, places: Ints, values: Floats, rows: _Rows, options: Options, notes: list[str]
) -> None:
    """Shipments repeat their road's length, which is never to be added up."""
    np.fmin.at(matrix, places, values)
    longer = (values > matrix[places]) & (values < np.inf)
    if not longer.any():
        return
    row = int(longer.argmax())
    fault = f"{rows.where(row)} is given twice, as {values[row]:g} and {matrix[places[row]]:g}"
    if not options.no_route:
        raise InputError(f"{fault}; keep one distance for each pair")
    notes.append(Doubt(f"{fault}; the shortest is taken for each pair."))


def _with_blank_roads_closed(values: Floats, rows: _Rows) -> Floats:
    """A row with no distance says that there is no road, unless a whole half is left blank."""
    blank = np.isnan(values)
    onward = (rows.origins < rows.destinations)[~blank & (rows.origins != rows.destinations)]
    return values if onward.all() or not onward.any() else np.where(blank, np.inf, values)


def _is_two_way(distances: Floats, rows: _Rows, options: Options, notes: list[str]) -> bool:
    """Whether a road that is listed in one direction runs in both."""
    given = ~np.isnan(distances)
    np.fill_diagonal(given, False)
    lone = given & ~given.T
    if options.repeats and not options.no_route:
        return True  # shipments give a road's length only in the directions that they take
    if not (options.no_route and lone.any()):
        return False
    both = int((given & given.T).sum()) // 2
    two_way = bool(options.repeats or both < lone.sum())
    if both and not options.repeats:
        i, j = np.argwhere(lone)[0]
        taken = "run both ways" if two_way else "be one-way"
        notes.append(
            Doubt(
                f"{rows.ends.source} lists some roads in both directions and {lone.sum():,} in "
                f"one, such as {rows.pair(i, j)}. Those are taken to {taken}; to settle it, give "
                "each a row for the way back, with inf if there is none."
            )
        )
    return two_way


def _first_row(grid: Grid) -> int:
    """The first row that is neither a title nor a header."""
    for row in range(min(grid.height, MOST_TITLES)):
        cells = grid.part([row]).trimmed()
        is_word = (cells.codes > 0) & ~cells.having(is_no_value)
        if cells.width >= 3 and not (is_word[0, 2:].any() and cells.codes[0, 2:].all()):
            return row
        if not cells.codes[0, 0] and cells.width > 1:
            return row
    return 0


def _columns(grid: Grid, role: Role, options: Options, notes: list[str]) -> Grid:
    """The rows' two ends, then any other labels of the two ends, and last their values."""
    header = find_header(grid)
    start = header.row + 1 if header else _first_row(grid)
    note_title(grid, start - 1, notes)
    body = grid.part(slice(start, None))
    used = np.flatnonzero(body.filled().any(axis=0)).tolist()
    if header is None and start and len(used) > 2 and grid.codes[start - 1, used].all():
        header = Header(start - 1, *used[:2])  # headings that we do not know
    if header:
        columns = [*header[1:], *chain(*other_ends(grid, header))]
        columns.append(choose_column(grid, header, role, options, notes))
        body = body.part(ALL, columns)
        headings = grid.codes[header.row, columns]
        again = (body.codes == headings).all(axis=1) & headings.all()  # files joined end to end
        return body.part(~again) if again.any() else body
    return body.part(ALL, [*used[:2], _unheaded_column(body, used[2:], role, options)])


def _unheaded_column(body: Grid, others: list[int], role: Role, options: Options) -> int:
    flag, wanted = options.column(role)
    if wanted is not None:
        raise InputError(f"{flag} needs a row of headings, and {body.source} has none")
    if not others:
        raise InputError(f"{body.source} has no column of values")
    numeric = [c for c in others if np.isfinite(body.values[:, c]).any()]
    if len(others) > 1 and len(numeric) != 1:
        row = int(body.filled()[:, others[-1]].argmax())
        raise InputError(
            f"{body.where(row, others[-1])}: there is more than one column of values; head "
            f"the columns from, to and {role[:-1]}"
        )
    return (numeric or others)[0]


def _find_nodes(columns: Grid) -> _Rows:
    ends = columns.part(ALL, slice(2))
    ends.check_named()
    by_name = bool(ends.codes.any())
    if not by_name:
        ends.numbers()
    cells = _identities(ends).T.ravel()
    distinct = np.unique(cells)
    limits.check_nodes(ends.source, len(distinct))
    index = np.searchsorted(distinct, cells)
    first = np.empty(len(distinct), np.int64)
    first[index[::-1]] = np.arange(len(cells))[::-1]
    order = np.argsort(first if by_name else ends.values.T.ravel()[first], kind="stable")
    cells_of_nodes = [divmod(int(place), ends.height) for place in first[order]]
    names, *others = (
        tuple(columns.text(row, pair + end) for end, row in cells_of_nodes)
        for pair in range(0, columns.width, 2)
    )
    others = [x for x in others if len(set(map(key, x)) - {""}) == len(x) and not is_numbering(x)]
    origins, destinations = np.argsort(order)[index].reshape(2, -1)
    labels, _ = label(ends.source, len(names), [names])
    labels = replace(labels, namings=(*labels.namings, *others))
    in_blocks = (np.diff(origins) >= 0).all() or (np.diff(destinations) >= 0).all()
    labels = replace(labels, ordered=not by_name or bool(in_blocks))
    return _Rows(ends, labels, origins, destinations)


def _identities(ends: Grid) -> Floats:
    """A float for each cell, equal where two cells name the same node, so that numpy can sort them.

    A number is itself. A text becomes a negative half, such as -3.5, which no node is numbered.
    """
    codes = np.where(ends.codes > 0, ends.codes, ends.spellings)
    used = np.unique(codes[codes > 0]).tolist()
    seen: dict[str, float] = {}
    stand_ins = np.full(len(ends.texts), np.nan)
    for code in used:
        stand_ins[code] = seen.setdefault(key(ends.texts[code]), -0.5 - code)
    strict = np.where(codes > 0, stand_ins[codes], ends.values)
    padded = [code for code in used if unpadded(ends.texts[code]) != key(ends.texts[code])]
    if not padded:
        return strict
    # 007 and 7 are one node if only one of the columns is padded, and two if a column has both.
    loose = np.where(np.isin(codes, padded) & (ends.values < 1e15), ends.values, strict)
    merges = any(len(np.unique(loose[:, c])) < len(np.unique(strict[:, c])) for c in (0, 1))
    return strict if merges else loose
