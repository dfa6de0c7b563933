"""The mixed-integer program: a four-index flow formulation over the live pairs of node and hub.

For two nodes i < j, y[i,k,j,l] is the share of their traffic that passes between i's hub k and j's
hub l. Its sums over l and over k are x[i,k] and x[j,l], so it is their product at every network.
Traffic thus crosses one leg between hubs, whatever the distances. The smaller three-index
formulation lets it hop through several, which is wrong without the triangle inequality. Every
coefficient of y is 1, too, however widely the flows range. A y on a banned road is left out.
"""

import math
from collections.abc import Callable

import highspy
import numpy as np

from hubnet_reference.problem import Ints, Problem

from ..bound.propagation import Mask
from .news import News
from .program import TRUSTED_FALL, Program


def branch_and_bound(
    problem: Problem, live: Mask, start: Ints | None, ceiling: float, tell: Callable[[News], None]
) -> None:
    """Solve over the live pairs and those of `start`. The optimum costs `ceiling` at most."""
    if start is not None:
        live = live | (start[:, None] == np.arange(problem.n))
    program = Program(problem, live, ceiling)
    highs = program.highs
    # The default gap is 1e-4. The default integrality, 1e-6, would also show in a cost.
    program.set_options(presolve="off", mip_rel_gap=0.0, mip_feasibility_tolerance=1e-9)
    first, second = _add_flows(problem, program)
    if start is not None:
        solution, x = highspy.HighsSolution(), start[program.node] == program.hub
        solution.col_value = np.concatenate([x, x[first] & x[second]]).astype(float).tolist()
        highs.setSolution(solution)

    told = ceiling / TRUSTED_FALL

    def tell_bound(scaled: float) -> None:
        nonlocal told
        if told < scaled * program.unit < math.inf:
            tell(News(bound=(told := scaled * program.unit)))

    highs.cbMipImprovingSolution.subscribe(
        lambda event: tell(News(program.network(event.data_out.mip_solution)))
    )
    highs.cbMipInterrupt.subscribe(lambda event: tell_bound(event.data_out.mip_dual_bound))
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        tell(News(program.network(highs.getSolution().col_value)))
        tell_bound(highs.getInfo().mip_dual_bound)
    elif highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible and start is None:
        tell(News(bound=math.inf))


def _add_flows(problem: Problem, program: Program) -> tuple[Ints, Ints]:
    """Add y and its sums. Return the two x columns of which each y is the product."""
    node, hub, w, d = program.node, program.hub, problem.flows, problem.distances
    first, second = np.triu(w + w.T > 0, 1)[np.ix_(node, node)].nonzero()
    i, j, k, m = node[first], node[second], hub[first], hub[second]
    kept = np.ones(len(first), np.bool_)
    if problem.banned is not None:
        kept = ~(problem.banned[k, m] & (w[i, j] > 0) | problem.banned[m, k] & (w[j, i] > 0))
    costs = problem.alpha * (w[i, j] * d[k, m] + w[j, i] * d[m, k])
    y = program.add_columns(program.scaled(costs[kept]), upper=1)
    for own, partner in (first, j), (second, i):
        sums, row = np.unique(own * problem.n + partner, return_inverse=True)
        program.add_rows(
            len(sums), 0, 0, (row[kept], y, 1), (np.arange(len(sums)), sums // problem.n, -1)
        )
    return first[kept], second[kept]
