"""The pool, the course of the anneals, and the effort that each kind of map gets."""

from dataclasses import replace

import numpy as np
import pytest

from hubnet_reference.network import draws, formats
from hubnet_reference.network.anneal import Anneal, Evidence
from hubnet_reference.network.model import Model
from hubnet_reference.network.scaling import quantise
from hubnet_reference.network.schedule import plan
from tests.support.instances import crossing_problem, random_problem, tight_problem


def schedule_of(problem, method="anneal", **changes):
    return replace(plan(quantise(problem), method, 0), **changes)


def test_xorshift_gives_marsaglias_first_number():
    assert draws.xorshift(2463534242) == 723471715


def test_the_sample_draws_each_node_as_often_as_its_mass_and_the_gap_say():
    mass, whole = np.array([0, 1, 700, 9000, 30, 4000]), 2**formats.POOL_BITS
    drawn = sum(draws.sample(start, mass, whole - 100) for start in range(whole))
    assert drawn.tolist() == [100, 101, 800, whole, 130, 4100]
    assert draws.sample(12345, mass, 0).all()


def test_the_pool_has_the_recent_hubs_and_few_others_and_no_forbidden_node():
    c = quantise(random_problem(150, hubs=5, forbidden=set(range(100, 150))))
    net, networks, seen = Model(c, replace(plan(c, "anneal", 0), updates=40)), [], set()
    for stage in net.stages():
        if stage == "pool" and not net.work.updates:
            assert net.live.tolist() == list(range(100))
        elif stage == "pool":
            networks.append(set(net.allocation.tolist()))
            recent = set.union(*networks[-1 - formats.RECENT :])
            assert recent <= set(net.live.tolist())
            assert len(net.live) <= len(recent) + 36
            seen |= set(net.live.tolist())
    assert seen == set(range(100))


def test_the_papers_methods_have_no_pool():
    problem = random_problem(60)
    assert schedule_of(problem).pool_gap == schedule_of(tight_problem(60)).pool_gap > 0
    assert schedule_of(problem, "hn").pool_gap == schedule_of(problem, "hn-star").pool_gap == 0


def test_half_sweeps_part_nodes_that_would_cross_for_ever(monkeypatch):
    def unsettled():
        c = quantise(crossing_problem(8))
        net = Model(c, plan(c, "anneal", 0, rounds=640))
        return sum(stage == "keep" and net.changed for stage in net.stages())

    with_halves = unsettled()
    monkeypatch.setattr(formats, "FULL_SWEEPS", formats.SWEEPS + 1)
    assert with_halves < unsettled()


@pytest.mark.parametrize(
    ("method", "costs", "met_best", "opens"),
    [
        ("anneal", [5, 4, 3], False, [False, False, True]),
        ("anneal", [5, 5, 5], False, [False, True, False]),  # not from one anneal to the next
        ("anneal", [None, None], False, [False, False]),
        ("anneal", [5], True, [True]),
        ("hn-star", [5], True, [False]),
    ],
)
def test_an_anneal_ends_when_it_repeats_itself_or_meets_the_best(method, costs, met_best, opens):
    anneal = Anneal(schedule_of(random_problem(5), method), hubs=0)
    for cost, opened in zip(costs, opens, strict=True):
        anneal.advance(cost, met_best=met_best, returned=False)
        assert anneal.opens == opened


def test_a_return_brings_the_next_jolt_and_a_wander_in_vain_goes_home():
    anneal, course = Anneal(schedule_of(random_problem(5), home=2), hubs=0), ""
    for returned in (0, 0, 0, 1, 0, 0, 0, 0, 0, 0):
        anneal.advance(None, met_best=True, returned=bool(returned))
        anneal.perturb(np.arange(2), unfitted=False)
        course += "J" if anneal.mood.jolt else "w" if anneal.wanders else "h"
    assert course == "hJwJwwwhhJ"


def test_anneals_in_vain_are_evidence_until_the_best_network_improves():
    evidence = Evidence(schedule_of(random_problem(5), anneal_worth=1024))
    for leads, convinced in (True, False), (False, False), (False, True):
        for _ in range(3):
            evidence.perturb(jolt=False, wanders=False)
        evidence.judge(leads=leads, at_best=False)
        assert evidence.convinced == convinced


def test_a_large_map_gets_more_patience_for_more_hubs_or_if_it_is_far_from_metric():
    kinds = {"hubs": 5}, {"hubs": 40}, {"hubs": 5, "asymmetric": True}
    worths = [schedule_of(random_problem(300, **kind)).anneal_worth for kind in kinds]
    assert worths == [4, 2, 1]
