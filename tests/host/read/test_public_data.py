"""The public benchmark files, against each other and against published optima."""

import numpy as np
import pytest

from benchmarks.cases import read_problem
from benchmarks.optima import optima
from hubnet._read import Source, read
from tests.support.writers import read_any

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


def test_every_layout_of_cab_costs_the_optimum(more_data):
    layouts = sorted(more_data.glob("layouts/cab-*.txt"))
    assert len(layouts) == 7
    for path in [
        *(more_data / "cab" / name for name in ("CAB25.txt", "okelly.txt", "25.3.4")),
        *layouts,
    ]:
        scale = 1e-4 if "x10000" in path.name else None
        problem = read(
            path, normalize=True, alpha=0.2, fixed_cost=100, distance_scale=scale
        ).numbers
        assert cost_with_hubs(problem, CAB_HUBS) == pytest.approx(CAB_OPTIMUM, abs=0.02), path


@pytest.mark.parametrize(
    ("file", "options"),
    [("ap/10.2", {}), ("layouts/ap-header-line.txt", {"distance_scale": 0.001})],
)
def test_ap_costs_the_optimum(public, file, options):
    problem = read(public(file), **options).numbers
    assert cost_with_hubs(problem, [3, 7]) == pytest.approx(167493.06, abs=0.01)


@pytest.mark.parametrize("suite", ["ap-large", "huge"])
def test_fixed_costs_and_large_files_cost_the_optimum(data, public, suite):
    known = next(known for known in optima(suite) if "--hubs" not in known.arguments)
    public(known.arguments.split()[0])
    problem = read_problem(data, known.arguments)
    assert cost_with_hubs(problem, known.hubs) == pytest.approx(known.cost, rel=1e-7)


def test_the_other_ap_layouts(more_data):
    priced = read(more_data / "layouts/ap-with-costs-and-capacities.txt").numbers
    plain = read(more_data / "ap/10.2", fixed_cost=more_data / "ap/FcostL.10").numbers
    assert cost_with_hubs(priced, [1, 4]) == pytest.approx(cost_with_hubs(plain, [1, 4]))
    short = read_any(more_data / "layouts/ap-no-trailer.txt", distance_scale=0.001).numbers
    np.testing.assert_allclose(short.distances, read(more_data / "ap/25.3").numbers.distances)
    blank = read(more_data / "layouts/ap-zero-factors.txt", alpha=0.75).numbers
    assert (blank.n, blank.hubs, blank.collect) == (75, 3, 1)
    assert blank.flows.sum() == pytest.approx(plain.flows.sum())  # every AP size has the same mail


def test_the_long_tables_are_the_start_of_cab100(more_data):
    long = read_any(
        flows=more_data / "layouts/cab50-long-flow.csv",
        distances=more_data / "layouts/cab50-long-distance.csv",
    ).numbers
    rows = read_any(more_data / "cab/cab100.txt", nodes=50).numbers
    assert np.array_equal(long.flows, rows.flows) and np.array_equal(long.distances, rows.distances)


def test_the_turkish_workbook_agrees_with_its_csv_files(more_data):
    folder = more_data / "turkey"
    book = read(folder / "turkey81.xlsx", alpha=0.6)
    bare = read_any(
        flows=folder / "TurkishNetworkFlow.csv",
        distances=folder / "TurkishNetworkDist.csv",
        normalize=True,
    ).numbers
    np.testing.assert_allclose(book.numbers.flows, bare.flows, atol=1e-7)
    assert np.median(np.abs(book.numbers.distances - bare.distances)) < 5
    istanbul = book.names.index("İSTANBUL")
    assert istanbul + 1 == 34  # the provinces are in the order of their number plates
    np.testing.assert_allclose(book.coordinates[istanbul], [29, 41], atol=0.3)
    assert book.geographic and book.numbers.fixed_costs.all() and book.numbers.hubs is None


@pytest.mark.parametrize(("sheet", "n"), [("10", 10), ("25", 25), ("TR", 55), ("RGP", 100)])
def test_each_instance_of_many_sheets(more_data, sheet, n):
    source = Source(more_data / "layouts/many-sheets.xlsx", sheet=sheet)
    problem = source.problem(alpha=0.2, fixed_cost=100, normalize=True).numbers
    assert problem.n == n
    assert np.array_equal(problem.distances, problem.distances.T) == (sheet != "RGP")
    if n == 25:
        assert cost_with_hubs(problem, CAB_HUBS) == pytest.approx(CAB_OPTIMUM, abs=0.02)


def test_the_published_files_get_no_warning(data, public):
    for suite in "paper", "ap", "ap-large":
        for arguments in {known.arguments for known in optima(suite)}:
            file = public(arguments.split()[0])
            assert not read_any(file).origin.warnings, file
    for costs in "FcostL", "FcostT":
        assert not read(public("ap/25.3"), fixed_cost=public(f"ap/{costs}.25")).origin.warnings
