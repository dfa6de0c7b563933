"""Read a network of multiple allocation that the user brings: a list of hubs, or a saved result."""

from collections.abc import Iterable, Sequence
from os import PathLike
from typing import Any

import numpy as np

from hubnet_reference.errors import InputError

from .._model.names import Node, key
from .._model.problem import Problem
from .._read.table.grid import Grid
from .allocations import (
    Allocation,
    blaming,
    has_links,
    numbers_by_name,
    open_saved,
    read_allocation,
)
from .findings import Brought, Cheaper, Findings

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
    """A row or a column of hubs, perhaps under a heading, or the links of a saved result."""
    grid = grid.part(columns=np.flatnonzero(grid.filled().any(0)).tolist())
    headings = [key(text) for text in grid.row(0)] if grid.height else []
    if has_links(grid):
        rows = grid.part(rows=slice(1, None))
        rows = rows.part(rows=np.flatnonzero(rows.filled()[:, headings.index("hub")]).tolist())
        columns = {h: rows.part(columns=[i]).names() for i, h in enumerate(headings) if "hub" in h}
        by_number = dict(zip(columns["hub"], columns.get("hub_name", columns["hub"]), strict=True))
        hubs = [int(hub) if hub.isdecimal() else hub for hub in by_number]
        names = list(by_number.values()) if "hub_name" in columns else None
        return _by_name(grid.source, hubs, names, problem)
    if min(grid.height, grid.width) > 1:
        return None
    listed = list(grid.names()) if headings else []
    is_headed = (
        listed and key(listed[0]) in ("hub", "hubs") and not problem.directory.knows(listed[0])
    )
    return [*listed[bool(is_headed) :]]


def _by_name(source: str, hubs: Sequence[Node], names: object, problem: Problem) -> list[Node]:
    """A saved result has its own numbers, and the problem may now list the nodes otherwise."""
    if problem.names is None or not isinstance(names, list | tuple) or len(names) != len(hubs):
        return list(hubs)
    return [*numbers_by_name(source, names, problem.names)]
