"""An amount for each node, such as its fixed cost: a list, rows of node and amount, or a table."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats, Ints

from ..._model.names import is_numbering
from .. import limits
from ..benchmark.stream import INFINITE, Stream, describe
from ..formats.delimited import peek, read_grid
from ..labels import Labels, label, locate, match
from ..layout.nodes import find_header, has_costs
from ..options import Options
from ..table.grid import ALL, Grid
from ..text import notation
from ..text.headings import COSTS, kind_of
from ..text.words import is_infinite
from .nodes import read_nodes

What = Literal["fixed cost", "capacity"]
PLURALS = {"fixed cost": "fixed costs", "capacity": "capacities"}
# The places of a list, and how to get the amounts of some of them, so that the rest go unread.
Listed = tuple[Labels, Callable[[Ints], Floats]]


def amounts_in_text(
    name: str, text: str, what: What, ours: Labels, options: Options, notes: list[str]
) -> Listed:
    head = peek(name, text, options.decimal)
    if head and (_is_headed(head := head.with_infinite(is_infinite), what) or _is_labelled(head)):
        return amounts_in_grid(read_grid(name, text, options.decimal), what, ours, options, notes)
    if head and head.currencies:
        text = notation.without_currency(name, text)
    stream = Stream(name, text, options.decimal, is_infinite)
    count = len(stream.values)
    if stream.fault:
        raise stream.fault
    for remark in stream.remarks:
        is_title = remark.at == 0 and not remark.suspect
        if remark.stray and not is_title and (remark.at < count or len(remark.text.split()) < 3):
            raise stream.slip(remark)
    if stream.remarks:
        notes.append(f"ignored: in {name}, {describe(stream.remarks)}")
    stream.check_not_negative(0, count)
    return Labels(name, count), np.where(stream.values == INFINITE, np.inf, stream.values).take


def amounts_in_grid(
    grid: Grid, what: What, ours: Labels, options: Options, notes: list[str]
) -> Listed:
    grid = grid.with_infinite(is_infinite)  # as a capacity is where there is no limit
    if _is_headed(grid, what):
        return _in_table(grid, what, ours, options, notes)
    if _is_labelled(grid) or (grid.width == 2 and grid.codes[:, 0].all()):
        _check_heading(grid, grid.text(0, 1), what)
        rows = grid.part(slice(int(grid.codes[0, 1] > 0 and grid.height > 1), None))
        rows = rows.part(rows.distinct_rows())
        labels, order = label(grid.source, rows.height, [rows.part(ALL, [0]).names()])
        return labels, lambda some: rows.part(order[some], [1]).numbers()[:, 0]
    if grid.height == 2 < grid.width and (grid.codes[0].all() or is_numbering(grid.row(0))):
        labels, order = label(grid.source, grid.width, [grid.row(0)])
        return labels, lambda some: grid.part([1], order[some]).numbers()[0]
    if 1 not in (grid.height, grid.width):
        return _in_table(grid, what, ours, options, notes)
    if grid.codes[0, 0] and grid.values.size > 1:
        _check_heading(grid, grid.text(0, 0), what)
        grid = grid.part(slice(1, None)) if grid.width == 1 else grid.part(ALL, slice(1, None))
    return Labels(grid.source, grid.values.size), grid.numbers().take


def _in_table(grid: Grid, what: What, ours: Labels, options: Options, notes: list[str]) -> Listed:
    nodes = read_nodes(grid, options, notes).without_repeats(ours, notes)
    labels, order = nodes.labels()

    def column(some: Ints) -> Floats:
        # The file was named for this purpose, so no heading of costs is in doubt.
        rows = nodes.take(order[some])
        if (values := rows.fixed_costs([]) if what == "fixed cost" else rows.capacities()) is None:
            raise InputError(f"{nodes.source} has no column headed {what}")
        return values

    return labels, column


def in_order(
    amounts: Listed, what: What, ours: Labels, n: int, notes: list[str], *, may_have_more: bool
) -> Floats:
    """The amounts of our first n nodes. A list may cover just those."""
    labels, values = amounts
    rows, has_more = np.arange(labels.n), labels.n > ours.n
    if has_more and may_have_more and ours.spellings():
        found = locate(ours.spellings(), labels.spellings(), labels.source)
        labels, rows = labels.only(np.sort(found)) if found.min() >= 0 else (labels, rows)
    if labels.n not in (n, ours.n):
        is_named = has_more and labels.namings and ours.namings and not may_have_more
        hint = "; give --extra-places drop to pass over the others" if is_named else ""
        raise InputError(f"{labels.source} has {labels.n} {PLURALS[what]} for {n} nodes{hint}")
    return values(rows[match(ours.take(np.arange(labels.n)), labels, notes)[:n]])


def _is_headed(head: Grid, what: What) -> bool:
    """Whether headings name the wanted column and another, as the title of a list does not."""
    found = find_header(head)
    if found is None or len(found.kinds) < 2:
        return False
    is_wanted = has_costs(found.kinds) if what == "fixed cost" else what in found.kinds
    body = head.part(slice(found.row + 1, None)).trimmed()
    return (is_wanted or (found.width == body.width > 2)) and found.width <= body.width + 1


def _is_labelled(grid: Grid) -> bool:
    """Whether its rows are each a node and an amount."""
    if grid.width != 2 or not 3 <= grid.height <= limits.MAX_TEXTS:
        return False
    rows = grid.part(slice(int(grid.codes[0, 1] > 0), None))
    is_headed = rows.height < grid.height and grid.codes[0, 0]
    is_named = is_headed or rows.codes[:, 0].any() or is_numbering(rows.column(0))
    return bool(is_named and (rows.filled().all() or rows.codes[:, 0].all()))


def _check_heading(grid: Grid, heading: str, what: What) -> None:
    others = ("capacity", "rate") if what == "fixed cost" else (*COSTS, "rate")
    if kind_of(heading) in others:
        raise InputError(f"{grid.source} has no column headed {what}, only {heading[:40]!r}")
