"""A problem as users hold it: the numbers, with their names and where they came from."""

import copy
import dataclasses
from collections.abc import Iterable
from numbers import Integral
from os import PathLike
from typing import Any, Protocol, Self, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from hubnet_reference import problem as reference
from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from .._read import Instance, Source
from .ordering import arrange, node_names
from .roads import missing_roads, with_detours
from .rules import Nodes, Rules


class Frame(Protocol):
    """A pandas data frame or series. We do not import pandas, which is optional."""

    def to_numpy(self) -> Any: ...


File = str | PathLike[str]
Data = File | Frame

_LISTS = ("require", "forbid", "candidates")


class Changes(TypedDict, total=False):
    alpha: float
    collect: float
    distribute: float
    fixed_cost: ArrayLike | File
    hubs: int | None
    require: Nodes
    forbid: Nodes
    candidates: Nodes | None
    capacity: ArrayLike | File | None


class Problem:
    """A hub location problem, from arrays or pandas data frames. It never changes.

    `flows` and `distances` are square. Frames are matched by their labels, which become the nodes'
    names. `alpha`, `collect` and `distribute` weigh the legs between, to and from hubs. Give
    `fixed_cost` (one number, or one for each node), or the number of `hubs`, or both. `require`,
    `forbid` and `candidates` take nodes by name or by number from 1. `capacity` (one number, or one
    for each node) limits the flow that starts at a hub's nodes. With `no_route`, a distance that is
    infinite or NaN is a missing road: "ban" keeps all flow off it, and "detour" takes the shortest
    way round. `coordinates` only place nodes on the map: a row of x, y for each, or of longitude,
    latitude if `geographic`.
    """

    _instance: Instance
    _rules = Rules()
    _source: Source | None = None  # the files, if it was read from any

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
        candidates: Nodes | None = None,
        capacity: ArrayLike | None = None,
        no_route: str | None = None,
        names: Iterable[str] | None = None,
        coordinates: ArrayLike | None = None,
        geographic: bool = False,
    ) -> None:
        if fixed_cost is None and hubs is None:
            raise InputError("give fixed_cost or hubs, or else every node is best made a hub")
        labels = node_names(names, flows, distances)
        lengths = arrange("distances", distances, labels, square=True)
        core = reference.Problem(
            flows=arrange("flows", flows, labels, square=True),
            distances=lengths,
            alpha=alpha,
            collect=collect,
            distribute=distribute,
            fixed_costs=arrange("fixed costs", 0 if fixed_cost is None else fixed_cost, labels),
            hubs=_hub_count(hubs),
            capacities=arrange("capacities", capacity, labels),
            banned=missing_roads(lengths, no_route),
        )
        if no_route == "detour":
            core = with_detours(core)
        if labels is not None and len(labels) != core.n:
            raise InputError(f"there are {len(labels)} names for {core.n} nodes")
        points = _points(arrange("coordinates", coordinates, labels), core.n, geographic)
        self._instance = Instance(core, labels, points, geographic)
        self._constrain(require=require, forbid=forbid, candidates=candidates)

    @classmethod
    def _of(
        cls,
        instance: Instance,
        require: Nodes = (),
        forbid: Nodes = (),
        *,
        source: Source | None = None,
    ) -> Self:
        """From the reader's instance, in which the only nodes forbidden are no candidates."""
        problem = cls.__new__(cls)
        problem._instance, problem._source = instance, source
        problem._rules = Rules(not_candidates=instance.problem.forbidden)
        problem._constrain(require=require, forbid=forbid)
        return problem

    def _constrain(self, **lists: Nodes | None) -> None:
        self._change(lists)
        notes = (*self.notes, *self._rules.notes(self._instance))
        self._instance = dataclasses.replace(self._instance, notes=notes)

    def _with(self, **fields: Any) -> Self:
        """A copy with other fields in its instance. The rules about hubs must stay the same."""
        other = copy.copy(self)
        other._instance = dataclasses.replace(self._instance, **fields)
        return other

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
        """A read-only matrix, after any scaling. A banned road is infinitely long."""
        core = self._instance.problem
        if core.banned is None:
            return core.distances
        distances = np.where(core.banned, np.inf, core.distances)
        distances.flags.writeable = False
        return distances

    @property
    def names(self) -> tuple[str, ...] | None:
        return self._instance.names

    @property
    def notes(self) -> tuple[str, ...]:
        """What was understood from the files, a line each. The wording is for people."""
        return self._instance.notes

    def replace(self, **changes: Unpack[Changes]) -> Self:
        """The same nodes and matrices with other settings.

        None lifts the limit that `hubs`, `candidates` or `capacity` sets. If the problem was
        `read`, then `fixed_cost` and `capacity` may be files, or headings in its table of nodes.
        """
        if unknown := changes.keys() - Changes.__annotations__.keys():
            raise TypeError(f"replace() cannot change {min(unknown)!r}")
        fields: dict[str, Any] = dict(changes)
        if "fixed_cost" in fields:
            fields["fixed_costs"] = self._fixed_costs(fields.pop("fixed_cost"))
        if "capacity" in fields:
            fields["capacities"] = self._capacities(fields.pop("capacity"))
        if "hubs" in fields:
            fields["hubs"] = _hub_count(fields["hubs"])
        lists = {name: fields.pop(name) for name in _LISTS if name in fields}
        notes = (*self.notes, f"changed since: {', '.join(changes)}") if self.notes else ()
        other = self._with(notes=notes)
        other._change(lists, **fields)
        return other

    def _change(self, lists: dict[str, Any], **fields: Any) -> None:
        """Set lists of nodes and fields of the solvers' problem, before anyone else has this."""
        instance = self._instance
        self._rules, doubts = self._rules.changed(instance, **lists)
        fields |= self._rules.fields()
        if fields.keys() - {"required", "forbidden"} or any(
            nodes != getattr(instance.problem, name) for name, nodes in fields.items()
        ):
            core = dataclasses.replace(instance.problem, **fields)
            instance = dataclasses.replace(instance, problem=core)
        self._instance = dataclasses.replace(instance, warnings=instance.warnings + doubts)

    def _fixed_costs(self, given: Any) -> Any:
        if self._source and isinstance(given, str | PathLike):
            return self._source.instance(fixed_cost=given).problem.fixed_costs
        return arrange("fixed costs", given, self.names)

    def _capacities(self, given: Any) -> Any:
        """They are given in the units that the flows had before any normalising."""
        if given is None:
            return None
        if self._source and isinstance(given, str | PathLike):
            return self._source.instance(capacity=given).problem.capacities
        values = arrange("capacities", given, self.names)
        try:
            return np.asarray(values, dtype=np.float64) / self._instance.flow_divisor
        except (TypeError, ValueError) as error:
            raise InputError(f"a capacity is not a number: {error}") from None

    def __repr__(self) -> str:
        core = self._instance.problem
        return f"<Problem: {core.n} nodes, alpha={core.alpha:g}, hubs={core.hubs}>"


def read(
    file: Data | None = None,
    *,
    flows: Data | None = None,
    distances: Data | None = None,
    nodes: int | None = None,
    normalize: bool = False,
    distance_scale: float | None = None,
    alpha: float | None = None,
    collect: float | None = None,
    distribute: float | None = None,
    fixed_cost: float | Data | None = None,
    hubs: int | None = None,
    require: Nodes = (),
    forbid: Nodes = (),
    candidates: Nodes | Data | None = None,
    capacity: float | Data | None = None,
    capacitated: bool = False,
    **layout: Data | int | None,
) -> Problem:
    """Read a problem from files, or from pandas data frames in place of any of them.

    Every keyword is the flag of `hubnet solve` with that name. `layout` takes the flags that say
    where things are and how to read them, such as `node_table`, `repeats` and `no_route`.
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
        candidates=candidates,
        capacity=capacity,
        capacitated=capacitated,
        **layout,
    )
    return Problem._of(source.instance(), require, forbid, source=source)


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
