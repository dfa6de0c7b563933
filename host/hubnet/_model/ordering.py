"""Put pandas data frames and series in one order of nodes, without importing pandas."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from hubnet_reference.errors import InputError

from .names import Names, is_numbering, key, quote


def node_names(given: Iterable[object] | None, *matrices: object) -> Names | None:
    """The names that were given, or else the first that a matrix has on an axis."""
    if given is not None:
        return _distinct("names", _texts(given))
    for matrix in matrices:
        for axis in map(_texts, getattr(matrix, "axes", ())):
            if not is_numbering(axis):
                return _distinct("names", axis)
    return None


def arrange(what: str, values: Any, names: Names | None, *, square: bool = False) -> Any:
    """Reorder rows, and a square's columns too, by their labels. Plain arrays have none."""
    axes = [_texts(axis) for axis in getattr(values, "axes", ())][: 2 if square else 1]
    if not axes:
        return values
    array = np.asarray(values)
    if square and (array.ndim != 2 or array.shape[0] != array.shape[1]):
        raise InputError(
            f"the {what} must be a square matrix, not of shape {array.shape}; "
            "names belong in the index, and a from,to,value table needs a pivot"
        )
    # A file with names only along its top gives rows that pandas has counted. They are in the
    # order of the columns, whatever order the other matrix has.
    named = [axis for axis in axes if not is_numbering(axis)]
    for dimension, axis in enumerate(axes):
        if is_numbering(axis) and set(axis) != set(names or ()):
            array = array.take(np.argsort([int(label) for label in axis]), dimension)
            if not named:
                continue
            axis = named[0]
        array = array.take(_order(what, axis, names), dimension)
    return array


def _order(what: str, labels: Names, names: Names | None) -> list[int]:
    if names is None:
        raise InputError(f"the {what} name their nodes but the matrices do not; give names")
    place = {key(label): index for index, label in enumerate(_distinct(what, labels))}
    for name in names:
        if key(name) not in place:
            raise InputError(f"the {what} have no node called {quote(name)}")
    if len(labels) != len(names):
        raise InputError(f"the {what} have {len(labels)} nodes, not {len(names)}")
    return [place[key(name)] for name in names]


def _texts(labels: Iterable[object]) -> Names:
    return tuple(map(str, labels))


def _distinct(what: str, names: Names) -> Names:
    seen = set()
    for name in names:
        if key(name) in seen:
            raise InputError(f"the {what} have {quote(name)} twice")
        seen.add(key(name))
    return names
