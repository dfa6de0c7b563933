import math
from dataclasses import replace

import numpy as np
import pytest

import hubnet._solve.bound
from benchmarks.cases import known_cases
from hubnet._devices.cpu import Cpu
from hubnet._solve.bound import MAX_NODES, branching, check_size, is_quick, lower_bound, tree
from hubnet._solve.bound.costs import Costs
from hubnet._solve.bound.propagation import propagate
from hubnet._solve.bound.relaxation import Relaxation
from hubnet._solve.bound.tree import Tree
from hubnet_reference.errors import InputError
from hubnet_reference.problem import PROOF_GAP, Problem
from tests.support.instances import networks, random_problem
from tests.support.mixed import feasible_networks, least_by_pair, mixed_problem

SEEDS = range(300)


@pytest.fixture(scope="module")
def solved():
    """Each seed with its problem, and all of that problem's networks."""
    return [(seed, p := mixed_problem(seed), feasible_networks(p)) for seed in SEEDS]


def poor_network(problem):
    return np.arange(problem.n) % (problem.hubs or 1)


def test_the_rules_never_clear_a_pair_that_a_network_uses(solved):
    for seed, problem, ranked in solved:
        live = problem.possible_pairs()
        assert propagate(problem, live) or not ranked, seed
        assert live[np.isfinite(least_by_pair(problem, ranked))].all(), seed


def some_of(live, rng):
    """A working set, which must leave each node a pair."""
    draws = np.where(live, rng.random(live.shape), np.inf)
    return draws <= np.maximum(0.7, draws.min(1, keepdims=True))


@pytest.mark.parametrize("partial", [False, True])
@pytest.mark.parametrize("grouped", [False, True])
def test_no_pair_has_a_bound_above_the_best_network_that_uses_it(solved, grouped, partial):
    tight = 0
    for seed, problem, ranked in solved:
        rng = np.random.default_rng(seed)
        live = problem.possible_pairs() & (rng.random((problem.n, problem.n)) < 0.95)
        ranked = [(cost, a) for cost, a in ranked if live[np.arange(problem.n), a].all()]
        if not ranked or not propagate(problem, live) or live.sum() == problem.n:
            continue
        least, scale = least_by_pair(problem, ranked), ranked[0][0] or 1
        labels = rng.integers(3, size=problem.n) if grouped else np.arange(problem.n)
        costs, start = Costs(problem, scale), None
        for smoothing in 0.3, 0.1, 0.01, 1e-6:
            working = some_of(live, rng) if partial else None
            relaxation = Relaxation(costs, live, labels, start, lambda _work: None, working)
            relaxation.ascend(smoothing * scale, 10)
            bounds, start = relaxation.bounds(), relaxation.duals
            assert (bounds <= least[np.ix_(relaxation.nodes, relaxation.hubs)]).all(), seed
        tight += bounds.min(1).max() > 0.999 * ranked[0][0]
    assert tight > len(SEEDS) / 10  # so an error of a thousandth would have shown


@pytest.mark.parametrize("rubbish", [np.nan, np.inf, -np.inf, 1e30, 3.0])
@pytest.mark.parametrize("metric", [False, True])
def test_the_bound_holds_whatever_the_ascent_left(rubbish, metric):
    problem = random_problem(6, asymmetric=True, hubs=3, capacities=40)
    least = least_by_pair(problem, feasible_networks(problem))
    costs, live = Costs(problem, least.min()), problem.possible_pairs()
    working = live if metric else None
    relaxation = Relaxation(costs, live, np.arange(6), None, lambda _work: None, working)
    relaxation.ascend(0.01 * least.min(), 5)
    for array in relaxation.duals.potentials.values, *relaxation.duals[-3:]:
        array.flat[::3] = rubbish
    assert (relaxation.bounds() <= least[np.ix_(relaxation.nodes, relaxation.hubs)]).all()


@pytest.mark.parametrize("cramped", [False, True])
def test_the_tree_loses_no_cheaper_network_and_ends_at_the_optimum(solved, cramped, monkeypatch):
    if cramped:  # as on a large problem: nodes in groups, and no room for many subproblems
        monkeypatch.setattr(branching, "MEMORY", 0)
        for name, value in (
            ("FIRST_GROUPS", 0),
            ("FIRST_PASS_WORK", 64),
            ("MOST_PASS_WORK", 600),
        ):
            monkeypatch.setattr(tree, name, value)
    monkeypatch.setattr(Tree, "_round", lambda *_: None)  # so that luck cannot hide a lost network

    def check(seed, problem, ranked):
        optimum, best = ranked[0] if ranked else (math.inf, None)

        def watch():
            assert search.bound <= optimum, seed
            if optimum < search.cost * (1 - PROOF_GAP):
                assert search.left()[np.arange(problem.n), best].all(), seed

        search = Tree(problem, watch)
        if ranked and seed % 2:
            search.offer(ranked[len(ranked) // 8][1])
        while not search.finished:
            search.step()
        assert search.cost * (1 - PROOF_GAP) <= search.bound <= optimum, seed

    for case in solved:
        check(*case)


def test_it_proves_the_best_network_and_no_other(solved):
    for seed, problem, ranked in solved[::2]:
        for cost, network in ranked[:2] + ranked[-1:]:
            bound, optimum = lower_bound(problem, network), ranked[0][0]
            assert optimum * (1 - 2 * PROOF_GAP) <= bound.value <= optimum, seed
            assert bound.proved or cost > optimum, seed
            assert not bound.proved or cost <= optimum * (1 + 2 * PROOF_GAP), seed


def test_a_network_that_does_not_fit_is_never_proved(solved):
    judged = 0
    for seed, problem, ranked in solved:
        network = np.array(next(networks(replace(problem, banned=None, capacities=None))))
        if not problem.is_feasible(network):
            bound, judged = lower_bound(problem, network), judged + 1
            assert not bound.proved, seed
            optimum = ranked[0][0] if ranked else math.inf
            assert optimum * (1 - 2 * PROOF_GAP) <= bound.value <= optimum, seed
    assert judged > 20


@pytest.mark.parametrize("suite", ["paper", "cab", "ap"])
def test_it_is_tight_on_the_public_cases_when_the_answer_is_poor(data, suite):
    for name, problem, target in known_cases(data, suite):
        assert 0.995 * target < lower_bound(problem, poor_network(problem)).value <= target, name


def test_one_way_distances_do_not_loosen_it():
    """Potentials for each direction apart would leave this 2% short."""
    problem = random_problem(20, 4, asymmetric=True, hubs=4, alpha=1)
    search = Tree(problem)
    search.offer(Cpu(None).run(problem).allocation)
    search.step()
    assert search.bound > 0.995 * search.cost


@pytest.mark.parametrize("one_way", [0, 0.3])
@pytest.mark.parametrize(
    "rules", [{"hubs": 9}, {"fixed_costs": 1e4}, {"hubs": 9, "capacities": 1500}]
)
def test_a_working_set_proves_the_optimum_that_the_whole_lists_prove(one_way, rules, monkeypatch):
    """A slope makes the way up longer than the way down, and keeps the triangle inequality."""
    rng = np.random.default_rng(3)
    points, size = rng.uniform(0, 100, (96, 2)), rng.lognormal(0, 1, 96)
    climb = one_way * (points[:, 0] - points[:, :1])
    problem = Problem(
        flows=np.outer(size, size) * (rng.random((96, 96)) < 0.3),
        distances=np.linalg.norm(points[:, None] - points, axis=2) + climb,
        alpha=0.3,
        **rules,
    )
    used, choose = [], Tree._working_set
    monkeypatch.setattr(Tree, "_working_set", lambda *a: used.append(choose(*a)) or used[-1])

    def optimum():
        search = Tree(problem)
        search.offer(Cpu(None).run(problem, rounds=1).allocation)
        while not search.finished:
            search.step()
        return search.cost

    quick = optimum()
    assert any(working is not None for working in used)
    monkeypatch.setattr(tree, "LARGE_PASS_WORK", math.inf)
    assert quick == pytest.approx(optimum(), rel=PROOF_GAP)


def test_it_stops_at_the_first_word_with_the_bound_so_far():
    problem, seen = random_problem(80, hubs=5, alpha=1), []
    network = poor_network(problem)
    at_once = lower_bound(problem, network, watch=lambda *_: True)

    def watch(cost, bound):
        seen.append((cost, bound))
        return bound > at_once.value

    later = lower_bound(problem, network, watch=watch)
    assert 0 < at_once.value < later.value < lower_bound(problem, network).value
    assert [entry for entry in seen if entry[1] > at_once.value] == [seen[-1]]
    assert seen[-1] == (problem.cost(network).total, later.value)


def test_it_gives_up_on_a_hard_problem_at_the_same_point_each_time(monkeypatch):
    monkeypatch.setattr(hubnet._solve.bound, "_QUICK_WORK", 2e8)
    rng = np.random.default_rng(0)
    flows, distances = rng.random((2, 40, 40)) * (1 - np.eye(40))
    problem = Problem(flows=flows, distances=distances, alpha=3, hubs=8)
    first, second = (lower_bound(problem, poor_network(problem)) for _ in range(2))
    assert first.value == second.value
    assert first.value > 0 and not first.proved


def test_sizes():
    check_size(MAX_NODES)
    with pytest.raises(InputError, match="at most 1000 nodes, not 1001"):
        check_size(MAX_NODES + 1)
    assert is_quick(50) and not is_quick(200)
