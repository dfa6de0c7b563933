"""Find the nodes of a matrix. In a pivot of shipments, its rows and columns are not the same."""

from dataclasses import replace
from typing import NoReturn

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Ints

from ..._model.names import Names, is_numbering, key
from .. import limits
from ..dataset import Places
from ..labels import Labels, label, match
from ..layout.square import Square
from ..table.grid import Grid
from .pairs import Pairs


def read_square(layout: Square, notes: list[str]) -> Pairs:
    body, down, across = layout.body, layout.down, layout.across
    if layout.is_pivot:
        return _read_pivot(body, down[-1], across[-1])
    if body.height != body.width or not body.height:
        _refuse_shape(body)
    labels, rows, columns = _order(body.source, body.height, down, across, notes)
    form = (
        "a matrix with names"
        if labels.namings
        else f"a {'numbered' if down or across else 'bare'} matrix"
    )
    points = []
    for axis, margin in layout.coordinates.items():
        cells = margin.trimmed()
        if cells.values.size != labels.n:
            fault = f"{cells.values.size} values of {axis} for {labels.n} nodes"
            raise InputError(f"{body.source} has {fault}")
        points.append(cells.values.ravel()[rows if cells.width == 1 else columns])
    places = Places(np.column_stack(points), "latitude" in layout.coordinates) if points else None
    if body.stated.points is not None:
        places = Places(body.stated.points, True)
    origins, destinations = np.argsort(rows)[:, None], np.argsort(columns)
    return Pairs(form, body, origins, destinations, labels, labels, np.arange(labels.n), places)


def _read_pivot(body: Grid, origins: Names, destinations: Names) -> Pairs:
    """The nodes are those of the longer side, then the others."""
    spelling: dict[str, str] = {}
    for side in sorted((origins, destinations), key=len, reverse=True):
        label(body.source, len(side), [side])  # which refuses a name that is there twice
        spelling |= {key(name): name for name in side if key(name) not in spelling}
    limits.check_nodes(body.source, len(spelling))
    labels, order = label(body.source, len(spelling), [tuple(spelling.values())])
    place = dict(zip(spelling, np.argsort(order).tolist(), strict=True))
    rows, columns = (np.array([place[key(x)] for x in side]) for side in (origins, destinations))
    form = f"a matrix of {len(rows)} origins and {len(columns)} destinations"
    return Pairs(
        form, body, rows[:, None], columns, labels, labels, np.arange(labels.n), is_pivot=True
    )


def _refuse_shape(body: Grid) -> NoReturn:
    if body.height and body.width:
        body.numbers(blanks=True)  # a stray text is the better clue
    counts = body.filled().sum(axis=1)
    usual = np.bincount(counts).argmax()
    if (counts != usual).sum() == 1 and usual == body.height:
        row = int((counts != usual).argmax())
        raise InputError(
            f"{body.source}: row {body.lines[row]} has {counts[row]} values, not {usual}"
        )
    cause = "Is the file cut short? If it is a pivot, name its rows and its columns"
    if body.height > body.width:
        cause = "It has too many rows, or too few columns; if it is a pivot, name them all"
    raise InputError(
        f"{body.source}: {body.height} rows of {body.width} values are neither a square matrix "
        f"nor a from,to,value table. {cause}. If its rows are pairs of places, give --ends"
    )


def _order(
    source: str, n: int, down: list[Names], across: list[Names], notes: list[str]
) -> tuple[Labels, Ints, Ints]:
    """The labels, and the orders that make row i and column i the same node."""
    if not down or not across:
        labels, order = label(source, n, down or across)
        return labels, order, order
    row_labels, rows = label(f"the first column of {source}", n, down)
    column_labels, columns = label(f"the header of {source}", n, across)
    in_rows, in_columns = ({key(name) for x in side for name in x} for side in (down, across))
    if in_rows & in_columns:
        columns = columns[match(row_labels, column_labels, notes)]
    else:
        notes.append(f"{source}: rows and columns are named differently; taken to be in one order")
        columns = rows
    if not row_labels.namings:
        texts = (tuple(x[i] for i in columns) for x in across if not is_numbering(x))
        names = label(source, n, list(texts), repeats=True)[0].namings
        row_labels = replace(row_labels, namings=names)
    return replace(row_labels, source=source), rows, columns
