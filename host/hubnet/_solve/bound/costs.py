"""A problem's costs, in units that suit single precision."""

import math

import numpy as np

from hubnet_reference.problem import Floats, Problem

_LONGEST_LEG = 1e5  # in units. To shorten a leg can only lower the bound


class Costs:
    """A good network costs about one `unit`, and the flows sum to about 1.

    Both scales are powers of two, so that scaling rounds nothing.
    """

    def __init__(self, problem: Problem, typical: float) -> None:
        self.problem, self.unit = problem, _power_of_two(typical)
        volume = _power_of_two(problem.sent.sum())
        self.sent, self.limits = problem.sent / volume, problem.limits / volume
        mass = self.sent + problem.received / volume
        self.mass = mass + 1e-3 / problem.n  # a node without flow needs a temperature too

        flows = problem.flows / volume
        np.fill_diagonal(flows, 0)  # a self flow never leaves its hub
        with np.errstate(over="ignore"):
            linear = (problem.access_costs() + np.diag(problem.fixed_costs)) / self.unit
            legs = problem.alpha * problem.distances * volume / self.unit
        # These caps keep sums finite. They are far above any cost that matters.
        self.linear, legs = np.minimum(linear, 1e100), np.minimum(legs, 1e100)
        if problem.banned is not None:
            legs[problem.banned] = _LONGEST_LEG  # any length is valid, as no network takes it

        # A plane holds flows[i,j], and legs[l,k] for that flow when i uses hub k and j uses hub l.
        self.flows: Floats = np.array([flows, flows.T])
        self.legs: Floats = np.array([legs.T, legs])
        if np.array_equal(legs, legs.T) or np.array_equal(flows, flows.T):
            self.flows = self.flows.sum(0, keepdims=True)
            self.legs = self.legs.mean(0, keepdims=True)
        self.short_legs = np.minimum(self.legs, _LONGEST_LEG)


def _power_of_two(value: float) -> float:
    return math.ldexp(0.5, math.frexp(value or 1.0)[1])
