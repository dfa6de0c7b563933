import itertools

import numpy as np
import pytest

from hubnet_reference.paper.equations import vec
from tests.support.instances import brute_force, networks, random_problem

pytest.importorskip("numba", reason="install hubnet[bench]")
pytest.importorskip("dwave.samplers", reason="install hubnet[bench]")

from benchmarks.rivals import RIVALS, qubo


@pytest.mark.parametrize("name", RIVALS)
@pytest.mark.parametrize("rules", [{"asymmetric": True}, {"hubs": 3}], ids=str)
def test_a_rival_reaches_the_optimum_and_nothing_below_it(name, rules):
    problem = random_problem(6, **rules)
    optimum, time_to_target = brute_force(problem), RIVALS[name].time_to_target
    assert time_to_target(problem, optimum * (1 + 1e-9), 0, 60) is not None
    assert time_to_target(problem, optimum * (1 - 1e-9), 0, 0.1) is None


@pytest.mark.parametrize("hubs", [None, 2])
def test_the_qubo_charges_networks_their_cost_and_all_else_a_penalty(hubs):
    problem, penalty = random_problem(3, asymmetric=True, hubs=hubs), 1e6
    model = qubo.penalty_model(problem, penalty * np.array([1.0, 2.0, 3.0]))
    costs = {tuple(vec(np.eye(3)[list(a)])): problem.cost(a).total for a in networks(problem)}
    for x in itertools.product([0, 1], repeat=9):
        energy = model.energy(dict(enumerate(x)))
        assert energy == pytest.approx(costs[x]) if x in costs else energy >= penalty - 1e-6
