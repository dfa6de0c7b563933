import dataclasses
import subprocess

import numpy as np
import pytest

from hubnet._exact import MAX_NODES, Exact, flow, solve_exact
from hubnet._exact.relaxation import relax
from hubnet._exact.search import search
from hubnet._read import read
from hubnet_reference.errors import DeviceError, InputError
from hubnet_reference.paper import TABLE_1
from tests.instances import HUB_RULES, brute_force, networks, random_problem

RULES = [
    *HUB_RULES,
    {"alpha": 0},
    {"alpha": 3, "hubs": 4},
]


def non_metric(n, seed=0, **rules):
    """Distances at random, so that a detour through a third hub is often shorter."""
    distances = np.random.default_rng(seed).uniform(0, 10, (n, n)) ** 2 * (1 - np.eye(n))
    return random_problem(n, seed, distances=distances, **rules)


def first_network(problem):
    return Exact.of(problem, next(networks(problem)))


def assert_solved(problem):
    """The search proves the optimum, and no bound on the way passes it."""
    optimum, steps = brute_force(problem), []
    answer = search(problem, first_network(problem), lambda best: bool(steps.append(best)))
    assert answer.proved
    assert problem.cost(answer.allocation).total == pytest.approx(optimum, rel=1e-8, abs=0)
    assert max(step.bound for step in steps) <= optimum * (1 + 1e-9)


@pytest.fixture
def processes(monkeypatch):
    """Every process that the test starts."""
    started, popen = [], subprocess.Popen

    def record(*arguments, **options):
        started.append(popen(*arguments, **options))
        return started[-1]

    monkeypatch.setattr(subprocess, "Popen", record)
    return started


@pytest.mark.parametrize("make", [random_problem, non_metric])
@pytest.mark.parametrize("rules", RULES, ids=str)
def test_it_proves_what_brute_force_finds(make, rules):
    for seed in range(3):
        assert_solved(make(6, seed, collect=2, **rules))


@pytest.mark.parametrize("n", [1, 2, 3, 7])
def test_sizes_with_asymmetric_distances(n):
    assert_solved(random_problem(n, asymmetric=True))


@pytest.mark.parametrize("rules", [{"hubs": 2}, {"fixed_costs": [3, 1, 2, 5]}])
def test_no_flows(rules):
    assert_solved(random_problem(4, flows=np.zeros((4, 4)), **rules))


@pytest.mark.parametrize("rules", RULES[:4] + RULES[6:], ids=str)
def test_the_flow_formulation_is_right_without_the_cuts(rules):
    problem = non_metric(6, **rules)
    live = np.ones((6, 6), dtype=bool)
    answer = flow.branch_and_bound(problem, live, first_network(problem), 0, lambda _: False)
    assert answer.proved
    assert answer.cost == pytest.approx(brute_force(problem), rel=1e-9)


@pytest.mark.parametrize("rules", [{}, {"hubs": 3}], ids=str)
def test_the_cuts_bound_the_networks_that_use_each_pair(rules):
    problem, least = non_metric(6, **rules), np.full((6, 6), np.inf)
    for allocation in networks(problem):
        np.minimum.at(least, (range(6), allocation), problem.cost(allocation).total)
    rounds = relax(problem, np.ones((6, 6), dtype=bool), least.min(), 0)
    for _ in range(10):
        bounds = next(rounds).bounds
        assert (bounds <= least * (1 + 1e-12)).all()
    assert bounds.min() > 0.9 * least.min()


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_units_do_not_matter(scale):
    problem = non_metric(6)
    assert_solved(
        dataclasses.replace(
            problem,
            flows=problem.flows * scale,
            distances=problem.distances * scale,
            fixed_costs=problem.fixed_costs * scale**2,
        )
    )


@pytest.mark.parametrize("field", ["flows", "distances", "fixed_costs"])
@pytest.mark.parametrize("hubs", [None, 3])
def test_values_from_1e_minus_9_to_1e12_side_by_side(field, hubs):
    for seed in range(4):
        problem = non_metric(6, seed, hubs=hubs)
        shape = getattr(problem, field).shape
        values = 10 ** np.random.default_rng(seed).uniform(-9, 12, shape)
        if field == "distances":
            np.fill_diagonal(values, 0)
        assert_solved(dataclasses.replace(problem, **{field: values}))


def test_a_formulation_too_large_leaves_an_honest_gap(monkeypatch):
    problem = non_metric(7, 22, alpha=1, hubs=2)  # the cuts alone leave 7%
    assert_solved(problem)
    monkeypatch.setattr(flow, "MAX_COLUMNS", 0)
    answer = search(problem, first_network(problem), lambda _: False)
    assert not answer.proved
    assert 0 < answer.bound <= brute_force(problem) <= answer.cost


def test_table_1(data):
    for case in TABLE_1:
        options = {"alpha": case.alpha, "fixed_cost": case.fixed_cost}
        problem = read(data / "cab/CAB25.txt", nodes=10, normalize=True, **options).problem
        answer = solve_exact(problem)
        assert answer.proved
        assert answer.cost == pytest.approx(case.optimum, abs=0.02)
        assert tuple(np.unique(answer.allocation) + 1) == case.hubs


def test_a_whole_solve_is_silent(capfd):
    problem = non_metric(6, hubs=3, required={1})
    answer = solve_exact(problem)
    assert answer.proved
    assert answer.bound == pytest.approx(brute_force(problem))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("seconds", [0, 0.5])
def test_time_running_out_leaves_a_network_and_a_bound(seconds, processes):
    problem = non_metric(100, hubs=8)
    answer = solve_exact(problem, time_limit=seconds)
    assert not answer.proved
    assert 0 <= answer.bound < answer.cost == problem.cost(answer.allocation).total
    assert processes[0].returncode is not None


def test_the_answer_is_never_worse_than_the_start():
    problem = non_metric(6)
    start = min(networks(problem), key=lambda allocation: problem.cost(allocation).total)
    assert tuple(solve_exact(problem, time_limit=0, start=start).allocation) == start


def test_the_watcher_stops_it_with_what_it_last_saw():
    seen = []
    answer = solve_exact(
        non_metric(40, hubs=5), watch=lambda *state: seen.append(state) or state[1] > 0
    )
    assert not answer.proved
    assert (answer.cost, answer.bound) == seen[-1]


def test_ctrl_c_leaves_no_process_behind(processes):
    def interrupt(_cost, _bound):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve_exact(non_metric(100, hubs=8), watch=interrupt)
    assert processes[0].returncode is not None


def test_the_death_of_its_process_is_a_tool_failure(processes):
    with pytest.raises(DeviceError, match="exact solver failed: its process ended with status"):
        solve_exact(non_metric(100, hubs=8), watch=lambda *_: processes[0].kill())


def test_bad_requests_are_refused_before_any_work(processes):
    with pytest.raises(InputError, match=f"at most {MAX_NODES} nodes, not {MAX_NODES + 1}"):
        solve_exact(random_problem(MAX_NODES + 1))
    with pytest.raises(InputError, match="time limit must be 0 seconds or more, not nan"):
        solve_exact(random_problem(3), time_limit=float("nan"))
    assert not processes
