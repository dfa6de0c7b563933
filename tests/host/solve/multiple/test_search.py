"""Interchange. test_every_option.py tries it against brute force."""

import itertools
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import hubnet
from benchmarks.cases import as_public, known_cases
from hubnet._solve.multiple.moves import Moves
from hubnet_reference.multiple import Multiple
from tests.support.commands import run
from tests.support.instances import random_problem


def public(n, **changes):
    return as_public(random_problem(n, **changes), multiple=True)


@pytest.mark.parametrize("density", [0.05, 1])
@pytest.mark.parametrize("n", [9, 45])
def test_the_kernel_costs_every_candidate_as_the_reference_does(n, density):
    problem = random_problem(n, asymmetric=True, collect=3, forbidden={1})
    flows = problem.flows * (np.random.default_rng(n).random((n, n)) < density)
    problem = replace(problem, flows=flows)
    moves, networks = Moves(problem), Multiple(problem)
    for rest in (), (2,), (0, 3, 4, 6):
        sets = [tuple(sorted((*rest, k))) for k in range(n - 1) if k not in rest]
        costs = {hubs: networks.cost(moves.possible[list(hubs)]).total for hubs in sets}
        best, _ = moves.best(rest)
        assert best.hubs == min(costs, key=costs.get)
        assert best.score * moves.unit == pytest.approx(costs[best.hubs], rel=1e-6)
        assert moves.judge(best.hubs).score == pytest.approx(best.score, rel=1e-6)


@pytest.mark.parametrize("limit", [None, 75])
def test_the_shortlist_finds_the_best_of_all_sets(limit):
    core = random_problem(90, asymmetric=True, hubs=3, required={0}, max_distance=limit)
    assert Moves(core)._map.sample
    networks, pairs = Multiple(core), itertools.combinations(range(1, 90), 2)
    moves = Moves(core)
    best = min(moves.judge((0, *pair)) for pair in pairs)
    result = hubnet.solve(as_public(core, multiple=True))
    assert best.is_feasible and result.cost == pytest.approx(networks.cost(best.hubs).total)


def test_the_known_costs_are_reached(data):
    cases = known_cases(data, "multiple")
    costs = [hubnet.solve(as_public(case.problem, multiple=True)).cost for case in cases]
    assert len(cases) == 111
    assert sum(abs(cost - c.target) < 0.012 for cost, c in zip(costs, cases, strict=True)) >= 110


def test_a_thousand_nodes_need_memory_for_a_few_matrices():
    problem = public(1000, hubs=3)
    tracemalloc.start()
    result = hubnet.solve(problem, rounds=1)
    assert len(result.hubs) == 3 and result.cost > 0
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 16 * problem.flows.nbytes


def test_a_run_stops_by_itself_or_after_its_rounds_and_a_longer_one_repeats_a_shorter():
    problem = public(60, hubs=9)
    free, short, long = (hubnet.solve(problem, rounds=r, history=True) for r in (None, 2, 40))
    assert (free.method, free.workings.ending) == ("interchange", "evidence")
    assert (short.rounds, long.rounds) == (2, 40)
    assert long.history[: len(short.history) - 1] == short.history[:-1]
    assert long.history[-1] == (40, long.cost)
    assert "on the host" in str(free)


def test_a_run_that_is_stopped_at_once_has_a_network():
    result = hubnet.solve(public(30, hubs=4), watch=lambda *_: True)
    assert (result.stopped, result.rounds, len(result.hubs)) == ("interrupt", 1, 4)


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--multiple --device sim", "neurons add nothing, so it cannot run on sim"),
        ("--multiple --device cpu:icebreaker", "neurons add nothing"),
        ("--multiple --method hn", "is the paper's"),
        ("--multiple --method hn-star", "is the paper's"),
        ("--multiple --method sa", "is the paper's"),
        ("--multiple --capacity 500", "takes no capacities"),
        ("--method interchange", "for --multiple"),
    ],
)
@pytest.mark.parametrize("command", ["solve", "sweep"])
def test_refusals(command, flags, said):
    assert said in run(f"{command} --example {flags}").message()


def test_a_python_caller_is_told_of_keywords():
    with pytest.raises(hubnet.InputError, match="multiple=True takes no capacities"):
        public(5).replace(capacity=1e9)
    with pytest.raises(hubnet.InputError, match="multiple must be True or False"):
        public(5).replace(multiple="no")
