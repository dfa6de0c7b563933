"""A matrix whose rows and columns are not the same places, as a pivot of shipments gives."""

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from ..._model.names import Names, is_numbering, key, quote, unpadded
from .. import limits
from ..dataset import Doubt
from ..labels import label
from ..options import Options
from ..text.words import Role
from .grid import Grid
from .matrix import Matrix, fill_gaps


def is_pivot(
    body: Grid,
    down: list[Names],
    across: list[Names],
    role: Role,
    options: Options,
    notes: list[str],
) -> bool:
    """Whether the two sides list different places, rather than the same ones in different words."""
    if not (down and across and body.values.size):
        return False
    if body.height != body.width:
        return True
    sides = [[set(map(unpadded, naming)) for naming in side] for side in (down, across)]
    if any(rows == columns for rows in sides[0] for columns in sides[1]):
        return False
    numbered = [all(map(is_numbering, side)) for side in (down, across)]
    if all(numbered) or (any(numbered) and not all(map(str.isdecimal, down[-1] + across[-1]))):
        return False
    allowed = bool(options.missing if role == "flows" else options.no_route)
    if sides[0][-1] & sides[1][-1]:
        if allowed:
            lone = next(name for name in down[-1] if unpadded(name) not in sides[1][-1])
            notes.append(
                Doubt(
                    f"{body.source} is square, but {quote(lone)} heads a row and no column. It is "
                    "taken for a place of its own; if it is not, mend its spelling."
                )
            )
        return allowed
    if not (body.values.diagonal() > 0).any():
        return False
    if role == "flows":
        taken = "different places" if allowed else "the same places in the same order"
        way = "name them alike" if allowed else "give --missing zero"
        notes.append(
            Doubt(
                f"The rows and the columns of {body.source} have no name in common, and are taken "
                f"for {taken}; if they are not, {way}."
            )
        )
    return allowed


def read_pivot(
    body: Grid, values: Floats, origins: Names, destinations: Names, role: Role, options: Options
) -> Matrix:
    """The nodes are those of the longer side, then the others."""
    spelling: dict[str, str] = {}
    for side in sorted((origins, destinations), key=len, reverse=True):
        label(body.source, len(side), [side])  # which refuses a name that is there twice
        spelling |= {key(name): name for name in side if key(name) not in spelling}
    n = len(spelling)
    limits.check_nodes(body.source, n)
    labels, order = label(body.source, n, [tuple(spelling.values())])
    place = dict(zip(spelling, np.argsort(order).tolist(), strict=True))
    rows, columns = ([place[key(name)] for name in side] for side in (origins, destinations))
    square = np.full((n, n), np.nan)
    square[np.ix_(rows, columns)] = values
    if role == "distances" and (loops := np.nan_to_num(square.diagonal(), posinf=0)).any():
        node = int(loops.argmax())
        where = body.where(rows.index(node), columns.index(node))
        raise InputError(f"{where}: a node's distance to itself is not 0")

    def gap(i: int, j: int) -> str:
        if i in rows and j in columns:
            return f"{body.where(rows.index(i), columns.index(j))} is empty"
        return (
            f"{body.source} has {len(rows)} origins and {len(columns)} destinations, and so "
            f"nothing from {labels.show(i)} to {labels.show(j)}"
        )

    if role == "distances" and options.no_route:  # a blank within the table is a missing road
        square[np.ix_(rows, columns)] = np.where(np.isnan(values), np.inf, values)
    filling = fill_gaps(square, role, options, gap, two_way=bool(options.no_route))
    form = f"a matrix of {len(rows)} origins and {len(columns)} destinations{filling}"
    return Matrix(square, labels, form)
