"""Maps like a planner's own, which are harder for the network than the public benchmarks."""

from pathlib import Path

import pytest

from benchmarks import maps
from benchmarks.cases import family_cases
from hubnet._devices import open_device
from tests.support.commands import run
from tests.support.instances import brute_force

MAPS = Path(__file__).with_name("maps")

# The costs of six places come from trying every network, and HiGHS proved the others.
HARD = {
    "no-route-1": ("--alpha 0.5 --hubs 2", 40050),
    "no-route-2": ("--alpha 0.5 --hubs 2", 21794),
    "no-route-3": ("--alpha 0.5 --hubs 2", 44096),
    "clusters-10": ("--alpha 0.7 --fixed-cost 106266", 4557548.11),
    "clusters-19": ("--alpha 0.7 --fixed-cost 119185", 5026132.44),
}


@pytest.mark.parametrize("device", ["cpu", "sim"])
@pytest.mark.parametrize("name", HARD)
def test_missing_roads_and_tight_clusters(name, device):
    flags, optimum = HARD[name]
    files = "--flows", MAPS / f"{name}-flows.csv", "--distances", MAPS / f"{name}-km.csv"
    result = run(f"solve --json --device {device} {flags}", *files).json()
    assert result["cost"] == pytest.approx(optimum, abs=0.02)
    assert "warnings" not in result


def test_the_families_reach_their_best_known_costs():
    cpu = open_device("cpu")
    gaps = [
        case.problem.cost(cpu.run(case.problem).allocation).total / case.target - 1
        for case in family_cases()
    ]
    assert sum(gap <= 0 for gap in gaps) >= 297
    assert max(gaps) <= 0.005


def test_six_places_with_missing_roads():
    cpu, problems = open_device("cpu"), map(maps.missing_roads, range(80))
    joined = [(p, best) for p in problems if (best := brute_force(p)) < maps.NO_ROAD]
    assert len(joined) >= 20
    for problem, optimum in joined:
        assert problem.cost(cpu.run(problem).allocation).total == pytest.approx(optimum, rel=1e-4)
