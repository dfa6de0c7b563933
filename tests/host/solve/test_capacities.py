"""Capacities and missing roads, as a user gives them and hears of them."""

import csv
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import hubnet
from tests.support.commands import run

NAMES = ["Ayr", "Bath", "Cork", "Ely"]
FLOWS = np.array([[0, 9, 1, 4], [9, 0, 2, 1], [1, 2, 0, 7], [4, 1, 7, 0]])  # 14, 12, 10, 12 start
KM = np.array([[0, 1, 8, 9], [1, 0, 7, 8], [8, 7, 0, 1], [9, 8, 1, 0]], dtype=float)
FILES = "--flows flows.csv --distances km.csv --alpha 0.5"


def four(km=KM, **more):
    return hubnet.Problem(FLOWS, km, names=NAMES, **{"alpha": 0.5, "fixed_cost": 500} | more)


def without(*roads, mark=np.inf):
    km = KM.copy()
    for start, end in roads:
        km[start, end] = km[end, start] = mark
    return km


@pytest.fixture
def files():
    pd.DataFrame(FLOWS, NAMES, NAMES).to_csv("flows.csv")
    pd.DataFrame(KM, NAMES, NAMES).to_csv("km.csv")


@pytest.mark.parametrize("method", ["anneal", "exact"])
def test_a_capacity_opens_a_second_hub(method):
    assert len(hubnet.solve(four(), method=method).hubs) == 1
    result = hubnet.solve(four(capacity=26), method=method)
    assert (result.loads, result.capacities) == ((26, 22), (26, 26))
    assert result.to_dict()["loads"] == [26, 22]


def test_capacities_are_matched_by_name_and_can_be_lifted():
    problem = four(capacity=pd.Series({"Ely": 40, "Cork": 30, "Bath": 27, "Ayr": 1}))
    assert hubnet.evaluate(problem, [2, 2, 4, 4]).capacities == (27, 40)
    assert hubnet.evaluate(problem.replace(capacity=None), [1] * 4).loads is None


@pytest.mark.parametrize(
    ("capacity", "cause"),
    [(-1, "0 or more"), ([1, 2], "2 capacities for 4"), ("x", "not a number")],
)
def test_a_bad_capacity_is_refused(capacity, cause):
    with pytest.raises(hubnet.InputError, match=cause):
        four(capacity=capacity)
    with pytest.raises(hubnet.InputError, match=cause):
        four().replace(capacity=capacity)


def test_normalising_scales_a_capacity_however_it_comes(files):
    Path("limits.txt").write_text("26\n" * 4)
    options = {
        "flows": "flows.csv",
        "distances": "km.csv",
        "alpha": 1,
        "hubs": 2,
        "normalize": True,
    }
    plain = hubnet.read(**options)
    for problem in (
        hubnet.read(**options, capacity=26),
        plain.replace(capacity=26),
        plain.replace(capacity="limits.txt"),
    ):
        assert hubnet.evaluate(problem, [1, 1, 3, 3]).capacities == pytest.approx([26 / 48] * 2)
        with pytest.raises(hubnet.InputError, match="overfull by 10, with a load of 36"):
            hubnet.evaluate(problem, [1, 1, 1, 4])


def test_evaluate_names_each_overfull_hub(files):
    message = run(f"evaluate {FILES} --capacity 20.5 --allocation 1,1,3,3").message()
    assert "hub Ayr (1) is overfull by 5.5, with a load of 26 against a capacity of 20.5" in message
    assert "hub Cork (3) is overfull by 1.5," in message


def test_an_overfull_baseline_is_costed_with_a_warning():
    result = hubnet.evaluate(four(capacity=26), [1, 1, 3, 3], baseline=[2] * 4)
    assert result.baseline_cost == hubnet.evaluate(four(), [2] * 4).cost
    [warning] = result.warnings
    assert "in the baseline, hub Bath (2) is overfull by 22" in warning


def test_the_tables_show_loads():
    hubnet.evaluate(four(capacity=30), [1, 1, 3, 3]).save("a.xlsx")
    book = openpyxl.load_workbook("a.xlsx")
    assert [row[-2:] for row in book["Hubs"].values] == [("load", "capacity"), (26, 30), (22, 30)]
    assert [row[-2] for row in book["Nodes"].values] == ["load", 26, None, 22, None]


@pytest.mark.parametrize("command", ["solve", "sweep"])
@pytest.mark.parametrize("method", ["hn", "hn-star", "sa"])
def test_a_method_that_cannot_respect_capacities_refuses(command, method, opened):
    ran = run(f"{command} --example --nodes 4 --capacity 500 --method {method}")
    assert f"{method} cannot respect capacities" in ran.message()
    assert not opened


def test_what_plainly_cannot_fit_is_refused_before_a_device_is_opened(opened):
    with pytest.raises(hubnet.InputError, match="Ayr"):
        hubnet.solve(four(capacity=13))
    assert not opened


def test_a_sweep_goes_on_past_a_case_with_no_network(files):
    words = f"sweep {FILES} --fixed-cost 500 --capacity 48,5,26 --jobs 1 --out a.csv --plot a.svg"
    for _ in range(2):
        ran = run(words)
        assert (
            "1 of 3 cases gave no network. With α = 0.5, fixed cost = 500, capacity = 5"
            in ran.message()
        )
        assert "no network" in ran.out
    with Path("a.csv").open(newline="") as file:
        rows = [(row["capacity"], row["hub_count"], row["loads"]) for row in csv.DictReader(file)]
    assert rows == [("48.0", "1", "48.0"), ("5.0", "", ""), ("26.0", "2", "26.0 22.0")]
    assert Path("a.svg").exists()


def test_a_sweep_from_python_raises_or_leaves_out_such_a_case():
    with pytest.raises(hubnet.InputError, match="1 of 2 cases"):
        hubnet.sweep(four(), capacity=[5, 26])
    results = hubnet.sweep(four(), capacity=[5, 26, None], strict=False)
    assert [result.capacities for result in results] == [(26, 26), None]


@pytest.mark.parametrize("mark", [np.inf, np.nan])
def test_a_missing_road_is_banned_or_a_detour(mark):
    km = without((0, 3), mark=mark)
    assert (four(km, no_route="detour").distances == KM).all()
    assert (four(km, no_route="ban").distances == without((0, 3))).all()
    with pytest.raises(hubnet.InputError, match=r"node 1 to node 4.*no_route"):
        four(km)


def test_a_detour_must_exist():
    with pytest.raises(hubnet.InputError, match="no route leads from node 1 to node 2"):
        four(without((0, 1), (0, 2), (0, 3)), no_route="detour")


def test_a_banned_road_is_refused_in_evaluate_and_is_a_detour_in_a_baseline():
    problem = four(without((0, 3)), no_route="ban")
    with pytest.raises(hubnet.InputError, match=r"no road: from Ayr \(1\) to Ely \(4\), from Ely"):
        hubnet.evaluate(problem, [1] * 4)
    result = hubnet.solve(problem, baseline=[1] * 4)
    assert result.baseline_cost == hubnet.evaluate(four(), [1] * 4).cost
    [warning] = result.warnings
    assert "no road" in warning and "shortest way round" in warning


@pytest.mark.parametrize("method", ["anneal", "hn", "hn-star", "sa", "exact"])
def test_no_method_answers_with_a_banned_road(method):
    ring = without((0, 2), (1, 3))  # in which no one hub reaches every node
    with pytest.raises(hubnet.InputError):
        hubnet.solve(four(ring, no_route="ban", hubs=1), method=method)
