"""Capacities, banned roads and `max_distance`: refusing what plainly cannot be met."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Problem

from .._answer.text import the_limit

Label = Callable[[int], str]  # names a node, which is numbered from 0

NO_PROOF = "That is no proof that there is none; --method exact will settle it"

_MOST_NAMED = 6
_FEW_HUBS = 64


def refuse_impossible(problem: Problem, label: Label) -> None:
    """Raise `InputError` with the reason, if a short argument proves that no network exists."""
    if problem.capacitated:
        _check_capacities(problem, label)
    if problem.capacitated or problem.banned is not None or problem.limited:
        pairs = problem.possible_pairs()
        _check_each_node(problem, pairs, label)
        if problem.banned is not None:
            check_routes(problem, pairs, pairs, label)
        if problem.banned is not None or problem.limited:
            _check_hub_count(problem, pairs, label)


def _check_capacities(problem: Problem, label: Label) -> None:
    assert problem.capacities is not None
    sent, capacities, limits = problem.sent, problem.capacities, problem.limits
    required, eligible = problem.mask(problem.required), problem.eligible
    allowed, largest = ~problem.mask(problem.forbidden), int(sent.argmax())
    if sent[largest] > limits[allowed].max():
        raise InputError(
            f"{label(largest)} sends {sent[largest]:.12g}, more than any hub can take: "
            f"the largest capacity is {capacities[allowed].max():.12g}"
        )
    for node in np.flatnonzero(required & ~eligible).tolist():
        raise InputError(
            f"{label(node)} is required as a hub, but its own flow, {sent[node]:.12g}, "
            f"is more than its capacity, {capacities[node]:.12g}"
        )
    if eligible.sum() < (problem.hubs or 1):
        raise InputError(
            f"only {eligible.sum()} of the possible hubs have the capacity for their own flow, "
            f"and the network needs {problem.hubs or 1}"
        )
    roomiest = np.lexsort((-limits, ~required, ~eligible))[: problem.hubs or eligible.sum()]
    if limits[roomiest].sum() < sent.sum():
        count = len(roomiest)
        hubs = f"{count} hub{'s' * (count > 1)}" if problem.hubs else "all the possible hubs"
        raise InputError(
            f"the flow is {sent.sum():.12g} in all, but the capacity of {hubs} is at most "
            f"{capacities[roomiest].sum():.12g}; allow more hubs, or more capacity"
        )


def _check_each_node(problem: Problem, pairs: NDArray[np.bool_], label: Label) -> None:
    if stranded := np.flatnonzero(~pairs.any(1)).tolist():
        route = f"a route to it within {the_limit(problem)}" if problem.limited else "a route to it"
        lacks = [
            *[route] * (problem.banned is not None or problem.limited),
            *["the capacity for it"] * problem.capacitated,
        ]
        raise InputError(
            f"{label(stranded[0])} cannot be a hub, and no possible hub has {' and '.join(lacks)}"
            f"{nearest_hub(problem, stranded[0], label)}"
        )


def nearest_hub(problem: Problem, node: int, label: Label) -> str:
    """A clause that says how far the limit falls short for a node, if it does."""
    far = np.maximum(problem.distances[node], problem.distances[:, node])
    joined = problem.eligible
    if problem.banned is not None:
        joined = joined & ~(problem.banned[node] | problem.banned[:, node])
    hub = int(np.where(joined, far, np.inf).argmin())
    if problem.max_distance is None or not joined.any() or far[hub] <= problem.max_distance:
        return ""
    return f"; the nearest is {label(hub)}, at {far[hub]:,.12g}"


def check_routes(
    problem: Problem, first: NDArray[np.bool_], last: NDArray[np.bool_], label: Label
) -> None:
    """Each flow needs a way through one hub or two. The masks have each node's possible ones."""
    assert problem.banned is not None
    # For speed, try the best-connected few hubs first, and all hubs only for the flows still left.
    origins, cut_off, roads = np.arange(problem.n), problem.flows > 0, ~problem.banned
    for hubs in np.argsort(-first.sum(0))[:_FEW_HUBS], np.arange(problem.n):
        between = first[origins].take(hubs, 1).astype(np.float32)
        if problem.hubs != 1:
            between = between @ roads[hubs].take(hubs, 1).astype(np.float32)
        cut_off &= between @ last.take(hubs, 1).astype(np.float32).T == 0
        left = cut_off.any(1)
        if not left.any():
            return
        origins, cut_off = origins[left], cut_off[left]
    start, end = int(origins[0]), int(cut_off[0].argmax())
    hubs_used = "one hub" if problem.hubs == 1 else "one hub or two"
    hubs_used += f" within {the_limit(problem)} of its ends" if problem.limited else ""
    raise InputError(
        f"{label(start)} and {label(end)} cannot be joined: there is flow from one to the "
        f"other, but no route through {hubs_used}. "
        "With --no-route detour it could go the long way round"
    )


def _check_hub_count(problem: Problem, pairs: NDArray[np.bool_], label: Label) -> None:
    """If no two of some places can share a hub, each needs its own. A lone hub must reach all."""
    route, advice = "route", "use --no-route detour"
    if problem.limited:
        route, advice = f"route within {the_limit(problem)}", "raise --max-distance"
    if problem.hubs == 1 and not pairs.all(0).any():
        best = int(pairs.sum(0).argmax())
        unserved = named(np.flatnonzero(~pairs[:, best]).tolist(), label)
        raise InputError(
            f"no one hub has a {route} to every place: the nearest to it is {label(best)}, "
            f"which cannot be joined to {unserved}; allow more hubs, or {advice}"
        )
    if problem.hubs and len(places := apart(pairs)) > problem.hubs:
        raise InputError(
            f"no two of {named(places, label)} can be joined by a {route} to the same hub, "
            f"so {problem.hubs} hubs are too few; allow more, or {advice}"
        )


def apart(needs: NDArray[np.bool_]) -> list[int]:
    """Some rows of which no two have a hub in common, taken greedily."""
    rows, taken = [], np.zeros(needs.shape[1], np.bool_)
    for row in needs.sum(1).argsort(kind="stable").tolist():
        if not (needs[row] & taken).any():
            rows.append(row)
            taken |= needs[row]
    return sorted(rows)


def named(nodes: Iterable[int], label: Label) -> str:
    names = [label(node) for node in nodes]
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
