"""A data frame, a series or an array, as the grid that its file would have been.

pandas is not imported: a frame is known by what it has.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.errors import InputError

from .. import limits
from ..table.cells import BATCH_CELLS, Batch, build_typed
from ..table.grid import Grid

_Column = tuple[Any, Any]  # its heading, and its cells as a series, an index or an array


def frame_grid(name: str, table: Any, decimal: str | None) -> Grid:
    columns, is_headed = _columns(name, table)
    return columns_grid(name, columns, decimal, is_headed=is_headed)


def columns_grid(
    name: str, columns: list[_Column], decimal: str | None, *, is_headed: bool = True
) -> Grid:
    height = len(columns[0][1]) if columns else 0
    limits.check_count(name, height * len(columns), limits.MAX_CELLS, "cells")
    arrays = [_cells(cells) for _, cells in columns]

    def batches() -> Iterator[Batch]:
        if is_headed and columns:
            yield Batch([0], [[heading] for heading, _ in columns])
        step = BATCH_CELLS // max(1, len(columns)) + 1000
        for start in range(0, height, step):
            lines = range(1, height + 1)[start : start + step]
            yield Batch(lines, [array[start : start + step] for array in arrays])

    return build_typed(name, "frame", batches, decimal, height)


def _columns(name: str, table: Any) -> tuple[list[_Column], bool]:
    """The columns, those of the index first, and whether their headings say anything."""
    if isinstance(table, Mapping):
        return [
            ("node", np.fromiter(table, object)),
            ("", np.fromiter(table.values(), object)),
        ], False
    if hasattr(table, "iloc"):
        return _of_series(table) if table.ndim == 1 else _of_frame(table)
    if hasattr(table, "columns"):  # a frame with no index, such as one of polars
        return [(str(heading), np.asarray(table[heading])) for heading in table.columns], True
    array = table if isinstance(table, np.ndarray) else np.array(table, dtype=object)
    if (
        array.dtype.names
        and array.ndim == 1
        and not any(array[x].ndim > 1 for x in array.dtype.names)
    ):
        return [(heading, array[heading]) for heading in array.dtype.names], True
    if array.ndim > 2:
        raise InputError(f"{name} has {array.ndim} dimensions; give one matrix at a time")
    if not array.ndim or (array.size and isinstance(array.flat[0], list | tuple)):
        raise InputError(f"{name} must be a file, a data frame, or rows of equal length")
    limits.check_count(name, array.shape[-1] * (array.ndim - 1), limits.MAX_COLUMNS, "columns")
    return [("", column) for column in np.atleast_2d(array.T)], False


def _of_series(series: Any) -> tuple[list[_Column], bool]:
    values = "value" if series.name is None else str(series.name), series
    if _is_counted(series.index):
        return [values], False
    return [*_levels(series.index), values], series.index.nlevels > 1


def _of_frame(frame: Any) -> tuple[list[_Column], bool]:
    """An index of unnamed integers only counts the rows, unless the columns have the same ones."""
    index, across = frame.index, frame.columns
    labels = [label[-1] if isinstance(label, tuple) else label for label in across]
    columns = [(_text(label), frame.iloc[:, i]) for i, label in enumerate(labels)]
    if _is_counted(index) and _is_counted(across):
        return columns, False
    are_nodes = len(index) == len(labels) and set(map(str, index)) == set(map(_text, labels))
    if _is_unnamed_integers(index) and not are_nodes:
        return columns, not _is_counted(across)
    is_named = index.nlevels > 1 or index.dtype.kind not in "iuf"
    return [*_levels(index), *columns], not (is_named and _is_counted(across))


def _levels(index: Any) -> list[_Column]:
    usual = ["from", "to"] if index.nlevels == 2 else ["node"] * index.nlevels
    return [
        (usual[i] if name is None else str(name), index.get_level_values(i))
        for i, name in enumerate(index.names)
    ]


def _is_counted(axis: Any) -> bool:
    """Whether pandas has numbered it, for want of labels."""
    return _is_unnamed_integers(axis) and np.array_equal(axis, np.arange(len(axis)))


def _is_unnamed_integers(axis: Any) -> bool:
    return axis.nlevels == 1 and axis.name is None and axis.dtype.kind in "iu"


def _text(label: object) -> str:
    return "" if str(label).startswith("Unnamed: ") else str(label)


def _cells(column: Any) -> NDArray[Any]:
    """Floats where that loses nothing, with NaN for an empty cell; else objects."""
    array = np.asarray(column)
    if array.dtype.kind == "f" or (array.dtype.kind in "iu" and (np.abs(array) < 1e15).all()):
        return array.astype(np.float64)
    if array.dtype.kind in "mM":  # no reader needs more of a time than that it is no number
        array = array.astype(f"{array.dtype.kind}8[D]").astype(str)
    if array.dtype.kind == "S":
        array = np.char.decode(array, "utf-8", "replace")
    cells = array.astype(object)
    empty = column.isna() if hasattr(column, "isna") else [cell is None for cell in cells]
    cells[np.asarray(empty, bool)] = ""
    return cells
