"""A problem as users hold it: the numbers, with their names and where they came from."""

import dataclasses
from collections.abc import Iterable
from numbers import Integral
from os import PathLike
from typing import Any, Self, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from hubnet_reference import problem as reference
from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from ._frames import arrange, node_names
from ._names import Directory, Node
from ._read import Instance, Source

Nodes = Node | Iterable[Node]
File = str | PathLike[str]


class Changes(TypedDict, total=False):
    alpha: float
    collect: float
    distribute: float
    fixed_cost: ArrayLike
    hubs: int | None
    require: Nodes
    forbid: Nodes


class Problem:
    """A hub location problem, from arrays or pandas data frames. It never changes.

    `flows` and `distances` are square. Frames are matched by their labels, which become the nodes'
    names. `alpha`, `collect` and `distribute` weigh the legs between, to and from hubs. Give
    `fixed_cost` (one number, or one for each node), or the number of `hubs`, or both. `require`
    and `forbid` take nodes by name or by number from 1. `coordinates` only place nodes on the map:
    a row of x, y for each, or of longitude, latitude if `geographic`.
    """

    _instance: Instance

    def __init__(
        self,
        flows: ArrayLike,
        distances: ArrayLike,
        *,
        alpha: float,
        collect: float = 1.0,
        distribute: float = 1.0,
        fixed_cost: ArrayLike | None = None,
        hubs: int | None = None,
        require: Nodes = (),
        forbid: Nodes = (),
        names: Iterable[str] | None = None,
        coordinates: ArrayLike | None = None,
        geographic: bool = False,
    ) -> None:
        if fixed_cost is None and hubs is None:
            raise InputError("give fixed_cost or hubs, or else every node is best made a hub")
        labels = node_names(names, flows, distances)
        core = reference.Problem(
            flows=arrange("flows", flows, labels, square=True),
            distances=arrange("distances", distances, labels, square=True),
            alpha=alpha,
            collect=collect,
            distribute=distribute,
            fixed_costs=arrange("fixed costs", 0 if fixed_cost is None else fixed_cost, labels),
            hubs=_hub_count(hubs),
        )
        if labels is not None and len(labels) != core.n:
            raise InputError(f"there are {len(labels)} names for {core.n} nodes")
        points = _points(arrange("coordinates", coordinates, labels), core.n, geographic)
        self._instance = constrained(Instance(core, labels, points, geographic), require, forbid)

    @classmethod
    def _of(cls, instance: Instance) -> Self:
        problem = cls.__new__(cls)
        problem._instance = instance
        return problem

    @property
    def n(self) -> int:
        """The number of nodes."""
        return self._instance.problem.n

    @property
    def flows(self) -> Floats:
        """A read-only matrix, after any normalising."""
        return self._instance.problem.flows

    @property
    def distances(self) -> Floats:
        """A read-only matrix, after any scaling."""
        return self._instance.problem.distances

    @property
    def names(self) -> tuple[str, ...] | None:
        return self._instance.names

    @property
    def notes(self) -> tuple[str, ...]:
        """What was understood from the files, a line each. The wording is for people."""
        return self._instance.notes

    def replace(self, **changes: Unpack[Changes]) -> Self:
        """The same nodes and matrices with other settings. `hubs=None` frees their number."""
        if unknown := changes.keys() - Changes.__annotations__.keys():
            raise TypeError(f"replace() cannot change {min(unknown)!r}")
        fields: dict[str, Any] = dict(changes)
        directory = Directory(self.n, self.names)
        if "fixed_cost" in fields:
            fields["fixed_costs"] = arrange("fixed costs", fields.pop("fixed_cost"), self.names)
        if "hubs" in fields:
            fields["hubs"] = _hub_count(fields["hubs"])
        for name, field in ("require", "required"), ("forbid", "forbidden"):
            if name in fields:
                fields[field] = directory.find_all(fields.pop(name))
        core = dataclasses.replace(self._instance.problem, **fields)
        notes = (*self.notes, f"changed since: {', '.join(changes)}") if self.notes else ()
        return self._of(dataclasses.replace(self._instance, problem=core, notes=notes))

    def __repr__(self) -> str:
        core = self._instance.problem
        return f"<Problem: {core.n} nodes, alpha={core.alpha:g}, hubs={core.hubs}>"


def read(
    file: File | None = None,
    *,
    flows: File | None = None,
    distances: File | None = None,
    nodes: int | None = None,
    normalize: bool = False,
    distance_scale: float | None = None,
    alpha: float | None = None,
    collect: float | None = None,
    distribute: float | None = None,
    fixed_cost: float | File | None = None,
    hubs: int | None = None,
    require: Nodes = (),
    forbid: Nodes = (),
    **layout: File | int | None,
) -> Problem:
    """Read a problem from files. Every keyword is the flag of `hubnet solve` with that name.

    `layout` takes the flags that say where things are, such as `sheet` and `node_table`.
    """
    source = Source(
        file,
        flows=flows,
        distances=distances,
        nodes=nodes,
        normalize=normalize,
        distance_scale=distance_scale,
        alpha=alpha,
        collect=collect,
        distribute=distribute,
        fixed_cost=fixed_cost,
        hubs=hubs,
        **layout,
    )
    return Problem._of(constrained(source.instance(), require, forbid))


def constrained(instance: Instance, require: Nodes, forbid: Nodes) -> Instance:
    """The instance with nodes that must be hubs and nodes that must not, and a note of each."""
    directory = Directory(instance.problem.n, instance.names)
    required, forbidden = directory.find_all(require), directory.find_all(forbid)
    if not (required or forbidden):
        return instance
    notes = [
        f"{word} as hubs: {', '.join(map(directory.label, sorted(nodes)))}"
        for word, nodes in (("required", required), ("forbidden", forbidden))
        if nodes
    ]
    core = dataclasses.replace(instance.problem, required=required, forbidden=forbidden)
    return dataclasses.replace(instance, problem=core, notes=(*instance.notes, *notes))


def _hub_count(hubs: object) -> int | None:
    if hubs is None:
        return None
    if not isinstance(hubs, Integral) or isinstance(hubs, bool):
        raise InputError(f"hubs must be a whole number, not {hubs!r}")
    return int(hubs)


def _points(coordinates: ArrayLike | None, n: int, geographic: bool) -> Floats | None:
    if coordinates is None:
        return None
    try:
        points = np.array(coordinates, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"a coordinate is not a number: {error}") from None
    if points.shape != (n, 2) or not np.isfinite(points).all():
        raise InputError(f"the coordinates must be two finite numbers for each of the {n} nodes")
    if geographic and np.abs(points[:, 1]).max() > 90:
        raise InputError("a latitude is beyond 90°; each row must be longitude, latitude")
    return points
