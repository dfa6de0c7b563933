"""Groups of neighbouring nodes. They share potentials, so that a pass does not take n⁴ steps."""

import math

import numpy as np

from hubnet_reference.kernel.calls import padded
from hubnet_reference.problem import Ints

from .costs import Costs
from .potentials import pass_work
from .propagation import Mask

_LEEWAY = 2.25  # single nodes give a better bound, so they may take so many times the work


def work_ungrouped(costs: Costs, pairs: Mask) -> float:
    """The steps in one pass over these pairs of node and hub, if no node shares its potentials."""
    choices = np.count_nonzero(pairs, axis=1)
    free = choices > 1
    return pass_work(choices[free], costs.trades[free][:, free]) if free.any() else 0.0


def group(costs: Costs, live: Mask, pairs: Mask, network: Ints | None, work: float) -> Ints:
    """Label each node with its group, in as many groups as a pass of about `work` steps allows.

    `pairs` are those of the live pairs that a pass goes over. Nodes that `network` gives different
    hubs are kept apart if they can be, because shared potentials undercharge such a group.
    """
    (nodes,) = (np.count_nonzero(live, axis=1) > 1).nonzero()
    labels = np.arange(len(live))
    if work_ungrouped(costs, pairs) <= _LEEWAY * work:
        return labels
    apart = costs.problem.distances[nodes][:, nodes]
    apart = np.minimum(apart, apart.T)
    if network is not None:
        apart = apart * np.where(network[nodes, None] == network[nodes], 1, 4)

    # Farthest-first clustering: each new centre is the node with the greatest product of its
    # weight and its distance from the nearest centre so far.
    weight, nearest = np.sqrt(costs.mass[nodes]), np.full(len(nodes), np.inf)
    centre, width = weight.argmax(), padded(np.count_nonzero(pairs[nodes], axis=1)).mean()
    for _ in range(max(2, int(math.sqrt(work) / width))):
        labels[nodes[apart[centre] < nearest]] = nodes[centre]
        nearest = np.minimum(nearest, apart[centre])
        centre = (weight * nearest).argmax()
    return labels
