"""What a hub costs and what it can hold, at each node: from the options, or else from the files."""

import math
import os
from contextlib import suppress
from dataclasses import replace
from numbers import Real

import numpy as np

from hubnet_reference.errors import InputError

from .._model.names import quote
from .._model.rules import Amounts
from .book.book import Book
from .dataset import Dataset
from .doubts import doubt_thousands
from .formats.opening import is_file, open_tables
from .notes import Doubt
from .options import Options, Table, check_amount
from .parse.amounts import PLURALS, What, amounts_in_grid, amounts_in_text, in_order


def fixed_costs(data: Dataset, options: Options, n: int, notes: list[str]) -> Amounts | None:
    if options.fixed_cost is not None:
        return _given(options.fixed_cost, "fixed cost", data, options, n, notes)
    found = data.table.fixed_costs(notes) if data.table else None
    if (found := data.fixed_costs if found is None else found) is None:
        return None
    notes.append("fixed costs: one for each node (file)")
    return found[:n]


def capacities(data: Dataset, options: Options, n: int, notes: list[str]) -> Amounts | None:
    """In the units of the flows as they are given."""
    if options.capacity is not None:
        return _given(options.capacity, "capacity", data, options, n, notes)
    if not options.capacitated:
        notes += ["ignored: the capacities"] * (data.capacities is not None)
        return None
    found = data.table.capacities() if data.table else None
    if found is None and data.capacities is not None:
        found = data.capacities()
    if found is None:
        way = "give --capacity with a number, a file, or the heading of a column of --node-table"
        if data.lone_trailer:
            way = f"give --trailer capacities if its last {len(data.flows)} numbers are those"
        raise InputError(f"--capacitated finds no capacities for {data.labels.source}; {way}")
    notes.append("capacities: one for each node (file)")
    return found[:n]


def doubts(what: str, amounts: Amounts | None, data: Dataset) -> list[Doubt]:
    values = np.atleast_1d(np.nan if amounts is None else amounts)
    return doubt_thousands(values, lambda node: f"The {what} of node {data.labels.show(node)}")


def _as_number(given: Table) -> Table:
    """A number if the text is one, and else what was given."""
    if isinstance(given, str):
        with suppress(ValueError):
            return float(given)
    return given


def _given(
    given: Table, what: What, data: Dataset, options: Options, n: int, notes: list[str]
) -> Amounts:
    """A number, a file, or a column of the node table. A file may cover only the first n nodes."""
    given, plural, flag = _as_number(given), PLURALS[what], "--" + what.replace(" ", "-")
    if isinstance(given, Real) or not (is_file(given) or hasattr(given, "__len__")):
        is_unlimited = what == "capacity" and given == math.inf
        amount = math.inf if is_unlimited else check_amount(flag, given)
        notes.append(f"{plural}: {'no limit' if is_unlimited else f'{amount:g} a hub'} ({flag})")
        return amount
    if data.table and isinstance(given, str) and not os.path.exists(given):  # noqa: PTH110
        if (column := data.table.amounts(given)) is None:
            raise InputError(
                f"{flag} {quote(given)} is not a number, a file, or a column of the node table"
            )
        notes.append(f"{plural}: the column {quote(given)} ({flag})")
        return column[:n]
    tables = open_tables(given, f"the table of {plural}", options)
    notes += tables.notes
    if not (is_file(given) and str(given) == str(options.node_table)):
        options = replace(options, node_columns=None)
    if tables.text is not None:
        amounts = amounts_in_text(tables.name, tables.text, what, data.labels, options, notes)
    else:
        grid = Book(tables, options, notes).amounts_grid(what)
        amounts = amounts_in_grid(grid, what, data.labels, options, notes)
    notes.append(f"{plural}: from {tables.name} ({flag})")
    may_have_more = bool(options.extra_places or data.dropped)
    return in_order(amounts, what, data.labels, n, notes, may_have_more=may_have_more)
