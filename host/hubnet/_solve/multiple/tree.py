"""Branch and bound for multiple allocation, on whether a hub is open."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.kernel.calls import Singles
from hubnet_reference.multiple import Multiple
from hubnet_reference.problem import Ints, Problem

from ..bound.branching import Branching
from .tolls import Demand, Tolls

# An iteration is some passes at a falling smoothing, and then a bound.
PASSES = 5
FIRST_SMOOTHING = 0.1  # as a share of a network's cost
COOLING, BRANCH_COOLING = 0.95, 0.93  # of the smoothing in a pass, at the root and below it
BRANCH_SMOOTHING, LEAST_SMOOTHING = 1.0, 0.25  # the first after branching and the last, of the gap
STALL = 0.05  # an iteration that closes less than this share of the gap has stalled
_LEAST_GAP = 1e-5

# Work is in the same units as for single allocation.
PASS_WORK, TOLL_WORK = 1e6, 20  # a pass's Python, and its loops for each flow and hub


class Start(NamedTuple):
    """The tolls that a subproblem goes on from."""

    scale: float
    hubs: Ints
    tolls: Singles


@dataclass
class Subproblem:
    """The networks that have all the `opened` hubs, and no others but `live` ones."""

    bound: float
    live: NDArray[np.bool_]
    opened: NDArray[np.bool_]
    start: Start | None = None

    @property
    def nbytes(self) -> int:
        return 1000 + 2 * len(self.live) + (self.start.tolls.nbytes if self.start else 0)


class Tree(Branching[Subproblem]):
    def __init__(
        self,
        problem: Problem,
        watch: Callable[[], bool] = lambda: False,
        gap: float = 0.0,
        judged: float = math.inf,
    ) -> None:
        networks = Multiple(problem)
        self._needs = np.unique(networks.needs()[1], axis=0)
        self._demand: Demand | None = None
        root = Subproblem(0.0, problem.eligible.copy(), problem.mask(problem.required))
        super().__init__(problem, networks, root, watch, gap, judged)

    def _tighten(self, sub: Subproblem) -> list[Subproblem]:
        demand = self._scaled()
        if sub.start and sub.start.scale != demand.scale:
            sub.start = None
        cooling = BRANCH_COOLING if sub.start else COOLING
        smoothing = min(BRANCH_SMOOTHING * self._gap(sub) if sub.start else 1, FIRST_SMOOTHING)
        while self._is_open(sub):
            hubs, start = sub.live.nonzero()[0], sub.start
            opened, kept = sub.opened[hubs], start and start.hubs.searchsorted(hubs)
            tolls = Tolls(demand, hubs, opened, start and start.tolls[:, kept])
            sub.start = Start(demand.scale, hubs, tolls.values)
            work = PASS_WORK + TOLL_WORK * tolls.values.size
            # Nothing is rebuilt until a hub has been opened or closed.
            reached = -math.inf
            while True:
                self._spend(work)
                bounds = tolls.bounds()
                before, reached = reached, bounds.value
                sub.bound = max(sub.bound, reached)
                if self._prunes(sub.bound):
                    return []
                free = hubs[~opened]
                sub.live[free] = ~self._prunes(bounds.if_open[~opened])
                sub.opened[free] = self._prunes(bounds.if_closed[~opened])
                if (sub.opened[free] | ~sub.live[free]).any():
                    break
                gap = self._gap(sub)
                has_stalled = reached - before < STALL * gap * demand.scale
                if smoothing < LEAST_SMOOTHING * gap and has_stalled:
                    return self._branch(sub, hubs, tolls)
                for _ in range(PASSES):
                    self._spend(work)
                    tolls.adjust(smoothing)
                    smoothing *= cooling
        return []

    def _is_open(self, sub: Subproblem) -> bool:
        """Open the hubs that the rules leave no choice about. Say whether any choice is left."""
        choices = self._needs & sub.live
        counts, wanted = np.count_nonzero(choices, axis=1), self.problem.hubs
        if self._prunes(sub.bound) or not counts.all():
            return False
        sub.opened |= choices[counts == 1].any(0)
        if wanted and not sub.opened.sum() < wanted < sub.live.sum():
            self._try(sub.opened if sub.opened.sum() >= wanted else sub.live)
            return False
        if (sub.opened == sub.live).all():
            self._try(sub.live)
            return False
        return True

    def _branch(self, sub: Subproblem, hubs: Ints, tolls: Tolls) -> list[Subproblem]:
        """On the hub that is most in doubt, by its tolls. The likeliest network is tried first."""
        openness = np.where(sub.opened[hubs], 2, tolls.openness)
        count = self.problem.hubs or max(np.count_nonzero(openness > 0.5), 1)
        self._try(np.isin(np.arange(self.problem.n), hubs[np.argsort(-openness)[:count]]))
        paid = tolls.values.sum(0)[: len(hubs)] + 1e-9
        place = (paid * openness * (1 - openness)).argmax()
        closed = replace(sub, live=sub.live.copy(), opened=sub.opened.copy())
        closed.live[hubs[place]], sub.opened[hubs[place]] = False, True
        return [closed, sub] if openness[place] > 0.3 else [sub, closed]

    def _try(self, is_hub: NDArray[np.bool_]) -> None:
        if self._is_new(is_hub.tobytes()):
            self.offer(is_hub.nonzero()[0])

    def _gap(self, sub: Subproblem) -> float:
        """As a share of the scale of the costs."""
        if self.network is None:
            return FIRST_SMOOTHING
        return max((self.cost - sub.bound) / self._scaled().scale, _LEAST_GAP)

    def _scaled(self) -> Demand:
        if self._demand is None or not 1 / 16 < self._expected / self._demand.scale < 16:
            self._demand = Demand(self.problem, self._expected or 1.0)
        return self._demand
