"""What a hub costs and what it can hold, at each node: from the options, or else from the files."""

import math
import os
from contextlib import suppress
from numbers import Real

import numpy as np

from hubnet_reference.errors import InputError

from .._model.names import quote
from .._model.rules import Amounts
from .dataset import Dataset
from .files import is_file, read_amounts
from .options import Options, Table, check_amount
from .table.amounts import PLURALS, What


def fixed_costs(data: Dataset, options: Options, n: int, notes: list[str]) -> Amounts | None:
    if options.fixed_cost is not None:
        return _given(options.fixed_cost, "fixed cost", data, options, n, notes)
    if data.fixed_costs is None:
        return None
    notes.append("fixed costs: one for each node (file)")
    return data.fixed_costs[:n]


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
    name = str(given) if is_file(given) else f"the table of {plural}"
    amounts, labels = read_amounts(given, what, name, options, notes), data.labels
    if options.extra_places and amounts.labels.n > labels.n:
        amounts = amounts.among(labels)
    if amounts.labels.n not in (n, labels.n):
        has_more = amounts.labels.n > labels.n and amounts.labels.namings and labels.namings
        hint = "; give --extra-places drop to pass over the others" if has_more else ""
        raise InputError(f"{name} has {amounts.labels.n} {plural} for {n} nodes{hint}")
    values = amounts.ordered_as(labels.take(np.arange(amounts.labels.n)), notes)
    notes.append(f"{plural}: from {name} ({flag})")
    return values[:n]
