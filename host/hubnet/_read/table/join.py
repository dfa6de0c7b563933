"""Join flows, distances and a table of nodes into one dataset, matching their nodes."""

from dataclasses import replace

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Ints

from ..dataset import Dataset, Places, check_degrees
from ..doubts import doubt_places, doubt_swap
from ..labels import Labels, match
from ..options import TABLE_LAYOUTS, Options
from ..text.words import Role
from .grid import Grid
from .long import is_long, read_long
from .margins import cut_bottom
from .matrix import Matrix
from .nodes import Nodes
from .places import Inputs, match_extra_places
from .square import read_square


def read_matrix(grid: Grid, role: Role, options: Options, notes: list[str]) -> Matrix:
    grid = cut_bottom(grid, notes)
    if np.isnan(grid.values).all() and grid.height < 3:
        raise InputError(f"{grid.source} holds no numbers")
    long = options.layout not in TABLE_LAYOUTS and is_long(grid)
    matrix = (read_long if long else read_square)(grid, role, options, notes)
    notes.append(f"{role}: {grid.source}, {matrix.labels.n} nodes, {matrix.form}")
    return matrix


def join(inputs: Inputs, options: Options, notes: list[str]) -> Dataset:
    """The nodes keep the order of the first input that has one: flows, distances, node table."""
    flows, distances, nodes = match_extra_places(inputs, options.extra_places, notes)
    matrices = [matrix for matrix in (flows, distances) if matrix]
    parts = [matrix.labels for matrix in matrices]
    if nodes:
        node_labels, rows = nodes.labels()
        parts.append(node_labels)
    labels, orders = _align(parts, notes)
    nodes = nodes.take(rows[orders[-1]]) if nodes else None
    margins = [m.places.take(o) for m, o in zip(matrices, orders, strict=False) if m.places]
    places = _places(nodes, options) or next(iter(margins), None)
    flow_values = flows.values[np.ix_(orders[0], orders[0])]
    if distances:
        distance_values = distances.values[np.ix_(orders[1], orders[1])]
        notes += doubt_swap(flow_values, distance_values)
    elif places:
        distance_values = places.distances(notes)
        notes += doubt_places(places, labels, "x is the longitude and y the latitude")
    else:
        raise InputError(
            "there are no distances; give --distances, or --node-table with coordinates"
        )
    data = Dataset(flows=flow_values, distances=distance_values, labels=labels, notes=notes)
    data.counts_from_zero = any(part.first == 0 for part in parts)
    if places:
        data.coordinates, data.geographic = places
    return _with_nodes(data, nodes, node_labels.take(orders[-1])) if nodes else data


def add_nodes(data: Dataset, nodes: Nodes, options: Options) -> Dataset:
    """A benchmark's dataset, with what a table says of its nodes."""
    labels, rows = nodes.labels()
    order = match(data.labels, labels, data.notes)
    nodes = nodes.take(rows[order])
    if places := _places(nodes, options):
        data.coordinates, data.geographic = places
    return _with_nodes(data, nodes, labels.take(order))


def _with_nodes(data: Dataset, nodes: Nodes, labels: Labels) -> Dataset:
    namings = dict.fromkeys(labels.namings + data.labels.namings)
    data.labels = replace(data.labels, namings=tuple(sorted(namings, key=_is_numeric)))
    data.table = nodes
    data.counts_from_zero |= labels.first == 0
    if (costs := nodes.fixed_costs(data.notes)) is not None:
        data.fixed_costs = costs
    return data


def _places(nodes: Nodes | None, options: Options) -> Places | None:
    """With --geographic, x is the longitude and y the latitude, as in a GIS."""
    places = nodes.places() if nodes else None
    if nodes and places and options.geographic:
        for axis, values in zip(("longitude", "latitude"), places.points.T, strict=True):
            check_degrees(axis, values, lambda _: nodes.source, "; x is the longitude")
        return Places(places.points, True)
    return places


def _is_numeric(naming: tuple[str, ...]) -> bool:
    return naming[0].isdecimal()


def _align(parts: list[Labels], notes: list[str]) -> tuple[Labels, list[Ints]]:
    """The nodes under every name that the inputs have for them, and their places in each input.

    The inputs that say most go first, so that a table of nodes can link flows given by number or
    code to distances given by name.
    """
    leader = pooled = next((labels for labels in parts if labels.ordered), parts[0])
    orders = [np.arange(leader.n)] * len(parts)
    by_position = False  # whether the first input got its names by position alone
    for index, labels in sorted(enumerate(parts), key=lambda part: _rank(part[1])):
        if labels is leader:
            continue
        orders[index] = order = match(pooled, labels, notes)
        if by_position and labels.ordered and (order != np.arange(leader.n)).any():
            raise InputError(
                f"{leader.source} has no names, and the other inputs order their nodes "
                "differently, so it could follow either; name its nodes"
            )
        if labels.namings and not pooled.namings:
            by_position = not (leader.numbered and labels.numbered)
            pooled = replace(pooled, source=labels.source)
        pooled = replace(pooled, namings=pooled.namings + labels.take(order).namings)
    return replace(pooled, source=leader.source), orders


def _rank(labels: Labels) -> tuple[bool, bool, bool, int]:
    return not labels.namings, not labels.numbered, not labels.ordered, -len(labels.namings)
