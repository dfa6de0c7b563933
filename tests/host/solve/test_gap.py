"""`--gap`: the bound and `exact` may stop when the answer is good enough."""

import numpy as np
import pytest

import hubnet
from hubnet._solve.bound import lower_bound
from hubnet._solve.exact import solve_exact
from tests.support.commands import run
from tests.support.mixed import feasible_networks, mixed_problem


@pytest.fixture
def hard():
    """Distances at random and dear transfers. A proof would take hours."""
    flows, distances = np.random.default_rng(0).random((2, 40, 40)) * (1 - np.eye(40))
    return hubnet.Problem(flows, distances, alpha=3, hubs=8)


@pytest.mark.parametrize("gap", [0.02, 0.3])
def test_the_gap_is_met_and_the_bound_is_still_true(gap):
    short = 0
    for seed in range(150):
        problem = mixed_problem(seed)
        if not (ranked := feasible_networks(problem)):
            continue
        optimum, (cost, network) = ranked[0][0], ranked[len(ranked) // 20]
        answer = solve_exact(problem, start=ranked[-1][1], gap=gap)
        assert answer.bound <= optimum and answer.gap <= gap, seed
        bound = lower_bound(problem, network, gap=gap).value
        reachable = cost if cost * (1 - gap) < 0.999 * optimum else optimum
        assert reachable * (1 - gap) <= bound <= optimum, seed
        short += not answer.proved
    assert short > 10


@pytest.mark.parametrize("method", ["exact", "anneal"])
def test_it_ends_what_would_not_end_and_earns_no_warning(hard, method):
    result = hubnet.solve(hard, method=method, gap=0.7, rounds=None if method == "exact" else 2048)
    assert 0.01 < result.gap <= 0.7
    assert (result.proved, result.stopped, result.warnings) == (False, None, ())


def test_every_command_takes_it_and_it_asks_for_a_bound():
    assert run("solve --example --gap 0.2 --out best.json --json").json()["gap"] <= 0.2
    judged = run("evaluate --example --allocation best.json --gap 0.2 --json").json()
    [case] = run("sweep --example --hubs 4 --gap 0.2 --jobs 1 --out s.csv --json").json()["cases"]
    assert 1e-4 < judged["gap"] <= 0.2 and 1e-4 < case["gap"] <= 0.2
    assert "different sweep" in run("sweep --example --hubs 4 --gap 0.1 --out s.csv").message()


@pytest.mark.parametrize("flags", ["--gap 1", "--gap -0.1", "--gap nan", "--gap 0.1 --no-bound"])
def test_a_gap_that_makes_no_sense_is_refused(flags):
    assert "--gap" in run(f"solve --example {flags}").message()
