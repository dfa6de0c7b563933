"""Read a network of multiple allocation that the user brings: a list of hubs, or a saved result."""

from collections.abc import Iterable, Sequence
from os import PathLike
from typing import Any

import numpy as np

from hubnet_reference.errors import InputError

from .._model.names import Node
from .._model.problem import Problem
from .._read.table.grid import Grid
from .allocations import (
    Allocation,
    blaming,
    headings_of,
    numbers_by_name,
    open_saved,
    read_allocation,
)
from .findings import Brought, Cheaper, Findings

_MOST_TITLE_ROWS = 20
_REDUCED = (
    "the network that was given has one hub for each node; with --multiple only its hubs count, "
    "and each flow takes its cheapest way through them"
)


def read_hubs(problem: Problem, given: Allocation) -> Brought:
    """Whether the problem allows these hubs is for the caller to check."""
    listed = _listed(given, problem)
    if listed is None:
        return Brought(np.unique(read_allocation(problem, given)), (_REDUCED,))
    with blaming(given):
        if not listed:
            raise InputError("the list of hubs is empty")
        directory = problem.directory
        hubs = [directory.find(node) for node in directory.resolve(listed)]
        if len(set(hubs)) == len(hubs):
            return Brought(np.unique(hubs))
        if len(hubs) == problem.n and all(hubs[hub] == hub for hub in hubs):
            return Brought(np.unique(hubs), (_REDUCED,))
        twice = next(hub for hub in hubs if hubs.count(hub) > 1)
        raise InputError(f"{directory.label(twice)} is in the list of hubs twice")


def _listed(given: Any, problem: Problem) -> list[Node] | None:
    """None says that it is a single allocation."""
    if isinstance(given, Cheaper):
        return None if given.allocation else list(given.hubs)
    if isinstance(given, Findings):
        if given.allocation:
            return None
        return _by_name("the result", given.hubs, given.hub_names, problem)
    if isinstance(given, str | PathLike) or hasattr(given, "columns"):
        content = open_saved(given)
        if isinstance(content, Grid):
            return _from_table(content, problem)
        if "allocation" in content:
            return content["allocation"] if content.keys() == {"allocation"} else None
        if not isinstance(hubs := content.get("hubs"), list):
            raise InputError(f'{given} has no list called "hubs"')
        return _by_name(str(given), hubs, content.get("hub_names"), problem)
    if not isinstance(given, Iterable):
        raise InputError(f"with --multiple a network is a list of hubs; it cannot be {given!r}")
    return None if hasattr(given, "keys") and not hasattr(given, "axes") else list(given)


def _from_table(grid: Grid, problem: Problem) -> list[Node] | None:
    """A row or a column of hubs, or a column headed "hub" in any table, such as a saved one."""
    grid = grid.part(columns=np.flatnonzero(grid.filled().any(0)).tolist())
    known = {heading for heading in ("hub", "hubs") if not problem.directory.knows(heading)}
    for top in range(min(grid.height, _MOST_TITLE_ROWS) if grid.height > 1 else 0):
        headings = headings_of(grid, top)
        if heading := next(filter(known.__contains__, headings), None):
            break
    else:
        return None if min(grid.height, grid.width) > 1 else list(grid.names())

    def cells(name: str, rows: list[int]) -> tuple[str, ...]:
        return grid.part(rows=rows, columns=[headings.index(name)]).names()

    filled = grid.filled()[:, [headings.index(h) for h in (heading, "hub name") if h in headings]]
    rows = [row for row in range(top + 1, grid.height) if filled[row, 0]]
    hubs = cells(heading, rows)
    if "link flow" not in headings and len(set(hubs)) < len(hubs) and grid.width > 1:
        return None
    if "hub name" not in headings or not all(map(str.isdecimal, hubs)):
        return list(dict.fromkeys(hubs) if "link flow" in headings else hubs)
    named = [row for row in rows if filled[row, 1]]
    names = dict(zip(cells(heading, named), cells("hub name", named), strict=True))
    numbers = [int(hub) for hub in dict.fromkeys(hubs)]
    return _by_name(grid.source, numbers, [names.get(str(k), "") for k in numbers], problem)


def _by_name(source: str, hubs: Sequence[Node], names: object, problem: Problem) -> list[Node]:
    """A saved result has its own numbers, and the problem may now list the nodes otherwise."""
    if problem.names is None or not isinstance(names, list | tuple) or len(names) != len(hubs):
        return list(hubs)
    return [*numbers_by_name(source, names, problem.names)]
