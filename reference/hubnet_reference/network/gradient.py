"""The cost of a network and its gradient, rounded exactly as a core rounds them."""

import numpy as np

from ..blocks import row_blocks
from ..problem import Ints
from . import formats as f
from .scaling import Coefficients


def traffic(c: Coefficients, allocation: Ints, hubs: Ints) -> Ints:
    """Z = S·X: what each node exchanges with each cluster, as Z[plane, i, cluster]."""
    return np.stack([c.pairs[..., allocation == hub].sum(2, np.int64) for hub in hubs], 2)


def field(
    c: Coefficients, allocation: Ints, columns: Ints, own: int, toll: Ints | None = None
) -> Ints:
    """G = C + Z·d, the gradient of the cost at a network, in the given columns.

    The distance from a column to its own hub is scaled by `own`, and the others by `c.transfer`.
    With an `own` of 0, a node that takes over as hub is taken to bring its whole cluster along.
    The tolls, if any, are one more term.
    """
    hubs = np.unique(allocation)
    factor = np.where(hubs[:, None] == allocation[columns], own, c.transfer)
    legs = (c.distances[np.ix_(columns, hubs)].T, c.distances[np.ix_(hubs, columns)])
    products = sum(
        z @ _rounded(d.astype(np.int64) * factor, f.FACTOR_BITS)
        for z, d in zip(traffic(c, allocation, hubs), legs, strict=False)
    )
    if c.sizes and toll is not None:
        products = products + np.outer(c.sizes.density, toll[columns])
    return (c.access[:, columns] + _rounded(np.asarray(products), f.ACCESS_SHIFT)) >> 1


def first_field(c: Coefficients, share: int) -> Ints:
    """G at X = 1/n, where the paper starts: a row's sum of S times a column's mean of d."""
    legs = _rounded(c.distances.astype(np.int64) * share, f.FACTOR_BITS)
    products = c.pairs.sum(2, np.int64).T @ np.stack([legs.sum(1), legs.sum(0)])[: c.planes]
    return (c.access + _rounded(products, f.ACCESS_SHIFT)) >> 1


def cost(c: Coefficients, allocation: Ints) -> int:
    """A network's cost as the core counts it."""
    nodes = np.arange(c.n)
    hubs = nodes[allocation == nodes]
    access = c.access[nodes, allocation].astype(np.int64)
    own_field = (access + _rounded(_transfers(c, allocation, hubs), f.ACCESS_SHIFT)) >> 1
    return int((c.mass * (access + 2 * own_field) >> f.ROW_COST_SHIFT).sum() + c.price[hubs].sum())


def _transfers(c: Coefficients, allocation: Ints, hubs: Ints) -> Ints:
    """Each row's Z·d in the column of its own hub, as Σⱼ S[i,j]·d[aᵢ,aⱼ].

    A row of S sums to less than 2**16, so 32 bits hold the sum.
    """
    cluster = hubs.searchsorted(allocation)
    between = c.distances.take(hubs, 0).take(hubs, 1).astype(np.int64)
    between = _rounded(between * c.transfer, f.FACTOR_BITS).astype(np.uint32)
    sums = np.zeros(c.n, np.int64)
    for pairs, legs in zip(c.pairs, (between, between.T), strict=False):
        to_nodes = legs.take(cluster, 1)
        for rows in row_blocks(c.n):
            products = to_nodes.take(cluster[rows], 0)
            products *= pairs[rows]
            sums[rows] += products.sum(1, np.uint32)
    return sums


def _rounded(value: Ints, shift: int) -> Ints:
    return (value + (1 << shift - 1)) >> shift
