"""A cheaper network that the bound came upon is told of, with a command that gives it."""

import shlex
import sys

import pytest

import hubnet
from tests.support.commands import run

POOR = "solve --example --method hn --rounds 16 --hubs 6"
BOUND = sys.modules["hubnet._solve.bound"]


def command_in(report):
    [line] = [line for line in report.splitlines() if line.startswith("    hubnet")]
    return line.strip()


def cost_by(report):
    return run("", *shlex.split(command_in(report))[1:], "--json").json()["cost"]


def test_the_report_gives_the_saving_the_hubs_and_the_command():
    result, report = run(POOR, "--json").json(), run(POOR).out
    best = run("solve --example --hubs 6 --method exact --json").json()
    assert result["cheaper"] == {key: best[key] for key in ("cost", "hubs", "allocation")}
    assert "cheaper" not in best
    assert result["allocation"] == run(POOR, "--no-bound", "--json").json()["allocation"]
    assert "may exist" not in report
    told = report[report.index("The bound found a cheaper network, and proved it optimal") :]
    assert f"{result['cost'] - best['cost']:,.2f} (12.6%)" in told
    assert all(name in told for name in best["hub_names"])
    assert "12.6% cheaper" in result["warnings"][0]
    assert cost_by(report) == best["cost"]


@pytest.mark.parametrize("finder", ["anneal", "tree", "stalled tree"])
@pytest.mark.parametrize(
    "flags", ["--forbid Paris --forbid 4 --normalize --fixed-cost 90", "--hubs 5 --capacity 260"]
)
def test_the_command_and_the_call_give_it_whatever_found_it(finder, flags, monkeypatch):
    if finder != "anneal":
        monkeypatch.setattr(BOUND, "annealed", lambda *_, **__: None)
    if finder == "stalled tree":
        monkeypatch.setattr(BOUND._Patience, "is_spent", lambda _, tree: len(tree._tried) > 1)
    words = f"--example --alpha 0.9 {flags}"
    run(f"solve {words} --require Lisbon,Dublin --no-bound --out poor.json")
    words = f"evaluate {words} --allocation poor.json --bound"
    cheaper, report = run(words, "--json").json()["cheaper"], run(words).out
    assert ("--method anneal" in report) == (finder == "anneal")
    assert ("--require" in report) == ("or one cheaper still" in report) == (finder[0] == "s")
    assert cost_by(report) <= cheaper["cost"] * (1 + 1e-12)


def test_in_python_it_is_an_attribute_and_the_report_has_a_call():
    problem = hubnet.example().replace(hubs=6)
    result = hubnet.solve(problem, method="hn", rounds=16, bound=True)
    cheaper = result.cheaper
    assert cheaper["cost"] == cheaper.cost < result.cost
    assert hubnet.evaluate(problem, cheaper).hubs == cheaper.hubs
    assert eval(command_in(str(result))).allocation == cheaper.allocation
    assert hubnet.solve(problem, method="hn", rounds=16).cheaper is None
    assert hubnet.solve(problem, bound=True).cheaper is None


def test_the_command_works_though_evaluate_was_given_no_hubs_and_no_costs(core, save_matrices):
    report = run(f"evaluate {save_matrices(core)} --alpha 0.1 --allocation 1,1,1,1,1,1 --bound").out
    assert f"{cost_by(report):,.2f}" in report[report.index("The bound found") :]


def test_a_sweep_keeps_it_through_its_journal():
    keywords = {"hubs": [6], "method": "hn", "rounds": 16, "bound": True, "out": "s.csv"}
    first, resumed = (hubnet.sweep(hubnet.example(), **keywords) for _ in range(2))
    assert first[0].cheaper == resumed[0].cheaper is not None
    assert str(first[0]) == str(resumed[0])
    assert resumed.to_frame()["cheaper"].tolist() == [first[0].cheaper.cost]
