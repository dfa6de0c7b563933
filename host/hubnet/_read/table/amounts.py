"""An amount for each node, such as its fixed cost: a list, rows of node and amount, or a table."""

from contextlib import suppress
from typing import Literal, NamedTuple

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from ..._model.names import is_numbering
from .. import limits
from ..benchmark.stream import INFINITE, Stream, describe
from ..labels import Labels, label, locate, match
from ..text import notation
from ..text.words import is_infinite
from .delimited import read_grid, sample
from .grid import ALL, Grid
from .headings import COSTS, kind_of
from .nodes import Nodes, find_header, read_nodes

What = Literal["fixed cost", "capacity"]
PLURALS = {"fixed cost": "fixed costs", "capacity": "capacities"}


class Amounts(NamedTuple):
    labels: Labels
    values: Floats

    def among(self, ours: Labels) -> "Amounts":
        """Without the places that are not ours, if the names show which those are."""
        rows = locate(ours.spellings(), self.labels.spellings(), self.labels.source)
        if rows is None:
            return self
        return Amounts(self.labels.only(np.sort(rows)), self.values[np.sort(rows)])

    def ordered_as(self, ours: Labels, notes: list[str]) -> Floats:
        return self.values[match(ours, self.labels, notes)]


def amounts_in_text(
    name: str, text: str, what: What, decimal: str | None, notes: list[str]
) -> Amounts:
    head = None
    with suppress(InputError):  # then it is no table, and the stream has the better message
        head = read_grid(name, sample(text), decimal or "point").with_infinite(is_infinite)
    if head and _is_headed(head, what):
        return _column(read_nodes(read_grid(name, text, decimal), notes), what)
    if head and _is_labelled_list(head):
        return _labelled_list(read_grid(name, text, decimal).with_infinite(is_infinite), what)
    if head and head.currencies:
        text = notation.without_currency(name, text)
    return _list(Stream(name, text, decimal, is_infinite), notes)


def amounts_in_grid(grid: Grid, what: What, notes: list[str]) -> Amounts:
    grid = grid.with_infinite(is_infinite)  # as a capacity is where there is no limit
    if _is_headed(grid, what):
        return _column(read_nodes(grid, notes), what)
    if _is_labelled_list(grid) or (grid.width == 2 and grid.codes[:, 0].all()):
        return _labelled_list(grid, what)
    if grid.height == 2 < grid.width and (grid.codes[0].all() or is_numbering(grid.row(0))):
        labels, order = label(grid.source, grid.width, [grid.row(0)])
        return Amounts(labels, grid.part([1]).numbers()[0, order])
    if 1 not in (grid.height, grid.width):
        return _column(read_nodes(grid, notes), what)
    if grid.codes[0, 0] and grid.values.size > 1:
        _check_heading(grid, grid.text(0, 0), what)
        grid = grid.part(slice(1, None)) if grid.width == 1 else grid.part(ALL, slice(1, None))
    values = grid.numbers().ravel()
    return Amounts(Labels(grid.source, len(values)), values)


def _column(nodes: Nodes, what: What) -> Amounts:
    # The file was named for this purpose, so no heading of costs is in doubt.
    values = nodes.fixed_costs([]) if what == "fixed cost" else nodes.capacities()
    if values is None:
        raise InputError(f"{nodes.source} has no column headed {what}")
    labels, order = nodes.labels()
    return Amounts(labels, values[order])


def _is_headed(head: Grid, what: What) -> bool:
    """Whether headings name the wanted column and another, as the title of a list does not."""
    found = find_header(head)
    if found is None or len(found.kinds) < 2:
        return False
    is_wanted = found.has_costs if what == "fixed cost" else what in found.kinds
    body = head.part(slice(found.row + 1, None)).trimmed()
    return (is_wanted or (found.width == body.width > 2)) and found.width <= body.width + 1


def _is_labelled_list(grid: Grid) -> bool:
    if grid.width != 2 or not 3 <= grid.height <= limits.MAX_TEXTS:
        return False
    rows = grid.part(slice(int(grid.codes[0, 1] > 0), None))
    is_headed = rows.height < grid.height and grid.codes[0, 0]
    return bool(is_headed or rows.codes[:, 0].any() or is_numbering(rows.column(0))) and bool(
        rows.filled().all() or rows.codes[:, 0].all()
    )


def _labelled_list(grid: Grid, what: What) -> Amounts:
    if grid.width > 2:
        raise InputError(f"{grid.source} has more than two columns; give them headings")
    if grid.codes[0, 1]:
        _check_heading(grid, grid.text(0, 1), what)
    rows = grid.part(slice(int(grid.codes[0, 1] > 0 and grid.height > 1), None))
    labels, order = label(grid.source, rows.height, [rows.part(ALL, [0]).names()])
    return Amounts(labels, rows.part(ALL, [1]).numbers()[order, 0])


def _check_heading(grid: Grid, heading: str, what: What) -> None:
    others = ("capacity", "rate") if what == "fixed cost" else (*COSTS, "rate")
    if kind_of(heading) in others:
        raise InputError(f"{grid.source} has no column headed {what}, only {heading[:40]!r}")


def _list(stream: Stream, notes: list[str]) -> Amounts:
    count = len(stream.values)
    for remark in stream.remarks:
        is_title = remark.at == 0 and not remark.suspect
        if remark.stray and not is_title and (remark.at < count or len(remark.text.split()) < 3):
            raise stream.slip(remark)
    if stream.remarks:
        notes.append(f"ignored: in {stream.name}, {describe(stream.remarks)}")
    stream.check_not_negative(0, count)
    return Amounts(
        Labels(stream.name, count), np.where(stream.values == INFINITE, np.inf, stream.values)
    )
