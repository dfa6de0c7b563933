"""Candidates, and the comparison with today's network."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

import hubnet
from tests.support.commands import run
from tests.support.instances import brute_force

SAVED = Path(__file__).with_name("result-version-1.json")


@pytest.mark.parametrize("method", ["anneal", "sa", "exact"])
def test_candidates_cost_the_same_as_forbidding_the_rest(core, problem, method):
    chosen = hubnet.solve(problem.replace(hubs=2, candidates=["Ayr", 3, "fife"]), method=method)
    assert chosen.cost == pytest.approx(
        brute_force(dataclasses.replace(core, hubs=2, forbidden={1, 3, 4}))
    )


def test_the_flag_for_candidates_repeats_and_joins_forbid():
    words = "solve --example --hubs 3 --no-bound --json"
    answer = run(f"{words} --candidates 1,2,3 --candidates Rome,Oslo --forbid 3").json()
    rest = ",".join(str(node) for node in range(3, 25) if node not in (17, 20))
    forbidding = run(f"{words} --forbid {rest}").json()
    assert (answer["cost"], answer["problem"]) == (forbidding["cost"], forbidding["problem"])


def test_candidates_and_forbidden_nodes_change_apart(core):
    def barred(problem):
        return hubnet.evaluate(problem, [1] * 6).to_dict()["problem"]["forbid"]

    both = hubnet.Problem(
        core.flows, core.distances, alpha=1, hubs=1, candidates=[1, 2, 3], forbid=2
    )
    assert barred(both) == [2, 4, 5, 6]
    assert barred(both.replace(forbid=iter([3]))) == [3, 4, 5, 6]
    assert barred(both.replace(candidates=None)) == [2]
    with pytest.raises(
        hubnet.InputError, match="4 is required as a hub, but is not among the cand"
    ):
        both.replace(require=4)
    with pytest.raises(hubnet.InputError, match="empty"):
        both.replace(candidates=[])


def test_a_baseline_need_not_keep_to_the_rules(core, problem):
    ruled = problem.replace(hubs=2, candidates="Bath,Ely", require="Ely")
    today = [1, 2, 3, 3, 2, 3]
    result = hubnet.evaluate(ruled, [2, 2, 5, 2, 5, 5], baseline=today)
    answer = result.to_dict()
    assert answer["baseline_cost"] == core.cost(np.array(today) - 1).total
    assert answer["saving"] == result.saving == result.baseline_cost - result.cost
    assert [answer[key] for key in ("opened", "closed", "moved")] == [[5], [1, 3], [1, 3, 4, 5, 6]]
    report = str(result)
    assert f"{result.saving:,.2f} ({abs(result.saving) / result.baseline_cost:.2%}" in report
    assert "hubs opened: Ely (5)\n  hubs closed: Ayr (1), Cork (3)\n  5 places move" in report
    assert "from Cork (3) to Ely (5): Cork (3), Fife (6)" in report


def test_a_dearer_answer_is_called_dearer():
    out = run("solve --example --hubs 1 --no-bound --baseline", SAVED).out
    [line] = [line for line in out.splitlines() if line.startswith("  saving")]
    assert line.split()[1].startswith("-") and line.endswith("% dearer)")


def test_a_result_is_a_baseline(problem):
    before = hubnet.solve(problem.replace(hubs=1))
    assert hubnet.solve(problem, baseline=before).baseline_cost == before.cost


def test_a_baseline_may_leave_out_a_site_without_flows():
    flows = [[0, 5, 0], [5, 0, 0], [0, 0, 0]]
    km = [[0, 9, 4], [9, 0, 4], [4, 4, 0]]
    problem = hubnet.Problem(flows, km, alpha=1, fixed_cost=[7, 7, 1], names=["A", "B", "New"])
    result = hubnet.solve(problem, baseline={"A": "A", "B": "A"})
    assert (result.baseline_cost, result.cost, result.to_dict()["moved"]) == (97, 81, [1, 2])
    assert hubnet.evaluate(problem, {"A": "New", "B": "New"}).cost == 81
    smaller = hubnet.Problem([[0, 5], [5, 0]], 1 - np.eye(2), alpha=1, hubs=1, names=["B", "A"])
    hubnet.evaluate(smaller, ["A", "A"]).save("today.json")
    assert hubnet.evaluate(problem, "today.json").hub_names == ("A",)
    with pytest.raises(hubnet.InputError, match=r"B \(2\) has no hub"):
        hubnet.evaluate(problem, {"A": "A", "New": "A"})


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--baseline absent.csv", "cannot read absent.csv"),
        ("--baseline 1,2", "in the baseline, the allocation has 2 nodes"),
        ("--baseline 2,3,3", "in the baseline, node 1 is allocated to 2, which is no hub"),
        ("--baseline a.csv --out a.csv", "already uses"),
        ("--candidates a.csv --out a.csv", "already uses"),
    ],
)
@pytest.mark.parametrize("command", ["solve", "sweep"])
def test_a_bad_baseline_is_refused_before_the_search(command, flags, cause, opened):
    assert cause in run(f"{command} --example --nodes 3 {flags}").message()
    assert not opened


def test_evaluate_needs_neither_hubs_nor_fixed_costs(core, save_matrices):
    answer = run(f"evaluate {save_matrices(core)} --alpha 1 --allocation 1,1,1,4,4,4 --json").json()
    assert answer["hubs"] == [1, 4]
    assert answer["parts"]["fixed"] == 0
