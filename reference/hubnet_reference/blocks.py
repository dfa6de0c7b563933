"""Going through a large matrix a few rows at a time, so that the work stays in the cache."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# Entries in a block. As floats they are under 128 KiB, above which malloc maps fresh pages.
_BLOCK = 16_000
_FEWEST_ROWS = 16  # so that a block of columns still takes whole cache lines
_TILE = 256  # rows and columns


def row_blocks(n: int, rows: int | None = None) -> list[slice]:
    """Slices that cover the rows of a matrix n wide, which is square unless `rows` is given."""
    return _slices(n if rows is None else rows, max(_BLOCK // n, _FEWEST_ROWS))


def tiles(n: int) -> list[tuple[slice, slice]]:
    """Squares that cover an n × n matrix. A transpose misses the cache far less in those."""
    sides = _slices(n, _TILE)
    return [(down, across) for down in sides for across in sides]


def columns(matrix: NDArray[Any], which: slice) -> NDArray[Any]:
    """`matrix.T[which]`. They are gathered row by row first, which misses the cache far less."""
    return np.ascontiguousarray(matrix[:, which]).T


def is_symmetric(matrix: NDArray[Any]) -> bool:
    return all(
        not np.count_nonzero(matrix[down, across] != matrix[across, down].T)
        for down, across in tiles(len(matrix))
        if down.start <= across.start
    )


def _slices(n: int, length: int) -> list[slice]:
    return [slice(start, start + length) for start in range(0, n, length)]
