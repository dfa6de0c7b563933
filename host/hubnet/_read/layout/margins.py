"""What people write around a table: titles, footnotes, totals and coordinates."""

import numpy as np

from ..._model.names import quote
from ..table.grid import Grid
from ..text.headings import kind_of
from ..text.words import TOTALS, words

MOST_TITLES = 20
_MOST_FOOTERS = 20
_CORNER = 8  # rows and columns


def note_title(grid: Grid, rows: int, notes: list[str]) -> None:
    if rows > 0:
        notes.append(f"ignored: the title of {grid.source}, {_first_text(grid, 0)}")


def heads_a_matrix(grid: Grid, row: int, margin: int = 2) -> bool:
    """Whether the row's texts recur down the left, as the names of nodes do but headings do not."""
    below = grid.codes[row + 1 : row + 1 + MOST_TITLES, :margin]
    below = below[(below != grid.codes[row, :margin]).any(axis=1)]  # less the same headings again
    return bool(np.isin(grid.codes[row, 1:], below[below > 0]).any())


def cut_coordinates(grid: Grid) -> tuple[Grid, dict[str, Grid]]:
    """The grid less any rows and columns of coordinates in its margins, and those by their axes.

    The coordinates are those down the side if there are any, and else those along the top.
    """
    down: dict[str, tuple[int, int]] = {}
    across: dict[str, tuple[int, int]] = {}
    for row, column in np.argwhere(grid.codes[:_CORNER, :_CORNER]).tolist():
        text = grid.text(row, column)
        kind = kind_of(text)
        if kind in ("latitude", "longitude", "x", "y") and len(words(text.split("(")[0])) == 1:
            if _is_numbers(grid.part(slice(row + 1, None), slice(column, column + 1))):
                down[kind] = row, column
            if _is_numbers(grid.part(slice(row, row + 1), slice(column + 1, None))):
                across[kind] = row, column
    axes = ("longitude", "latitude")
    if not (down.keys() >= set(axes) or across.keys() >= set(axes)):
        axes = ("x", "y")  # which may just be two nodes, unless the matrix is square without them
        if across or not down.keys() >= set(axes):
            return grid, {}
        if np.isfinite(grid.values[-1]).sum() < grid.height - down["x"][0] + 1:
            return grid, {}
    rows, columns = np.ones(grid.height, bool), np.ones(grid.width, bool)
    found = {}
    if across.keys() >= set(axes):
        rows[[across[axis][0] for axis in axes]] = False
        found = {a: grid.part([across[a][0]], slice(across[a][1] + 1, None)) for a in axes}
    if down.keys() >= set(axes):
        columns[[down[axis][1] for axis in axes]] = False
        found = {a: grid.part(slice(down[a][0] + 1, None), [down[a][1]]) for a in axes}
    return grid.part(rows, columns).trimmed(), found


def _is_numbers(cells: Grid) -> bool:
    return not cells.codes.any() and bool(np.isfinite(cells.values).sum() > 1)


def cut_bottom(grid: Grid, notes: list[str]) -> Grid:
    """Drop closing rows that hold one text alone, and a closing row of totals."""
    end, least = grid.height, max(1, grid.height - _MOST_FOOTERS)
    while end > least and (_is_total(grid, end - 1) or _is_footnote(grid, end - 1)):
        end -= 1
    if end == grid.height:
        return grid
    notes.append(f"ignored: the end of {grid.source}, from {_first_text(grid, end)}")
    return grid.part(slice(end)).trimmed()


def cut_sums(grid: Grid, notes: list[str]) -> Grid:
    """Drop a last row and column that add up the others, whatever they are both called.

    pandas calls them 'All', and a spreadsheet has its own word in each language.
    """
    if min(grid.height, grid.width) < 4 or not grid.codes[0, -1] == grid.codes[-1, 0] != 0:
        return grid
    body = np.nan_to_num(grid.values[1:, 1:], posinf=0, neginf=0)
    with np.errstate(over="ignore"):
        adds_up = all(np.allclose(m[:-1].sum(0), m[-1], atol=0) for m in (body, body.T))
    if not (adds_up and body[-1, -1] > 0):
        return grid
    notes.append(f"ignored: the totals of {grid.source}, {quote(grid.text(0, -1))}")
    return grid.part(slice(-1), slice(-1))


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
