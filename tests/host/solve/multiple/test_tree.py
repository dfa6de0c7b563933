"""The bound and the proof for multiple allocation."""

import math

import numpy as np
import pytest

import hubnet
from benchmarks.cases import as_public
from hubnet._solve.bound import branching
from hubnet._solve.multiple.tolls import Demand, Tolls
from hubnet._solve.multiple.tree import Tree
from tests.support.instances import random_problem
from tests.support.mixed import hub_sets, multiple_problem

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("hubs", [None, 3])
@pytest.mark.parametrize("size", [0, 1e-3, 1, 1e9])
def test_the_bounds_hold_whatever_the_tolls(size, hubs):
    problem = random_problem(6, asymmetric=True, hubs=hubs, required={1})
    costs = hub_sets(problem)
    demand = Demand(problem, min(costs.values()))
    start = size * np.random.default_rng(0).random((len(demand.mass), 6))
    tolls = Tolls(demand, np.arange(6), np.arange(6) == 1, start)
    for _ in range(8):
        bounds = tolls.bounds()
        assert bounds.value <= min(costs.values())
        for hub in 0, 2, 3, 4, 5:
            assert bounds.if_open[hub] <= min(c for each, c in costs.items() if hub in each)
            assert bounds.if_closed[hub] <= min(c for each, c in costs.items() if hub not in each)
        for _ in range(10):
            tolls.adjust(0.02)
    assert size > 1e-3 or bounds.value > 0.97 * min(costs.values())


@pytest.mark.parametrize("memory", [0, branching.MEMORY])
def test_the_tree_alone_ends_at_the_optimum(memory, monkeypatch):
    monkeypatch.setattr(branching, "MEMORY", memory)
    for seed in range(60):
        problem = multiple_problem(seed)
        optimum, tree = min(hub_sets(problem).values(), default=math.inf), Tree(problem)
        while not tree.finished:
            tree.step()
            assert tree.bound <= optimum, seed
        assert tree.cost == pytest.approx(optimum, rel=1e-8, abs=0), seed


@pytest.mark.parametrize("kind", [{"hubs": 5}, {"asymmetric": True}], ids=str)
def test_exact_proves_fifty_nodes(kind):
    problem = as_public(random_problem(50, **kind), multiple=True)
    best = hubnet.solve(problem, method="exact")
    assert best.proved and best.cost == pytest.approx(hubnet.solve(problem).cost)


def test_a_poor_network_of_a_hundred_nodes_gets_a_close_bound_and_a_way_to_a_better():
    problem = as_public(random_problem(100, hubs=3), multiple=True)
    result = hubnet.evaluate(problem, [1, 2, 3], bound=True)
    assert 0.995 * result.cheaper.cost < result.bound <= result.cheaper.cost < result.cost
    assert result.to_dict()["cheaper"].keys() == {"cost", "hubs"}
    assert "hubnet.solve(problem, method='interchange')" in str(result)
    assert hubnet.evaluate(problem, result.cheaper).cost == result.cheaper.cost


@pytest.mark.parametrize("keywords", [{"bound": True}, {"method": "exact"}], ids=str)
def test_too_many_tolls_are_refused_before_the_search(keywords):
    problem = as_public(random_problem(257, hubs=2), multiple=True)
    with pytest.raises(hubnet.InputError, match="66,049 flows and 257 possible hubs"):
        hubnet.solve(problem, watch=pytest.fail, **keywords)
    assert hubnet.solve(problem.replace(candidates=range(1, 6)), **keywords).proved
