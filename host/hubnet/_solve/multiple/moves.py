"""The best hub to put beside some others, which is the one move of interchange."""

import math
from ctypes import pointer
from typing import NamedTuple

import numpy as np

from hubnet_reference.multiple import Legs, Multiple
from hubnet_reference.problem import Floats, Problem

from . import loops

Hubs = tuple[int, ...]  # in order, as places in the list of possible hubs

# Costs are scaled so that routing costs 1 at most. A flow with no way is charged more than that.
_STRANDED = 4.0
_LIGHTEST = 1e-25  # share of the flow. A weight of 0 times a barred leg would be no number

# On a large map, every candidate is costed on a sample of the flows, and the best few on them all.
_SHORTLIST = 8
_SAMPLED_FROM_EACH_NODE, _LEAST_SAMPLE = 12, 1500


class Choice(NamedTuple):
    """A network. One that strands fewer flows has the lower `score`, whatever it costs."""

    score: float
    hubs: Hubs
    is_feasible: bool


class Moves:
    """It remembers its answers, since descents often pass through the same networks."""

    def __init__(self, problem: Problem) -> None:
        self.possible = problem.eligible.nonzero()[0]
        networks = Multiple(problem)
        legs = networks.legs(self.possible)
        longest = sum(float(leg.max(where=leg < np.inf, initial=0)) for leg in legs) or 1.0
        volume = float(problem.sent.sum()) or 1.0
        self.unit = volume * longest  # of a score, in the problem's own costs
        fixed = problem.fixed_costs[self.possible] / self.unit
        origins, destinations, weights = loops.listed_flows(problem)
        weights = np.maximum(weights / volume, _LIGHTEST)
        self._map = loops.Map(
            shortlist=_SHORTLIST,
            flows=pointer(loops.Flows(problem.n, origins, destinations, weights)),
            legs=pointer(loops.legs_record(loops.SingleLegs, Legs(*(x / longest for x in legs)))),
            fixed=np.ctypeslib.as_ctypes(fixed),
            stranded=_STRANDED,
            fine=2 * fixed.sum(),
        )
        size = max(_SAMPLED_FROM_EACH_NODE * problem.n, _LEAST_SAMPLE)
        if 2 * size < len(weights) and len(self.possible) > 4 * _SHORTLIST:
            shares = _sampled(weights, size)
            if networks.has_barred_legs:  # the sample must see every node that is out of reach
                for ends in origins, destinations:
                    shares[np.unique(ends, return_index=True)[1]] += _LIGHTEST
            kept = shares.nonzero()[0]
            sample = loops.Flows(problem.n, origins[kept], destinations[kept], shares[kept])
            self._map.sample = pointer(sample)
        self._known: dict[Hubs, tuple[Choice, Choice]] = {}

    def best(self, rest: Hubs) -> tuple[Choice, Choice]:
        """The best network of `rest` and one more hub, and the network of `rest` alone."""
        if rest not in self._known:
            more, alone = loops.step(self._map, rest, adds=True)
            self._known[rest] = _choice(rest, more), _choice(rest, alone)
        return self._known[rest]

    def judge(self, hubs: Hubs) -> Choice:
        return _choice(hubs, loops.step(self._map, hubs, adds=False)[1])


def _choice(rest: Hubs, scored: loops.Scored) -> Choice:
    hubs = rest if scored.hub < 0 else tuple(sorted((*rest, scored.hub)))
    return Choice(scored.score if hubs else math.inf, hubs, not scored.stranded)


def _sampled(weights: Floats, size: int) -> Floats:
    """Each flow's weight in a systematic sample, which is 0 for most. A heavy one keeps its own."""
    step = weights.sum() / size
    is_heavy = weights >= step
    marks = np.floor(np.where(is_heavy, 0, weights).cumsum() / step + 0.5)
    return np.where(is_heavy, weights, np.diff(marks, prepend=0) * step)
