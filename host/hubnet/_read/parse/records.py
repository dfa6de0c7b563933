"""Find the nodes of a table of records, and any coordinates that its rows give them."""

from collections import Counter
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Ints

from ..._model.names import is_numbering, key, unpadded
from .. import limits
from ..dataset import Places
from ..labels import Labels, label
from ..layout.records import Records
from ..notes import Doubt, Need, few
from ..options import Options
from ..table.cells import UNKEPT
from ..table.grid import ALL, Grid, Mask
from ..text.words import Role
from .pairs import Pairs

_NEAR = 0.05  # of the map's width, within which two rows put a place at much the same spot


def read_records(layout: Records, options: Options, notes: list[str]) -> dict[Role, Pairs]:
    body = layout.table.body
    labels, nodes = _find_nodes(body.part(ALL, list(chain(*layout.ends))))
    ends, origins, destinations = body.part(ALL, list(layout.ends[0])), nodes[:, :1], nodes[:, 1:]
    form = "a from,to,value table, "
    form += f"numbered from {labels.first}" if labels.numbered else "by name"
    places = _places(layout, labels, nodes, notes) if layout.axes else None
    pairs = Pairs(
        form, ends, origins, destinations, labels, labels, np.arange(labels.n), places, ends
    )
    for cell in np.argwhere(~ends.filled())[:1]:
        fault = f"{ends.where(*cell)}: a node has no name or number"
        if "flows" not in layout.values or labels.n == 1:
            raise InputError(fault)
        if not options.unknown_places:
            notes.append(Need(f"{fault}; give --unknown-places drop to leave out such rows"))
        pairs = pairs.only(np.delete(np.arange(labels.n), nodes[*cell]))
    found = {}
    for role, column in layout.values.items():
        if column is None:  # a 1 for each row, which also stands in for a column yet to be named
            ones = np.where(origins == destinations, float(role == "flows"), 1)
            none = np.zeros_like(ones, np.int32)
            cells = replace(ends.part(ALL, [0]), values=ones, codes=none, spellings=none)
        else:
            cells = layout.table.cells(column)
        found[role] = replace(pairs, cells=cells, counts_rows=layout.counts_rows)
    return found


def _find_nodes(columns: Grid) -> tuple[Labels, NDArray[Any]]:
    """From the two ends and any other pairs of labels: the nodes, and the two of each row."""
    ends = columns.part(ALL, slice(2))
    ends.check_saved()
    if UNKEPT in ends.texts and (ends.codes == ends.texts.index(UNKEPT)).any():
        raise InputError(f"{ends.source} has too many places; the limit is {limits.MAX_NODES}")
    by_name = bool(ends.codes.any())
    if not by_name:
        ends.numbers(blanks=True)
    cells = _identities(ends).T.ravel()
    first = np.full(cells.max() + 1, -1)  # the first cell of each
    first[cells[::-1]] = np.arange(len(cells))[::-1]
    found = np.flatnonzero(first >= 0)
    limits.check_nodes(ends.source, len(found))
    found = found[
        np.argsort(first[found] if by_name else ends.values.T.flat[first[found]], kind="stable")
    ]
    cells_of_nodes = [divmod(int(place), ends.height) for place in first[found]]
    names, *others = (
        tuple(columns.text(row, pair + end) for end, row in cells_of_nodes)
        for pair in range(0, columns.width, 2)
    )
    count = len(names) - ("" in names)
    others = [x for x in others if len(set(map(key, x)) - {""}) == count and not is_numbering(x)]
    node_of = np.zeros(len(first), np.int32)
    node_of[found] = np.arange(len(found))
    nodes = node_of[cells].reshape(2, -1)
    labels, _ = label(ends.source, len(names), [names])
    in_blocks = bool((nodes[:, 1:] >= nodes[:, :-1]).all(axis=1).any())
    namings = (*labels.namings, *others)
    return replace(labels, namings=namings, ordered=not by_name or in_blocks), nodes.T


def _identities(ends: Grid) -> Ints:
    """A whole number for each cell, which is the same where two cells name one node."""
    codes = np.maximum(ends.codes, ends.spellings)
    used = np.flatnonzero(np.bincount(codes.ravel())).tolist()
    seen: dict[str, int] = {}
    of_text = np.zeros(len(ends.texts), np.int64)
    of_text[used] = [seen.setdefault(key(ends.texts[code]), len(seen)) for code in used]

    def with_numbers(are_numbers: Mask) -> Ints:
        found = of_text[codes]
        found[are_numbers] = len(seen) + np.unique(ends.values[are_numbers], return_inverse=True)[1]
        return found

    is_plain = (codes == 0) & ~np.isnan(ends.values)
    strict = with_numbers(is_plain)
    padded = [code for code in used if unpadded(ends.texts[code]) != key(ends.texts[code])]
    if not padded:
        return strict
    # 007 and 7 are one node if only one of the columns is padded, and two if a column has both.
    loose = with_numbers(is_plain | (np.isin(codes, padded) & (ends.values < 1e15)))
    merges = any(len(np.unique(loose[:, c])) < len(np.unique(strict[:, c])) for c in (0, 1))
    return strict if merges else loose


def _places(layout: Records, labels: Labels, nodes: Ints, notes: list[str]) -> Places:
    """Each node is at the median of its rows' coordinates. On the globe, 0 and 0 is a blank."""
    body, geographic = layout.table.body, "latitude" in layout.axes
    cells = body.part(ALL, list(chain(*layout.axes.values())))
    rows = cells.numbers(False, signed=True).reshape(-1, 2, 2).transpose(0, 2, 1).reshape(-1, 2)
    known = np.isfinite(rows).all(axis=1) & (rows.any(axis=1) | (not geographic))
    rows, owners = rows[known], nodes.ravel()[known]
    points, spreads = np.full((labels.n, 2), np.nan), np.zeros(labels.n)
    groups = np.split(rows[np.argsort(owners)], np.cumsum(np.bincount(owners))[:-1])
    with np.errstate(all="ignore"):
        for node, group in enumerate(groups):
            if len(group):
                points[node] = np.median(group, axis=0)
                spreads[node] = np.abs(group - points[node]).max()
        width = np.ptp(points[owners], axis=0).max() if len(owners) else 0
    names = [labels.show(node) for node in np.flatnonzero(spreads > _NEAR * width).tolist()]
    if far := [name for name in names if name != "''"]:  # rows with a blank end are left out
        notes.append(
            Doubt(
                f"The rows of {body.source} put {few(far)} at spots that are far apart, and the "
                "median is taken; if two places share a name, give each its own.",
                settled_by="distances",
            )
        )
    spots = Counter(map(tuple, points.tolist()))
    if twins := [labels.show(i) for i, xy in enumerate(points.tolist()) if spots[*xy] > 1]:
        said = f"The rows of {body.source} put {few(twins)} at the same spot as another place"
        notes.append(
            Doubt(f"{said}; if one place has two names, give it one.", settled_by="distances")
        )
    return Places(points, geographic)
