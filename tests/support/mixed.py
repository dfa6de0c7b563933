"""Small problems with every option mixed, and the truth about them from trying every network."""

import itertools
from dataclasses import replace

import numpy as np

from hubnet_reference.problem import Problem
from tests.support.instances import networks


def mixed_problem(seed, n=None):
    """Each option is drawn on its own, so that a few hundred seeds meet most combinations."""
    rng = np.random.default_rng([13, seed])
    n = n or int(rng.choice([1, 2, 3, 4, 5, 5, 6, 6, 6, 7]))

    def amounts(*shape):
        kind = rng.choice(["even", "whole", "wide"], p=[0.55, 0.25, 0.2])
        if kind == "wide":
            return 10 ** rng.uniform(-9, 12, shape)
        return rng.uniform(0, 3, shape) ** 2 if kind == "even" else rng.integers(0, 4, shape) * 1.0

    def maybe_symmetric(matrix, chance):
        return np.triu(matrix) + np.triu(matrix, 1).T if rng.random() < chance else matrix

    by_flow, by_distance = rng.choice([1, 1, 1e-9, 1e12], 2)
    flows = maybe_symmetric(amounts(n, n) * (rng.random((n, n)) < rng.choice([0.3, 1, 1])), 0.2)
    distances = maybe_symmetric(amounts(n, n), 0.5) * (1 - np.eye(n))
    order = rng.permutation(n).tolist()
    required = order[: rng.choice([0, 0, 0, 1, 2])]
    forbidden = order[max(1, len(required)) :][: rng.choice([0, 0, 1, 3])]
    hubs = int(rng.integers(max(1, len(required)), n - len(forbidden) + 1))
    fields = {
        "flows": flows * by_flow,
        "distances": distances * by_distance,
        "fixed_costs": amounts(n) * by_flow * by_distance * rng.choice([0, 1, 10]),
        "alpha": rng.choice([0, 0.2, 0.7, 1, 1, 3]),
        "collect": rng.choice([0, 1, 1, 3]),
        "distribute": rng.choice([0, 1, 1, 2]),
        "hubs": hubs if rng.random() < 0.5 else None,
        "required": required,
        "forbidden": forbidden,
    }
    if rng.random() < 0.35:
        roads = maybe_symmetric(rng.random((n, n)) < rng.choice([0.1, 0.3]), 0.5)
        fields["banned"] = roads & ~np.eye(n, dtype=bool)
    if rng.random() < 0.4:  # each capacity is the flow of some nodes, so a hub can be exactly full
        members = (rng.random((n, n)) < rng.choice([0.3, 0.6])) | np.eye(n, dtype=bool)
        fields["capacities"] = members @ fields["flows"].sum(1)
    return Problem(**fields)


def limited_problem(seed):
    """A `mixed_problem` whose limit is one of its own distances, so a node can be exactly at it."""
    problem, rng = mixed_problem(seed), np.random.default_rng([22, seed])
    roads = problem.distances if problem.banned is None else problem.distances[~problem.banned]
    return replace(problem, max_distance=np.quantile(roads, rng.uniform(0.3, 1), method="lower"))


def multiple_problem(seed):
    """For multiple allocation, which takes no capacities. Every other one has a limit."""
    return replace((limited_problem if seed % 2 else mixed_problem)(seed), capacities=None)


def multiple_cost(problem, hubs):
    """From the definition, way by way. It is infinite if some flow has none."""
    d, most = problem.distances, problem.max_distance
    banned = np.zeros(d.shape, bool) if problem.banned is None else problem.banned
    total = sum(problem.fixed_costs[k] for k in hubs)
    for i, j in np.argwhere(problem.flows > 0):
        ways = (
            problem.collect * d[i, k] + problem.alpha * d[k, m] + problem.distribute * d[m, j]
            for k, m in itertools.product(hubs, repeat=2)
            if not (banned[i, k] or banned[k, m] or banned[m, j])
            and (most is None or max(d[i, k], d[m, j]) <= most)
        )
        total += problem.flows[i, j] * min(ways, default=np.inf)
    return total


def hub_sets(problem):
    """The cost of every feasible network of multiple allocation, by its hubs."""
    allowed = [k for k in range(problem.n) if k not in problem.forbidden]
    counts = [problem.hubs] if problem.hubs else range(1, problem.n + 1)
    sets = (hubs for count in counts for hubs in itertools.combinations(allowed, count))
    costs = {hubs: multiple_cost(problem, hubs) for hubs in sets if problem.required <= set(hubs)}
    return {hubs: cost for hubs, cost in costs.items() if cost < np.inf}


def single_networks(problem):
    """The same for single allocation, by each node's hub. It applies the limit by itself."""
    d, nodes = problem.distances, np.arange(problem.n)
    far = np.maximum(d, d.T) > problem.max_distance
    if problem.banned is not None:
        far |= problem.banned | problem.banned.T
    free = networks(replace(problem, max_distance=None))
    return {tuple(a): problem.cost(a).total for a in free if not far[nodes, a].any()}


def feasible_networks(problem):
    """Each with its cost, the cheapest first."""
    feasible = map(np.array, networks(problem))
    return sorted(((problem.cost(a).total, a) for a in feasible), key=lambda entry: entry[0])


def least_by_pair(problem, ranked):
    """Entry [i,k] is the least cost of those networks in which node i uses hub k."""
    least = np.full((problem.n, problem.n), np.inf)
    for cost, network in reversed(ranked):
        least[np.arange(problem.n), network] = cost
    return least
