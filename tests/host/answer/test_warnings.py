"""A run says why it ended, and every doubt about its answer is told where it will be seen."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hubnet
from hubnet._devices import cpu
from hubnet._solve import bound as _bound
from hubnet_reference.network.schedule import plan
from tests.support.commands import run
from tests.support.instances import random_problem
from tests.support.reruns import banned, marked


@pytest.fixture
def problem(problem):
    """With hubs dear enough that some nodes are none."""
    return problem.replace(fixed_cost=2000)


@pytest.fixture
def low_cap(monkeypatch):
    """A cap of three updates, which is too few to gather the evidence."""
    monkeypatch.setattr(cpu, "plan", lambda *request: replace(plan(*request), updates=3))


def test_a_run_with_its_evidence_says_so_and_has_no_warning(problem):
    result = hubnet.solve(problem)
    assert "enough evidence that more would not help" in str(result)
    assert (result.warnings, result.stopped) == ((), None)
    assert "warnings" not in result.to_dict()


def test_set_rounds_are_all_done_and_earn_no_warning(problem):
    rounds = 2 * hubnet.solve(problem).rounds
    for asked in 16, rounds:
        result = hubnet.solve(problem, rounds=asked)
        assert (result.rounds, result.warnings, result.stopped) == (asked, (), None)
        assert "set number of rounds" in str(result)


def test_a_run_that_meets_its_cap_warns_last(problem, low_cap):
    result = hubnet.solve(problem)
    [warning] = result.to_dict()["warnings"]
    assert "--rounds" in warning and "--method exact" in warning
    assert str(result).endswith(f"Warning: {warning}.")
    assert (result.warning, result.stopped) == (None, None)


@pytest.mark.parametrize(("mark", "no_route"), [(np.inf, "ban"), (99999, None)])
def test_many_missing_roads_earn_a_warning_unless_a_bound_judges_the_answer(mark, no_route):
    core = random_problem(12)

    def without_longest(share):
        is_missing = core.distances > np.quantile(core.distances, 1 - share)
        distances = np.where(is_missing, mark, core.distances)
        return hubnet.Problem(core.flows, distances, alpha=0.5, hubs=3, no_route=no_route)

    [warning] = hubnet.solve(without_longest(0.25)).warnings
    assert warning.startswith("27% of the roads are missing") and "--bound" in warning
    assert hubnet.solve(without_longest(0.25), bound=True).warnings == ()
    assert hubnet.solve(without_longest(0.1)).warnings == ()


def test_an_interrupted_run_is_not_blamed_on_the_cap(problem):
    result = hubnet.solve(problem, watch=lambda done, cost: True)
    assert (result.stopped, result.warnings) == ("interrupt", ())


def test_a_sweep_marks_the_cases_with_a_warning_and_keeps_it_when_resumed(low_cap):
    for _ in range(2):
        ran = run("sweep --example --hubs 2,3 --jobs 1 --out sweep.csv")
        assert "warning  hubs" in ran.out
        assert ran.out.count("Warning 1: the search reached its cap") == 1
    assert Path("sweep.csv").read_text(encoding="utf-8").count("reached its cap") == 2
    entry = json.loads(Path("sweep.csv.journal").read_text(encoding="utf-8").splitlines()[-1])
    assert len(entry["warnings"]) == 1


def test_every_node_a_hub_is_doubted_unless_it_was_asked_for(problem):
    free, everyone = problem.replace(fixed_cost=0), range(1, problem.n + 1)
    [warning] = hubnet.solve(free).warnings
    assert "every node is a hub" in warning and "--fixed-cost" in warning
    for asked in (
        hubnet.solve(free.replace(hubs=problem.n)),
        hubnet.solve(free.replace(require=everyone)),
        hubnet.evaluate(free, everyone),
    ):
        assert (len(asked.hubs), asked.warnings) == (problem.n, ())


def test_the_readers_warnings_reach_every_kind_of_result(problem):
    doubtful = problem.with_origin(warnings=("The data are odd.",))
    results = (
        hubnet.solve(doubtful.replace(hubs=2), method="sa", rounds=1),
        hubnet.evaluate(doubtful, [1] * problem.n),
        *hubnet.sweep(doubtful, hubs=[1, 2], rounds=16),
    )
    for result in results:
        assert result.to_dict()["warnings"] == ["The data are odd."]
        assert str(result).endswith("Warning: The data are odd.")


@pytest.mark.parametrize(("make", "doubt"), [(banned, "kept to the roads"), (marked, "too wide")])
def test_a_proof_settles_the_doubt_about_a_steered_answer(make, doubt):
    assert doubt in hubnet.solve(make()).warning
    [swept] = hubnet.sweep(make(), hubs=[2], bound=True)
    for result in hubnet.solve(make(), bound=True), swept:
        assert (result.proved, result.warning, result.warnings) == (True, None, ())


@pytest.mark.parametrize(
    ("make", "gap", "doubts"),
    [
        (banned, 0.008, []),
        (banned, 0.2, ["the gap is over"]),
        (marked, 0.004, []),
        (marked, 0.008, ["the data span"]),  # rounding may still hide the 0.5% that it names
    ],
)
def test_a_gap_settles_the_doubts_that_it_answers(make, gap, doubts, monkeypatch):
    def lower_bound(core, allocation, **_):
        return _bound.Bound(core.cost(allocation).total * (1 - gap), False)

    monkeypatch.setattr("hubnet._solve.run.lower_bound", lower_bound)
    warnings = hubnet.solve(make(), bound=True).warnings
    assert len(warnings) == len(doubts) and all(map(str.startswith, warnings, doubts))


def test_the_commands_own_bound_settles_the_doubts_about_missing_roads(save_matrices):
    files = save_matrices(banned(), "ABCD")
    command = f"solve {files} --alpha 0.5 --hubs 2 --require D --no-route ban --json"
    assert "kept to the roads" in run(f"{command} --no-bound").json()["warning"]
    result = run(command).json()
    assert result["proved"] and not result.keys() & {"warning", "warnings"}
