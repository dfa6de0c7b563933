"""What each node, hub and link of a network carries and costs, under either kind of allocation."""

from typing import NamedTuple

import numpy as np

from hubnet_reference.multiple import Multiple
from hubnet_reference.problem import Floats, Ints, Problem


class Links(NamedTuple):
    """A row for each node and hub that it uses, in the order of the nodes. A hub uses itself."""

    node: Ints
    cluster: Ints  # the hub, as its place in `Traffic.hubs`
    sent: Floats
    received: Floats
    transfer: Floats  # what the flow in `sent` pays between hubs


class Traffic(NamedTuple):
    """Arrays by hub are in the order of `hubs`."""

    hubs: Ints
    links: Links
    between: Floats  # [a,b] is the flow whose first hub is a and whose last is b

    @classmethod
    def of_allocation(cls, problem: Problem, allocation: Ints) -> "Traffic":
        hubs, cluster = np.unique(allocation, return_inverse=True)
        member, legs = np.eye(len(hubs))[cluster], problem.distances[np.ix_(allocation, allocation)]
        transfer = problem.alpha * (problem.flows * legs).sum(1)
        links = Links(np.arange(problem.n), cluster, problem.sent, problem.received, transfer)
        return cls(hubs, links, member.T @ problem.flows @ member)

    @classmethod
    def of_hubs(cls, problem: Problem, hubs: Ints) -> "Traffic":
        """Under multiple allocation. A node without flows has no link, unless it is a hub."""
        routes = Multiple(problem).routes(hubs)
        is_used = routes.sent + routes.received > 0
        is_used[hubs, np.arange(len(hubs))] = True
        amounts = (each[is_used] for each in (routes.sent, routes.received, routes.transfer))
        node, cluster = is_used.nonzero()
        return cls(hubs, Links(node, cluster, *amounts), routes.between)

    @property
    def hub(self) -> Ints:
        """Each link's hub, as a node."""
        return self.hubs[self.links.cluster]

    @property
    def places(self) -> Ints:
        """How many nodes each hub serves, itself included."""
        return np.bincount(self.links.cluster)

    @property
    def handled(self) -> Floats:
        """The flow that passes through each hub. A flow with no other hub counts once."""
        return self.between.sum(0) + self.between.sum(1) - self.between.diagonal()

    def trunks(self) -> Ints:
        """A row for each pair of hubs with flow between them, as their places in `hubs`."""
        return np.argwhere(np.triu(self.between + self.between.T, 1))

    def costs(self, problem: Problem) -> dict[str, Floats]:
        """By link. Each flow's transfer is charged to its origin, so they add up to the total."""
        links, node, hub, d = self.links, self.links.node, self.hub, problem.distances
        return {
            "collection": problem.collect * links.sent * d[node, hub],
            "transfer": links.transfer,
            "distribution": problem.distribute * links.received * d[hub, node],
            "fixed": np.where(hub == node, problem.fixed_costs[node], 0),
        }

    def spokes(self, problem: Problem) -> Ints:
        """The links that join two nodes. A node without flows may have a hub but no road to it."""
        node, hub = self.links.node, self.hub
        linked = hub != node
        if problem.banned is not None:
            linked &= ~(problem.banned[node, hub] & problem.banned[hub, node])
        return linked.nonzero()[0]

    def main_links(self) -> Ints:
        """Of each node that has any, its link to itself, or else that with the most flow."""
        links = self.links
        order = np.lexsort((-links.sent - links.received, self.hub != links.node, links.node))
        return order[np.unique(links.node[order], return_index=True)[1]]
