"""Costing a user's own network, and results saved by this release."""

import json
from pathlib import Path

import pandas as pd
import pytest

import hubnet
from tests.support.commands import QUICK, run

NETWORK = (2, 2, 5, 2, 5, 5)
SAVED = Path(__file__).parents[1] / "answer" / "result-version-1.json"


def test_a_list_a_mapping_and_a_series_cost_the_same(core, problem):
    by_name = dict(zip(problem.names[::-1], NETWORK[::-1], strict=True))
    series = pd.Series(by_name), pd.Series(NETWORK)
    for allocation in NETWORK, ["bath", 2, "Ely", "2", 5, 5], by_name, *series:
        result = hubnet.evaluate(problem, allocation)
        assert result.allocation == NETWORK
        assert result.cost == core.cost([hub - 1 for hub in NETWORK]).total


def test_a_file_may_go_by_codes_that_are_also_numbers(core):
    codes = ["3", "1", "40", "2", "006", "5"]
    problem = hubnet.Problem(core.flows, core.distances, alpha=0.5, hubs=2, names=codes)
    rows = (f"{code},{codes[hub - 1]}" for code, hub in zip(codes, NETWORK, strict=True))
    Path("today.csv").write_text("\n".join(["site,hub", *rows]))
    assert hubnet.evaluate(problem, "today.csv").allocation == NETWORK


@pytest.mark.parametrize(
    "text",
    [
        "2 2 5 2 5 5",
        "2\n2\n5\n2\n5\n5\n",
        "[2, 2, 5, 2, 5, 5]",
        "depot\nBath\nBath\nEly\nBath\nEly\nEly\n",
        "6,5\n5,5\n4,2\n3,5\n2,2\n1,2\n",
        "Hub;Node\nEly;Fife\nEly;Ely\nBath;Derry, North\nEly;Cork\nBath;Bath\nBath;Ayr\n",
        "Today\nplace,hub,since\n1,2,x\n2,2,x\n3,5,x\n4,2,x\n5,5,x\n6,5,x\n",
        "1,,2\n2,,2\n3,,5\n4,,2\n5,,5\n6,,5\n",
        "hub,branch\n2,1\n2,2\n5,3\n2,4\n5,5\n5,6\n",
        "hub,node\n2,1\n2,2\n5,3\n2,4\n5,5\n5,6\n",
    ],
)
def test_a_users_own_file(problem, text):
    Path("mine").write_text(text)
    assert hubnet.evaluate(problem, "mine").allocation == NETWORK


@pytest.mark.parametrize("name", ["saved.json", "saved.csv", "saved.xlsx"])
def test_a_saved_result_is_matched_by_name(core, name):
    def named(names, order=slice(None)):
        flows, distances = core.flows[order, order], core.distances[order, order]
        return hubnet.Problem(flows, distances, alpha=0.5, hubs=2, names=names[order])

    names = ["=1+1", "007", "İzmir", "a\x1bb", "-x", "x, y"]
    result = hubnet.evaluate(named(names), (1, 1, 1, 4, 4, 1))
    result.save(name)
    reversed_ = hubnet.evaluate(named(names, slice(None, None, -1)), name)
    assert reversed_.allocation == (6, 3, 3, 6, 6, 6)
    assert reversed_.cost == pytest.approx(result.cost)
    with pytest.raises(hubnet.InputError, match="called 'İzmir', but"):
        hubnet.evaluate(named([*names[:2], "Bursa", *names[3:]]), name)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("2\n2\n5\n", "3 nodes but the problem has 6"),
        ("0 0 2 2 0 0", "no node 0"),
        ("2 2 5 2 5 1", "node 6 is allocated to 1, which is no hub"),
        ("2 2 5 2 5 5.5", "5.5"),
        ("1,2\n1,2\n3,5\n4,2\n5,5\n6,5\n", r"Ayr \(1\) is allocated twice"),
        ("1,2,3\n" * 6, "columns headed node and hub"),
        ("1\n" * 100, "too large"),
        ('{"allocation": [2, 2', "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ('{"hubs": [2, 5]}', "allocation"),
        ("[2, 2, 5, 2, 5, true]", "whole number or a name"),
        ('{"format": "hubnet-result", "version": 2}', "upgrade"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_no_network_is_refused(problem, text, cause):
    Path("mine").write_text(text)
    with pytest.raises(hubnet.InputError, match=f"^mine.*{cause}"):
        hubnet.evaluate(problem, "mine")


def test_the_command_takes_a_list():
    words = "evaluate --example --nodes 3 --json --allocation"
    assert run(words, "Athens, 2,3").json()["hub_names"] == ["Athens", "Barcelona"]
    assert "2 hubs, not 1" in run(words, "2,2,3", "--hubs", 1).message()
    assert "cannot read absent.csv" in run(words, "absent.csv").message()


def test_a_result_of_version_1_is_still_read():
    """Never write this file again: users have ones like it."""
    saved = json.loads(SAVED.read_text())
    answer = run("evaluate --example --json --allocation", SAVED).json()
    assert answer["hub_names"] == saved["hub_names"]
    assert answer["parts"] == pytest.approx(saved["parts"])


def test_version_1_keeps_its_keys():
    saved = json.loads(SAVED.read_text())
    answer = run(f"solve --example {QUICK} --json").json()
    assert answer["version"] == saved["version"]
    assert all(type(answer[name]) is type(value) for name, value in saved.items())
    assert answer["problem"] == saved["problem"]
