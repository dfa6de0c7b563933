import math

import numpy as np
import pytest

from hubnet._read import read
from hubnet_reference.errors import InputError
from hubnet_reference.paper import sa
from hubnet_reference.paper.equations import TABLE_1
from hubnet_reference.paper.sa import simulated_annealing
from tests.support.instances import HUB_RULES, brute_force, random_problem

RULES = [
    *HUB_RULES,
    {"hubs": 2, "required": {1, 4}},
    {"alpha": 0},
    {"flows": np.zeros((6, 6))},
    {"flows": np.zeros((6, 6)), "hubs": 2},
]


def history(problem, **options):
    """The best cost after each chain, and the answer."""
    costs = []
    answer = simulated_annealing(problem, watch=lambda *state: costs.append(state[2]), **options)
    return costs, answer


@pytest.mark.parametrize("asymmetric", [False, True])
@pytest.mark.parametrize("rules", RULES)
def test_it_finds_what_brute_force_finds(rules, asymmetric):
    problem = random_problem(6, asymmetric=asymmetric, collect=2, **rules)
    allocation = simulated_annealing(problem, seed=0, chains=300)
    assert problem.cost(allocation).total == pytest.approx(brute_force(problem), rel=1e-12)


def test_one_node_is_its_own_hub():
    assert simulated_annealing(random_problem(1), seed=0).tolist() == [0]


@pytest.mark.parametrize("rules", RULES[:6])
def test_every_move_is_feasible_and_priced_at_its_true_change(rules):
    problem = random_problem(9, asymmetric=True, distribute=2, **rules)
    walk, counts = sa.Walk(problem, seed=0), set()
    for _ in range(1500):
        before = problem.cost(walk.allocation).total
        change = walk.step(math.inf)
        assert before + change == pytest.approx(problem.cost(walk.allocation).total, rel=1e-12)
        counts.add(len(set(walk.allocation)))
    assert len(counts) == 1 if problem.hubs else len(counts) > 3


def test_the_start_temperature_solves_equation_34():
    temperature = sa.start_temperature(sa.Tally(downhill=20, uphill=30, rise=600, climbs=30))
    assert (20 + 30 * math.exp(-600 / 30 / temperature)) / 50 == pytest.approx(0.95)
    assert sa.start_temperature(sa.Tally(downhill=5, uphill=0, rise=0, climbs=0)) == math.inf


def test_it_cools_by_the_papers_factor_and_reheats(monkeypatch):
    temperatures, chain = [], sa.Walk.chain
    monkeypatch.setattr(sa.Walk, "chain", lambda walk, t: temperatures.append(t) or chain(walk, t))
    simulated_annealing(random_problem(10), seed=0)
    ratios = np.divide(temperatures[2:], temperatures[1:-1])
    assert temperatures[0] == math.inf
    assert ratios[ratios < 1] == pytest.approx(0.97)
    assert 2 <= (ratios > 1).sum() < 50


def test_a_longer_run_begins_by_repeating_a_shorter_one():
    problem = random_problem(20, hubs=4)
    short, answer = history(problem, seed=1, chains=20)
    assert len(short) == 20
    assert short[-1] == problem.cost(answer).total
    assert history(problem, seed=1, chains=40)[0][:20] == short
    assert history(problem, seed=2, chains=20)[0] != short


def test_the_watcher_stops_it_with_the_best_so_far():
    problem, seen = random_problem(20), []

    def watch(done, limit, cost):
        seen.append((done, limit))
        return done == 3

    answer = simulated_annealing(problem, seed=0, watch=watch)
    assert seen == [(done, sa.DEFAULT_CHAINS) for done in (1, 2, 3)]
    assert answer.tolist() == simulated_annealing(problem, seed=0, chains=3).tolist()


def test_no_chains_is_refused():
    with pytest.raises(InputError, match="at least 1 chain, not 0"):
        simulated_annealing(random_problem(3), seed=0, chains=0)


@pytest.mark.parametrize("case", TABLE_1, ids=lambda case: f"{case.alpha}-{case.fixed_cost}")
def test_every_seed_reaches_table_1(data, case):
    options = {"alpha": case.alpha, "fixed_cost": case.fixed_cost}
    problem = read(data / "cab/CAB25.txt", nodes=10, normalize=True, **options).numbers
    for seed in range(10):
        # The best cost never rises, so stopping at the optimum only saves time.
        answer = simulated_annealing(
            problem, seed=seed, watch=lambda _done, _limit, cost: cost < case.optimum + 0.02
        )
        assert problem.cost(answer).total == pytest.approx(case.optimum, abs=0.02)
