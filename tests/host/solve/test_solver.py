"""Methods, devices, watching and stopping, through the public API."""

import dataclasses
import itertools

import pytest

import hubnet
from tests.support.instances import brute_force, networks, random_problem


@pytest.mark.parametrize("method", ["anneal", "hn-star", "sa", "exact"])
def test_each_method_obeys_required_and_forbidden_hubs(core, problem, method):
    free = hubnet.solve(problem, method="sa", rounds=200)
    barred, needed = free.hubs[0], min(set(range(1, 7)) - set(free.hubs))
    result = hubnet.solve(problem.replace(require=needed, forbid=barred), method=method)
    constrained = dataclasses.replace(core, required={needed - 1}, forbidden={barred - 1})
    assert result.cost == pytest.approx(brute_force(constrained))
    assert result.cost > free.cost
    assert result.stopped is None


def test_a_solver_opens_its_device_once_and_only_when_needed(problem, opened):
    with hubnet.Solver() as solver:
        solver.solve(problem, method="sa", rounds=1)
        assert not opened
        solver.solve(problem, seed=4, rounds=9)
        result = solver.solve(problem, method="hn", rounds=5)
    (device,) = opened
    assert device.runs == [("anneal", 4, 9), ("hn", 0, 5)]
    assert device.closed
    assert (result.rounds, result.cycles) == (5, 35)


def test_a_watcher_sees_progress_and_can_stop_the_run(problem, opened):
    seen = []
    result = hubnet.solve(
        problem, rounds=400, watch=lambda *state: seen.append(state) or len(seen) == 2
    )
    assert [done for done, _ in seen] == [0.25, 0.5]
    assert (result.rounds, result.stopped, result.cost) == (200, "interrupt", seen[-1][1])


def test_a_run_that_has_finished_was_not_stopped(problem, opened):
    assert hubnet.solve(problem, rounds=100, time_limit=1e-9).stopped is None


@pytest.mark.parametrize("method", ["anneal", "sa"])
def test_the_time_limit_ends_a_run(problem, opened, method):
    result = hubnet.solve(problem, method=method, rounds=10**9, time_limit=1e-9)
    assert result.stopped == "time-limit"
    assert "time limit" in str(result)


def test_exact_gives_a_bound_and_a_gap_when_time_runs_out():
    core = random_problem(60, hubs=5)
    problem = hubnet.Problem(core.flows, core.distances, alpha=0.9, hubs=5)
    result = hubnet.solve(problem, method="exact", time_limit=1e-9)
    assert (result.proved, result.stopped) == (False, "time-limit")
    assert 0 <= result.bound < result.cost
    assert result.gap == pytest.approx(1 - result.bound / result.cost)
    assert "Not proved optimal" in str(result)


def test_history_recovers_the_gains_that_no_watcher_saw(core, problem, opened):
    result = hubnet.solve(problem, history=True)
    best = list(itertools.accumulate((core.cost(a).total for a in networks(core)), min))
    assert all(cost == best[done - 1] for done, cost in result.history)
    assert result.history[0][0] == 1
    assert result.history[-2:] == ((result.rounds_to_best, best[-1]), (len(best), best[-1]))
    assert sum(rounds for *_, rounds in opened[0].runs[1:]) <= 300


@pytest.mark.parametrize("method", ["anneal", "sa"])
def test_history_falls_to_the_answer_and_does_not_change_it(method):
    core = random_problem(20)
    problem = hubnet.Problem(core.flows, core.distances, alpha=0.8, hubs=4)
    result = hubnet.solve(problem, method=method, rounds=200, history=True)
    rounds, costs = zip(*result.history, strict=True)
    assert list(rounds) == sorted(rounds)
    assert costs[0] > costs[-1] == result.cost
    assert result.allocation == hubnet.solve(problem, method=method, rounds=200).allocation
