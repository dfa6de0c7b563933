"""Where each node goes on a map's page, and which are too remote to be on it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.problem import Floats, Ints

from ..._model.problem import Problem
from ..._model.roads import ways_round
from .globe import Projection

# Nodes are remote if they are few, and lie beyond an empty ring round the middle of the rest.
_FEW_SHARE, _FEW = 0.05, 3
_RING = 1.25  # its outer radius, for an inner one of 1
_SHRINKING = 1.7  # the furthest must be this many times as far out as any of the rest


class Placing(NamedTuple):
    """A page point for each node, and a sentence that says how they were placed."""

    points: Floats
    caption: str
    projection: Projection | None = None
    degrees: Floats | None = None  # longitude and latitude, if there is a projection

    def lines(self, starts: Ints, ends: Ints) -> Floats:
        """The way between each two nodes, which on the globe is a great circle."""
        if self.projection and self.degrees is not None:
            return self.projection.arcs(self.degrees[starts], self.degrees[ends])
        return np.stack([self.points[starts], self.points[ends]], axis=1)

    def fitted_to(self, shown: NDArray[np.bool_]) -> "Placing":
        """The same, in the projection that suits these nodes."""
        return self if self.degrees is None else _on_the_globe(self.degrees, shown)

    def remote(self) -> NDArray[np.bool_]:
        """The few nodes, if any, that would shrink all the rest into a corner."""
        out = np.linalg.norm(self.points - np.median(self.points, axis=0), axis=1)
        furthest, n = np.sort(out)[::-1], len(out)
        for count in range(min(max(_FEW, int(_FEW_SHARE * n)), n // 4), 0, -1):
            rest = furthest[count]
            if rest and furthest[count - 1] > _RING * rest and furthest[0] > _SHRINKING * rest:
                return out > rest
        return np.zeros(n, np.bool_)


def place(problem: Problem) -> Placing:
    if problem.coordinates is None:
        distances = ways_round(problem.numbers)
        longest = distances.max(where=np.isfinite(distances), initial=0)
        caption = "Placed by distances alone, so it may be turned or mirrored."
        return Placing(_scale_classically(np.nan_to_num(distances, posinf=2 * longest)), caption)
    if not problem.geographic:
        return Placing(problem.coordinates, "Placed by coordinates.")
    return _on_the_globe(problem.coordinates, np.ones(problem.n, np.bool_))


def _on_the_globe(degrees: Floats, shown: NDArray[np.bool_]) -> Placing:
    projection = Projection.fitting(degrees[shown])
    caption = f"Placed by latitude and longitude, in {projection.name}."
    return Placing(projection.page(projection.east(degrees)), caption, projection, degrees)


def _scale_classically(distances: Floats) -> Floats:
    """Classical multidimensional scaling: the plane that best keeps the distances, laid wide."""
    longest = distances.max() or 1
    squares = ((distances / 2 + distances.T / 2) / longest) ** 2
    gram = (squares.mean(0) + squares.mean(1)[:, None] - squares - squares.mean()) / 2
    values, axes = np.linalg.eigh(gram)
    points = np.zeros((len(gram), 2))
    points[:, : len(gram)] = longest * (axes * np.sqrt(values.clip(0)))[:, ::-1][:, :2]
    return points * np.where(points[0] > 0, -1, 1)  # an eigenvector's sign is arbitrary
