"""What scaling promises the core and the host, on instances of every awkward kind."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.maps import missing_roads
from hubnet._devices.shortlist import Entry, choose
from hubnet_reference.network import formats as f
from hubnet_reference.network import gradient
from hubnet_reference.network.scaling import quantise
from tests.support.instances import brute_force, networks, random_problem


def without_flow(problem, node):
    others = np.arange(problem.n) != node
    return replace(problem, flows=problem.flows * np.outer(others, others))


def with_remote_node(problem, way):
    """Node 0 lies `way` further from everything."""
    extra = np.zeros_like(problem.distances)
    extra[0, 1:] = extra[1:, 0] = way
    return replace(problem, distances=problem.distances + extra)


def with_no_route(problem, mark):
    distances = problem.distances.copy()
    distances[[0, 1, 2, 3], [1, 0, 3, 2]] = mark
    return replace(problem, distances=distances)


def scaled(problem, flow, distance):
    return replace(
        problem,
        flows=problem.flows * flow,
        distances=problem.distances * distance,
        fixed_costs=problem.fixed_costs * flow * distance,
    )


def _coincident(problem, rng):
    places = np.arange(problem.n).clip(2)
    return replace(problem, distances=problem.distances[np.ix_(places, places)])


def _uneven(problem, rng):
    size = 10 ** rng.uniform(-6, 0, problem.n)
    flows = problem.flows * np.outer(size, size)
    fixed_costs = problem.fixed_costs * flows.sum() / problem.flows.sum()
    return replace(problem, flows=flows, fixed_costs=fixed_costs)


def _light_and_remote(problem, rng):
    size = np.where(np.arange(problem.n) == 0, 1e-5, 1)
    return with_remote_node(replace(problem, flows=problem.flows * np.outer(size, size)), 1e7)


KINDS = {
    "plain": lambda p, rng: p,
    "required": lambda p, rng: replace(p, required={1}),
    "forbidden": lambda p, rng: replace(p, forbidden={0, 2}),
    "required and forbidden": lambda p, rng: replace(p, required={3}, forbidden={1}),
    "asymmetric": lambda p, rng: replace(
        p, distances=p.distances * rng.uniform(0.5, 1.5, (p.n, p.n)), collect=3, distribute=2
    ),
    "sparse flows": lambda p, rng: replace(p, flows=p.flows * (rng.random((p.n, p.n)) < 0.3)),
    "no flows": lambda p, rng: replace(p, flows=0 * p.flows),
    "no distances": lambda p, rng: replace(p, distances=0 * p.distances),
    "isolated node": lambda p, rng: without_flow(p, 0),
    "coincident nodes": _coincident,
    "p = 1": lambda p, rng: replace(p, hubs=1),
    "p = n": lambda p, rng: replace(p, hubs=p.n),
    "alpha = 0": lambda p, rng: replace(p, alpha=0),
    "dear transfer": lambda p, rng: replace(p, alpha=1.5),
    "free collection": lambda p, rng: replace(p, collect=0),
    "transfer alone": lambda p, rng: replace(p, collect=0, distribute=0),
    "no factors": lambda p, rng: replace(p, alpha=0, collect=0, distribute=0),
    "free hubs": lambda p, rng: replace(p, fixed_costs=0),
    "huge hub costs": lambda p, rng: replace(p, fixed_costs=1e12 + rng.uniform(0, 1e3, p.n)),
    "some huge hub costs": lambda p, rng: replace(
        p, fixed_costs=p.fixed_costs + 1e12 * (np.arange(p.n) % 2)
    ),
    "tiny values": lambda p, rng: scaled(p, 1e-9, 1e-9),
    "huge values": lambda p, rng: scaled(p, 1e12, 1e10),
    "uneven flows": _uneven,
    "no route": lambda p, rng: with_no_route(p, 1e9),
    "remote node": lambda p, rng: with_remote_node(p, 1e6),
    "remote isolated node": lambda p, rng: with_remote_node(without_flow(p, 0), 1e9),
    "remote light node": _light_and_remote,
}


def awkward(kind, seed):
    """5 to 7 nodes. The number of hubs is free for even seeds, and 1 to 3 for odd ones."""
    hubs = (2, 3, 1)[seed // 2 % 3] if seed % 2 else None
    problem = random_problem(5 + seed % 3, seed, hubs=hubs)
    return KINDS[kind](problem, np.random.default_rng(seed))


def core_cost(c, allocation):
    return c.base_cost + gradient.cost(c, np.array(allocation)) * c.cost_unit


def some_networks(problem, count=40):
    every = list(networks(problem))
    return np.array(every[:: max(len(every) // count, 1)])


every_kind = pytest.mark.parametrize("kind", KINDS)


def assert_within_formats(c):
    assert c.mass.min() >= 0 and c.mass.max() < 2**f.MASS_BITS
    assert c.mass.sum() < 2**f.TOTAL_MASS_BITS
    assert c.pairs.sum((0, 2), np.int64).max() < 2**f.FACTOR_BITS
    assert c.access.max() < 2**f.ACCESS_BITS
    assert 0 <= c.transfer < 2**f.FACTOR_BITS
    assert abs(c.price).max() < 2 ** (f.PRICE_BITS - 1)


@every_kind
def test_everything_fits_its_format(kind):
    for seed in range(6):
        assert_within_formats(quantise(awkward(kind, seed)))


@pytest.mark.parametrize("asymmetric", [False, True])
def test_a_large_instance_fits_and_is_within_tolerance(asymmetric):
    rng = np.random.default_rng(0)
    problem = _uneven(random_problem(300, asymmetric=asymmetric, hubs=5), rng)
    c = quantise(problem)
    assert_within_formats(c)
    allocation = np.concatenate([np.arange(5), rng.integers(5, size=295)])
    assert abs(core_cost(c, allocation) - problem.cost(allocation).total) <= c.resolution


@every_kind
def test_tolerance_bounds_the_error_of_any_networks_routing(kind):
    for seed in range(4):
        c = quantise(awkward(kind, seed))
        for allocation in some_networks(c.routed):
            routing = gradient.cost(c, allocation) - c.price[np.unique(allocation)].sum()
            assert abs(routing * c.cost_unit - sum(c.routed.cost(allocation)[:3])) <= c.tolerance


@every_kind
def test_no_network_is_overrated_and_the_optimum_is_not_underrated(kind):
    """So the core's cheapest network is the true one, to within rounding."""
    for seed in range(4):
        problem = awkward(kind, seed)
        c = quantise(problem)
        best = min(networks(problem), key=lambda a: problem.cost(a).total)
        slack = c.tolerance + problem.n * c.cost_unit + 1e-12 * problem.cost(best).total
        assert core_cost(c, best) == pytest.approx(problem.cost(best).total, rel=0, abs=slack)
        for allocation in some_networks(problem):
            if c.hubs in (0, len(set(allocation))):  # dear hubs are known to number one
                assert core_cost(c, allocation) <= problem.cost(allocation).total * 1.000001 + slack


@pytest.mark.parametrize("kind", [kind for kind in KINDS if "remote" in kind or "route" in kind])
def test_outliers_leave_ordinary_distances_their_bits(kind):
    for seed in range(6):
        assert quantise(awkward(kind, seed)).distances[1:, 4].max() >= 2**8


@pytest.mark.parametrize("kind", ["plain", "asymmetric", "uneven flows", "coincident nodes"])
def test_a_problem_without_outliers_is_rounded_as_it_is(kind):
    for seed in range(6):
        problem = awkward(kind, seed)
        assert quantise(problem).routed is problem


def best_answer(problem):
    """The host's answer if a search were to find the core's two cheapest networks."""
    c = quantise(problem)
    assert_within_formats(c)
    every = [np.array(a) for a in networks(problem) if c.hubs in (0, len(set(a)))]
    by_cost = {gradient.cost(c, a): a for a in every}  # a core keeps one network of each cost
    return choose(problem, c, [Entry(by_cost[cost], cost, 0, None) for cost in sorted(by_cost)[:2]])


def assert_optimum_is_kept(problem):
    answer = best_answer(problem)
    assert problem.cost(answer.allocation).total <= brute_force(problem) * 1.0001
    assert answer.warning is None


def with_marks(problem, marks):
    """Other marks for the roads that `missing_roads` leaves out, taken in turn."""
    turn = np.add.outer(range(problem.n), range(problem.n)) % len(marks)
    distances = np.where(problem.distances > 999, np.array(marks)[turn], problem.distances)
    return replace(problem, distances=distances)


def with_light_nodes(problem, size):
    """The first nodes' flows are multiplied by `size`."""
    size = np.append(size, np.ones(problem.n - len(size)))
    return replace(problem, flows=problem.flows * np.outer(size, size))


def with_regions(problem, count, way, trade):
    """Nodes are dealt out to regions `way` apart. Flows between those are multiplied by `trade`."""
    region = np.arange(problem.n) % count
    across = region[:, None] != region
    flows = problem.flows * np.where(across, trade, 1)
    return replace(problem, flows=flows, distances=problem.distances + way * across)


@pytest.mark.parametrize("seed", [654, 1330, 1890, 3831])
def test_a_missing_road_deters_even_where_it_would_save_much(seed):
    assert_optimum_is_kept(missing_roads(seed))


ROADS = {
    "marks of many sizes": lambda p: with_marks(p, [999, 9999, 99999, 1e6, 1e7]),
    "a light node": lambda p: with_light_nodes(with_marks(p, [1e9]), [0.2]),
    "dear hubs": lambda p: replace(with_marks(p, [1e9]), hubs=None, fixed_costs=1e6),
    "one-way marks": lambda p: replace(
        p, distances=np.where(np.tri(p.n), p.distances, p.distances.clip(max=150))
    ),
}


@pytest.mark.parametrize("kind", ROADS)
def test_missing_roads_of_other_kinds_deter(kind):
    for seed in (654, 1330, 1890):
        assert_optimum_is_kept(ROADS[kind](missing_roads(seed)))


def test_a_very_light_hub_may_take_a_missing_road_but_not_in_silence():
    """Sixteen bits cannot make a road dear enough to deter so little flow."""
    problems = [
        with_light_nodes(with_marks(missing_roads(seed), [1e9]), [0.003])
        for seed in (654, 1330, 1890)
    ]
    for problem in problems:
        answer = best_answer(problem)
        assert answer.warning or problem.cost(answer.allocation).total <= brute_force(problem)


def test_marks_are_cut_when_they_are_most_of_the_distances():
    """Two linked towns, each with three villages that have no other road."""
    problem, town = random_problem(8, hubs=2), np.arange(8) % 2
    roads = np.eye(8, dtype=bool)
    roads[np.arange(8), town] = roads[0, 1] = True
    assert_optimum_is_kept(
        replace(problem, distances=np.where(roads | roads.T, problem.distances, 1e9))
    )


@pytest.mark.parametrize("trade", [0, 1e-5, 1])
@pytest.mark.parametrize(("count", "hubs"), [(2, 2), (2, 3), (2, None), (3, 2), (3, 3)])
def test_far_apart_regions_keep_their_optimum(count, hubs, trade):
    assert_optimum_is_kept(with_regions(random_problem(6, hubs=hubs), count, 1e7, trade))


@pytest.mark.parametrize("alpha", [0.5, 1.5])
@pytest.mark.parametrize("hubs", [2, 3, None])
def test_remote_nodes_in_different_directions_keep_their_optimum(hubs, alpha):
    points = np.random.default_rng(0).uniform(0, 100, (6, 2))
    points[:2] += [[1e6, 0], [0, 3e6]]
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    problem = random_problem(6, hubs=hubs, alpha=alpha, distances=distances)
    assert_optimum_is_kept(with_light_nodes(problem, [1e-4, 1e-5]))


def test_a_remote_node_does_not_tempt_those_who_would_save_a_dear_hub():
    assert_optimum_is_kept(with_remote_node(random_problem(6, fixed_costs=[0] + [1e8] * 5), 1e9))


def test_an_answer_that_takes_a_missing_road_has_a_warning():
    problem = replace(with_no_route(random_problem(4, hubs=2), 1e9), required={0, 1})
    assert "--method sa or exact" in best_answer(problem).warning


def test_an_answer_has_a_warning_if_the_long_distances_cannot_be_shortened():
    """Transfer is so dear that two light nodes would rather have a hub in the other region."""
    problem = with_regions(random_problem(6, hubs=2, alpha=1000), 2, 1e7, 1e-6)
    assert "--method sa or exact" in best_answer(problem).warning
