"""A problem as users hold it: the numbers, with their names and where they came from."""

import copy
import dataclasses
from collections.abc import Callable, Iterable
from numbers import Integral
from os import PathLike
from typing import Any, NamedTuple, Protocol, Self, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from hubnet_reference import problem as reference
from hubnet_reference.errors import InputError
from hubnet_reference.multiple import Multiple, Networks
from hubnet_reference.problem import Floats

from .directory import Directory
from .keywords import ArgumentError, public
from .names import Nodes
from .ordering import arrange, node_names
from .roads import missing_roads, with_detours
from .rules import Amounts, Rules, amounts, read_only_copy


class Frame(Protocol):
    """A pandas data frame or series. We do not import pandas, which is optional."""

    def to_numpy(self) -> Any: ...


File = str | PathLike[str]
Data = File | Frame

_AMOUNTS = {"fixed_cost": ("fixed cost", "fixed costs"), "capacity": ("capacity", "capacities")}


class Origin(NamedTuple):
    """What is known of how a problem was read. One that was made from arrays has the defaults."""

    notes: tuple[str, ...] = ()  # what was understood, a line each
    warnings: tuple[str, ...] = ()  # what may have been misunderstood, a sentence each
    flow_divisor: float = 1.0  # what `normalize` divided the flows and the capacities by
    reread: Callable[..., "Problem"] | None = None  # the same files, with other keywords
    rounded: bool = False  # the distances were scaled or added up, which may change their last bits


class Changes(TypedDict, total=False):
    alpha: float
    collect: float
    distribute: float
    fixed_cost: ArrayLike | File | None
    hubs: int | None
    require: Nodes
    forbid: Nodes
    candidates: Nodes | None
    capacity: ArrayLike | File | None
    max_distance: float | None
    multiple: bool


class Problem:
    """A hub location problem, from arrays or pandas data frames. It never changes.

    `flows` and `distances` are square. Frames are matched by their labels, which become the nodes'
    names. `alpha`, `collect` and `distribute` weigh the legs between, to and from hubs. Give
    `fixed_cost` (one number, or one for each node), or the number of `hubs`, or both. `require`,
    `forbid` and `candidates` take nodes by name or by number from 1. `capacity` (one number, or one
    for each node) limits the flow that starts at a hub's nodes; an infinite one is no limit. No
    node is further than `max_distance` from its hub. With `multiple`, a node has no one hub, and
    each flow takes its own cheapest way. With `no_route`, a distance that is infinite or NaN is a
    missing road: "ban" keeps all flow off it, and "detour" takes the shortest way round.
    `coordinates` only place nodes on the map: a row of x, y for each, or of longitude, latitude if
    `geographic`.
    """

    # These, `assemble`, `networks` and `with_origin` are for hubnet's own modules, and not public.
    numbers: reference.Problem  # what the solvers work on
    directory: Directory
    origin: Origin

    @public()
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
        max_distance: float | None = None,
        multiple: bool = False,
        no_route: str | None = None,
        names: Iterable[str] | None = None,
        coordinates: ArrayLike | None = None,
        geographic: bool = False,
    ) -> None:
        if fixed_cost is None and hubs is None:
            raise InputError("give fixed_cost or hubs, or else every node is best made a hub")
        labels = node_names(names, flows, distances)
        lengths = arrange("distances", distances, labels, square=True)
        self._rules = Rules(
            fixed_cost=amounts("fixed cost", arrange("fixed costs", fixed_cost, labels)),
            capacity=amounts("capacity", arrange("capacities", capacity, labels)),
            max_distance=max_distance,
            multiple=multiple,
        )
        self.origin = Origin(rounded=no_route == "detour")
        self.numbers = reference.Problem(
            flows=arrange("flows", flows, labels, square=True),
            distances=lengths,
            alpha=alpha,
            collect=collect,
            distribute=distribute,
            hubs=_hub_count(hubs),
            banned=missing_roads(lengths, no_route),
            **self._rules.for_solvers(rounded=self.origin.rounded),
        )
        if no_route == "detour":
            self.numbers = with_detours(self.numbers)
        if labels is not None and len(labels) != self.n:
            raise InputError(f"there are {len(labels)} names for {self.n} nodes")
        self.directory = Directory(self.n, labels)
        self._coordinates = _points(arrange("coordinates", coordinates, labels), self.n, geographic)
        self._geographic = geographic
        self._constrain(require=require, forbid=forbid, candidates=candidates)

    @classmethod
    def assemble(
        cls,
        numbers: reference.Problem,
        rules: Rules,
        directory: Directory,
        origin: Origin,
        *,
        coordinates: Floats | None,
        geographic: bool,
        require: Nodes,
        forbid: Nodes,
    ) -> Self:
        """From the reader's parts, of which `numbers` already obeys `rules`."""
        problem: Self = cls.__new__(cls)
        problem.numbers, problem.directory, problem.origin = numbers, directory, origin
        problem._rules, problem._geographic = rules, geographic
        problem._coordinates = _points(coordinates, numbers.n, geographic=False)
        problem._constrain(require=require, forbid=forbid)
        return problem

    @property
    def networks(self) -> Networks:
        """What checks and costs a network of this problem: an allocation, or a set of hubs."""
        return Multiple(self.numbers) if self.multiple else self.numbers

    def with_origin(self, **changes: Any) -> Self:
        other = copy.copy(self)
        other.origin = self.origin._replace(**changes)
        return other

    @property
    def n(self) -> int:
        """The number of nodes."""
        return self.numbers.n

    @property
    def flows(self) -> Floats:
        """A read-only matrix, after any normalising."""
        return self.numbers.flows

    @property
    def distances(self) -> Floats:
        """A read-only matrix, after any scaling. A banned road is infinitely long."""
        if self.numbers.banned is None:
            return self.numbers.distances
        distances = np.where(self.numbers.banned, np.inf, self.numbers.distances)
        distances.flags.writeable = False
        return distances

    @property
    def alpha(self) -> float:
        return self.numbers.alpha

    @property
    def collect(self) -> float:
        return self.numbers.collect

    @property
    def distribute(self) -> float:
        return self.numbers.distribute

    @property
    def hubs(self) -> int | None:
        """The number of hubs, or None if it is free."""
        return self.numbers.hubs

    @property
    def fixed_cost(self) -> Amounts | None:
        """As it was given: one number, a read-only array in the nodes' order, or None."""
        return self._rules.fixed_cost

    @property
    def capacity(self) -> Amounts | None:
        """Like `fixed_cost`. It is in the units that the flows had before any normalising."""
        return self._rules.capacity

    @property
    def max_distance(self) -> float | None:
        """In the units of `distances`."""
        return self._rules.max_distance

    @property
    def multiple(self) -> bool:
        return self._rules.multiple

    @property
    def require(self) -> tuple[int, ...]:
        """Nodes by their numbers from 1, as are `forbid` and `candidates`."""
        return _numbered(self._rules.require)

    @property
    def forbid(self) -> tuple[int, ...]:
        return _numbered(self._rules.forbid)

    @property
    def candidates(self) -> tuple[int, ...] | None:
        return None if self._rules.candidates is None else _numbered(self._rules.candidates)

    @property
    def names(self) -> tuple[str, ...] | None:
        return self.directory.names

    @property
    def coordinates(self) -> Floats | None:
        """A read-only row of x, y for each node, or of longitude, latitude if `geographic`."""
        return self._coordinates

    @property
    def geographic(self) -> bool:
        return self._geographic

    @property
    def notes(self) -> tuple[str, ...]:
        """What was understood from the files, a line each. The wording is for people."""
        return self.origin.notes

    @public(Changes.__annotations__)
    def replace(self, **changes: Unpack[Changes]) -> Self:
        """The same nodes and matrices with other settings.

        None lifts the limit that `hubs`, `candidates`, `capacity` or `max_distance` sets. If the
        problem was `read`, then `fixed_cost` and `capacity` may be files, or headings in its table
        of nodes.
        """
        notes = (*self.notes, f"changed since: {', '.join(changes)}") if self.notes else ()
        other: Self = self.with_origin(notes=notes)
        other._change(**changes)
        return other

    def _constrain(self, **lists: Nodes | None) -> None:
        self._change(**lists)
        self.origin = self.origin._replace(notes=(*self.notes, *self._rules.notes(self.directory)))

    def _change(self, **changes: Any) -> None:
        """Change this problem in place, which is safe only before anyone else has it."""
        lists = {k: changes.pop(k) for k in ("require", "forbid", "candidates") if k in changes}
        given = {k: self._amounts(k, changes.pop(k)) for k in _AMOUNTS if k in changes}
        given |= {k: changes.pop(k) for k in ("max_distance", "multiple") if k in changes}
        rules, warnings = self._rules.with_nodes(self.directory, **lists)
        self._rules = rules = dataclasses.replace(rules, **given)
        self.origin = self.origin._replace(warnings=self.origin.warnings + warnings)
        if given:
            changes |= rules.for_solvers(self.origin.flow_divisor, self.origin.rounded)
        if "hubs" in changes:
            changes["hubs"] = _hub_count(changes["hubs"])
        required, forbidden = rules.require, rules.forbidden(self.n)
        # New numbers copy and check both matrices, so they are made only if they would differ.
        if changes or (required, forbidden) != (self.numbers.required, self.numbers.forbidden):
            changes |= {"required": required, "forbidden": forbidden}
            self.numbers = dataclasses.replace(self.numbers, **changes)

    def _amounts(self, keyword: str, given: Any) -> Any:
        if self.origin.reread and isinstance(given, str | PathLike):
            return getattr(self.origin.reread(**{keyword: given}), keyword)
        singular, plural = _AMOUNTS[keyword]
        return amounts(singular, arrange(plural, given, self.names))

    def __repr__(self) -> str:
        return f"<Problem: {self.n} nodes, alpha={self.alpha:g}, hubs={self.hubs}>"


def check_is_problem(given: object) -> None:
    if isinstance(given, str | PathLike):
        raise ArgumentError(
            f"{str(given)!r} is a file's name, not a problem; call hubnet.read on it first"
        )
    if not isinstance(given, Problem):
        raise ArgumentError(
            "the problem must come from hubnet.Problem or hubnet.read, and is of type "
            f"{type(given).__name__}"
        )


def _numbered(indices: frozenset[int]) -> tuple[int, ...]:
    return tuple(sorted(index + 1 for index in indices))


def _hub_count(hubs: object) -> int | None:
    if hubs is None:
        return None
    if not isinstance(hubs, Integral) or isinstance(hubs, bool):
        raise InputError(f"hubs must be a whole number, not {hubs!r}")
    return int(hubs)


def _points(coordinates: ArrayLike | None, n: int, geographic: bool) -> Floats | None:
    if coordinates is None:
        return None
    points = read_only_copy("coordinate", coordinates)
    if points.shape != (n, 2) or not np.isfinite(points).all():
        raise InputError(f"the coordinates must be two finite numbers for each of the {n} nodes")
    if geographic and np.abs(points[:, 1]).max() > 90:
        raise InputError("a latitude is beyond 90°; each row must be longitude, latitude")
    return points
