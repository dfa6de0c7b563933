"""An infinite capacity is no limit, however it is given and wherever it is shown."""

import json
import math
from pathlib import Path

import pandas as pd
import pytest

import hubnet
from tests.support.commands import run

pytestmark = pytest.mark.filterwarnings("error")

EXAMPLE = hubnet.example()
SOME = [math.inf if node % 2 == 0 else 150.0 for node in range(24)]


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_if_all_are_infinite_any_method_will_do():
    free = run("solve --example --method hn --json").json()
    unlimited = run("solve --example --method hn --json --capacity inf").json()
    assert unlimited.keys() == free.keys() and unlimited["allocation"] == free["allocation"]
    assert hubnet.solve(EXAMPLE.replace(capacity=math.inf)).capacities is None


@pytest.mark.parametrize("method", ["anneal", "exact"])
def test_some_may_be_infinite(method):
    result = hubnet.solve(EXAMPLE.replace(capacity=SOME), method=method, bound=True)
    ample = EXAMPLE.replace(capacity=[min(each, 1e9) for each in SOME])
    assert result.proved and result.cost == hubnet.solve(ample, method="exact").cost
    assert result.capacities == tuple(SOME[hub - 1] for hub in result.hubs)


def test_every_output_can_hold_one():
    result = hubnet.solve(EXAMPLE.replace(capacity=SOME, require=[1, 2]))
    assert "no limit" in str(result)
    for suffix in "json", "geojson", "csv", "xlsx":
        result.save(f"out.{suffix}")
    result.save_map("out.svg")
    assert strict(Path("out.json").read_text())["capacities"][:2] == [None, 150]
    assert strict(Path("out.geojson").read_text())["features"][0]["properties"]["capacity"] is None
    ran = run("sweep --example --capacity 300,inf --jobs 1 --json --out s.xlsx --plot s.svg")
    assert [case["capacities"] is None for case in strict(ran.out)["cases"]] == [False, True]


@pytest.mark.parametrize("form", ["list", "pairs", "headed", "series", "workbook"])
def test_a_file_may_have_them(form):
    series = pd.Series(SOME, EXAMPLE.names, name="capacity").rename_axis("name")
    series.to_csv("c.csv", index=form != "list", header=form == "headed")
    series.to_excel("c.xlsx")
    given = {"series": series, "workbook": "c.xlsx"}.get(form, "c.csv")
    assert EXAMPLE.replace(capacity=given).capacity.tolist() == SOME
    with pytest.raises(hubnet.InputError, match=r"fixed cost"):
        EXAMPLE.replace(fixed_cost=given)


@pytest.mark.parametrize("capacity", [math.nan, -math.inf])
def test_no_other_odd_number_will_do(capacity):
    with pytest.raises(hubnet.InputError, match="infinite for no limit"):
        EXAMPLE.replace(capacity=capacity)
