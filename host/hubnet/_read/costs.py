"""A file of fixed costs: a list of numbers, rows of node and cost, or a table of nodes."""

from contextlib import suppress

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import MAX_NODES

from . import limits
from .delimited import read_grid, sample
from .grid import ALL, Grid
from .labels import Labels, is_numbering, label
from .nodes import Nodes, find_header, read_nodes
from .stream import Stream, describe


def read_costs(name: str, text: str, decimal: str | None, notes: list[str]) -> Nodes:
    head = None
    with suppress(InputError):  # then it is no table, and the stream has the better message
        head = read_grid(name, sample(text), decimal or "point")
    if head and _is_headed(head):
        return read_nodes(read_grid(name, text, decimal), notes)
    if head and _is_labelled_list(head):
        return _labelled_list(read_grid(name, text, decimal))
    return _list(Stream(name, text, decimal), notes)


def read_cost_sheet(grid: Grid, notes: list[str]) -> Nodes:
    if _is_labelled_list(grid) and not _is_headed(grid):
        return _labelled_list(grid)
    if 1 in (grid.height, grid.width) and not grid.codes[0, 0]:
        costs = grid.numbers().ravel()
        return Nodes(Labels(grid.source, len(costs)), None, False, costs)
    return read_nodes(grid, notes)


def _is_headed(head: Grid) -> bool:
    """Whether headings name a column of costs and another, as the title of a list does not."""
    found = find_header(head)
    if found is None or not found.has_costs or len(found.kinds) < 2:
        return False
    return found.width <= head.part(slice(found.row + 1, None)).trimmed().width + 1


def _is_labelled_list(grid: Grid) -> bool:
    if grid.width != 2 or not 3 <= grid.height <= MAX_NODES + 1:
        return False
    rows = grid.part(slice(int(grid.codes[0].all()), None))
    first = [rows.text(row, 0) for row in range(rows.height)]
    return bool(rows.codes[:, 0].all() or is_numbering(first))


def _labelled_list(grid: Grid) -> Nodes:
    rows = grid.part(slice(int(grid.codes[0, :2].all()), None))
    limits.check_nodes(grid.source, rows.height)
    if rows.width > 2:
        raise InputError(f"{grid.source} has more than two columns; give them headings")
    labels, order = label(grid.source, rows.height, [rows.part(ALL, [0]).names()])
    return Nodes(labels, None, False, rows.part(ALL, [1]).numbers()[order, 0])


def _list(stream: Stream, notes: list[str]) -> Nodes:
    count = len(stream.values)
    for remark in stream.remarks:
        is_title = remark.at == 0 and not remark.suspect
        if remark.stray and not is_title and (remark.at < count or len(remark.text.split()) < 3):
            raise stream.slip(remark)
    if stream.remarks:
        notes.append(f"ignored: in {stream.name}, {describe(stream.remarks)}")
    stream.check_not_negative(0, count)
    return Nodes(Labels(stream.name, count), None, False, np.array(stream.values))
