"""The layout of a table with a row for each origin and a column for each destination."""

from dataclasses import dataclass, replace

import numpy as np

from hubnet_reference.errors import InputError

from ..._model.names import Names, is_numbering, key, quote, unpadded
from .. import limits
from ..benchmark.layouts import is_count
from ..notes import Doubt
from ..options import Options
from ..table.grid import ALL, Grid, Mask
from ..text.words import CORNER_WORDS, ORIGINS, TOTALS, Role, is_no_value, words
from .margins import MOST_TITLES, cut_coordinates, cut_sums, note_title

_MOST_HEADERS = 3


@dataclass(frozen=True)
class Square:
    body: Grid
    down: list[Names]  # the labels of its rows, in one or more namings
    across: list[Names]
    coordinates: dict[str, Grid]  # from its margins, by their axes
    is_pivot: bool  # its origins are not its destinations


def detect_square(grid: Grid, role: Role, options: Options, notes: list[str]) -> Square:
    grid, coordinates = cut_coordinates(grid)
    titles = _count_titles(grid)
    note_title(grid, titles, notes)
    grid = _tidy_right(_align_header(grid.part(slice(titles, None)).trimmed()), notes)
    grid = cut_sums(_without_index_name(grid), notes).with_infinite(is_no_value)
    top, left = (0, 0) if options.layout == "bare" else _count_headers(grid, options)
    body = grid.part(slice(top, None), slice(left, None))
    limits.check_nodes(grid.source, min(body.height, body.width))
    sides = (
        [grid.part(slice(top, None), [c]) for c in range(left)],
        [grid.part([r], slice(left, None)) for r in range(top)],
    )
    is_labelled = body.height == body.width or all(any(x.filled().all() for x in s) for s in sides)
    down, across = map(_namings, sides) if is_labelled else ([], [])
    may_lack = bool(options.missing if role == "flows" else options.no_route)
    return Square(
        body, down, across, coordinates, _is_pivot(body, down, across, may_lack, role, notes)
    )


def _without_index_name(grid: Grid) -> Grid:
    """pandas puts the heading of the rows' labels, such as 'origin', on a row of its own."""
    if grid.height < 3 or grid.part([1]).filled().sum() > 1 or grid.text(1, 0) in grid.row(0):
        return grid
    is_heading = set(words(grid.text(1, 0))) & (ORIGINS - {"i", "o"})
    return grid.part(np.arange(grid.height) != 1) if is_heading else grid


def _count_titles(grid: Grid) -> int:
    filled = grid.filled()
    used = np.flatnonzero(filled[grid.height // 2 :].any(axis=0))  # the table's own columns
    most = min(grid.height - 1, MOST_TITLES)
    for row in range(most):
        cells = np.flatnonzero(filled[row])
        if not grid.codes[row, cells[0]]:
            is_n = len(cells) == 1 and grid.values[row, cells[0]] == grid.height - row - 1 > 0
            return row + int(is_n and len(used) > 1 and row + 2 < grid.height)
        if len(cells) > 1 and (filled[row, used[-1]] or len(cells) >= len(used) - 1):
            return row
    return most


def _align_header(grid: Grid) -> Grid:
    """R, and any file parted by blanks, leaves out the corner, so the header starts too early."""
    if grid.height != grid.width or grid.width < 2 or grid.text(0, -1) or not grid.text(0, 0):
        return grid
    if set(map(key, grid.row(0)[:-1])) != {key(grid.text(r, 0)) for r in range(1, grid.height)}:
        return grid
    values, codes, spellings = grid.values.copy(), grid.codes.copy(), grid.spellings.copy()
    for array in values, codes, spellings:
        array[0] = np.roll(array[0], 1)
    return replace(grid, values=values, codes=codes, spellings=spellings)


def _tidy_right(grid: Grid, notes: list[str]) -> Grid:
    """Drop a last column of totals or of remarks, or move one of names to the left."""
    if grid.width < 3 or grid.height < 3:
        return grid
    last, others = grid.width - 1, list(range(grid.width - 1))
    if grid.codes[1:, last].all() and set(grid.codes[1:, last]) == set(grid.codes[0, others]):
        return grid.part(ALL, [last, *others])
    is_remarks = grid.codes[0, last] and np.isnan(grid.values[:, last]).all()
    heads_a_row = grid.codes[0, last] in grid.codes[1:, :_MOST_HEADERS]
    if words(grid.text(0, last)) in TOTALS or (is_remarks and not heads_a_row):
        notes.append(f"ignored: the column {quote(grid.text(0, last))} of {grid.source}")
        return grid.part(ALL, others)
    return grid


def _count_headers(grid: Grid, options: Options) -> tuple[int, int]:
    """How many rows at the top, and how many columns at the left, are labels."""
    is_text, is_number = grid.codes > 0, np.isfinite(grid.values)
    inner = min(grid.width // 2, _MOST_HEADERS)  # the columns from here on hold no labels
    top = _count_texts(is_text[:-1, inner:], is_number[:-1, inner:])
    left = _count_texts(is_text[top:, :-1].T, is_number[top:, :-1].T)
    rest = grid.part(slice(top, None), slice(left, None))
    if top + left == 0 and _has_border_of_codes(grid, options):
        return 1, 1
    if rest.height == rest.width + 1 > 2 and is_count(rest.values[0]):
        return top + 1, left
    if rest.width == rest.height + 1 > 2 and is_numbering(rest.column(0)):
        return top, left + 1
    if rest.height == rest.width > 1 and _has_numbered_border(rest, options):
        return top + 1, left + 1
    return top, left


def _count_texts(is_text: Mask, is_number: Mask) -> int:
    """The rows down to the last that has more texts than numbers; one typo makes no header."""
    texts, numbers = (mask[:_MOST_HEADERS].sum(axis=1) for mask in (is_text, is_number))
    return int(np.flatnonzero(texts > numbers).max(initial=-1)) + 1


def _has_border_of_codes(grid: Grid, options: Options) -> bool:
    """Whether codes that read as numbers label the rows and the columns, which may differ."""
    if min(grid.height, grid.width) < 2 or not np.isnan(grid.values[0, 0]):
        return False
    across, down = grid.row(0)[1:], grid.column(0)[1:]
    if any(len(set(side) - {""}) < len(side) for side in (across, down)):
        return False
    is_headed = options.layout == "labelled" or bool(set(words(grid.text(0, 0))) & CORNER_WORDS)
    if set(across) == set(down):
        return is_headed or bool(grid.spellings[0].any() and grid.filled().diagonal().any())
    if not all(map(str.isdecimal, across + down)):
        return False
    return is_headed or (grid.height != grid.width and not set(across).isdisjoint(down))


def _has_numbered_border(grid: Grid, options: Options) -> bool:
    """Whether the first row and column number the nodes. A symmetric matrix's agree as well."""
    across, down = grid.values[0, 1:], grid.values[1:, 0]
    if not np.array_equal(np.unique(across), np.sort(down)) or (across != across.round()).any():
        return False
    if options.layout == "labelled":
        return True
    corner = grid.text(0, 0)
    if np.isnan(grid.values[0, 0]):
        if is_numbering(grid.row(0)[1:]) and (corner or len(across) > 2):
            return True
        if corner:
            return bool(set(words(corner)) & CORNER_WORDS)
        return bool(grid.filled().diagonal().any())  # else the corner is part of a blank diagonal
    if len(across) > 3 and is_count(across) and is_count(down):
        raise InputError(
            f"{grid.source}: its first row and column count {grid.text(0, 1)}, {grid.text(0, 2)}, "
            "…; give --layout labelled if they number the nodes, or --layout bare if they are data"
        )
    return False


def _namings(headers: list[Grid]) -> list[Names]:
    """A caption such as 'Destination', merged or repeated along a header, names no node."""

    def is_caption(header: Grid) -> bool:
        texts = np.unique(header.codes[header.codes > 0])
        return header.codes.size > 1 and len(texts) <= 1 and np.isnan(header.values).all().item()

    return [header.names() for header in headers if not is_caption(header)]


def _is_pivot(
    body: Grid, down: list[Names], across: list[Names], may_lack: bool, role: Role, notes: list[str]
) -> bool:
    """Whether the two sides list different places, rather than the same ones in different words."""
    if not (down and across and body.values.size) or body.height != body.width:
        return bool(down and across and body.values.size)
    sides = [[set(map(unpadded, naming)) for naming in side] for side in (down, across)]
    if any(rows == columns for rows in sides[0] for columns in sides[1]):
        return False
    numbered = [all(map(is_numbering, side)) for side in (down, across)]
    if all(numbered) or (any(numbered) and not all(map(str.isdecimal, down[-1] + across[-1]))):
        return False
    if sides[0][-1] & sides[1][-1]:
        lone = next((name for name in down[-1] if unpadded(name) not in sides[1][-1]), None)
        if may_lack and lone is not None:
            notes.append(
                Doubt(
                    f"{body.source} is square, but {quote(lone)} heads a row and no column. It is "
                    "taken for a place of its own; if it is not, mend its spelling."
                )
            )
        return may_lack
    if not (body.values.diagonal() > 0).any():
        return False
    if role == "flows":
        taken = "different places" if may_lack else "the same places in the same order"
        way = "name them alike" if may_lack else "give --missing zero"
        notes.append(
            Doubt(
                f"The rows and the columns of {body.source} have no name in common, and are taken "
                f"for {taken}; if they are not, {way}."
            )
        )
    return may_lack
