"""Which nodes may be hubs: from a list, a file, or a column of the table of nodes."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from hubnet_reference.errors import InputError

from .._model.directory import Directory
from .._model.names import Node, quote
from .dataset import Dataset
from .formats.delimited import read_grid
from .inputs import open_table
from .layout.columns import Columns
from .layout.margins import MOST_TITLES, cut_bottom
from .notes import Doubt, few
from .options import Options
from .table.grid import Grid
from .text.headings import LABELS, kind_of
from .text.words import words, yes_or_no

_HEADINGS = {"candidate", "candidates", "eligible", "allowed", "aday"}
_LIST_WORDS = _HEADINGS | {"depot", "depots", "hubs", "sites", "places", "nodes", "cities"}


def find_candidates(data: Dataset, options: Options, notes: list[str]) -> frozenset[int]:
    """The indices of the candidates, among all the nodes of the files."""
    labels, directory = data.labels, data.directory(data.labels.n)
    found: set[int] = set()
    for given in each_candidate(options.candidates):
        marks = data.table.marked(given) if data.table and isinstance(given, str) else None
        if marks is not None:
            found.update(np.flatnonzero(marks).tolist())
            continue
        if isinstance(given, np.ndarray):
            if len(given) != labels.n:
                raise InputError(f"--candidates has {len(given)} marks for {labels.n} nodes")
            found.update(np.flatnonzero(given).tolist())
            continue
        nodes = _listed(given, directory, options, notes)
        if nodes != [given] and (gone := [x for x in nodes if directory.dropped_by(str(x))]):
            names = few([quote(str(node)) for node in gone])
            notes.append(Doubt(f"The candidates include {names}, left out with the other places."))
            nodes = [node for node in nodes if node not in gone]
        try:
            resolved = directory.resolve(nodes)
            directory.check_dropped(nodes if resolved is nodes else [], integers=True)
            found |= directory.find_all(resolved)
        except InputError as error:
            is_word = nodes == [given] and isinstance(given, str) and not given.isdecimal()
            others = " (nor is it a file, or a column of the node table)" * is_word
            raise InputError(f"--candidates{others}: {error}") from None
        notes += map(Doubt, directory.numbering_warnings("--candidates", nodes))
    return frozenset(found)


def each_candidate(given: Any) -> list[Any]:
    """Nodes, files, headings and tables. Marks that are in the nodes' order stay one array."""
    if not isinstance(given, Iterable) or isinstance(given, str) or hasattr(given, "columns"):
        return [given]
    is_labelled = isinstance(given, Mapping) or hasattr(given, "iloc")
    pairs = list(given.items() if is_labelled else enumerate(given))  # type: ignore[attr-defined]
    if not pairs or not all(isinstance(value, bool | np.bool_) for _, value in pairs):
        return [value for _, value in pairs]
    if [label for label, _ in pairs] == list(range(len(pairs))):
        return [np.array([value for _, value in pairs])]
    return [str(label) for label, value in pairs if value]


def _listed(given: Any, directory: Directory, options: Options, notes: list[str]) -> list[Node]:
    if isinstance(given, str):
        exists = os.path.exists(given)  # noqa: PTH110 - Path.exists fails on a long list of names
        is_path = exists or given.lower().endswith((".csv", ".txt", ".xlsx"))
        if directory.knows(given) or not is_path:
            return [given]
    elif not (isinstance(given, os.PathLike) or hasattr(given, "columns")):
        return [given]
    content = open_table(given, "the candidates", options, notes)
    if isinstance(content, Grid):
        return _in_grid(content, directory)
    lines = [line.strip(' \t,;"') for line in content.split("\n")]
    lines = [line for line in lines if line and (line[0] != "#" or directory.knows(line))]
    is_table = any({*",;\t"} & {*line} and not directory.knows(line) for line in lines)
    if is_table or (len(lines) > 1 and _has_marks(lines)):
        return _in_grid(read_grid(str(given), content, "point"), directory)
    if len(lines) > 1 and not directory.knows(lines[0]) and _is_heading(lines[0]):
        notes.append(f"ignored: the heading of {given}, {quote(lines[0])}")
        lines = lines[1:]
    numbers = " ".join(lines).split()
    return [*(numbers if all(map(str.isdecimal, numbers)) else lines)]


def _has_marks(lines: list[str]) -> bool:
    """Rows such as `3,1` and `4,0` mark nodes, though they could pass for lists of them."""
    return all(line.count(",") == 1 and line[-2:] in (",0", ",1") for line in lines)


def _in_grid(grid: Grid, directory: Directory) -> list[Node]:
    """Every row is a candidate, unless a column says yes or no to each."""
    grid = _from_headings(cut_bottom(grid, []), directory)
    first = grid.row(0)
    if grid.height == 1:
        return [*filter(None, first)]
    is_headed = not directory.knows(first[0]) and any(map(_is_heading, first))
    body = grid.part(slice(int(is_headed), None))
    columns = [body.column(column) for column in range(grid.width)]
    known = [all(directory.knows(cell) for cell in cells if cell) for cells in columns]
    is_name = [k and bool(body.codes[:, c].any()) for c, k in enumerate(known)]
    is_label = [is_headed and kind_of(text) in LABELS for text in first]
    # Names are surer than numbers, which may count the rows of this file alone.
    naming = max(
        range(grid.width), key=lambda c: (is_name[c], is_label[c] and known[c], is_label[c])
    )
    others = [c for c in range(grid.width) if c != naming]
    marking = [c for c in others if is_headed and _HEADINGS.intersection(words(first[c]))]
    if marking:
        marks = Columns(body, first).marks(marking[0])
        return [cell for cell, mark in zip(columns[naming], marks, strict=True) if mark]
    for column in others:
        said = list(map(yes_or_no, columns[column]))
        if None not in said and True in said and False in said:
            if len(others) > 1:
                raise InputError(
                    f"{grid.source} has a column of yes and no, {quote(first[column])}; head it "
                    "'candidate' if it marks the candidates, or else remove it"
                )
            return [cell for cell, mark in zip(columns[naming], said, strict=True) if mark]
    if not is_headed and all(known) and is_name.count(True) != 1:  # a list, over several rows
        return [cell for cells in columns for cell in cells if cell]
    return [*filter(None, columns[naming])]


def _from_headings(grid: Grid, directory: Directory) -> Grid:
    """Without any titles above a row of headings."""
    for row in range(min(grid.height, MOST_TITLES)):
        if directory.knows(grid.text(row, 0)):
            break
        if any(kind_of(text) in LABELS for text in grid.row(row)) and grid.codes[row].all():
            return grid.part(slice(row, None))
    return grid


def _is_heading(text: str) -> bool:
    return kind_of(text) in LABELS or not _LIST_WORDS.isdisjoint(words(text))
