"""What the files say, before any option is applied."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats, Ints

from .._model.directory import Directory
from .._model.names import Names
from .labels import Labels
from .options import Options

EARTH_RADIUS_KM = 6371.0


class Factors(NamedTuple):
    collect: float
    alpha: float
    distribute: float


AP_FACTORS = Factors(collect=3, alpha=0.75, distribute=2)


class Places(NamedTuple):
    points: Floats  # a row a node: x, y or longitude, latitude
    geographic: bool

    def take(self, order: Ints) -> "Places":
        return Places(self.points[order], self.geographic)

    def checked(self, where: Callable[[int, int], str], hint: str = "") -> "Places":
        """Refuse what cannot be degrees. `where` words the place of a node's coordinate."""
        for node, axis in np.argwhere((np.abs(self.points) > (360, 90)) & self.geographic)[:1]:
            fault = (
                f"{self.points[node, axis]:g} is no {('longitude', 'latitude')[axis]} in degrees"
            )
            raise InputError(f"{where(node, axis)}: {fault}{hint}")
        return self

    def distances(self, notes: list[str]) -> Floats:
        kind = "great-circle, in km" if self.geographic else "Euclidean"
        notes.append(f"distances: {kind}, from the coordinates")
        return (great_circle if self.geographic else euclidean)(self.points)


class NodeTable(Protocol):
    """The columns of the table of nodes that are read only if an option asks for them."""

    def fixed_costs(self, notes: list[str]) -> Floats | None: ...
    def capacities(self) -> Floats | None: ...
    def amounts(self, heading: str) -> Floats | None: ...
    def marked(self, heading: str) -> NDArray[np.bool_] | None: ...
    def describe(self, options: Options, candidates: list[object]) -> list[str]: ...


@dataclass(kw_only=True)
class Dataset:
    flows: Floats
    distances: Floats  # infinite where there is no route
    labels: Labels
    coordinates: Floats | None = None
    geographic: bool = False
    fixed_costs: Floats | None = None
    capacities: Callable[[], Floats] | None = None  # read on demand: a fault there may not matter
    table: NodeTable | None = None
    factors: Factors | None = None
    named_factors: dict[str, float] = field(default_factory=dict)  # any that stand by themselves
    hubs: int | None = None
    australia_post: bool = False  # whose convention divides distances by 1000
    counts_from_zero: bool = False  # some file calls a node 0
    has_trailer: bool = False  # the file ends with just one row of n numbers
    lone_trailer: bool = False  # and that is taken for costs, though nothing says that it is
    capacity_heading: bool = False  # or though its heading says that it is not
    dropped: list[tuple[str, Names]] = field(default_factory=list)  # each with the flag that did it
    notes: list[str] = field(default_factory=list)

    def directory(self, n: int) -> Directory:
        """Of the first n nodes."""
        names, *aliases = [naming[:n] for naming in self.labels.namings] or [()]
        return Directory(
            n, names, aliases, counts_from_zero=self.counts_from_zero, dropped=self.dropped
        )


def euclidean(points: Floats) -> Floats:
    x, y = points.T
    with np.errstate(over="ignore"):  # Problem refuses the infinity, and names the nodes
        return np.hypot(x[:, None] - x, y[:, None] - y)


def great_circle(points: Floats) -> Floats:
    """Kilometres between (longitude, latitude) points in degrees, by the haversine formula."""
    lon, lat = np.radians(points).T
    haversine = np.sin((lat[:, None] - lat) / 2) ** 2
    haversine += np.outer(np.cos(lat), np.cos(lat)) * np.sin((lon[:, None] - lon) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine.clip(0, 1)))
