"""Cost a network that the user brings: a list, a table, or a saved result."""

import json
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike

from hubnet_reference.errors import InputError

from ._names import Directory, Node
from ._output.text import printable
from ._problem import File, Problem
from ._read.delimited import read_grid
from ._read.grid import Grid
from ._read.labels import key
from ._read.text import decode, load
from ._read.words import quote
from ._read.workbook import Workbook, is_workbook
from ._result import FORMAT, VERSION, Result

Pairs = list[tuple[Node, Node]]  # a node and its hub

_MOST_JSON_CHARACTERS = 16 << 20  # parsed, JSON can take thirty times its size


def evaluate(problem: Problem, allocation: Iterable[Node] | Mapping[Node, Node] | File) -> Result:
    """Cost a network, or say why it is not one.

    Give each node's hub in order, a mapping or series from nodes to hubs, or the path of a saved
    result or of a table. Nodes go by name or by number from 1.
    """
    if isinstance(allocation, str | PathLike):
        pairs = _read_pairs(allocation, problem)
        try:
            return _costed(problem, pairs)
        except InputError as error:
            raise InputError(f"{allocation}: {error}") from None
    if hasattr(allocation, "items"):
        return _costed(problem, list(allocation.items()))
    return _costed(problem, list(enumerate(allocation, 1)))


def _costed(problem: Problem, pairs: Pairs) -> Result:
    if len(pairs) != problem.n:
        raise InputError(f"the allocation has {len(pairs)} nodes but the problem has {problem.n}")
    directory = Directory(problem.n, problem.names)
    hub_of: dict[int, int] = {}
    for node, hub in pairs:
        index = directory.find(node)
        if index in hub_of:
            raise InputError(f"node {directory.label(index)} is allocated twice")
        hub_of[index] = directory.find(hub)
    checked = problem._instance.problem.check([hub_of[node] for node in range(problem.n)])
    return Result(problem=problem, allocation=tuple((checked + 1).tolist()))


def _read_pairs(file: File, problem: Problem) -> Pairs:
    name, data = str(file), load(file)
    if is_workbook(data):
        book = Workbook(name, data, None)
        if not book.titles:
            raise InputError(f"{name} has no sheets")
        return _from_table(book.grid(book.titles[0]), problem)
    text = decode(name, data, None, [])
    if text.lstrip().startswith(("{", "[")):
        return _from_json(name, text, problem)
    return _from_table(read_grid(name, text, "point"), problem)


def _from_json(name: str, text: str, problem: Problem) -> Pairs:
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
    hubs, names = saved.get("allocation"), saved.get("names")
    if not isinstance(hubs, list):
        raise InputError(f'{name} has no list called "allocation"')
    pairs: Pairs = list(enumerate(hubs, 1))
    return _renumbered(name, pairs, names, problem) if isinstance(names, list) else pairs


def _from_table(grid: Grid, problem: Problem) -> Pairs:
    """A row or a column of hubs, two columns of nodes and hubs, or columns under headings."""
    if max(grid.height, grid.width) > problem.n + 20:
        raise InputError(f"{grid.source} is too large to be an allocation of {problem.n} nodes")
    headings = [key(text) for text in grid.row(0)]
    if grid.height == 1 and grid.width == problem.n:
        return list(enumerate(grid.names(), 1))
    if grid.height == problem.n + 1 or "hub" in headings:
        grid = grid.part(rows=slice(1, None))
    columns = [grid.part(columns=[column]) for column in range(grid.width)]
    if {"node", "hub"} <= set(headings):
        nodes, hubs = (columns[headings.index(heading)].names() for heading in ("node", "hub"))
        if "name" in headings and all(map(str.isdecimal, nodes + hubs)):  # a saved result
            numbered: Pairs = [(int(node), int(hub)) for node, hub in zip(nodes, hubs, strict=True)]
            names = columns[headings.index("name")].names()
            return _renumbered(grid.source, numbered, names, problem)
        return list(zip(nodes, hubs, strict=True))
    if grid.width > 2:
        raise InputError(
            f"{grid.source} must hold the hubs of {problem.n} nodes in one row or column, "
            "or have columns headed node and hub"
        )
    first = columns[0].names() if grid.width == 2 else range(1, grid.height + 1)
    return list(zip(first, columns[-1].names(), strict=True))


def _renumbered(source: str, pairs: Pairs, names: Sequence[object], problem: Problem) -> Pairs:
    """A saved result has its own numbers, and the problem may now list the nodes otherwise."""
    if problem.names is None or not len(names) == len(pairs) == problem.n:
        return pairs
    # A table holds names as they were made safe to show, and gives "007" back as a number.
    ours = {_loosely(name): number for number, name in enumerate(problem.names, 1)}
    ours |= {name: number for number, name in enumerate(problem.names, 1)}
    numbers = {}
    for (node, _), name in zip(pairs, map(str, names), strict=True):
        numbers[node] = ours.get(name) or ours.get(_loosely(name), 0)
        if not numbers[node]:
            raise InputError(f"{source} has a node called {quote(name)}, but the problem has none")
    return [
        (numbers[node], numbers.get(hub, hub) if type(hub) is int else hub) for node, hub in pairs
    ]


def _loosely(name: str) -> str:
    return key(printable(name)).lstrip("' 0")
