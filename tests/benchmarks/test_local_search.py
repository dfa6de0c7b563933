"""The local search keeps its cost in running sums, which must agree with `Problem.cost`."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.instances import brute_force, random_problem

pytest.importorskip("numba", reason="install hubnet[bench]")
pytest.importorskip("dwave.samplers", reason="install hubnet[bench]")

from benchmarks.rivals import local_search
from benchmarks.rivals.local_search.changes import seed_draws
from benchmarks.rivals.local_search.coarse import coarsen
from benchmarks.rivals.local_search.tables import lay_out
from benchmarks.rivals.local_search.walk import advance, prepare, start


@pytest.fixture(params=[1, 0.03], ids=["dense", "sparse"])
def density(request):
    return request.param


@pytest.fixture(params=[(False, None), (True, None), (False, 6), (True, 6)], ids=str)
def problem(request, density):
    asymmetric, hubs = request.param
    whole = random_problem(40, asymmetric=asymmetric, hubs=hubs, collect=3, distribute=2)
    flows = whole.flows * (np.random.default_rng(0).random((40, 40)) < density)
    return replace(whole, flows=flows, fixed_costs=whole.fixed_costs * density)


def started(tables):
    seed_draws(0)
    walk = prepare(tables)
    start(tables, walk)
    return walk


def allocation_of(network):
    return network.hubs[network.slot]


def test_its_own_cost_is_the_true_cost(problem, density):
    tables = lay_out(problem)
    assert bool(len(tables.partners)) == (density < 1)
    walk, costs = started(tables), set()
    for _ in range(100):
        advance(tables, walk, 20, 0.0)
        for network in walk.current, walk.best:
            cost = problem.cost(allocation_of(network)).total
            assert network.cost[0] == pytest.approx(cost, rel=1e-11)
            costs.add(cost)
    assert len(costs) > 1


def test_no_single_node_can_improve_its_best_network(problem):
    tables = lay_out(problem)
    walk = started(tables)
    advance(tables, walk, 50, 0.0)
    best = allocation_of(walk.best)
    for node in np.flatnonzero(best != np.arange(problem.n)):
        for hub in set(best):
            other = np.where(np.arange(problem.n) == node, hub, best)
            assert problem.cost(other).total >= walk.best.cost[0] * (1 - 1e-10)


def test_a_network_of_a_small_copy_costs_the_same_on_the_map(problem):
    seed_draws(0)
    small, sites, group = coarsen(lay_out(problem), np.arange(6), 15)
    best = started(small).best
    allocation = sites[allocation_of(best)][group]
    assert best.cost[0] == pytest.approx(problem.cost(allocation).total, rel=1e-11)


@pytest.mark.parametrize("hubs", [None, 4, 100])
def test_a_large_map_gets_a_network_with_no_time_and_a_seed_repeats_it(hubs):
    problem = random_problem(500, hubs=hubs)
    first = problem.cost(local_search.best_in(problem, seed=0, seconds=0)).total
    assert local_search.time_to_target(problem, first * (1 + 1e-9), 0, 60) is not None
    if hubs == 100:  # too many for a small copy to help, and for the first descent to place
        assert local_search.time_to_target(problem, first * 0.999, 0, 60) is not None


@pytest.mark.parametrize(("n", "hubs"), [(1, None), (2, None), (5, 1), (5, 5)])
def test_with_little_to_choose(n, hubs):
    problem = random_problem(n, hubs=hubs)
    optimum = brute_force(problem)
    assert local_search.time_to_target(problem, optimum * (1 + 1e-9), 0, 60) is not None
    assert problem.cost(local_search.best_in(problem, 0, 0.01)).total >= optimum * (1 - 1e-9)


@pytest.mark.parametrize("n", [6, 500])
def test_with_no_flow_at_all(n):
    problem = random_problem(n, flows=np.zeros((n, n)), hubs=3)
    assert problem.cost(local_search.best_in(problem, 0, 0.01)).total == 0


@pytest.mark.parametrize("rules", [{"required": {0}}, {"forbidden": {0}}, {"capacities": 1}])
def test_it_refuses_rules_that_it_would_break(rules):
    with pytest.raises(ValueError, match="knows no"):
        local_search.best_in(random_problem(6, **rules), 0, 0)
