"""Join flows, distances and a table of nodes into one dataset, matching their nodes."""

from dataclasses import replace

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Ints

from .dataset import Dataset, euclidean, great_circle
from .grid import Grid
from .labels import Labels, match
from .likeness import find_distances
from .long import is_long, read_long
from .margins import cut_bottom
from .matrix import Matrix
from .nodes import Nodes
from .options import TABLE_LAYOUTS, Options
from .square import read_square
from .words import Role


def read_matrix(grid: Grid, role: Role, options: Options, notes: list[str]) -> Matrix:
    grid = cut_bottom(grid, notes)
    if np.isnan(grid.values).all() and grid.height < 3:
        raise InputError(f"{grid.source} holds no numbers")
    long = options.layout not in TABLE_LAYOUTS and is_long(grid)
    matrix = (read_long if long else read_square)(grid, role, options, notes)
    notes.append(f"{role}: {grid.source}, {matrix.labels.n} nodes, {matrix.form}")
    return matrix


def join(flows: Matrix, distances: Matrix | None, nodes: Nodes | None, notes: list[str]) -> Dataset:
    """The nodes keep the order of the first input that has one, in the order of the arguments."""
    parts = [part.labels for part in (flows, distances, nodes) if part]
    labels, orders = _align(parts, notes)
    flow_values = flows.values[np.ix_(orders[0], orders[0])]
    nodes = nodes.take(orders[-1]) if nodes else None
    if distances:
        distance_values = distances.values[np.ix_(orders[1], orders[1])]
        if (found := find_distances(flow_values, distance_values)) and found[0] == 0:
            notes.append("warning: the flows look more like distances than the distances do")
    elif nodes and nodes.coordinates is not None:
        distance_values = (great_circle if nodes.geographic else euclidean)(nodes.coordinates)
        kind = "great-circle, in km" if nodes.geographic else "Euclidean"
        notes.append(f"distances: {kind}, from the coordinates")
    else:
        raise InputError(
            "there are no distances; give --distances, or --node-table with coordinates"
        )
    data = Dataset(flows=flow_values, distances=distance_values, labels=labels, notes=notes)
    return add_nodes(data, nodes) if nodes else data


def add_nodes(data: Dataset, nodes: Nodes) -> Dataset:
    """The dataset with what a table says of its nodes, which is in the same order."""
    namings = nodes.labels.namings + data.labels.namings
    data = replace(
        data, labels=replace(data.labels, namings=tuple(sorted(namings, key=_is_numeric)))
    )
    if nodes.coordinates is not None:
        data = replace(data, coordinates=nodes.coordinates, geographic=nodes.geographic)
    return data if nodes.fixed_costs is None else replace(data, fixed_costs=nodes.fixed_costs)


def _is_numeric(naming: tuple[str, ...]) -> bool:
    return naming[0].isdecimal()


def _align(parts: list[Labels], notes: list[str]) -> tuple[Labels, list[Ints]]:
    """The nodes under every name that the inputs have for them, and their places in each input.

    The inputs that say most go first, so that a table of nodes can link flows given by number or
    code to distances given by name.
    """
    leader = pooled = next((labels for labels in parts if labels.ordered), parts[0])
    orders = [np.arange(leader.n)] * len(parts)
    by_position = False  # whether the leader's nodes took their names from a mere order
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
