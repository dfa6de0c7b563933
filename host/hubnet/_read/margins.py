"""What people write around a table: titles, footnotes and totals."""

import numpy as np

from hubnet_reference.errors import InputError

from .grid import Grid
from .words import TOTALS, quote, words


def cut_top(grid: Grid, count: int, notes: list[str]) -> Grid:
    if not count:
        return grid
    notes.append(f"ignored: the title of {grid.source}, {_first_text(grid, 0)}")
    return grid.part(slice(count, None)).trimmed()


def cut_bottom(grid: Grid, notes: list[str]) -> Grid:
    """Drop closing rows that hold one text alone, and a closing row of totals."""
    filled, end = grid.filled(), grid.height
    if not (filled & (grid.codes == 0)).any():
        raise InputError(f"{grid.source} holds no numbers")
    while end > 1 and (_is_total(grid, end - 1) or _is_footnote(grid, end - 1, filled.shape[1])):
        end -= 1
    if end == grid.height:
        return grid
    notes.append(f"ignored: the end of {grid.source}, from {_first_text(grid, end)}")
    return grid.part(slice(end)).trimmed()


def _is_total(grid: Grid, row: int) -> bool:
    first = grid.part(slice(row, row + 1), slice(3)).row(0)
    return any(words(text) in TOTALS for text in first)


def _is_footnote(grid: Grid, row: int, width: int) -> bool:
    """A lone short word is more likely the start of a row that was cut off."""
    cells = grid.part(slice(row, row + 1))
    if width < 2 or cells.filled().sum() != 1 or not cells.codes.any():
        return False
    text = _text_of(cells)
    return len(text.split()) > 2 or ":" in text or text[0] in "#*(" or _follows_gap(grid, row)


def _follows_gap(grid: Grid, row: int) -> bool:
    return bool(grid.lines[row] - grid.lines[row - 1] > np.median(np.diff(grid.lines[:50])))


def _text_of(row: Grid) -> str:
    return row.text(0, int(row.filled().argmax()))


def _first_text(grid: Grid, row: int) -> str:
    return quote(_text_of(grid.part(slice(row, row + 1))))
