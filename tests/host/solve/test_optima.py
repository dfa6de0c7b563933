"""The defaults reach the proved optima of the public benchmarks, and of instances of our own."""

from dataclasses import replace

import pytest

from benchmarks.cases import known_cases
from hubnet._devices import open_device
from hubnet._devices.cpu import Cpu
from hubnet._solve.exact import solve_exact
from hubnet_boards import find_board
from hubnet_reference.paper import floating
from hubnet_rtl.spec.geometry import Geometry
from tests.support.instances import random_problem


def reached(cases, device="cpu", *, seeds=1, **options):
    with open_device(device) as opened:
        return [
            case.problem.cost(opened.run(case.problem, seed=seed, **options).allocation).total
            <= case.target
            for case in cases
            for seed in range(seeds)
        ]


@pytest.mark.parametrize("method", ["anneal", "hn-star"])
def test_table_1_for_ten_seeds(data, method):
    assert reached(known_cases(data, "paper"), seeds=10, method=method) == [True] * 150


def test_hn_reaches_as_much_of_table_1_as_the_papers(data):
    cases = known_cases(data, "paper")
    assert sum(reached(cases, "sim", method="hn")) >= 13
    costs = [case.problem.cost(floating.solve(case.problem, "hn")).total for case in cases]
    assert sum(cost <= case.target for cost, case in zip(costs, cases, strict=True)) >= 13


def test_cab_and_ap(data):
    runs = reached([*known_cases(data, "cab"), *known_cases(data, "ap")], seeds=10)
    assert runs[::10] == [True] * 85
    assert sum(runs) >= 0.98 * 850


def test_ap_with_100_and_200_nodes(data):
    assert reached(known_cases(data, "ap-large")) == [True] * 10


def test_hubs_with_capacities(data):
    cases = [*known_cases(data, "capacitated"), *known_cases(data, "capacitated-large")]
    found = [case.problem.cost(open_device("cpu").run(case.problem).allocation) for case in cases]
    ratios = [cost.total / case.target for cost, case in zip(found, cases, strict=True)]
    assert sum(ratio <= 1 for ratio in ratios) >= 26
    assert max(ratios) <= 1.002


@pytest.mark.slow
def test_the_rtl_follows_the_model_with_capacities(data):
    like_sim = replace(find_board("ulx3s-12f"), geometry=Geometry(lanes=8, capacity=64))
    with Cpu(like_sim) as cpu, open_device("sim") as sim:
        for case in known_cases(data, "capacitated"):
            a, b = (device.run(case.problem, rounds=512) for device in (cpu, sim))
            assert a.allocation.tolist() == b.allocation.tolist()
            assert (a.cycles, a.cycles_to_best) == (b.cycles, b.cycles_to_best)


def test_250_and_650_nodes_to_a_thousandth(more_data):
    for case in known_cases(more_data, "huge"):
        found = open_device("cpu").run(case.problem).allocation
        assert case.problem.cost(found).total <= 1.001 * case.target


def test_real_maps_to_a_twentieth_of_a_per_cent(data):
    if not (data / "real").is_dir():
        pytest.skip("HUBNET_DATA has no real/")
    gaps = []
    for case in known_cases(data, "real"):
        outcome = open_device("cpu").run(case.problem)
        assert outcome.ending == "evidence"
        gaps.append(case.problem.cost(outcome.allocation).total / case.target - 1)
    assert max(gaps) <= 0.002 and sum(gaps) <= 0.0005 * len(gaps)


def test_the_rtl_follows_the_model_on_the_benchmarks(data):
    cases = [case for suite in ("paper", "cab", "ap") for case in known_cases(data, suite)]
    with open_device("cpu") as cpu, open_device("sim") as sim:
        for case in cases:
            a, b = (device.run(case.problem, rounds=512) for device in (cpu, sim))
            assert (a.allocation.tolist(), a.rounds_to_best) == (
                b.allocation.tolist(),
                b.rounds_to_best,
            )


@pytest.mark.parametrize(
    "kind",
    [
        {},
        {"hubs": 4},
        {"alpha": 0.95},
        {"asymmetric": True},
        {"required": {2}, "forbidden": {0, 1, 5}},
    ],
    ids=str,
)
def test_our_own_instances_against_the_exact_solver(kind):
    problem = random_problem(22, **kind)
    exact = solve_exact(problem)
    assert exact.proved
    found = open_device("cpu").run(problem).allocation
    assert problem.cost(found).total == pytest.approx(exact.cost, rel=1e-9)
