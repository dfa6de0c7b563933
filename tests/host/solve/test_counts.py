"""When the host runs a device again, the result counts every run."""

import math
from dataclasses import replace

import numpy as np
import pytest

import hubnet
from hubnet._devices import cpu, open_device
from hubnet._devices.base import Outcome
from hubnet._devices.shortlist import NothingFitsError, Spent
from hubnet._solve.reruns import run_feasibly
from hubnet_reference.network.schedule import plan
from hubnet_reference.problem import Problem
from tests.support.reruns import banned, hair_over, marked, without_a_road

BOARD = "cpu:ulx3s-25f"
every_rerun = pytest.mark.parametrize("make", [hair_over, banned, marked])


@pytest.fixture
def runs(monkeypatch):
    """The outcome of each run on `cpu`, as the device gave it."""
    outcomes, run = [], cpu.Cpu.run

    def recorded(*arguments, **options):
        outcomes.append(run(*arguments, **options))
        return outcomes[-1]

    monkeypatch.setattr(cpu.Cpu, "run", recorded)
    return outcomes


def counts(result):
    names = "rounds", "rounds_to_best", "cycles", "cycles_to_best", "upload_bytes"
    return tuple(getattr(result, name) for name in names)


@every_rerun
def test_the_counts_are_those_of_all_the_runs(make, runs):
    result = hubnet.solve(make(), device=BOARD)
    finder = [tuple(run.allocation + 1) for run in runs].index(result.allocation)
    assert finder > 0
    assert counts(result) == (
        sum(run.rounds for run in runs),
        sum(run.rounds for run in runs[:finder]) + runs[finder].rounds_to_best,
        sum(run.cycles for run in runs),
        sum(run.cycles for run in runs[:finder]) + runs[finder].cycles_to_best,
        sum(run.upload_bytes for run in runs),
    )


def scripted(*steps):
    """A device that gives these allocations in turn, each for the same work. None is no fit."""
    left = list(steps)

    def run(_posed):
        if (allocation := left.pop(0)) is None:
            raise NothingFitsError(spent=Spent(64, 500, 7))
        work = {"rounds": 100, "rounds_to_best": 10, "cycles": 2000, "cycles_to_best": 300}
        return Outcome(allocation=np.array(allocation), upload_bytes=40, **work)

    return run


def test_a_run_in_which_nothing_fitted_counts_too():
    core = replace(banned().numbers, capacities=[99, 99, 99, 1])
    total = run_feasibly(core, scripted([1, 1, 1, 3], None, [2, 2, 2, 3]), str)
    assert counts(total) == (264, 174, 4500, 2800, 87)


def test_runs_after_the_one_that_found_the_answer_count_only_in_the_totals():
    first = replace(scripted([1, 1, 1, 3])(None), warning="too coarse")
    later, left = scripted([2, 2, 2, 3]), [first]
    core = without_a_road(1e4).numbers
    total = run_feasibly(core, lambda posed: left.pop() if left else later(posed), str)
    assert total.allocation.tolist() == [1, 1, 1, 3]
    assert counts(total) == (200, 10, 4000, 300, 80)


@pytest.mark.parametrize("device", [BOARD, "sim"])
def test_a_device_says_what_it_spent_on_finding_nothing(device):
    three_in_two = Problem(
        flows=2 * np.eye(3), distances=1 - np.eye(3), alpha=1, hubs=2, capacities=3.5
    )
    spent = []
    with open_device(device) as opened:
        for _ in range(2):
            with pytest.raises(NothingFitsError) as raised:
                opened.run(three_in_two, rounds=64)
            spent.append(raised.value.spent)
    first, second = spent
    assert first.rounds == second.rounds == 64
    assert first.cycles == second.cycles > 0
    assert first.upload_bytes > second.upload_bytes > 0  # the core still holds the tables


@every_rerun
def test_a_history_spans_all_the_runs_and_changes_no_count(make):
    result = hubnet.solve(make(), device=BOARD, history=True)
    assert counts(result) == counts(hubnet.solve(make(), device=BOARD))
    *gains, last = result.history
    assert (gains[-1], last) == ((result.rounds_to_best, result.cost), (result.rounds, result.cost))
    costs = [cost for _, cost in gains]
    assert costs == sorted(set(costs), reverse=True) and costs[0] < math.inf


def test_a_watcher_hears_no_cost_of_an_altered_problem(runs):
    problem, heard = marked(), []
    hubnet.solve(problem, watch=lambda done, cost: heard.append((len(runs), done, cost)))
    first_answer = problem.numbers.cost(runs[0].allocation).total
    assert {(done, cost) for before, done, cost in heard if before == 1} == {(None, first_answer)}


def test_the_advice_at_the_cap_is_for_one_run(runs, monkeypatch):
    monkeypatch.setattr(cpu, "plan", lambda *request: replace(plan(*request), updates=6))
    result = hubnet.solve(banned())
    assert result.rounds > runs[-1].rounds
    assert any(f"--rounds {4 * runs[-1].rounds} or more" in text for text in result.warnings)
