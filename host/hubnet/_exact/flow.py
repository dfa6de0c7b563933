"""The mixed-integer program: a four-index flow formulation over the live pairs of node and hub.

For two nodes i < j, y[i,k,j,l] is the share of their traffic that passes between i's hub k and j's
hub l. Its sums over l and over k are x[i,k] and x[j,l], so it is their product at every network.
Traffic thus crosses one leg between hubs, whatever the distances. The smaller three-index
formulation lets it hop through several, which is wrong without the triangle inequality. Every
coefficient here is ±1, too, however widely the flows range.
"""

from collections.abc import Callable

import highspy
import numpy as np

from hubnet_reference.problem import Ints, Problem

from .answer import Exact
from .program import TRUSTED_FALL, Mask, Program

MAX_COLUMNS = 1_000_000  # HiGHS needs a kilobyte or two for each


def fits(live: Mask) -> bool:
    choices = live.sum(1)
    return bool(choices.sum() ** 2 - choices @ choices <= 2 * MAX_COLUMNS)


def branch_and_bound(
    problem: Problem, live: Mask, best: Exact, seed: int, report: Callable[[Exact], bool]
) -> Exact:
    """Improve on `best`, whose pairs must be live, until it is proved or `report` returns True."""
    program = Program(problem, live, best.cost, seed)
    highs = program.highs
    # The default gap is 1e-4. The default integrality, 1e-6, would also show in a cost.
    program.set_options(mip_rel_gap=0.0, mip_feasibility_tolerance=1e-9)
    integer = np.full(len(program.x), highspy.HighsVarType.kInteger.value, dtype=np.uint8)
    highs.changeColsIntegrality(len(integer), program.x.astype(np.int32), integer)
    first, second = _add_flows(problem, program)

    start, x = highspy.HighsSolution(), best.allocation[program.node] == program.hub
    start.col_value = np.concatenate([x, x[first] & x[second]]).astype(float).tolist()
    highs.setSolution(start)

    def note_network(event: highspy.HighsCallbackEvent) -> None:
        nonlocal best
        best = best.with_network(problem, program.matrix(event.data_out.mip_solution).argmax(1))
        report(best)

    def note_bound(bound: float) -> Exact:
        nonlocal best
        if best.cost * TRUSTED_FALL > program.ceiling:
            best = best.with_bound(bound * program.unit)
        return best

    highs.cbMipImprovingSolution.subscribe(note_network)
    highs.cbMipInterrupt.subscribe(
        lambda event: event.interrupt(report(note_bound(event.data_out.mip_dual_bound)))
    )
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        best = best.with_network(problem, program.matrix(highs.getSolution().col_value).argmax(1))
        note_bound(highs.getInfo().mip_dual_bound)
    return best


def _add_flows(problem: Problem, program: Program) -> tuple[Ints, Ints]:
    """Add y and its sums. Return the two x columns of which each y is the product."""
    node, hub, w, d = program.node, program.hub, problem.alpha * problem.flows, problem.distances
    first, second = np.triu(w + w.T > 0, 1)[np.ix_(node, node)].nonzero()
    i, j, k, m = node[first], node[second], hub[first], hub[second]
    costs = w[i, j] * d[k, m] + w[j, i] * d[m, k]
    y = program.add_columns(program.scaled(costs), upper=1)
    for own, partner in (first, j), (second, i):
        sums, row = np.unique(own * problem.n + partner, return_inverse=True)
        program.add_rows(
            len(sums), 0, 0, (row, y, 1), (np.arange(len(sums)), sums // problem.n, -1)
        )
    return first, second
