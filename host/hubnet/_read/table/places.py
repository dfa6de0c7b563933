"""Match flows to a table of nodes or of distances that has more places than they have."""

from dataclasses import replace

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Ints

from ..._model.names import Names, key, quote
from ..dataset import Doubt
from ..labels import Labels, locate
from .matrix import Matrix
from .nodes import Nodes

Inputs = tuple[Matrix, Matrix | None, Nodes | None]


def match_extra_places(inputs: Inputs, choice: str | None, notes: list[str]) -> Inputs:
    """The inputs with the same places in each, if the flows merely lack some. Else as they were."""
    flows, distances, nodes = inputs
    n, known = flows.labels.n, flows.labels.spellings()
    if max(distances.labels.n if distances else 0, nodes.n if nodes else 0) <= n:
        return inputs
    in_nodes = in_distances = None
    if nodes and (in_nodes := locate(known, nodes.namings(), nodes.source)) is not None:
        known += nodes.take(in_nodes).namings()  # which may link codes to names
    if distances:
        in_distances = locate(known, distances.labels.spellings(), distances.labels.source)
        if nodes and nodes.n == distances.labels.n and not distances.labels.spellings():
            in_distances = in_nodes  # a bare matrix is in the order of the table

    if nodes and in_nodes is None and distances and in_distances is not None:
        known += distances.labels.take(in_distances).namings
        in_nodes = locate(known, nodes.namings(), nodes.source)
    if nodes and in_nodes is None and nodes.n > n:
        _refuse_stranger(flows.labels, nodes)

    if distances and in_distances is not None and distances.labels.n > n:
        source, names = distances.labels.source, distances.labels.spellings()
        _say(flows, source, distances.labels.n, names, in_distances, choice, notes)
        if choice == "drop":
            distances = _cut(distances, np.sort(in_distances))
        elif names:
            flows = _widened(flows, distances.labels, in_distances)
            if nodes and nodes.n > distances.labels.n:
                return flows, distances, _with_distances(nodes, distances.labels, notes)
            return flows, distances, nodes
    if nodes and in_nodes is not None and nodes.n > n:
        _say(flows, nodes.source, nodes.n, nodes.namings(), in_nodes, choice, notes)
        if choice == "drop":
            nodes = nodes.take(np.sort(in_nodes))
        elif distances and distances.labels.n == n:
            raise InputError(
                f"{distances.labels.source} has no distances for the places without flows in "
                f"{nodes.source}; add them, or give --extra-places drop"
            )
        else:
            labels, order = nodes.labels()
            flows = _widened(flows, labels, np.argsort(order)[in_nodes])
    return flows, distances, nodes


def _refuse_stranger(flows: Labels, nodes: Nodes) -> None:
    """Name a place that a longer table lacks, before that table's own length is blamed."""
    listed = {key(name) for naming in nodes.namings() for name in naming}
    for naming in flows.namings:
        if strangers := [name for name in naming if key(name) not in listed]:
            raise InputError(
                f"{quote(strangers[0])} is in {flows.source} but not in {nodes.source}"
            )


def _say(
    flows: Matrix,
    source: str,
    n: int,
    namings: list[Names],
    found: Ints,
    choice: str | None,
    notes: list[str],
) -> None:
    """Note the places that have no flows, or refuse them if the user has not said what they are."""
    extra = np.setdiff1d(np.arange(n), found)
    names = ", ".join(quote(namings[0][i]) if namings else f"row {i + 1}" for i in extra[:3])
    names += f" and {len(extra) - 3:,} more" * (len(extra) > 3)
    if choice is None:
        raise InputError(
            f"{names} {'is' if len(extra) == 1 else 'are'} in {source} but not in "
            f"{flows.labels.source}; give --extra-places keep if a place without flows may be a "
            "hub, or --extra-places drop to leave it out"
        )
    verb = "kept" if choice == "keep" else "left out"
    notes.append(f"{verb}: {names}, with no flows, in {source} (--extra-places)")


def _with_distances(nodes: Nodes, distances: Labels, notes: list[str]) -> Nodes:
    rows = locate(distances.spellings(), nodes.namings(), nodes.source)
    if rows is None:
        return nodes
    notes.append(
        Doubt(
            f"{nodes.n - len(rows):,} of the places in {nodes.source} are left out, since "
            f"{distances.source} has no distances for them."
        )
    )
    return nodes.take(np.sort(rows))


def _cut(matrix: Matrix, kept: Ints) -> Matrix:
    places = matrix.places and matrix.places.take(kept)
    return Matrix(matrix.values[np.ix_(kept, kept)], matrix.labels.only(kept), matrix.form, places)


def _widened(flows: Matrix, labels: Labels, found: Ints) -> Matrix:
    """The flows among all these places, in their order."""
    values = np.zeros((labels.n, labels.n))
    values[np.ix_(found, found)] = flows.values
    return Matrix(values, replace(labels, source=flows.labels.source), flows.form)
