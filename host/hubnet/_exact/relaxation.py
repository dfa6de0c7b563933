"""A lower bound by cutting planes, in n² variables.

Take any potentials u and v with u[k] + v[l] ≤ d[k,l] for all hubs k and l. A unit of flow from i to
j then costs at least u·X[i] + v·X[j] to transfer. These are the dual solutions of the transport
problems in `flow`, and they hold for any distances. Each round picks the best potentials for every
pair of nodes from a fixed family, and adds their sum as a cut.
"""

from collections.abc import Iterator
from typing import NamedTuple

import highspy
import numpy as np

from hubnet_reference.problem import Floats, Problem

from .program import Mask, Program

GROUPS = 5  # of origins, with a cut each. Cuts are dense: more save rounds but slow each one down
LONGEST_LEG = 1e3  # in ceilings, were all flow to take it. Shorter legs only weaken a cut


class Relaxed(NamedTuple):
    """The result of one round."""

    neurons: Floats  # the fractional X
    bounds: Floats  # [i,k] is a bound on every live network in which node i uses hub k


def relax(problem: Problem, live: Mask, ceiling: float, seed: int) -> Iterator[Relaxed]:
    """Yield round after round, for as long as HiGHS can solve the program."""
    program = Program(problem, live, ceiling, seed)
    cutter = Cutter(problem, live, ceiling)
    transfer = program.add_columns(np.ones(GROUPS), upper=np.inf)
    first_cut, each = program.highs.getNumRow(), np.arange(GROUPS)
    cuts = np.zeros((0, GROUPS, len(program.x)))
    centre = live / live.sum(1, keepdims=True)
    while True:
        program.highs.run()
        if program.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return
        solution = program.highs.getSolution()
        neurons, duals = program.matrix(solution.col_value), np.array(solution.row_dual)
        yield Relaxed(neurons, _bounds(program, duals, cuts, duals[first_cut:]))
        # A cut made at a corner says little about other corners, so cut some way inside.
        centre = (centre + neurons) / 2
        cut = cutter.cuts((centre + neurons) / 2)[:, live] / program.unit
        program.add_rows(GROUPS, 0, np.inf, (each, transfer, 1), (each[:, None], program.x, -cut))
        cuts = np.concatenate([cuts, cut[None]])


class Cutter:
    """Makes linear functions of X that never exceed the transfer cost of a group of origins."""

    def __init__(self, problem: Problem, live: Mask, ceiling: float) -> None:
        self._flows = problem.alpha * problem.flows
        np.fill_diagonal(self._flows, 0)  # a self flow never leaves its hub
        self._hubs = live.diagonal()
        d = problem.distances[np.ix_(self._hubs, self._hubs)]
        d = np.minimum(d, LONGEST_LEG * ceiling / (float(self._flows.sum()) or 1.0))
        # Half the difference of the distances to two hubs measures progress from one to the other.
        # The plain distance from one hub is exact for it even without the triangle inequality.
        guesses = np.vstack([(d[:, None] - d.T).reshape(-1, len(d)) / 2, d, -d.T])
        # Now make u, and then v, as large as is valid.
        self._u = np.stack([(row - guesses).min(1) for row in d], axis=1)
        self._v = np.stack([(column - self._u).min(1) for column in d.T], axis=1)

    def cuts(self, neurons: Floats) -> Floats:
        """For each group, the coefficients of the cut that is highest at this X."""
        sending, receiving = (neurons[:, self._hubs] @ side.T for side in (self._u, self._v))
        n = len(neurons)
        cuts = np.zeros((GROUPS, n, n))
        for origin, flows in enumerate(self._flows):
            chosen = (sending[origin] + receiving).argmax(1)
            cut = flows[:, None] * self._v[chosen]
            cut[origin] += flows @ self._u[chosen]
            cuts[origin * GROUPS // n][:, self._hubs] += cut
        return cuts


def _bounds(program: Program, duals: Floats, cuts: Floats, cut_duals: Floats) -> Floats:
    """Lagrangian bounds. They hold for any multipliers, so no tolerance of HiGHS can spoil them."""
    weights = cut_duals.reshape(-1, GROUPS).clip(0)
    weights /= np.maximum(weights.sum(0), 1)
    links, count = duals[program.link_rows].clip(0), duals[program.count_row]
    prices = program.costs + np.tensordot(weights, cuts)
    prices[program.spokes] += links
    np.subtract.at(prices, program.their_hubs, links)
    prices[program.hubs] -= count

    # With only equation 2 left, each node takes its cheapest hub.
    table = program.matrix(prices, fill=np.inf)
    cheapest = table.min(1, keepdims=True)
    bound = cheapest.sum() + min(count * program.fewest, count * program.most)
    extra = table - cheapest
    extra += np.where(np.eye(len(table)), 0, extra.diagonal())  # a hub in use must be open
    return (bound + extra) * program.unit
