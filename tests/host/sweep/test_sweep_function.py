"""`hubnet.sweep`, and what a journal keeps of the options that came after the first release."""

import itertools
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hubnet
from tests.support.commands import run


def timeless(result):
    return {
        key: value for key, value in result.to_dict().items() if key not in ("seconds", "notes")
    }


def test_the_results_are_those_of_solve_in_order(problem):
    run_ = {"rounds": 32, "bound": True, "baseline": [1] * 6}
    results = hubnet.sweep(problem, alpha=np.array([0.9, 0.1]), hubs=[3, 1], seed=range(2), **run_)
    assert list(map(timeless, results)) == [
        timeless(hubnet.solve(problem.replace(alpha=alpha, hubs=p), seed=seed, **run_))
        for alpha, p, seed in itertools.product([0.9, 0.1], [3, 1], [0, 1])
    ]
    assert (len(results), results[-1].seed, len(results[1:3])) == (8, 1, 2)


def test_a_value_may_be_one_for_each_node(problem):
    cheap = [
        pd.Series({name: 1e9 * (name != hub) for name in problem.names}) for hub in ("Ely", "Ayr")
    ]
    results = hubnet.sweep(problem, fixed_cost=cheap, out="a.csv")
    assert [result.hub_names for result in results] == [("Ely",), ("Ayr",)]
    assert pd.read_csv("a.csv")["fixed_cost"].tolist() == ["#1", "#2"]


def test_the_function_resumes_what_the_command_began(core, save_matrices, opened):
    Path("costs.txt").write_text("900\n" * 6)
    words = f"sweep {save_matrices(core)} --alpha 0.5 --fixed-cost costs.txt,5 --hubs 2,3"
    cases = run(f"{words} --jobs 1 --out a.csv --json").json()["cases"]
    problem = hubnet.read(flows="flows.csv", distances="distances.csv", alpha=0.5, hubs=1)
    results = hubnet.sweep(problem, fixed_cost=["costs.txt", 5], hubs=[2, 3], out="a.csv")
    assert [result.cost for result in results] == [case["cost"] for case in cases]
    assert len(opened) == 1
    assert "Found by anneal on cpu with seed 0 in" in str(results[0])


def test_a_line_of_the_first_release_gives_a_whole_result(problem):
    [before] = hubnet.sweep(problem, hubs=2, method="exact", out="a.csv")
    header, line = Path("a.csv.journal").read_text().splitlines()
    keys = "case", "allocation", "cost", "rounds_to_best", "gap", "stopped", "warning"
    old = {key: json.loads(line)[key] for key in keys}
    Path("a.csv.journal").write_text(f"{header}\n{json.dumps(old)}\n")
    [after] = hubnet.sweep(problem, hubs=2, method="exact", out="a.csv")
    assert (after.seconds, after.proved, after.bound) == (None, True, pytest.approx(before.bound))
    assert "Found by exact.\nProved optimal." in str(after)


def test_a_journal_tells_each_new_option_apart(core):
    def sweep(km=core.distances, lists=None, **options):
        problem = hubnet.Problem(core.flows, km, alpha=0.5, hubs=2, **options)
        return hubnet.sweep(problem, rounds=512, out="a.csv", **lists or {})

    gap = core.distances.copy()
    gap[0, 1] = np.inf
    room = core.flows.sum()
    variants = [
        {},
        {"candidates": [1, 2, 3]},
        {"capacity": room},
        {"capacity": 0.9 * room},
        {"lists": {"capacity": [room, 0.9 * room]}},
        {"lists": {"capacity": [0.9 * room, room]}},
        {"lists": {"bound": True}},
        {"km": gap, "no_route": "ban"},
        {"km": gap, "no_route": "detour"},
    ]
    headers = set()
    for variant in variants:
        sweep(**variant)
        headers.add(Path("a.csv.journal").read_text().splitlines()[0])
        Path("a.csv.journal").unlink()
    assert len(headers) == len(variants)


def test_another_baseline_needs_no_new_search(problem, opened):
    for hub in 1, 2:
        [result] = hubnet.sweep(problem, hubs=2, baseline=[hub] * 6, out="a.csv")
        assert result.baseline_cost == hubnet.evaluate(problem, [hub] * 6).cost
        assert pd.read_csv("a.csv")["saving"].item() == pytest.approx(result.saving)
    assert len(opened) == 1


def test_a_plain_script_may_use_several_cores():
    Path("script.py").write_text(
        "import hubnet\n"
        "problem = hubnet.Problem([[1] * 2] * 2, [[0, 1], [1, 0]], alpha=0.5, hubs=1)\n"
        "print([r.cost for r in hubnet.sweep(problem, hubs=[1, 2], rounds=16, jobs=2)])\n"
    )
    ran = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert (ran.stdout, ran.stderr) == ("[4.0, 1.0]\n", "")


def test_a_thread_may_use_several_devices(problem):
    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(hubnet.sweep, problem, hubs=[1, 2], rounds=16, device=["cpu", "cpu"])
    assert [len(result.hubs) for result in work.result()] == [1, 2]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"hubs": []}, "empty"),
        ({"hubs": [1, 2.5]}, "whole number"),
        ({"hubs": [1, 7]}, "7 hubs"),
        ({"alpha": [0.5, -1]}, "α"),
        ({"seed": [0, -1]}, "^seed"),
        ({"seed": 0, "seeds": 1}, "one of them"),
        ({"fixed_cost": pd.Series([1] * 6)}, "each node or one for each case"),
        ({"jobs": 0}, "^jobs"),
        ({"out": "a.json"}, ".csv or .xlsx"),
    ],
)
def test_a_bad_sweep_is_refused_before_it_begins(problem, options, cause, opened):
    with pytest.raises(hubnet.InputError, match=cause):
        hubnet.sweep(problem, **options)
    assert not opened


def test_each_result_says_what_its_settings_were(problem):
    results = hubnet.sweep(problem, alpha=[0.2, 0.9], fixed_cost=[3, 4], hubs=[2], seed=[5, 6])
    settings = [(r.problem.alpha, r.problem.fixed_cost, r.problem.hubs, r.seed) for r in results]
    assert settings == [(a, f, 2, seed) for a in (0.2, 0.9) for f in (3, 4) for seed in (5, 6)]
    frame = results.to_frame()
    assert list(frame[["alpha", "fixed_cost", "hubs", "seed"]].itertuples(False, None)) == settings
    assert frame["cost"].tolist() == [result.cost for result in results]
    assert frame["hub_numbers"].tolist() == [list(result.hubs) for result in results]


def test_the_frame_has_a_row_for_a_case_with_no_network(problem):
    frame = hubnet.sweep(problem, capacity=[0.001, float("inf")], strict=False).to_frame()
    assert frame["capacity"].tolist() == [0.001, float("inf")]
    assert frame["cost"].isna().tolist() == [True, False]
    assert frame["fixed_cost"].tolist() == ["by node"] * 2
