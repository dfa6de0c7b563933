"""Shortening outlying distances before they are rounded."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .problem import Floats, Problem

# Outlying distances are cut to this many times the longest ordinary one, which then keeps 12 bits.
_REACH = 16


def shorten(problem: Problem) -> tuple[Problem, Floats, float]:
    """Keep a few huge distances from taking every bit.

    A remote node is drawn in, and the way that it no longer travels is paid for by a surcharge on
    each hub and a constant, which are also returned. Any other outlier, such as a mark for "no
    route", is cut to a length that still deters. A network that uses no such route, and no remote
    hub for other nodes, costs what it did. Any other costs less, which the host notices if that
    network comes back as the answer.
    """
    d, flows, n = problem.distances, problem.flows, problem.n
    unchanged = problem, np.zeros(n), 0.0
    ceiling = _REACH * _longest_ordinary(d)
    if ceiling >= d.max() or not flows.any():
        return unchanged
    sent, received = problem.collect * flows.sum(1), problem.distribute * flows.sum(0)
    if problem.hubs == 1:  # every node goes to the one hub, so its surcharge makes up for any cut
        cut = (d - ceiling).clip(0)
        return replace(problem, distances=d.clip(max=ceiling)), sent @ cut + cut @ received, 0.0

    weight, crossing = sent + received, flows.sum(0) + flows.sum(1) - 2 * flows.diagonal()
    busy, apart = flows.any(0) | flows.any(1), ~np.eye(n, dtype=bool)
    nearest = np.minimum(d, d.T).min(1, where=apart, initial=np.inf)
    remote = busy & (nearest > ceiling)
    way = np.where(remote, nearest - ceiling / 2, 0)
    short = (d - way[:, None] - way) * apart
    near = np.maximum(short, short.T) <= ceiling
    if short.min() < 0 or not near[remote][:, busy].all():
        return unchanged  # the remote nodes are not simply far from everything
    inland = _reached(near & ~remote, int((busy & ~remote).argmax()))
    if (busy & ~inland & ~remote).any():
        return unchanged  # some flow has to go a long way, so the long distances matter

    surcharge = way * (problem.alpha * crossing - weight)
    # It must not pay for other nodes to use a remote hub, now that it looks so much nearer.
    allowed, hubs = ~problem.mask(problem.forbidden), problem.hubs or 0
    lure = problem.fixed_costs.min(where=inland & allowed, initial=np.inf)
    lure -= surcharge.clip(max=0).sum() if hubs else 0
    all_outside = (allowed & ~inland).sum() >= max(hubs, 1)
    if (all_outside and lure > weight[inland].sum() * ceiling / 4) or (
        remote.any() and problem.alpha > min(problem.collect, problem.distribute)
    ):
        return unchanged
    return replace(problem, distances=short.clip(max=ceiling)), surcharge, float(way @ weight)


def _longest_ordinary(distances: Floats) -> float:
    """The distance below the first wide gap, looking up from the shortest third."""
    positive = distances[distances > 0]
    longest = np.quantile(positive, 1 / 3, method="lower") if positive.size else 0.0
    while (further := distances[distances <= 2 * _REACH * longest].max()) > longest:
        longest = further
    return float(longest)


def _reached(linked: NDArray[np.bool_], start: int) -> NDArray[np.bool_]:
    """The nodes that a chain of links joins to `start`."""
    reached = fresh = np.arange(len(linked)) == start
    while fresh.any():
        fresh = linked[fresh].any(0) & ~reached
        reached = reached | fresh
    return reached
