"""Each shortcut that scaling and costing take, against the plain way of doing the same."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import maps
from hubnet_reference import blocks
from hubnet_reference.network import clusters, gradient, outliers
from hubnet_reference.network import formats as f
from hubnet_reference.network.scaling import quantise
from tests.support.instances import random_problem


def some_network(problem, seed=0):
    rng = np.random.default_rng(seed)
    hubs = rng.permutation(problem.n)[: problem.hubs or 3]
    allocation = rng.choice(hubs, problem.n)
    allocation[hubs] = hubs
    return allocation


def of_every_shape():
    """C derived, worked out and from a table; S in one plane and in two; d averaged."""
    plain, directed = random_problem(41), random_problem(41, asymmetric=True, collect=3)
    return [
        plain,
        directed,
        replace(plain, distances=plain.distances**4),
        replace(directed, flows=directed.flows + directed.flows.T),
        replace(plain, flows=np.ones((41, 41))),
        maps.with_bans(3, 0.3),
    ]


@pytest.fixture
def small_blocks(monkeypatch):
    def shrink():
        for name, value in {"_BLOCK": 1, "_FEWEST_ROWS": 3, "_TILE": 7}.items():
            monkeypatch.setattr(blocks, name, value)

    return shrink


def test_the_size_of_the_blocks_changes_nothing(small_blocks):
    def everything(problem):
        c, network = quantise(problem), some_network(problem)
        scalars = c.transfer, c.cost_unit, c.missing_share, gradient.cost(c, network)
        return [c.access.tolist(), c.pairs.tolist(), c.distances.tolist(), *scalars]

    whole = [everything(problem) for problem in of_every_shape()]
    small_blocks()
    assert [everything(problem) for problem in of_every_shape()] == whole


def test_the_matrices_are_as_the_kernel_takes_them():
    for c in map(quantise, of_every_shape()):
        assert (c.access.dtype, c.pairs.dtype, c.distances.dtype) == ("uint32", "uint16", "uint16")
        assert all(matrix.flags.c_contiguous for matrix in (c.access, c.pairs, c.distances))


def test_one_entry_out_of_place_breaks_symmetry(small_blocks):
    small_blocks()
    assert blocks.is_symmetric(np.ones((16, 16)))
    for i, j in np.ndindex(16, 16):
        matrix = np.ones((16, 16))
        matrix[i, j] = 2
        assert blocks.is_symmetric(matrix) == (i == j)


def test_both_costs_are_those_of_their_formulas(small_blocks):
    small_blocks()
    for problem in of_every_shape():
        c, a, rows = quantise(problem), some_network(problem), np.arange(problem.n)
        transfer = problem.alpha * (problem.flows * problem.distances[np.ix_(a, a)]).sum()
        assert problem.cost(a).transfer == pytest.approx(transfer, rel=1e-13)
        twice = c.access[rows, a] + 2 * gradient.field(c, a, rows, c.transfer)[rows, a]
        routing = (c.mass * twice >> f.ROW_COST_SHIFT).sum()
        assert gradient.cost(c, a) == routing + c.price[np.unique(a)].sum()


def wild_distances(seed):
    """Twelve places whose distances come in a few sizes, some far apart and some 0."""
    rng = np.random.default_rng(seed)
    sizes = 10.0 ** rng.integers(0, 9, 4) * (rng.random(4) < 0.9)
    distances = rng.choice(sizes, (12, 12), p=[0.7, 0.26, 0.02, 0.02]) * rng.uniform(1, 3, (12, 12))
    distances = np.minimum(distances, distances.T) if seed % 2 else distances
    return random_problem(12, distances=distances * (1 - np.eye(12)))


def test_the_gaps_are_those_that_sorting_every_distance_finds():
    for problem in map(wild_distances, range(300)):
        ranked = np.sort(problem.distances[problem.distances > 0])
        assert outliers._below_gaps(problem) == ranked[:-1][ranked[1:] > 32 * ranked[:-1]].tolist()


def test_the_missing_roads_are_those_that_every_detour_shows(small_blocks):
    small_blocks()
    for problem in map(wild_distances, range(300)):
        d = problem.distances
        out, back = d[0], d[:, 0]
        for _ in range(3):
            out, back = (out[:, None] + d).min(0), (d + back).min(1)
        marked = d > 4 * max(out.max(), back.max())
        assert np.array_equal(problem.missing, marked)
        assert problem.missing_share == marked.sum() / (12 * 11)


def test_the_banned_legs_are_those_on_some_flows_way():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        banned = (rng.random((9, 9)) < 0.3) & ~np.eye(9, dtype=bool)
        problem = random_problem(9, flows=rng.random((9, 9)) < 0.1, banned=banned)
        a = some_network(problem, seed)
        ways = [((i, a[i]), (a[i], a[j]), (a[j], j)) for i, j in np.argwhere(problem.flows)]
        assert problem.banned_legs(a) == sorted({leg for way in ways for leg in way if banned[leg]})


@pytest.mark.parametrize("hubs", [None, 3, 20])
def test_a_sample_of_rows_gives_nearly_the_clusters_of_all(hubs, monkeypatch):
    c = quantise(random_problem(700, hubs=hubs))
    sampled = clusters.guess_clusters(c)
    monkeypatch.setattr(clusters, "_SAMPLE", c.n)
    assert sampled == pytest.approx(clusters.guess_clusters(c), rel=0.05)
