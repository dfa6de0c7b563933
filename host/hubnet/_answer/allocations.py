"""Read a network that the user brings: a list, a table, or a saved result."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from typing import Any

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Ints

from .._model.names import Node, key, quote
from .._model.problem import Data, Problem
from .._read import Options
from .._read.formats.delimited import read_grid
from .._read.inputs import open_table
from .._read.table.grid import Grid
from .findings import FORMAT, VERSION, Cheaper, Findings
from .text import printable

Allocation = Iterable[Node] | Mapping[Node, Node] | Data | Findings | Cheaper
Pairs = list[tuple[Node, Node]]  # a node and its hub

_NODE_HEADINGS = ("node", "place", "site", "name", "city", "code", "id")
_MOST_JSON_CHARACTERS = 16 << 20  # parsed, JSON can take thirty times its size
_MULTIPLE = "has multiple allocation, so a node has no one hub there; give --multiple"


def read_allocation(problem: Problem, allocation: Allocation) -> Ints:
    """Each node's hub, numbered from 0. Whether that is a network is for the caller to check."""
    pairs = _pairs(allocation, problem)
    with blaming(allocation):
        return _indices(problem, pairs)


@contextmanager
def blaming(allocation: Allocation) -> Iterator[None]:
    """Put the name of the allocation's file, if it has one, before any complaint about it."""
    try:
        yield
    except InputError as error:
        if not isinstance(allocation, str | PathLike):
            raise
        raise InputError(f"{allocation}: {error}") from None


def _pairs(allocation: Any, problem: Problem) -> Pairs:
    if isinstance(allocation, Cheaper | Findings):
        if allocation.allocation is None:
            raise InputError(f"the result {_MULTIPLE}")
        names = allocation.problem.names if isinstance(allocation, Findings) else None
        pairs: Pairs = list(enumerate(allocation.allocation, 1))
        return _renumbered("the result", pairs, names or (), problem)
    if isinstance(allocation, str | PathLike) or hasattr(allocation, "columns"):
        return _read_pairs(allocation, problem)
    # A series whose rows pandas has counted, from 0, is in the order of the nodes.
    if hasattr(allocation, "items") and not _is_counted(allocation):
        return list(allocation.items())
    if not isinstance(allocation, Iterable):
        raise InputError(f"an allocation gives each node's hub; it cannot be {allocation!r}")
    return list(enumerate(allocation, 1))


def _is_counted(series: Any) -> bool:
    return hasattr(series, "axes") and list(series.axes[0]) == list(range(len(series)))


def _indices(problem: Problem, pairs: Pairs) -> Ints:
    """A site without flows may be left out, since today's network seldom lists new sites."""
    numbers, directory = problem.numbers, problem.directory
    busy = (numbers.sent > 0) | (numbers.received > 0)
    miscounted = f"the allocation has {len(pairs)} nodes but the problem has {numbers.n}"
    if not max(1, busy.sum()) <= len(pairs) <= numbers.n:
        raise InputError(miscounted)
    hub_of = np.full(numbers.n, -1)
    ends = directory.resolve([end for pair in pairs for end in pair])
    for node, hub in zip(ends[::2], ends[1::2], strict=True):
        index = directory.find(node)
        if hub_of[index] >= 0:
            raise InputError(f"node {directory.label(index)} is allocated twice")
        hub_of[index] = directory.find(hub)
    hubs, left_out = np.unique(hub_of[hub_of >= 0]), hub_of < 0
    for node in np.flatnonzero(left_out & busy).tolist():
        raise InputError(f"{miscounted}: {directory.label(node)} has no hub")
    # Such a site is a hub if a node uses it. If not, its hub makes no difference to the cost.
    far = numbers.distances[np.ix_(left_out, hubs)]
    if numbers.max_distance is not None:
        far = np.maximum(far, numbers.distances[np.ix_(hubs, left_out)].T)
    hub_of[left_out] = hubs[far.argmin(1)]
    hub_of[hubs[left_out[hubs]]] = hubs[left_out[hubs]]
    return hub_of


def open_saved(file: Data) -> Grid | dict[str, Any]:
    """A table, or a JSON object. A bare list in JSON is given as that object's "allocation"."""
    content = open_table(file, "the allocation", Options(), [])
    if isinstance(content, Grid):
        return content
    if content.lstrip().startswith(("{", "[")):
        return _parsed(str(file), content)
    return read_grid(str(file), content, "point")


def _read_pairs(file: Data, problem: Problem) -> Pairs:
    saved = open_saved(file)
    if isinstance(saved, Grid):
        return _from_table(saved, problem)
    hubs, names = saved.get("allocation"), saved.get("names")
    if not isinstance(hubs, list):
        fault = _MULTIPLE if saved.get("multiple") else 'has no list called "allocation"'
        raise InputError(f"{file} {fault}")
    pairs: Pairs = list(enumerate(hubs, 1))
    return _renumbered(str(file), pairs, names, problem) if isinstance(names, list) else pairs


def _parsed(name: str, text: str) -> dict[str, Any]:
    if len(text) > _MOST_JSON_CHARACTERS:
        raise InputError(f"{name} is too large to be a saved result")
    try:
        saved = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}") from None
    if isinstance(saved, list):
        saved = {"allocation": saved}
    if saved.get("format") == FORMAT and saved.get("version") != VERSION:
        raise InputError(
            f"{name} is a result of version {quote(str(saved.get('version')))}, and this hubnet "
            f"reads version {VERSION}; upgrade it"
        )
    return saved


def _from_table(grid: Grid, problem: Problem) -> Pairs:
    """A row or a column of hubs, two columns of nodes and hubs, or columns under headings."""
    grid = grid.part(columns=np.flatnonzero(grid.filled().any(0)).tolist())
    if grid.height and {"hub", "link flow"} <= set(headings_of(grid, 0)):
        raise InputError(f"{grid.source} {_MULTIPLE}")
    if max(grid.height, grid.width) > problem.n + 20:
        raise InputError(f"{grid.source} is too large to be an allocation of {problem.n} nodes")
    if grid.height == 1 and grid.width == problem.n:
        return list(enumerate(grid.names(), 1))
    knows = problem.directory.knows
    # A title may stand above the headings.
    top = next((row for row in range(grid.height) if "hub" in map(key, grid.row(row))), 0)
    if knows("hub"):
        top = 0
    headings = [key(text) for text in grid.row(top)]
    is_headed = not any(knows(text) or text.isdecimal() for text in grid.row(top))
    if is_headed or grid.height == problem.n + 1 or "hub" in headings:
        grid = grid.part(rows=slice(top + 1, None))

    def column(heading: str) -> tuple[str, ...]:
        return grid.part(columns=[headings.index(heading)]).names()

    if "hub" in headings and (heading := next(filter(headings.__contains__, _NODE_HEADINGS), "")):
        nodes, hubs = column(heading), column("hub")
        if {"node", "name"} <= set(headings) and all(map(str.isdecimal, nodes + hubs)):
            numbered: Pairs = [(int(node), int(hub)) for node, hub in zip(nodes, hubs, strict=True)]
            return _renumbered(grid.source, numbered, column("name"), problem)  # a saved result
        return list(zip(nodes, hubs, strict=True))
    if grid.width > 2:
        raise InputError(
            f"{grid.source} must hold the hubs of {problem.n} nodes in one row or column, "
            "or have columns headed node and hub"
        )
    columns = [grid.part(columns=[index]).names() for index in range(grid.width)]
    if headings[0] == "hub":
        columns.reverse()
    first = columns[0] if grid.width == 2 else range(1, grid.height + 1)
    return list(zip(first, columns[-1], strict=True))


def headings_of(grid: Grid, row: int) -> list[str]:
    return [key(text.replace("_", " ")) for text in grid.row(row)]


def _renumbered(source: str, pairs: Pairs, names: Sequence[object], problem: Problem) -> Pairs:
    """A saved result has its own numbers, and the problem may now list the nodes otherwise."""
    if problem.names is None or not len(names) == len(pairs) <= problem.n:
        return pairs
    found = numbers_by_name(source, names, problem.names)
    numbers = {node: number for (node, _), number in zip(pairs, found, strict=True)}
    return [
        (numbers[node], numbers.get(hub, hub) if type(hub) is int else hub) for node, hub in pairs
    ]


def numbers_by_name(source: str, saved: Sequence[object], names: Sequence[str]) -> Iterator[int]:
    # A table holds names as they were made safe to show, and gives "007" back as a number.
    ours = {_loosely(name): number for number, name in enumerate(names, 1)}
    ours |= {name: number for number, name in enumerate(names, 1)}
    for name in map(str, saved):
        if not (number := ours.get(name) or ours.get(_loosely(name))):
            raise InputError(f"{source} has a node called {quote(name)}, but the problem has none")
        yield number


def _loosely(name: str) -> str:
    return key(printable(name)).lstrip("' 0")
