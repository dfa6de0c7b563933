"""The public benchmark files, against each other and against published optima."""

import csv
import shlex

import numpy as np
import pytest

from hubnet._read import Source, read
from tests.host.read.writers import read_any

CAB_OPTIMUM, CAB_HUBS = 1029.63, [4, 12, 17, 24]  # at α = 0.2 and a fixed cost of 100


def cost_with_hubs(problem, hubs):
    """Start each node at its nearest hub, and move nodes while that saves."""
    hubs = np.array(hubs) - 1
    allocation = hubs[problem.distances[:, hubs].argmin(axis=1)]
    best, before = problem.cost(allocation).total, np.inf
    while best < before:
        before = best
        for node in np.setdiff1d(np.arange(problem.n), hubs):
            for hub in hubs:
                trial = allocation.copy()
                trial[node] = hub
                if (cost := problem.cost(trial).total) < best:
                    best, allocation = cost, trial
    return best


def test_every_layout_of_cab_costs_the_optimum(data):
    layouts = sorted(data.glob("layouts/cab-*.txt"))
    assert len(layouts) == 7
    for path in [
        *(data / "cab" / name for name in ("CAB25.txt", "okelly.txt", "25.3.4")),
        *layouts,
    ]:
        scale = 1e-4 if "x10000" in path.name else None
        problem = read(
            path, normalize=True, alpha=0.2, fixed_cost=100, distance_scale=scale
        ).problem
        assert cost_with_hubs(problem, CAB_HUBS) == pytest.approx(CAB_OPTIMUM, abs=0.02), path


@pytest.mark.parametrize(
    ("file", "options"),
    [("ap/10.2", {}), ("layouts/ap-header-line.txt", {"distance_scale": 0.001})],
)
def test_ap_costs_the_optimum(data, file, options):
    problem = read(data / file, **options).problem
    assert cost_with_hubs(problem, [3, 7]) == pytest.approx(167493.06, abs=0.01)


@pytest.mark.parametrize("suite", ["ap-large", "huge"])
def test_fixed_costs_and_large_files_cost_the_optimum(data, suite):
    with (data / "optima.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["suite"] == suite]
    row = next(row for row in rows if "--hubs" not in row["arguments"])
    name, *words = shlex.split(row["arguments"])
    flags = dict(zip(words[::2], words[1::2], strict=True))
    costs = data / flags["--fixed-cost"] if "--fixed-cost" in flags else None
    problem = read(
        data / name, distance_scale=float(flags["--distance-scale"]), fixed_cost=costs
    ).problem
    hubs = list(map(int, row["hubs"].split()))
    assert cost_with_hubs(problem, hubs) == pytest.approx(float(row["cost"]), rel=1e-7)


def test_the_other_ap_layouts(data):
    priced = read(data / "layouts/ap-with-costs-and-capacities.txt").problem
    plain = read(data / "ap/10.2", fixed_cost=data / "ap/FcostL.10").problem
    assert cost_with_hubs(priced, [1, 4]) == pytest.approx(cost_with_hubs(plain, [1, 4]))
    short = read_any(data / "layouts/ap-no-trailer.txt", distance_scale=0.001).problem
    np.testing.assert_allclose(short.distances, read(data / "ap/25.3").problem.distances)
    blank = read(data / "layouts/ap-zero-factors.txt", alpha=0.75).problem
    assert (blank.n, blank.hubs, blank.collect) == (75, 3, 1)
    assert blank.flows.sum() == pytest.approx(plain.flows.sum())  # every AP size has the same mail


def test_the_long_tables_are_the_start_of_cab100(data):
    long = read_any(
        flows=data / "layouts/cab50-long-flow.csv",
        distances=data / "layouts/cab50-long-distance.csv",
    ).problem
    rows = read_any(data / "cab/cab100.txt", nodes=50).problem
    assert np.array_equal(long.flows, rows.flows) and np.array_equal(long.distances, rows.distances)


def test_the_turkish_workbook_agrees_with_its_csv_files(data):
    folder = data / "turkey"
    book = read(folder / "turkey81.xlsx", alpha=0.6)
    bare = read_any(
        flows=folder / "TurkishNetworkFlow.csv",
        distances=folder / "TurkishNetworkDist.csv",
        normalize=True,
    ).problem
    np.testing.assert_allclose(book.problem.flows, bare.flows, atol=1e-7)
    assert np.median(np.abs(book.problem.distances - bare.distances)) < 5
    istanbul = book.names.index("İSTANBUL")
    assert istanbul + 1 == 34  # the provinces are in the order of their number plates
    np.testing.assert_allclose(book.coordinates[istanbul], [29, 41], atol=0.3)
    assert book.geographic and book.problem.fixed_costs.all() and book.problem.hubs is None


@pytest.mark.parametrize(("sheet", "n"), [("10", 10), ("25", 25), ("TR", 55), ("RGP", 100)])
def test_each_instance_of_many_sheets(data, sheet, n):
    source = Source(data / "layouts/many-sheets.xlsx", sheet=sheet)
    problem = source.instance(alpha=0.2, fixed_cost=100, normalize=True).problem
    assert problem.n == n
    assert np.array_equal(problem.distances, problem.distances.T) == (sheet != "RGP")
    if n == 25:
        assert cost_with_hubs(problem, CAB_HUBS) == pytest.approx(CAB_OPTIMUM, abs=0.02)
