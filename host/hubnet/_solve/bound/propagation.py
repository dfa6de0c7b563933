"""Constraint propagation: what the rules alone say about which hub each node may use."""

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.problem import Problem

Mask = NDArray[np.bool_]  # [i,k] is set while node i may still use hub k: the pair is *live*

# Sums here are rounded otherwise than those of `Problem`, so each is given this share to spare.
# A sum of n terms is off by at most n · 2⁻⁵³, which is a ninth of it at 1,000 nodes.
SLACK = 1e-12


def propagate(problem: Problem, live: Mask) -> bool:
    """Clear the pairs that no network within `live` can use. False says that there is none."""
    count = -1
    while count != (count := int(np.count_nonzero(live))):
        live &= live.diagonal().copy()
        choices = np.count_nonzero(live, axis=1)
        if not choices.all():
            return False
        fixed = choices == 1
        opened = live[fixed].any(0)
        if problem.hubs is not None:
            candidates = live.diagonal().copy()
            if not opened.sum() <= problem.hubs <= candidates.sum():
                return False
            if opened.sum() == problem.hubs:
                live &= opened
            elif candidates.sum() == problem.hubs:
                opened = candidates
        (hubs,) = opened.nonzero()
        live[hubs] = False
        live[hubs, hubs] = True
        if problem.capacities is not None and not _keep_to_capacities(problem, live, fixed):
            return False
        if problem.banned is not None:
            _keep_to_roads(problem, problem.banned, live)
    return True


def _keep_to_capacities(problem: Problem, live: Mask, fixed: Mask) -> bool:
    sent, limits = problem.sent, problem.limits * (1 + SLACK)
    placed = live & fixed[:, None]
    np.fill_diagonal(placed, True)  # a hub that serves anyone serves itself
    room = limits - sent @ placed
    live &= (room >= 0) & (placed | (sent[:, None] <= room))
    most = np.sort(np.minimum(limits, sent @ live)[live.diagonal()])[::-1][: problem.hubs]
    return bool(most.sum() * (1 + SLACK) >= sent.sum())


def _keep_to_roads(problem: Problem, banned: Mask, live: Mask) -> None:
    """A node's hub needs a road to some hub of each node that it sends to, and back likewise."""
    for flows, roads in (problem.flows, ~banned), (problem.flows.T, ~banned.T):
        cut_off = live.astype(np.float32) @ roads.T.astype(np.float32) == 0  # [j,k]: from k to j
        live &= (flows > 0).astype(np.float32) @ cut_off.astype(np.float32) == 0
