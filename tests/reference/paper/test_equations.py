import itertools

import numpy as np
import pytest

from benchmarks.optima import optima
from hubnet._read import read
from hubnet_reference.errors import InputError
from hubnet_reference.paper import equations as paper
from hubnet_reference.problem import Problem
from tests.support.instances import networks, random_problem

RULES = [{}, {"hubs": 2}, {"required": {1}, "forbidden": {2}}]


@pytest.fixture(params=[False, True], ids=["symmetric", "asymmetric"])
def problem(request):
    return random_problem(5, asymmetric=request.param, collect=3, distribute=2)


def corner(allocation):
    return np.eye(len(allocation))[list(allocation)]


def with_slacks(neurons):
    slacks = neurons.diagonal() - neurons
    return np.concatenate([paper.vec(neurons), slacks[~np.eye(len(neurons), dtype=bool)]])


def test_the_dense_energy_is_the_cost_at_every_corner(problem):
    c, q = paper.dense_energy(problem)
    for allocation in networks(problem):
        x = paper.vec(corner(allocation))
        assert c @ x + x @ q @ x == pytest.approx(problem.cost(allocation).total, rel=1e-12)


def test_the_factored_gradient_is_the_dense_one(problem):
    c, q = paper.dense_energy(problem)
    neurons = np.random.default_rng(0).random((5, 5))
    factored = paper.vec(paper.factored_gradient(problem, neurons))
    assert factored == pytest.approx(c + (q + q.T) @ paper.vec(neurons), rel=1e-12)


@pytest.mark.parametrize("rules", RULES, ids=str)
def test_the_corners_on_the_plane_are_exactly_the_networks(rules):
    problem = random_problem(3, **rules)
    a, b = paper.constraints(problem)
    on_plane = set()
    for bits in itertools.product([0.0, 1.0], repeat=9):
        x = with_slacks(np.reshape(bits, (3, 3)))
        if x.min() >= 0 and np.array_equal(a @ x, b):
            on_plane.add(bits)
    assert on_plane == {tuple(corner(allocation).flat) for allocation in networks(problem)}


@pytest.mark.parametrize("rules", [*RULES, {"hubs": 1, "required": {0}, "forbidden": {1, 2}}])
def test_the_projection_finds_the_nearest_point_of_the_plane(rules):
    problem = random_problem(3, **rules)
    (a, b), (p, s) = paper.constraints(problem), paper.projection(problem)
    x = np.random.default_rng(0).normal(size=len(s))
    shortest_way = np.linalg.lstsq(a, b - a @ x)[0]
    assert p @ x + s == pytest.approx(x + shortest_way, abs=1e-9)


def test_the_penalty_network_adds_only_the_way_to_the_plane(problem):
    c0 = 1e4
    network = paper.penalty_network(problem, c0)
    assert network.weights == pytest.approx(network.weights.T)
    for allocation in networks(problem):
        energy = network.energy(with_slacks(corner(allocation)))
        assert energy == pytest.approx(problem.cost(allocation).total)

    (c, q), (p, s) = paper.dense_energy(problem), paper.projection(problem)
    x = np.random.default_rng(0).random(len(s))
    cost, way = c @ x[:25] + x[:25] @ q @ x[:25], x - (p @ x + s)
    assert network.energy(x) == pytest.approx(cost + c0 * way @ way / 2)  # equation 24


def test_the_read_out_tells_a_corner_from_a_rounding():
    problem, neurons = random_problem(3), corner([0, 0, 2])
    assert not paper.read_out(problem, neurons).stalled
    neurons[1] = 0.4, 0, 0.6
    descent = paper.read_out(problem, neurons)
    assert (descent.allocation.tolist(), descent.stalled) == ([0, 2, 2], True)


def test_a_corner_that_is_no_network_counts_as_a_stall():
    assert paper.read_out(random_problem(3), corner([0, 0, 1])).stalled


@pytest.mark.parametrize("star", [False, True])
def test_the_literal_network_finds_the_hubs_of_two_distant_towns(star):
    places = np.array([0, 1, 2, 50, 51, 52])
    problem = Problem(
        flows=np.ones((6, 6)),
        distances=np.abs(places[:, None] - places),
        alpha=0.2,
        fixed_costs=[300, 30, 300, 300, 30, 300],
    )
    descent = paper.literal_hn(problem, star=star, seed=0)
    assert (descent.allocation.tolist(), descent.stalled) == ([1, 1, 1, 4, 4, 4], False)


@pytest.mark.parametrize("rules", RULES, ids=str)
def test_the_literal_network_repeats_a_feasible_answer(rules):
    problem = random_problem(6, asymmetric=True, **rules)
    first, again = (paper.literal_hn(problem, star=True, seed=3).allocation for _ in range(2))
    assert problem.check(first).tolist() == again.tolist()


def test_a_large_problem_is_refused_before_q_is_formed():
    with pytest.raises(InputError, match="at most 25 nodes, not 300"):
        paper.literal_hn(random_problem(300), star=False, seed=0)


def test_table_1_agrees_with_the_proved_optima():
    for case, proved in zip(paper.TABLE_1, optima("paper"), strict=True):
        assert proved.arguments.endswith(f"--alpha {case.alpha} --fixed-cost {case.fixed_cost}")
        assert list(case.hubs) == proved.hubs
        assert round(proved.cost - case.optimum, 2) in (0, 0.01)


def test_the_literal_network_falls_short_of_table_1(data):
    """The reason that our network's projection has a memory."""
    hits = stalls = 0
    for case in paper.TABLE_1:
        options = {"alpha": case.alpha, "fixed_cost": case.fixed_cost}
        problem = read(data / "cab/CAB25.txt", nodes=10, normalize=True, **options).numbers
        descent = paper.literal_hn(problem, star=False, seed=0)
        hits += problem.cost(descent.allocation).total < case.optimum + 0.02
        stalls += descent.stalled
    assert 7 <= hits < sum(case.hn_gap == 0 for case in paper.TABLE_1)
    assert stalls >= 5
