"""A matrix of flows or distances, with its labels, and the cells that it may leave out."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from ..._model.names import quote
from ..._model.roads import NO_ROUTE_HINT, close_gaps
from ..dataset import Places
from ..labels import Labels
from ..options import Options
from ..text.words import Role, is_no_value, is_unknown
from .grid import Grid


class Matrix(NamedTuple):
    values: Floats  # a distance is infinite where there is no route
    labels: Labels
    form: str
    places: Places | None = None  # from its margins


def amounts(cells: Grid, role: Role, options: Options) -> Floats:
    """The cells' values: NaN for one left out, and infinity for a distance marked as no route."""
    cells = cells.with_infinite(is_no_value)
    values = cells.numbers(blanks=True)
    marked = np.isinf(values)
    if role == "flows" and options.missing:
        unknown = [c for c in np.unique(cells.spellings[marked]) if is_unknown(cells.texts[c])]
        values[np.isin(cells.spellings, unknown)] = np.nan
        marked = np.isinf(values)
    if marked.any() and not (role == "distances" and options.no_route):
        row, column = divmod(int(marked.argmax()), cells.width)
        text = cells.text(row, column)
        hint = "; give --missing zero if such flows are zero" * is_unknown(text)
        raise InputError(
            f"{cells.where(row, column)}: {quote(text)} is not a finite number"
            + (NO_ROUTE_HINT if role == "distances" else hint)
        )
    return values


def fill_gaps(
    values: Floats,
    role: Role,
    options: Options,
    gap: Callable[[int, int], str],
    *,
    two_way: bool = False,
) -> str:
    """Fill in the NaNs, and say how. `gap` words the absence of one value.

    With `two_way`, a distance that is given in one direction only holds for both.
    """
    np.fill_diagonal(values, np.nan_to_num(values.diagonal(), posinf=0))
    absent, said = np.isnan(values), ""
    if role == "flows" and options.missing == "zero" and absent.any():
        values[absent] = 0
        return f", {absent.sum():,} left out and taken as zero"
    lone = absent & ~absent.T
    if role == "flows":
        two_way = options.missing == "mirror"
    elif not options.no_route:
        # Half a table of distances is a custom. Any other gap may be a file cut short.
        two_way |= 2 * int(lone.sum()) == values.size - len(values)
    if two_way and lone.any():
        values[lone] = values.T[lone]
        absent, said = np.isnan(values), ", given one way and mirrored"
    if role == "distances" and options.no_route:
        values[absent] = np.inf
        return said + close_gaps(values, options.no_route)
    if not absent.any():
        return said
    unmatched, count = absent & absent.T, int(absent.sum())
    first = unmatched if unmatched.any() else absent
    hint = NO_ROUTE_HINT
    if role == "flows":
        hint = "; give --missing zero if such flows are zero"
        hint += "" if unmatched.any() else ", or --missing mirror if they equal the opposite flow"
    more = f" (and {count - 1:,} more)" if count > 1 else ""
    raise InputError(gap(*divmod(int(first.argmax()), len(values))) + more + hint)
