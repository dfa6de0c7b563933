"""Find the separate tables on one sheet: one above another, or side by side."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hubnet_reference.problem import Ints

from ..._model.names import quote
from ..layout.ends import find_header
from ..layout.margins import cut_bottom, heads_a_matrix
from ..layout.nodes import is_node_table
from ..table.grid import ALL, Grid
from ..text.headings import LABELS, kind_of, list_kind
from ..text.words import TOTALS, is_no_value, role, words

_MOST_BLOCKS = 12


class Block(NamedTuple):
    caption: str
    grid: Grid
    is_stray: bool = False  # a few numbers that are no table


def split(grid: Grid) -> list[Block]:
    """Two or more tables, parted by empty lines or by captions; or none, if it is just one."""
    for pieces in () if grid.stated.flags else (_side_by_side(grid), *_stacked(grid)):
        blocks = [_captioned(piece) for piece in pieces]
        tables = [block for block in blocks if _is_table(block.grid)]
        lists = [b for b in blocks if list_kind(b.caption) and min(b.grid.values.shape) <= 2]
        rest = [b for b in blocks if not any(b is other for other in tables + lists)]
        # Empty lines may also part the rows of one table, and some of its pieces be square.
        is_one = any(np.isfinite(block.grid.values).sum() > 4 for block in rest)
        is_one |= any(_continues(*pair) for pair in pairwise(tables))
        is_one |= len(tables) > 2 and not any(b.caption or b.grid.codes[0].any() for b in tables)
        others = [block for block in tables if not is_node_table(block.grid)]
        is_one |= len(others) < 2 and not any(map(_is_surely_a_matrix, others))
        if len(tables) > 1 and not is_one:
            strays = [b._replace(is_stray=True) for b in rest if np.isfinite(b.grid.values).any()]
            kept = [b for b in blocks if not any(b is other for other in rest)] + strays
            return [_named(block, number) for number, block in enumerate(kept, 1)]
    return []


def _is_surely_a_matrix(block: Block) -> bool:
    """A piece of a table of nodes may be square by chance."""
    grid = block.grid
    return bool(role(block.caption, loosely=False) or heads_a_matrix(grid, 0) or find_header(grid))


def _continues(above: Block, below: Block) -> bool:
    """Whether these are records under the same headings, or under none."""
    if above.grid.width != below.grid.width or not find_header(above.grid):
        return False
    if find_header(below.grid):
        same_role = role(above.caption) == role(below.caption)
        return same_role and above.grid.row(0) == below.grid.row(0)
    return not (below.caption or below.grid.codes[0].all())


def _named(block: Block, number: int) -> Block:
    caption = block.caption or f"table {number}"
    if block.is_stray:
        caption = f"stray numbers from row {block.grid.lines[0]}"
    grid = replace(block.grid, source=f"{block.grid.source}, {quote(caption)}")
    return block._replace(caption=caption, grid=grid)


def _side_by_side(grid: Grid) -> list[Grid]:
    cuts = _cuts(np.diff(grid.columns) > 1)
    return [grid.part(ALL, slice(*ends)).trimmed() for ends in pairwise(cuts)]


def _stacked(grid: Grid) -> list[list[Grid]]:
    """Two ways to cut: at captions and empty lines, or at captions alone. Never after a caption."""
    is_caption = (grid.filled().sum(axis=1) == 1) & grid.codes.any(axis=1)
    ways = (np.diff(grid.lines) > 1) | is_caption[1:], is_caption[1:]
    return [
        [grid.part(slice(*ends)).trimmed() for ends in pairwise(_cuts(starts & ~is_caption[:-1]))]
        for starts in ways
    ]


def _cuts(is_start: np.ndarray) -> Ints:
    starts = np.flatnonzero(is_start) + 1
    if not 0 < len(starts) < _MOST_BLOCKS:
        return starts[:0]
    return np.array([0, *starts, len(is_start) + 1])


def _captioned(piece: Grid) -> Block:
    """Of several lines above a table, the last is its caption."""
    row, caption = 0, ""
    while row < min(piece.height - 1, 20) and piece.part([row]).filled().sum() == 1:
        if not piece.codes[row].any():
            break
        caption = piece.text(row, int(piece.codes[row].argmax()))
        row += 1
    return Block(caption, piece.part(slice(row, None)).trimmed())


def _is_table(grid: Grid) -> bool:
    if min(grid.height, grid.width) < 2:
        return False
    head = grid.part(slice(30))
    if find_header(head):
        return True
    if is_node_table(head):  # unless it is only labels, which may be a matrix's own
        return not all(kind_of(heading) in LABELS for heading in head.row(0))
    is_totalled = words(grid.text(0, -1)) in TOTALS
    grid = cut_bottom(grid.part(ALL, slice(-1)) if is_totalled else grid, [])
    if grid.height == grid.width and grid.codes[0, 1:].all() and grid.codes[1:, 0].all():
        return True
    numbers = ~np.isnan(grid.with_infinite(is_no_value).values)
    return numbers.any(axis=0).sum() == numbers.any(axis=1).sum() > 1


def titled(prefix: str, blocks: list[Block]) -> dict[str, Block]:
    found: dict[str, Block] = {}
    for number, block in enumerate(blocks, 1):
        title = prefix + block.caption
        found[f"{title} {number}" if title in found else title] = block
    return found
