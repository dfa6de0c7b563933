"""A problem's costs, in units that suit single precision."""

import math

import numpy as np

from hubnet_reference.problem import Floats, Ints, Problem

from . import loops
from .loops import Spend

_LONGEST_LEG = 1e5  # once scaled. To shorten a leg can only lower the bound


class Costs:
    """Costs are divided by `scale`, so that a good network costs about 1. The flows sum to about 1.

    Both divisors are powers of two, so that scaling rounds nothing.
    """

    def __init__(self, problem: Problem, typical: float) -> None:
        self.problem, self.scale = problem, _power_of_two(typical)
        self.typical = typical / self.scale
        volume = _power_of_two(problem.sent.sum())
        self.sent, self.limits = problem.sent / volume, problem.limits / volume
        mass = self.sent + problem.received / volume
        self.mass = mass + 1e-3 / problem.n  # it sets a node's temperature, which must not be 0

        flows = problem.flows / volume
        np.fill_diagonal(flows, 0)  # a self flow never leaves its hub
        with np.errstate(over="ignore"):
            linear = (problem.access_costs() + np.diag(problem.fixed_costs)) / self.scale
            legs = problem.alpha * problem.distances * volume / self.scale
        # These caps keep sums finite. They are far above any cost that matters.
        self.linear, legs = np.minimum(linear, 1e100), np.minimum(legs, 1e100)
        if problem.banned is not None:
            legs[problem.banned] = _LONGEST_LEG  # any length is valid, as no network takes it

        self.trades = flows + flows.T > 0  # the pairs of nodes with flow between them
        # A plane holds flows[i,j], and legs[l,k] for that flow when i uses hub k and j uses hub l.
        self.flows: Floats = np.array([flows, flows.T])
        self.legs: Floats = np.array([legs.T, legs])
        if np.array_equal(legs, legs.T) or np.array_equal(flows, flows.T):
            self.flows = self.flows.sum(0, keepdims=True)
            self.legs = self.legs.mean(0, keepdims=True)
        self.capped_legs = np.minimum(self.legs, _LONGEST_LEG)
        self._shortest: Floats | None = None

    def shortest_legs(self, spend: Spend) -> Floats:
        """The metric closure: each leg as its shortest path. It obeys the triangle inequality."""
        if self._shortest is None:
            paths, n = self.capped_legs[0].copy(), self.problem.n
            for stops in loops.pieces(n, float(n) ** 3, spend):
                loops.shorten_paths(paths, stops)
            self._shortest = np.array([paths, paths.T][: len(self.legs)])
        return self._shortest

    def metric_loss(self, network: Ints | None, spend: Spend) -> float:
        """Roughly what a bound would lose, unscaled, if it took the shortest legs for the true.

        That is the loss on an average leg, or on those of `network` if they lose more.
        """
        lost = self.capped_legs[0] - self.shortest_legs(spend)[0]
        share = self.mass / self.mass.sum()
        loss = share @ lost @ share * self.flows.sum()
        if network is not None:
            loss = max(loss, (self.flows[0] * lost[network][:, network].T).sum() * len(self.flows))
        return float(loss / 2 * self.scale)


def _power_of_two(value: float) -> float:
    return math.ldexp(0.5, math.frexp(value or 1.0)[1])
