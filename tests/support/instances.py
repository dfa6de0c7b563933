"""Instances of our own making, and the brute force that solves the smallest."""

import itertools
from dataclasses import replace

import numpy as np

from hubnet_reference.problem import Problem

# What can be asked of the hubs among six nodes.
HUB_RULES = [
    {},
    {"hubs": 1},
    {"hubs": 3},
    {"hubs": 6},
    {"required": {0}, "forbidden": {2, 3}},
    {"hubs": 3, "required": {0}, "forbidden": {2}},
]


def random_problem(n, seed=0, *, asymmetric=False, **changes):
    """Points in a square, with uneven flows. Hubs cost money unless their number is given."""
    rng = np.random.default_rng([n, seed])
    points = rng.uniform(0, 100, (n, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    if asymmetric:
        distances *= rng.uniform(0.6, 1.4, (n, n))
    size = rng.lognormal(0, 0.8, n)
    flows = np.outer(size, size) * rng.uniform(0.2, 1, (n, n))
    fields = {"flows": flows, "distances": distances, "alpha": rng.uniform(0.2, 0.8)}
    if changes.get("hubs") is None:
        fields["fixed_costs"] = flows.sum() * rng.uniform(2, 8, n)
    return Problem(**fields | changes)


def tight_problem(n, seed=0, **changes):
    """A `random_problem` whose hubs have little room to spare, or too little."""
    problem, rng = random_problem(n, seed, **changes), np.random.default_rng([n, seed, 1])
    share = problem.sent.sum() / (problem.hubs or rng.integers(2, 4))
    capacities = share * rng.uniform(0.7, 1.5, n)
    return replace(
        problem, capacities=np.maximum(capacities, problem.sent * rng.uniform(1, 1.3, n))
    )


def crossing_problem(n, seed=0):
    """Pairs of nodes that trade only with each other, and so keep crossing to each other's hub."""
    flows = np.eye(n)[np.arange(n) ^ 1] * np.random.default_rng([n, seed]).uniform(1, 2, n)
    return random_problem(n, seed, flows=flows, alpha=1, collect=0.3, distribute=0.3, hubs=3)


def extreme_problems(n):
    """Every coefficient at full scale; hubs too dear to hold; and flows of very different sizes."""
    far = 1 - np.eye(n)
    dear = np.geomspace(1e-9, 1e12, n)
    return [
        Problem(flows=far, distances=far, alpha=1, hubs=2),
        Problem(flows=far, distances=far, alpha=50, collect=0, distribute=0, fixed_costs=1),
        Problem(flows=far, distances=far, alpha=1, fixed_costs=dear[::-1], hubs=n - 1),
        random_problem(n, flows=np.outer(dear, dear[::-1]), hubs=1),
        random_problem(n, fixed_costs=0),
    ]


def networks(problem):
    """Every feasible allocation."""
    nodes = range(problem.n)
    allowed = [k for k in nodes if k not in problem.forbidden]
    for count in [problem.hubs] if problem.hubs else range(1, problem.n + 1):
        for hubs in itertools.combinations(allowed, count):
            if problem.required <= set(hubs):
                for network in itertools.product(*([i] if i in hubs else hubs for i in nodes)):
                    if problem.is_feasible(np.array(network)):
                        yield network


def brute_force(problem):
    """The optimal cost, or None if there is no network."""
    return min((problem.cost(allocation).total for allocation in networks(problem)), default=None)
