"""Join flows, distances and a table of nodes into one dataset, matching their nodes."""

from dataclasses import replace

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats, Ints

from ..dataset import Dataset, Places
from ..doubts import doubt_order, doubt_places, doubt_swap
from ..labels import Labels, match
from ..notes import Doubt, few
from ..options import Options
from ..text.words import ROLES
from .matrices import read_matrix
from .nodes import Nodes
from .pairs import Pairs
from .places import Inputs


def join(inputs: Inputs, options: Options) -> Dataset:
    """The nodes keep the order of the first input that has one: flows, distances, node table."""
    notes = inputs.notes
    if inputs.nodes:
        inputs.nodes = inputs.nodes.without_repeats(inputs.flows.labels, notes)
        notes += inputs.nodes.doubt_ids(inputs.flows.labels)
    inputs.drop_unknown_places(options.unknown_places)
    inputs.settle_extra_places(options.extra_places)
    tables, nodes = [x for x in (inputs.flows, inputs.distances) if x], inputs.nodes
    matrices = [
        read_matrix(x, role, options, notes) for x, role in zip(tables, ROLES, strict=False)
    ]
    notes += _doubt_loss(inputs.flows, matrices[0])
    parts = [pairs.labels for pairs in tables]
    if nodes:
        node_labels, rows = nodes.labels()
        parts.append(node_labels)
    labels, orders = _align(parts, notes)
    kept = [pairs.kept[order] for pairs, order in zip(tables, orders, strict=False)]
    flows, *distances = (matrix[np.ix_(k, k)] for matrix, k in zip(matrices, kept, strict=True))
    flows[kept[0] < 0] = flows[:, kept[0] < 0] = 0
    nodes = nodes.take(rows[orders[-1]]) if nodes else None
    own = [x.places.take(k) for x, k in zip(tables, kept, strict=True) if x.places and k.min() >= 0]
    places = _places(nodes, own, labels, options, notes, are_needed=not distances)
    if distances:
        notes += doubt_swap(flows, distances[0])
    elif places:
        distances = [places.distances(notes)]
        notes += doubt_places(places, labels, "x is the longitude and y the latitude")
    else:
        raise InputError(
            "there are no distances; give --distances, or --node-table with coordinates"
        )
    data = Dataset(flows=flows, distances=distances[0], labels=labels, notes=notes)
    data.counts_from_zero, data.dropped = any(part.first == 0 for part in parts), inputs.dropped
    return _with_nodes(data, places, nodes, node_labels.take(orders[-1]) if nodes else labels)


def add_nodes(data: Dataset, nodes: Nodes, options: Options) -> Dataset:
    """A benchmark's dataset, with what a table says of its nodes."""
    nodes = nodes.without_repeats(data.labels, data.notes)
    labels, rows = nodes.labels()
    order = match(data.labels, labels, data.notes)
    nodes = nodes.take(rows[order])
    places = _places(nodes, [], labels, options, data.notes, are_needed=False)
    return _with_nodes(data, places, nodes, labels.take(order))


def _with_nodes(
    data: Dataset, places: Places | None, nodes: Nodes | None, labels: Labels
) -> Dataset:
    if places:
        data.coordinates, data.geographic = places
    if nodes:
        namings = dict.fromkeys(labels.namings + data.labels.namings)
        namings_in_order = sorted(namings, key=lambda naming: naming[0].isdecimal())
        data.labels, data.table = replace(data.labels, namings=tuple(namings_in_order)), nodes
        data.counts_from_zero |= labels.first == 0
    return data


def _doubt_loss(flows: Pairs, matrix: Floats) -> list[Doubt]:
    lost = np.setdiff1d(np.arange(flows.listed.n), flows.kept)
    if not len(lost):
        return []
    kept = flows.kept[flows.kept >= 0]
    with np.errstate(all="ignore"):
        share = np.nan_to_num(100 - 100 * matrix[np.ix_(kept, kept)].sum() / matrix.sum())
    names = few([flows.listed.show(i).replace("''", "rows with a blank end") for i in lost])
    said = f"{share:.1f}%" if share > 0.05 or share == 0 else "under 0.1%"
    return [Doubt(f"Leaving out {names} loses {said} of the flow (--unknown-places).")]


def _places(
    nodes: Nodes | None, own: list[Places], labels: Labels, options: Options, notes: list[str],
    *, are_needed: bool,
) -> Places | None:  # fmt: skip
    """Those of the table of nodes, or else a table's `own`. A map alone is not worth a refusal."""
    try:
        if (places := (nodes and nodes.places()) or next(iter(own), None)) is None:
            return None
        # With --geographic, x is the longitude and y the latitude, as in a GIS.
        hint = "; x is the longitude" * (not places.geographic)
        places = Places(places.points, places.geographic or options.geographic)
        for node in np.flatnonzero(np.isnan(places.points).any(axis=1))[:1]:
            raise InputError(f"{labels.source} gives no position for {labels.show(node)}")
        places.checked(lambda node, _: f"node {labels.show(node)}", hint)
    except InputError as error:
        if are_needed or options.geographic:
            raise
        notes.append(Doubt(f"The coordinates are left out, so there can be no map ({error})."))
        return None
    if own and not are_needed and own[-1].geographic and places.geographic:
        notes += doubt_order(places, own[-1], labels)
    return places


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
