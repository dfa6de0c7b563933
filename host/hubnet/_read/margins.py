"""What people write around a table: titles, footnotes and totals."""

import numpy as np

from .grid import Grid
from .words import TOTALS, quote, words

MOST_TITLES = 20
_MOST_FOOTERS = 20


def note_title(grid: Grid, rows: int, notes: list[str]) -> None:
    if rows > 0:
        notes.append(f"ignored: the title of {grid.source}, {_first_text(grid, 0)}")


def heads_a_matrix(grid: Grid, row: int) -> bool:
    """Whether the row's texts recur down the left, as the names of nodes do but headings do not."""
    below = grid.codes[row + 1 : row + 1 + MOST_TITLES, :2]
    return bool(np.isin(grid.codes[row, 1:], below[below > 0]).any())


def cut_bottom(grid: Grid, notes: list[str]) -> Grid:
    """Drop closing rows that hold one text alone, and a closing row of totals."""
    end, least = grid.height, max(1, grid.height - _MOST_FOOTERS)
    while end > least and (_is_total(grid, end - 1) or _is_footnote(grid, end - 1)):
        end -= 1
    if end == grid.height:
        return grid
    notes.append(f"ignored: the end of {grid.source}, from {_first_text(grid, end)}")
    return grid.part(slice(end)).trimmed()


def _is_total(grid: Grid, row: int) -> bool:
    first = grid.part(slice(row, row + 1), slice(3)).row(0)
    return any(words(text) in TOTALS for text in first)


def _is_footnote(grid: Grid, row: int) -> bool:
    """A lone short word is more likely the start of a row that was cut off."""
    cells = grid.part(slice(row, row + 1))
    if grid.width < 2 or cells.filled().sum() != 1 or not cells.codes.any():
        return False
    text = _text_of(cells)
    return len(text.split()) > 2 or ":" in text or text[0] in "#*(" or _follows_gap(grid, row)


def _follows_gap(grid: Grid, row: int) -> bool:
    return bool(grid.lines[row] - grid.lines[row - 1] > np.median(np.diff(grid.lines[:50])))


def _text_of(row: Grid) -> str:
    return row.text(0, int(row.filled().argmax()))


def _first_text(grid: Grid, row: int) -> str:
    return quote(_text_of(grid.part(slice(row, row + 1))))
