"""Parameters, in whichever language they were written, as titled grids."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from hubnet_reference.errors import InputError

from ...._model.names import quote
from ... import limits
from ...table.cells import batched, build
from ...text.headings import kind_of
from ...text.words import role, words
from ..tables import Tables

NODES = "the parameters of the nodes"
_HEADINGS = {"f": "fixed cost", "fk": "fixed cost", "fc": "fixed cost", "xc": "x", "yc": "y"}
_POINTS = {"coord", "coords", "coordinates", "pos", "position", "xy", "points"}


@dataclass
class Parameter:
    name: str
    keys: list[list[str]] = field(default_factory=list)  # a list for each index; none for a scalar
    values: list[str] = field(default_factory=list)
    default: str = ""

    def add(self, key: list[str], value: str) -> None:
        if not self.values:
            self.keys = [[] for _ in key]
        if len(key) != len(self.keys):
            raise InputError(f"{quote(self.name)} has entries with different numbers of indices")
        for labels, label in zip(self.keys, key, strict=True):
            labels.append(label)
        self.values.append(value)


@dataclass
class Data:
    """What a parser found."""

    parameters: list[Parameter] = field(default_factory=list)
    sets: list[list[str]] = field(default_factory=list)
    assigned: set[str] = field(default_factory=set)  # names that a formula changes
    unclosed: str = ""  # a last table that may have lost some rows


def unquoted(word: str) -> str:
    return word[1:-1] if len(word) > 1 and word[0] == word[-1] and word[0] in "'\"" else word


def is_value(word: str) -> bool:
    return bool(
        re.fullmatch(r"[-+]?(\d[\d.]*|\.\d*)([eE][-+]?\d+)?|(?i:[-+]?inf(inity)?|na)", word)
    )


def is_points(name: str) -> bool:
    return not _POINTS.isdisjoint(words(name))


class Model:
    """It makes `tables` like a workbook's, with a parameter for each sheet."""

    def __init__(self, name: str, data: Data) -> None:
        self.name, self._sets, self.tables = name, data.sets, Tables(name, "parameter")
        limits.check_count(name, len(data.parameters), limits.MAX_SHEETS, "parameters")
        parameters = [part for p in data.parameters if p.values for part in _columns(p)]
        limits.check_count(name, len(parameters), limits.MAX_SHEETS, "parameters")
        names = [parameter.name for parameter in parameters]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"{name} gives the parameter {quote(twice[0])} twice")
        self._labels = [_distinct(p.keys[0] + p.keys[1]) for p in parameters if len(p.keys) == 2]
        if not self._labels:
            raise InputError(f"{name} has no parameter with two indices, to be the flows")
        lists = [p for p in parameters if len(p.keys) == 1 and kind_of(_heading(p))]
        for p in parameters:
            if len(p.keys) in (0, 2):
                self._add(p.name, self._matrix(p) if p.keys else [p.values])
            elif p not in lists:
                self.tables.add_fault(p.name, f"{name}: the parameter {quote(p.name)} is no matrix")
                self.tables.hidden.add(p.name)
        if lists:
            self._add(NODES, self._node_table(lists))

    def _add(self, title: str, rows: list[list[str]]) -> None:
        source = f"{self.name}, {title if title == NODES else f'parameter {quote(title)}'}"
        grid = build(source, "parameter", batched(source, enumerate(rows)), "point")
        self.tables.add(title, lambda: replace(grid, columns=grid.columns - (len(rows) > 1)))

    def _places(self, labels: list[str]) -> list[str]:
        """All the places, of which a sparse parameter may name only some."""
        wanted = {label.casefold() for label in labels}
        for group in *self._sets, *sorted(self._labels, key=len, reverse=True):
            if wanted <= {label.casefold() for label in group}:
                labels = _distinct(group)
                break
        limits.check_nodes(self.name, len(labels))
        return labels

    def _matrix(self, parameter: Parameter) -> list[list[str]]:
        places = self._places(_distinct(parameter.keys[0] + parameter.keys[1]))
        n, default = len(places), parameter.default
        limits.check_count(self.name, n * n, 1000 * len(parameter.values) + 1_000_000, "cells")
        if role(parameter.name) == "distances" and not default.strip("0."):
            default = ""  # a distance that is left out is unknown, whatever the language makes it
        cells = np.full(n * n, default, object)
        cells[:: n + 1] = "0"
        rows, columns = (_positions(labels, places) for labels in parameter.keys)
        self._put(cells, rows * n + columns, parameter)
        table = cells.reshape(n, n).tolist()
        return [["node", *places], *([p, *row] for p, row in zip(places, table, strict=True))]

    def _node_table(self, lists: list[Parameter]) -> list[list[str]]:
        places = self._places(_distinct([label for p in lists for label in p.keys[0]]))
        columns = [["node id", *places]]
        for parameter in lists:
            cells = np.full(len(places), parameter.default, object)
            self._put(cells, _positions(parameter.keys[0], places), parameter)
            columns.append([_heading(parameter), *cells])
        return [list(row) for row in zip(*columns, strict=True)]

    def _put(self, cells: np.ndarray, positions: np.ndarray, parameter: Parameter) -> None:
        if (counts := np.bincount(positions)).max() > 1:
            entry = int((counts[positions] > 1).argmax())
            which = ", ".join(quote(labels[entry]) for labels in parameter.keys)
            raise InputError(f"{self.name}: {quote(parameter.name)} gives {which} twice")
        values = np.array(parameter.values, object)
        cells[positions[values != ""]] = values[values != ""]


def _columns(parameter: Parameter) -> Iterator[Parameter]:
    """The parameter itself, or one for each heading if its last index heads kinds of value."""
    if len(parameter.keys) < 2:
        yield parameter
        return
    *others, last = parameter.keys
    headings = {heading: heading for heading in _distinct(last)}
    if len(headings) == 2 and is_points(parameter.name) and not any(map(kind_of, headings)):
        headings = dict(zip(headings, "xy", strict=True))
    elif len(others) == 1 and (
        headings.keys() & others[0]
        or not any(map(kind_of, headings))
        or role(parameter.name, loosely=False)
    ):
        yield parameter
        return
    limits.check_count(quote(parameter.name), len(headings), limits.MAX_SHEETS, "columns")
    for label, heading in headings.items():
        kept = [i for i, text in enumerate(last) if text.casefold() == label.casefold()]
        keys = [[labels[i] for i in kept] for labels in others]
        name = heading if len(others) == 1 or role(heading) else f"{parameter.name} {heading}"
        yield Parameter(name, keys, [parameter.values[i] for i in kept], parameter.default)


def _heading(parameter: Parameter) -> str:
    return _HEADINGS.get(parameter.name.lower(), parameter.name)


def _distinct(labels: list[str]) -> list[str]:
    spellings: dict[str, str] = {}
    for label in dict.fromkeys(labels):
        spellings.setdefault(label.casefold(), label)
    return list(spellings.values())


def _positions(labels: list[str], places: list[str]) -> np.ndarray:
    place = {label.casefold(): i for i, label in enumerate(places)}
    known = {label: place[label.casefold()] for label in set(labels)}
    return np.fromiter(map(known.__getitem__, labels), np.int64, len(labels))
