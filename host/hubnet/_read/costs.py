"""A text file of fixed costs: a list of numbers, rows of node and cost, or a table of nodes."""

from contextlib import suppress

import numpy as np

from hubnet_reference.errors import InputError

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


def _is_headed(head: Grid) -> bool:
    """Whether headings name a column of costs and another, as the title of a list does not."""
    found = find_header(head)
    return (
        found is not None and len(found[1]) > 1 and bool(found[1].keys() & {"fixed cost", "cost"})
    )


def _is_labelled_list(head: Grid) -> bool:
    if head.width != 2 or head.height < 3:
        return False
    rows = head.part(slice(int(head.codes[0].all()), None))
    first = [rows.text(row, 0) for row in range(rows.height)]
    return bool(rows.filled().all() and (rows.codes[:, 0].all() or is_numbering(first)))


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
        is_title = remark.at == 0 and not remark.mostly_numbers
        if remark.stray and not is_title and (remark.at < count or len(remark.text.split()) < 3):
            raise stream.slip(remark)
    if stream.remarks:
        notes.append(f"ignored: in {stream.name}, {describe(stream.remarks)}")
    stream.check_not_negative(0, count)
    return Nodes(Labels(stream.name, count), None, False, np.array(stream.values))
