"""The floating-point networks, the bit-exact model and its schedule."""

from dataclasses import replace

import numpy as np
import pytest

from hubnet_reference.errors import InputError
from hubnet_reference.network import formats, gradient, model
from hubnet_reference.network.scaling import quantise
from hubnet_reference.network.schedule import METHODS, plan
from hubnet_reference.paper import floating
from hubnet_reference.problem import Problem
from tests.support.instances import brute_force, random_problem

KINDS = [{}, {"hubs": 2}, {"asymmetric": True}, {"required": {0}, "forbidden": {1, 2}}]


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_the_floating_point_network_finds_the_optimum(kind):
    problem = random_problem(6, **kind)
    found = floating.solve(problem, "hn-star", rounds=2048)
    assert problem.cost(found).total == pytest.approx(brute_force(problem))


def test_hn_has_no_randomness():
    problem = random_problem(12, hubs=3)
    c = quantise(problem)
    fixed = [model.Model(c, plan(c, "hn", seed)).run()[0].allocation for seed in (0, 1)]
    floats = [floating.solve(problem, "hn", seed=seed) for seed in (0, 1)]
    assert len({tuple(allocation) for allocation in fixed}) == 1
    assert len({tuple(allocation) for allocation in floats}) == 1


@pytest.mark.parametrize("asymmetric", [False, True])
def test_the_field_is_the_change_in_true_cost(asymmetric):
    problem = random_problem(9, asymmetric=asymmetric, hubs=3)
    c = quantise(problem)
    allocation = np.array([0, 1, 2, 0, 1, 2, 0, 1, 2])
    field = gradient.field(c, allocation, np.arange(3), c.transfer)
    before = problem.cost(allocation).total
    for node, hub in np.ndindex(6, 3):
        moved = allocation.copy()
        moved[node + 3] = hub
        steps = field[node + 3, hub] - field[node + 3, allocation[node + 3]]
        unit = c.mass[node + 3] * c.cost_unit / 2 ** (formats.PRICE_SHIFT - 1)
        assert steps * unit == pytest.approx(problem.cost(moved).total - before, abs=8 * unit)


@pytest.mark.parametrize("asymmetric", [False, True])
def test_the_first_field_is_the_gradient_at_even_shares(asymmetric):
    problem = random_problem(9, asymmetric=asymmetric, hubs=3)
    c, x, d = quantise(problem), np.full((9, 9), 1 / 9), problem.distances
    w = problem.alpha * problem.flows * (1 - np.eye(9))
    exact = problem.access_costs() + w @ x @ d.T + w.T @ x @ d
    unit = c.mass[:, None] * c.cost_unit / 2 ** (formats.PRICE_SHIFT - 1)
    assert gradient.first_field(c, c.transfer // 9) * unit == pytest.approx(exact, rel=2e-3)


@pytest.mark.parametrize(
    ("rules", "hubs"),
    [({}, [1, 4]), ({"required": {0}}, [0, 4]), ({"forbidden": {4}}, [1, 3])],
    ids=str,
)
def test_recentring_moves_each_hub_to_the_middle_of_its_cluster(rules, hubs):
    miles = np.array([0, 1, 2, 50, 51, 52])
    problem = Problem(
        flows=np.ones((6, 6)), distances=abs(miles[:, None] - miles), alpha=0.1, hubs=2, **rules
    )
    c = quantise(problem)
    net = model.Model(c, plan(c, "anneal", 0))
    net.allocation = np.array([0, 0, 0, 5, 5, 5])
    net.group()
    net.survey()
    net.recentre()
    assert net.hubs.tolist() == hubs


def test_only_a_default_run_of_anneal_stops_on_evidence():
    c = quantise(random_problem(12))
    assert plan(c, "anneal", 0).return_worth > 0
    others = plan(c, "anneal", 0, 10**6), plan(c, "hn", 0), plan(c, "hn-star", 0)
    assert [schedule.return_worth for schedule in others] == [0, 0, 0]


def test_on_a_small_map_only_anneal_roams_and_only_where_roads_are_missing():
    whole = random_problem(12)
    gaps = np.eye(12, k=5, dtype=bool)  # 7 of 132 roads
    marked = replace(whole, distances=np.where(gaps, 99999, whole.distances))

    def roams(problem, method="anneal"):
        return plan(quantise(problem), method, 0).roam

    assert roams(marked) and roams(replace(whole, banned=gaps))
    assert not any([roams(whole), roams(marked, "hn"), roams(marked, "hn-star")])
    assert not roams(replace(marked, capacities=0.6 * whole.sent.sum()))


def test_a_longer_run_begins_by_repeating_a_shorter_one():
    c = quantise(random_problem(12))
    short, long = plan(c, "anneal", 3, 160), plan(c, "anneal", 3, 1600)
    assert replace(long, updates=short.updates) == short
    assert (short.updates * short.rounds, long.updates * long.rounds) == (160, 1600)


def test_the_number_of_hubs_is_held_when_every_neuron_saturates():
    """With no neuron between the rails the slope is 0, and an unlimited step would never settle."""
    c = quantise(random_problem(40, hubs=4))
    net = model.Model(c, plan(c, "anneal", 0))
    net.potential[:] = 3 * formats.ONE // 2
    net.clamp(may_drop=False)
    assert net.level == formats.ONE - 1


@pytest.mark.parametrize(
    ("method", "seed", "rounds", "cause"),
    [
        ("sa", 0, None, ", ".join(METHODS)),
        ("hn", -1, None, "seed"),
        ("hn", 2**32, None, "seed"),
        ("hn", 0, 0, "rounds"),
        ("hn", 0, 10**12, "rounds"),
    ],
)
def test_an_impossible_run_is_refused(method, seed, rounds, cause):
    with pytest.raises(InputError, match=cause):
        plan(quantise(random_problem(3)), method, seed, rounds)
