"""Capacities and banned roads on the network, against trying every network."""

from dataclasses import replace

import numpy as np
import pytest

import hubnet
from benchmarks import maps
from hubnet._devices import open_device
from hubnet._solve.exact import solve_exact
from hubnet._solve.feasible import refuse_impossible
from hubnet._solve.reruns import run_feasibly
from hubnet_reference.errors import InputError
from hubnet_reference.problem import Problem
from tests.support.instances import brute_force, random_problem, tight_problem


def solve(problem, device="cpu", **options):
    refuse_impossible(problem, str)
    with open_device(device) as opened:
        return run_feasibly(problem, lambda posed: opened.run(posed, **options), str)


def with_bans(seed, n=6, **changes):
    problem, rng = random_problem(n, seed, **changes), np.random.default_rng([3, seed])
    banned = np.triu(rng.random((n, n)) < 0.4, 1)
    one_way = np.tril(rng.random((n, n)) < 0.1 * (seed % 2), -1)
    return replace(problem, banned=banned | banned.T | one_way)


def with_marks(seed):
    banned = maps.with_bans(seed, 0.3)
    return replace(banned, distances=np.where(banned.banned, 1e6, banned.distances), banned=None)


def misses(problems):
    """How many end otherwise than trying every network does. None may end wrongly."""
    count = 0
    for problem in problems:
        best = brute_force(problem)
        try:
            outcome = solve(problem)
        except InputError as error:
            assert best is None or "no proof" in str(error)
            count += best is not None
        else:
            assert problem.is_feasible(outcome.allocation)
            count += problem.cost(outcome.allocation).total > best * (1 + 1e-4)
    return count


def test_tight_capacities_on_six_nodes():
    assert misses(tight_problem(6, seed, hubs=[None, 2, 3][seed % 3]) for seed in range(60)) == 0


def test_banned_roads_on_six_nodes():
    assert misses(with_bans(seed, hubs=[None, 1, 2, 3][seed % 4]) for seed in range(60)) == 0


@pytest.mark.parametrize(
    "blind", [{"alpha": 0}, {"collect": 0, "distribute": 0}, {"fixed_costs": 1e15}], ids=str
)
def test_a_ban_holds_where_a_long_road_would_not(blind):
    for problem in (with_bans(seed, **blind) for seed in range(12)):
        if brute_force(problem) is not None:
            assert problem.is_feasible(solve(problem).allocation)


@pytest.mark.parametrize("seed", [157, 467, 1139, 1350])
def test_steering_a_small_flow_off_a_banned_road_keeps_the_best_network(seed):
    problem = maps.with_bans(seed, 0.3)
    outcome = solve(problem)
    assert "kept to the roads only when" in outcome.warning
    assert problem.cost(outcome.allocation).total == pytest.approx(solve_exact(problem).cost)


@pytest.mark.parametrize("seed", [1035, 1037])
def test_a_small_flow_is_steered_off_a_road_that_is_only_marked_as_missing(seed):
    marked = with_marks(seed)
    best, outcome = solve_exact(marked).cost, solve(marked)
    assert marked.cost(open_device("cpu").run(marked).allocation).total > 1.3 * best
    assert marked.cost(outcome.allocation).total == pytest.approx(best)
    assert "too wide a range" in outcome.warning


def test_the_history_of_a_steered_run_falls_to_its_answer():
    marked = with_marks(1035)
    factors = {name: getattr(marked, name) for name in ("alpha", "collect", "distribute")}
    problem = hubnet.Problem(
        marked.flows, marked.distances, fixed_cost=marked.fixed_costs, **factors
    )
    result = hubnet.solve(problem, history=True)
    costs = [cost for _, cost in result.history]
    assert len(costs) > 3 and costs[-1] == result.cost
    assert costs == sorted(costs, reverse=True)


def test_a_run_that_was_stopped_is_not_steered_to_a_cheaper_answer():
    marked, cpu = with_marks(1035), open_device("cpu")
    stopped = run_feasibly(marked, cpu.run, str, is_stopped=lambda: True)
    assert stopped.allocation.tolist() == cpu.run(marked).allocation.tolist()


def test_much_flow_on_a_marked_road_is_not_steered():
    """Only neighbours in a ring have a road, so no network can avoid the others."""
    steps = (np.arange(6)[:, None] - np.arange(6)) % 6
    distances = np.select([steps == 0, steps % 4 == 1], [0, 10], 1e9)
    problem, runs = Problem(flows=1 - np.eye(6), distances=distances, alpha=1, hubs=2), []

    def run(posed):
        runs.append(posed)
        return open_device("cpu").run(posed)

    assert run_feasibly(problem, run, str).warning
    assert runs == [problem]


@pytest.mark.parametrize("device", ["cpu", "sim"])
def test_hubs_that_lack_roads_between_them_move_together(device):
    """Without roaming, runs end on a network 8% dearer that shares no hub with the best."""
    problem = maps.with_bans(1142, 0.3)
    outcome = solve(problem, device, rounds=None if device == "cpu" else 2**14)
    assert problem.cost(outcome.allocation).total == pytest.approx(solve_exact(problem).cost)


def line(capacity):
    """Three places near each other, which would like to share a hub, and one far off."""
    places = np.array([0.0, 1, 2, 50])
    flows = np.roll(np.diag([0.1, 0.2, 0.4, 0.1]), 1, 1)
    distances = abs(places[:, None] - places)
    return Problem(flows=flows, distances=distances, alpha=0.5, hubs=2, capacities=capacity)


def test_a_hub_may_be_exactly_full():
    assert solve(line(0.7)).allocation.tolist() == [2, 2, 2, 3]


@pytest.mark.parametrize("short", [1e-3, 1e-7, 1e-11])
def test_a_hub_may_not_be_a_hair_over(short):
    problem = line(0.7 - short)
    assert problem.cost(solve(problem).allocation).total == pytest.approx(brute_force(problem))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"capacities": 0.3}, "2 sends 0.4, more than any hub can take"),
        ({"capacities": [0.4, 0.3, 0.1, 0.1]}, "capacity of 2 hubs is at most 0.7"),
        ({"capacities": [1, 1, 0.3, 1], "required": {2}}, "2 is required as a hub, but"),
        ({"capacities": [1, 0, 0, 0]}, "only 1 of the possible hubs"),
        ({"capacities": [0.45, 0.45, 0.1, 0.45]}, "2 cannot be a hub, and no possible hub has"),
        ({"banned": np.arange(4) // 3 != np.arange(4)[:, None] // 3}, "2 and 3 cannot be joined"),
    ],
)
def test_what_plainly_cannot_be_is_refused_with_its_reason(changes, reason):
    with pytest.raises(InputError, match=reason):
        refuse_impossible(replace(line(1), **changes), str)


def test_a_search_that_finds_nothing_claims_no_more():
    problem = Problem(
        flows=np.eye(3), distances=1 - np.eye(3), alpha=1, hubs=3, capacities=[1, 1, 1]
    )
    assert solve(problem).allocation.tolist() == [0, 1, 2]
    three_in_two = replace(problem, flows=2 * np.eye(3), hubs=2, capacities=[4, 2, 1.9])
    assert solve(three_in_two).allocation.tolist() == [0, 1, 0]
    with pytest.raises(InputError, match=r"found no network that fits.*--method exact"):
        solve(replace(problem, flows=np.eye(3) * 2, hubs=2, capacities=3.5), rounds=64)


def test_a_core_without_capacities_refuses_them():
    with pytest.raises(InputError, match="icebreaker has a core without hub capacities"):
        solve(tight_problem(6), "cpu:icebreaker")


def test_trying_a_few_hubs_first_changes_no_refusal(monkeypatch):
    def verdict(problem):
        try:
            return refuse_impossible(problem, str)
        except InputError as error:
            return str(error)

    problems = [with_bans(seed, hubs=1 + seed % 3, forbidden={seed % 6}) for seed in range(60)]
    verdicts = list(map(verdict, problems))
    assert None in verdicts and any("no route through" in str(text) for text in verdicts)
    monkeypatch.setattr("hubnet._solve.feasible._FEW_HUBS", 1)
    assert list(map(verdict, problems)) == verdicts
