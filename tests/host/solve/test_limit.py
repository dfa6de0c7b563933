"""`max_distance` under single allocation. test_every_option.py tries it against brute force."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hubnet
from benchmarks.cases import as_public
from benchmarks.limits import binding, radius
from hubnet._devices.cpu import Cpu
from hubnet._solve.cover import find_cover
from hubnet._solve.exact import needed
from hubnet._solve.reruns import run_feasibly
from tests.support.commands import run
from tests.support.instances import random_problem


def line(*places, **keywords):
    distances = abs(np.subtract.outer(places, places))
    return hubnet.Problem(1 - np.eye(len(places)), distances, alpha=0.5, **keywords)


@pytest.mark.parametrize("multiple", [False, True])
def test_a_place_exactly_at_the_limit_is_allowed_and_one_a_hair_past_it_is_not(multiple):
    problem = line(0, 0.3, 0.6, fixed_cost=100, max_distance=0.3, multiple=multiple)
    assert hubnet.solve(problem).hubs == (2,)
    assert len(hubnet.solve(problem.replace(max_distance=np.nextafter(0.3, 0))).hubs) == 3


def test_a_distance_that_scaling_rounds_up_is_still_at_the_limit():
    metres = np.array([[0, 3], [3, 0]])
    keywords = {"flows": metres * 2, "distances": metres, "alpha": 1, "hubs": 1}
    problem = hubnet.read(**keywords, distance_scale=0.1, max_distance=0.3)
    assert problem.distances.max() > problem.max_distance == 0.3
    assert len(hubnet.solve(problem).hubs) == 1
    with pytest.raises(hubnet.InputError, match="no one hub"):
        hubnet.solve(problem.replace(max_distance=0.3 - 1e-12))


def test_the_longer_direction_counts():
    problem = hubnet.Problem([[0, 1], [0, 0]], [[0, 1], [5, 0]], alpha=1, fixed_cost=9)
    assert [len(hubnet.solve(problem.replace(max_distance=d)).hubs) for d in (4, 5)] == [2, 1]


def test_a_site_that_a_network_leaves_out_gets_a_hub_that_is_near_both_ways():
    flows, distances = [[0, 1, 0], [1, 0, 0], [0, 0, 0]], [[0, 1, 9], [1, 0, 2], [1, 2, 0]]
    problem = hubnet.Problem(flows, distances, alpha=1, hubs=2, max_distance=2)
    assert hubnet.evaluate(problem, {1: 1, 2: 2}).allocation == (1, 2, 2)


def test_a_limit_that_nothing_passes_changes_no_run():
    free = hubnet.solve(problem := hubnet.example())
    for most in np.inf, problem.distances.max():
        result = hubnet.solve(problem.replace(max_distance=most))
        assert (result.allocation, result.rounds) == (free.allocation, free.rounds)


@pytest.mark.parametrize("hubs", [None, 4])
@pytest.mark.parametrize("n", [14, 30, 45])
def test_a_default_run_reaches_the_optimum_under_a_limit_that_binds(n, hubs):
    problem = binding(random_problem(n, asymmetric=n == 30, hubs=hubs), n)
    result, best = hubnet.solve(problem), hubnet.solve(problem, method="exact")
    assert best.proved and result.cost == pytest.approx(best.cost, rel=1e-7)
    assert radius(result) <= problem.max_distance and not result.warnings


def test_a_large_map_keeps_its_precision():
    free = hubnet.solve(problem := as_public(random_problem(400, hubs=6)))
    held = hubnet.solve(problem.replace(max_distance=radius(free)))
    assert held.cost <= free.cost * 1.0001 and not held.warnings


def idle_outpost():
    """The last two places have no flow, so only the penalty keeps a hub there."""
    problem = line(0, 1, 2, 9, 10, hubs=2)
    flows = problem.flows * np.outer(*[[1, 1, 1, 0, 0]] * 2)
    return hubnet.Problem(flows, problem.distances, alpha=0.01, hubs=2, max_distance=1)


def test_sim_gives_the_answers_of_cpu():
    for problem in idle_outpost(), binding(random_problem(16, hubs=3), 0):
        cpu, sim = (hubnet.solve(problem, device=f"{d}:icebreaker") for d in ("cpu", "sim"))
        for name in "allocation", "rounds", "rounds_to_best", "cycles":
            assert getattr(cpu, name) == getattr(sim, name)


def test_a_penalty_that_is_too_small_is_raised_and_every_run_is_counted(monkeypatch):
    monkeypatch.setattr("hubnet._solve.limit._first_penalties", lambda p: np.full(p.n, 1e-3))
    problem, runs = idle_outpost(), []

    def device(posed):
        runs.append(Cpu(None).run(posed))
        return runs[-1]

    total = run_feasibly(problem.numbers, device, str)
    assert len(runs) > 1 and total.rounds == sum(each.rounds for each in runs)
    result = hubnet.solve(problem, history=True)
    assert result.allocation[:3] == (2, 2, 2)
    assert {cost for _, cost in result.history} == {result.cost}


def ring(**keywords):
    """Seven places, of which a hub reaches three. No three of them each need their own."""
    steps = abs(np.subtract.outer(range(7), range(7)))
    distances = np.minimum(steps, 7 - steps)
    return hubnet.Problem(1 - np.eye(7), distances, alpha=1, hubs=2, max_distance=1, **keywords)


@pytest.mark.parametrize("multiple", [False, True])
def test_only_exact_claims_that_there_is_no_network_and_it_counts_the_hubs(multiple):
    with pytest.raises(hubnet.InputError, match="no proof"):
        hubnet.solve(ring(multiple=multiple))
    with pytest.raises(hubnet.InputError, match=r"proved .* 2 hubs.*\. 3 hubs would be needed$"):
        hubnet.solve(ring(multiple=multiple), method="exact")


def test_the_count_allows_for_capacities_and_claims_less_when_its_work_is_spent(monkeypatch):
    with pytest.raises(hubnet.InputError, match=r"\. 4 hubs would be needed$"):
        hubnet.solve(ring(capacity=12), method="exact")
    monkeypatch.setattr(needed, "_WORK", -1)
    with pytest.raises(hubnet.InputError, match=r"\. At least 4 hubs would be needed$"):
        hubnet.solve(ring(capacity=12), method="exact")


def test_a_cover_that_is_stopped_claims_no_more_than_is_true():
    problem = replace(random_problem(150), max_distance=17)
    whole, cut = (find_cover(problem, ~problem.too_long, stops) for stops in (bool, lambda: True))
    assert cut.fewest <= whole.fewest == len(whole.hubs)
    assert (~problem.too_long)[:, whole.hubs].any(1).all()


def test_a_cover_leaves_the_callers_highs_alone():
    script = """if True:
        import highspy, numpy as np
        from hubnet._solve.cover import find_cover
        from tests.support.instances import random_problem
        for _ in range(2):
            assert find_cover(random_problem(3), np.eye(3, dtype=bool), bool).fewest == 3
            own = highspy.Highs()
            own.setOptionValue("threads", 3)
            own.addVar(0, 1)
            assert own.run() == highspy.HighsStatus.kOk
    """
    subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[3], check=True)


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--max-distance 300 --forbid Rome", "Rome (20) cannot be a hub"),
        ("--max-distance 300 --forbid Rome --multiple", "the nearest is Milan (15), at 477"),
        ("--max-distance 800 --hubs 3", "so 3 hubs are too few"),
        ("--max-distance 800 --hubs 3 --method exact", "5 hubs would be needed"),
        ("--max-distance 800 --method sa", "sa cannot respect --max-distance"),
        ("--max-distance -1", "must be a number, 0 or more"),
        ("--max-distance nan", "must be a number, 0 or more"),
    ],
)
def test_refusals(flags, said):
    assert said in run(f"solve --example {flags}").message()


def test_the_report_gives_each_hubs_furthest_place():
    words = " ".join(run("solve --example --max-distance 800").out.split())
    assert "Milan (15) 3 283.06 Barcelona (3) 725 " in words
    assert "furthest" not in run("solve --example").out


def test_evaluate_and_a_baseline_name_the_places_past_the_limit():
    free = run("solve --example --json --out free.json").json()
    assert "max_distance" not in free["problem"]
    said = run("evaluate --example --max-distance 1100 --allocation free.json").message()
    assert "2 places are further than 1,100 from their hubs: Helsinki (10) at 1,302, Oslo" in said
    result = run("solve --example --max-distance 1100 --baseline free.json --json").json()
    assert result["baseline_cost"] == free["cost"] and result["problem"]["max_distance"] == 1100
    assert "Helsinki (10) at 1,302, Oslo (17) at 1,118" in result["warnings"][0]


def test_a_sweep_prices_each_limit_and_resumes_only_with_the_same_ones():
    words = "sweep --example --jobs 1 --json --out sweep.csv --plot sweep.svg --max-distance"
    rows = run(words, "600,900,inf").json()["cases"]
    assert [row["max_distance"] for row in rows] == [600, 900, None]
    assert rows[0]["cost"] > rows[1]["cost"] > rows[2]["cost"]
    assert run(words, "600,900,inf").json()["notes"][-1] == "resumed, with 3 already solved"
    assert "different sweep" in run(words, "600,901,inf").message()


def test_a_sweep_goes_on_past_a_limit_that_cannot_be_kept():
    results = hubnet.sweep(hubnet.example(), hubs=3, max_distance=[500, 1500], strict=False)
    assert [result.problem.max_distance for result in results] == [1500]
    assert results.to_frame()["max_distance"].tolist() == [500, 1500]
    assert "max_distance" not in hubnet.sweep(hubnet.example(), hubs=3).to_frame()
