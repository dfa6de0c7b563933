"""The problem, laid out so that every inner loop runs along a row."""

from typing import NamedTuple

import numpy as np

from hubnet_reference.problem import Floats, Ints, Problem

_SPARSE = 0.1  # with flow between fewer of the pairs than this, lists are quicker than rows


class Tables(NamedTuple):
    """Transfer costs ½ Σ_s Σ_ij flows[s,j,i] · legs[s,a_j,a_i], over both directions s.

    Symmetric distances let the two directions fold into one.
    """

    hubs: int  # 0 if their number is free
    fixed: Floats  # by node
    by_node: Floats  # [i,k]: what node i pays for its spoke to hub k
    by_hub: Floats  # the same as [k,i]
    legs: Floats
    flows: Floats
    starts: Ints  # [s,j]: where that row of the flows begins in the next two
    partners: Ints  # empty unless the flows are sparse
    amounts: Floats
    nodes: Ints  # 0 to n - 1


def lay_out(problem: Problem) -> Tables:
    if problem.required or problem.forbidden or problem.capacitated:
        raise ValueError("the local search knows no capacities, and no required or forbidden hubs")
    w, d = problem.alpha * problem.flows, problem.distances
    np.fill_diagonal(w, 0)
    flows, legs = ([w + w.T], [d]) if np.array_equal(d, d.T) else ([w, w.T], [d, d.T])
    by_hub = problem.access_costs().T
    hubs = problem.hubs or 0
    return from_arrays(hubs, problem.fixed_costs, by_hub, np.array(legs), np.array(flows))


def from_arrays(hubs: int, fixed: Floats, by_hub: Floats, legs: Floats, flows: Floats) -> Tables:
    sides, n, _ = flows.shape
    sparse = np.count_nonzero(flows) < _SPARSE * flows.size
    entries = np.flatnonzero(flows) if sparse else np.zeros(0, np.int64)
    rows = np.arange(sides)[:, None] * n + np.arange(n + 1)
    return Tables(
        hubs=hubs,
        fixed=fixed.copy(),
        by_node=np.ascontiguousarray(by_hub.T),
        by_hub=np.ascontiguousarray(by_hub),
        legs=np.ascontiguousarray(legs),
        flows=np.ascontiguousarray(flows),
        starts=np.searchsorted(entries, rows * n),
        partners=entries % n,
        amounts=flows.take(entries),
        nodes=np.arange(n),
    )
