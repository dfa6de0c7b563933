"""Every method against brute force, on small instances of every awkward kind."""

from dataclasses import replace

import numpy as np
import pytest

import hubnet
from hubnet._devices import open_device
from hubnet._solve.exact import solve_exact
from hubnet_reference.paper.sa import simulated_annealing
from tests.reference.network.test_scaling import KINDS, awkward, with_no_route, with_regions
from tests.support.instances import brute_force, random_problem

pytestmark = pytest.mark.filterwarnings("error")

# Here HN*, which has no kicks, can stay in a local minimum. Like HN, it need then only be feasible.
HN_STAR_MISSES = ("dear transfer", "transfer alone", "remote node", "remote light node")


def solve(problem, method="anneal"):
    """The cost of the method's answer. `cost` refuses any network that is not feasible."""
    if method == "exact":
        allocation = solve_exact(problem).allocation
    elif method == "sa":
        allocation = simulated_annealing(problem, seed=0)
    else:
        with open_device("cpu") as device:
            outcome = device.run(problem, method=method)
        # A warning that cries wolf would be ignored. HN may earn one by taking a missing road.
        assert outcome.warning is None or method == "hn"
        allocation = outcome.allocation
    return problem.cost(allocation).total


@pytest.mark.parametrize("kind", KINDS)
def test_every_method_against_brute_force(kind):
    for seed in range(4):
        problem = awkward(kind, seed)
        optimum = brute_force(problem)
        # The exact method starts a process, so it gets one seed, odd or even by turns.
        exact = seed == list(KINDS).index(kind) % 2
        for method in ("anneal", "hn", "hn-star", "sa", *["exact"] * exact):
            cost = solve(problem, method)
            if method != "hn" and not (method == "hn-star" and kind in HN_STAR_MISSES):
                assert cost == pytest.approx(optimum, rel=1e-9, abs=0), (method, seed)


@pytest.mark.parametrize("kind", KINDS)
def test_renumbering_the_nodes_changes_no_cost(kind):
    for seed in 4, 5:
        problem = awkward(kind, seed)
        old = np.random.default_rng(seed).permutation(problem.n)
        new = old.argsort()
        renumbered = replace(
            problem,
            flows=problem.flows[np.ix_(old, old)],
            distances=problem.distances[np.ix_(old, old)],
            fixed_costs=problem.fixed_costs[old],
            required={new[node] for node in problem.required},
            forbidden={new[node] for node in problem.forbidden},
        )
        assert solve(renumbered) == pytest.approx(solve(problem), rel=1e-9, abs=0)


@pytest.mark.parametrize("hubs", [None, 1])
def test_one_node_is_its_own_hub(hubs):
    problem = random_problem(1, hubs=hubs)
    assert solve(problem) == problem.fixed_costs[0]


def test_the_user_is_told_when_rounding_is_coarse():
    """Two far towns, and transfer so dear that the way between them cannot be taken out."""
    problem = with_regions(random_problem(6, hubs=2), 2, 1e7, 1e-6)
    result = hubnet.solve(hubnet.Problem(problem.flows, problem.distances, alpha=1000, hubs=2))
    assert result.warnings[0] == result.warning
    for text in (result.warning, result.to_dict()["warning"], str(result)):
        assert "--method sa or exact" in text


def test_the_user_is_told_when_the_answer_takes_a_route_that_was_shortened():
    problem = replace(with_no_route(random_problem(4, hubs=2), 1e9), required={0, 1})
    assert open_device("cpu").run(problem).warning
