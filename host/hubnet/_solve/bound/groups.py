"""Groups of neighbouring nodes. They share potentials, so that time and memory are not n³."""

import numpy as np

from hubnet_reference.problem import Ints

from .costs import Costs
from .loops import padded
from .propagation import Mask


def group(costs: Costs, live: Mask, network: Ints | None, slots: float) -> Ints:
    """Label each node with its group, in as many groups as about so many slots allow.

    A slot is a group with a hub that one of its nodes may use. Nodes that `network` gives different
    hubs are kept apart if they can be, because shared potentials undercharge such a group.
    """
    choices = np.count_nonzero(live, axis=1)
    (nodes,) = (choices > 1).nonzero()
    labels = np.arange(len(live))
    if padded(choices[nodes]).sum() <= 1.5 * slots:
        return labels
    apart = costs.problem.distances[nodes][:, nodes]
    apart = np.minimum(apart, apart.T)
    if network is not None:
        apart = apart * np.where(network[nodes, None] == network[nodes], 1, 4)

    # Each new centre is the node that weighs most on its present one.
    mass, nearest = np.sqrt(costs.mass[nodes]), np.full(len(nodes), np.inf)
    centre = mass.argmax()
    for _ in range(max(2, int(slots / padded(choices[nodes]).mean()))):
        labels[nodes[apart[centre] < nearest]] = nodes[centre]
        nearest = np.minimum(nearest, apart[centre])
        centre = (mass * nearest).argmax()
    return labels
