"""Distances where some roads are missing."""

import dataclasses
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats, Problem

NO_ROUTE_HINT = (
    "; if there is no such road, give --no-route ban to keep flows off it, or --no-route detour "
    "to go round"
)


def close_gaps(distances: Floats, no_route: str, closed: Collection[int] = ()) -> str:
    """With "detour", put the shortest way round in place of each infinity. Say what was done.

    No way leads through a node that is `closed`.
    """
    gaps = np.isinf(distances)
    if not gaps.any():
        return ""
    if no_route == "ban":
        return f", {gaps.sum():,} legs with no route banned"
    distances[gaps] = _shortest_paths(distances, closed)[gaps]
    return f", {gaps.sum():,} legs with no route taken the shortest way round"


def _shortest_paths(roads: Floats, closed: Collection[int]) -> Floats:
    """Floyd and Warshall's method. A row that cannot yet reach the stop has nothing to gain."""
    paths = roads.copy()
    with np.errstate(over="ignore"):
        for stop in np.argsort(np.isfinite(roads).sum(axis=0)):  # the quiet stops first
            if stop in closed:
                continue
            rows = np.flatnonzero(paths[:, stop] < np.inf)
            if 2 * len(rows) > len(paths):
                np.minimum(paths, paths[:, stop, None] + paths[stop], out=paths)
            else:
                paths[rows] = np.minimum(paths[rows], paths[rows, stop, None] + paths[stop])
    return paths


def ways_round(problem: Problem) -> Floats:
    """The distances, with the shortest way round for each banned road, or infinity if none."""
    if problem.banned is None:
        return problem.distances
    distances = np.where(problem.banned, np.inf, problem.distances)
    close_gaps(distances, "detour")
    return distances


def missing_roads(distances: Any, no_route: str | None) -> NDArray[np.bool_] | None:
    """Where a user's matrix has infinity or NaN, which needs `no_route` to say what it means."""
    if no_route not in (None, "ban", "detour"):
        raise InputError(f"no_route must be ban or detour, not {no_route!r}")
    try:
        matrix = np.asarray(distances, dtype=np.float64)
    except (TypeError, ValueError):
        return None  # the solvers' problem says what is wrong with them
    if matrix.ndim != 2 or len(matrix) != len(matrix.T) or matrix.max(initial=0) < np.inf:
        return None
    missing = (np.isnan(matrix) | np.isposinf(matrix)) & ~np.eye(len(matrix), dtype=np.bool_)
    if no_route is None and missing.any():
        start, end = np.argwhere(missing)[0]
        raise InputError(
            f"the distance from node {start + 1} to node {end + 1} is {matrix[start, end]:g}; it "
            "must be finite, or if there is no road, give no_route='ban' or no_route='detour'"
        )
    return missing


def with_detours(numbers: Problem) -> Problem:
    distances = ways_round(numbers)
    for start, end in np.argwhere(np.isinf(distances)) + 1:
        raise InputError(f"no route leads from node {start} to node {end}, even by a detour")
    return dataclasses.replace(numbers, distances=distances, banned=None)
