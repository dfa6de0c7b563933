"""What each node, hub and link of a network carries and costs."""

from typing import NamedTuple

import numpy as np

from hubnet_reference.problem import Floats, Ints, Problem


class Traffic(NamedTuple):
    """Arrays by hub are in the order of `hubs`."""

    hubs: Ints
    cluster: Ints  # each node's hub, as its place in `hubs`
    between: Floats  # [a,b] is the flow from the nodes of hub a to those of hub b

    @classmethod
    def of(cls, problem: Problem, allocation: Ints) -> "Traffic":
        hubs, cluster = np.unique(allocation, return_inverse=True)
        member = np.eye(len(hubs))[cluster]
        return cls(hubs, cluster, member.T @ problem.flows @ member)

    @property
    def places(self) -> Ints:
        """How many nodes each hub serves, itself included."""
        return np.bincount(self.cluster)

    @property
    def handled(self) -> Floats:
        """The flow that passes through each hub. A flow between two of its nodes counts once."""
        return self.between.sum(0) + self.between.sum(1) - self.between.diagonal()

    def trunks(self) -> Ints:
        """A row for each pair of hubs with flow between them, as their places in `hubs`."""
        return np.argwhere(np.triu(self.between + self.between.T, 1))


def node_costs(problem: Problem, hub: Ints) -> dict[str, Floats]:
    """Each flow's transfer is charged to its origin, so that the costs add up to the total."""
    node, d = np.arange(problem.n), problem.distances
    return {
        "collection": problem.collect * problem.sent * d[node, hub],
        "transfer": problem.alpha * (problem.flows * d[np.ix_(hub, hub)]).sum(1),
        "distribution": problem.distribute * problem.received * d[hub, node],
        "fixed": np.where(hub == node, problem.fixed_costs, 0),
    }


def spokes(problem: Problem, hub: Ints) -> Ints:
    """The nodes with a link to a hub. One without flows may have a hub but no road to it."""
    node = np.arange(problem.n)
    linked = hub != node
    if problem.banned is not None:
        linked &= ~(problem.banned[node, hub] & problem.banned[hub, node])
    return node[linked]
