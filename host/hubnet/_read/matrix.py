"""A matrix of flows or distances, with its labels, and the cells that it may leave out."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from .labels import Labels
from .options import Options
from .words import Role


class Matrix(NamedTuple):
    values: Floats
    labels: Labels
    form: str


def fill_gaps(values: Floats, role: Role, options: Options, gap: Callable[[int, int], str]) -> str:
    """Fill in the NaNs, and say how. `gap` words the absence of one value."""
    np.fill_diagonal(values, np.nan_to_num(values.diagonal()))
    absent = np.isnan(values)
    if not absent.any():
        return ""
    count = int(absent.sum())
    if role == "flows" and options.missing == "zero":
        values[absent] = 0
        return f", {count:,} left out and taken as zero"
    # Half a table of distances is a custom. Any other gap may be a file cut short.
    is_half = 2 * count == values.size - len(values)
    unmatched = absent & absent.T
    if not unmatched.any() and (is_half if role == "distances" else options.missing == "mirror"):
        values[absent] = values.T[absent]
        return ", given one way and mirrored"
    first = unmatched if unmatched.any() else absent
    hint = ""
    if role == "flows":
        hint = "; give --missing zero if such flows are zero"
        hint += "" if unmatched.any() else ", or --missing mirror if they equal the opposite flow"
    more = f" (and {count - 1:,} more)" if count > 1 else ""
    raise InputError(gap(*divmod(int(first.argmax()), len(values))) + more + hint)
