"""The compiled kernel is the numpy model, bit for bit."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from hubnet_reference.kernel.binding import Kernel
from hubnet_reference.network.model import Model
from hubnet_reference.network.scaling import quantise
from hubnet_reference.network.schedule import METHODS, plan
from tests.support.instances import (
    crossing_problem,
    extreme_problems,
    random_problem,
    tight_problem,
)


def sparse_problem(n, **changes):
    """Few pairs have any flow, and the first node trades with all."""
    flows = random_problem(n).flows * (np.random.default_rng(n).random((n, n)) < 0.015)
    flows[0] = 1
    return random_problem(n, flows=flows, **changes)


def town_problem(n):
    """Two towns so small that rounding decides which of their nodes is the best centre."""
    rng = np.random.default_rng(n)
    places = rng.uniform(0, 1, n) + 25 * (np.arange(n) % 2)
    return random_problem(n, distances=abs(places[:, None] - places), hubs=3)


PROBLEMS = [
    crossing_problem(16),
    sparse_problem(90, hubs=7),
    sparse_problem(70, asymmetric=True),
    town_problem(120),
    *(random_problem(n) for n in (1, 2, 7, 33, 70)),
    random_problem(19, hubs=4),
    random_problem(19, hubs=19),
    random_problem(21, asymmetric=True),
    random_problem(15, required={3, 4, 5}, forbidden={0, 14}),
    *extreme_problems(9),
    random_problem(12, banned=np.eye(12, k=3, dtype=bool) | np.eye(12, k=-3, dtype=bool)),
]


CAPACITATED = [
    tight_problem(2),
    tight_problem(7),
    tight_problem(45, hubs=3, forbidden={5}),  # more nodes than the pool
    tight_problem(9, 1, hubs=3, asymmetric=True),
    tight_problem(12, 2, required={3}, forbidden={0, 11}),
    random_problem(6, hubs=2, capacities=0.45 * random_problem(6).sent.sum()),  # nothing fits
    *(replace(p, capacities=0.6 * p.sent.sum()) for p in extreme_problems(5)[:3]),
]
LARGE = [sparse_problem(300, hubs=5, forbidden=set(range(9, 300, 2)))]
RUNS = [*itertools.product(PROBLEMS, METHODS), *itertools.product(CAPACITATED + LARGE, ["anneal"])]


@pytest.mark.parametrize(("problem", "method"), RUNS, ids=range(len(RUNS)))
def test_the_kernel_is_the_model(problem, method):
    c = quantise(problem)
    rounds = 448 if problem.capacitated else 1280 if method == "anneal" else 256
    schedule = plan(c, method, seed=problem.n, rounds=rounds)
    model, kernel = Model(c, schedule), Kernel(c, schedule)
    kernel.advance(1)
    kernel.advance(schedule.updates - 1)

    def plain(shortlist):
        return [(kept.allocation.tolist(), kept.cost, kept.work) for kept in shortlist]

    assert plain(kernel.shortlist) == plain(model.run())
    assert kernel.work == model.work


@pytest.mark.parametrize("roam", [False, True])
@pytest.mark.parametrize("kind", [{}, {"hubs": 3}], ids=str)
def test_the_kernel_stops_where_the_model_does(kind, roam):
    c = quantise(random_problem(14, **kind))
    # Two returns will do, after 48 anneals.
    schedule = replace(plan(c, "anneal", 0), return_worth=2000, roam=roam)
    model, kernel = Model(c, schedule), Kernel(c, schedule)
    model.run()
    kernel.advance(schedule.updates)
    assert kernel.convinced and model.convinced
    assert kernel.work == model.work
    assert model.work.updates < schedule.updates
