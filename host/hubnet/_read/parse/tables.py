"""From a grid of flows or distances, through the record of its layout, to its pairs."""

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from ..layout.ends import find_ends
from ..layout.margins import cut_bottom
from ..layout.records import Records, detect_records
from ..layout.square import Square, detect_square
from ..options import TABLE_LAYOUTS, Options
from ..table.grid import Grid
from ..text.words import Role, is_no_value
from .pairs import Pairs
from .records import read_records
from .square import read_square


def detect(grid: Grid, roles: list[Role], options: Options, notes: list[str]) -> Records | Square:
    options = grid.options(options)
    grid = cut_bottom(grid, notes)
    if options.layout not in TABLE_LAYOUTS and (ends := find_ends(grid, options, notes)):
        return detect_records(grid, ends, roles, options, notes)
    if np.isnan(grid.values).all() and grid.height < 3:
        raise InputError(f"{grid.source} holds no numbers")
    flags = [flag for flag, column in map(options.column, roles) if column is not None]
    if flags := flags + ["--count-rows"] * (options.count_rows and "flows" in roles):
        raise InputError(
            f"{flags[0]} needs a table with a row for each pair, and {grid.source} is not one; if "
            "it is, give --ends with the columns of the two ends"
        )
    return detect_square(grid, roles[0], options, notes)


def parse(
    layout: Records | Square, role: Role, options: Options, notes: list[str]
) -> dict[Role, Pairs]:
    if isinstance(layout, Square):
        return {role: read_square(layout, notes)}
    notes.append(layout.describe())
    return read_records(layout, options, notes)


def glance(grid: Grid, role: Role, options: Options) -> Floats:
    """A table's values as they stand, to compare with another's. Half a table is mirrored."""
    pairs = parse(detect(grid, [role], options, []), role, options, [])[role]
    matrix = pairs.scatter(pairs.cells.with_infinite(is_no_value).values)
    np.fill_diagonal(matrix, np.nan_to_num(matrix.diagonal(), posinf=0))
    if options.missing != "zero":
        matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    far = np.inf if options.no_route else 0
    return np.nan_to_num(matrix, nan=0 if options.missing else far, posinf=far)
