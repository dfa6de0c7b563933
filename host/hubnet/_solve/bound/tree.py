"""Branch and bound for single allocation: raise a subproblem's bound, and branch on a stall."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.problem import Floats, Problem

from .branching import Branching
from .costs import Costs
from .groups import group, work_ungrouped
from .propagation import SLACK, Mask, propagate
from .relaxation import Duals, Relaxation
from .rounding import improve, round_off

# An iteration is some passes of the ascent at one smoothing, and then a bound. Each iteration has
# half the smoothing of the last.
PASSES = 7
FIRST_SMOOTHING = 0.1  # as a share of a network's cost
BRANCH_SMOOTHING = 1.0  # the first after branching, as a share of the gap
LEAST_SMOOTHING = 0.25  # likewise. With any less, the dual variables would hardly move
STALL = 0.1  # an iteration that closes less than this share of the gap has stalled
LARGE_STALL = 0.02  # the same on a large subproblem, where branching gains little
MOST_ITERATIONS = 40  # where no network exists, the bound may climb for ever

# Work is counted in steps of the innermost loop.
FIRST_GROUPS = 20
FIRST_PASS_WORK, MOST_PASS_WORK = 4e6, 3.6e9
LARGE_PASS_WORK = 1e7  # from this, a pass is worth shortening with a working set
ITERATION_WORK, PAIR_WORK = 5e6, 200  # an iteration's Python, and its numpy for each node and hub


@dataclass
class Subproblem:
    """A set of networks: those that use only live pairs. None of them costs less than `bound`."""

    bound: float
    packed: NDArray[np.uint8]  # the live pairs, eight to a byte
    pass_work: float  # what a pass may take, which decides how fine the groups are
    start: Duals | None = None

    @property
    def live(self) -> Mask:
        return np.unpackbits(self.packed, axis=1, count=len(self.packed)).view(np.bool_)

    @property
    def nbytes(self) -> int:
        return 1000 + self.packed.nbytes + (self.start.nbytes if self.start else 0)


class Tree(Branching[Subproblem]):
    def __init__(
        self,
        problem: Problem,
        watch: Callable[[], bool] = lambda: False,
        gap: float = 0.0,
        judged: float = math.inf,
    ) -> None:
        self._possible = problem.possible_pairs()
        self._costs: Costs | None = None
        work = min(max(FIRST_PASS_WORK, (FIRST_GROUPS * problem.n) ** 2), MOST_PASS_WORK)
        root = Subproblem(_first_bound(problem), np.packbits(self._possible, axis=1), work)
        super().__init__(problem, problem, root, watch, gap, judged)

    def left(self) -> Mask:
        """The pairs that a network cheaper than the best known may still use."""
        subproblems = [*self._stack, *(sub for _, _, sub in self._heap)]
        packed = np.zeros_like(np.packbits(self._possible, axis=1))
        for sub in subproblems:
            packed |= sub.packed
        return Subproblem(0, packed, 0).live

    def _tighten(self, sub: Subproblem) -> list[Subproblem]:
        """Raise the bound, iteration by iteration. Return two branches, or none if it is closed."""
        live, smoothing = sub.live, BRANCH_SMOOTHING * self._gap(sub)
        reached = -math.inf  # the last iteration's own bound, which may be below the parent's
        iterations = stalls = 0
        while self._is_open(sub, live):
            iterations += 1
            costs, gap = self._scaled(), self._gap(sub)
            if sub.start is None or sub.start.scale != costs.scale:
                smoothing, sub.start = math.inf, None
            smoothing = min(smoothing, FIRST_SMOOTHING * self._expected)
            working = self._working_set(costs, sub, live)
            pairs = live if working is None else working
            labels = group(costs, live, pairs, self.network, sub.pass_work)
            relaxation = Relaxation(costs, live, labels, sub.start, self._spend, working)
            relaxation.ascend(smoothing, PASSES)
            bounds, sub.start = relaxation.bounds(), relaxation.duals
            before, reached = reached, float(bounds.min(1).max())  # each node has to use some hub
            sub.bound = max(sub.bound, reached)
            if self._prunes(sub.bound):
                break

            cells, shares = np.ix_(relaxation.nodes, relaxation.hubs), live.astype(float)
            shares[cells] = relaxation.shares()
            self._round(costs, shares)
            live[cells] &= ~self._prunes(bounds)

            can_refine = relaxation.grouped and sub.pass_work < MOST_PASS_WORK
            is_large = not can_refine and (relaxation.grouped or working is not None)
            stalled = reached - before < (LARGE_STALL if is_large else STALL) * gap
            if stalled and smoothing <= gap and can_refine:
                sub.pass_work = min(4 * sub.pass_work, MOST_PASS_WORK)
            # A new working set can lower the bound for an iteration, so then it must stall twice.
            stalls = stalls + 1 if stalled and smoothing <= gap and not can_refine else 0
            if stalls > (working is not None) or iterations >= MOST_ITERATIONS:
                branches = self._branch(live, shares) if self._is_open(sub, live) else ()
                return [replace(sub, packed=np.packbits(each, axis=1)) for each in branches]
            smoothing = max(smoothing / 2, LEAST_SMOOTHING * self._gap(sub))
        return []

    def _working_set(self, costs: Costs, sub: Subproblem, live: Mask) -> Mask | None:
        """The promising pairs, if it pays for the ascent to look at those alone."""
        if sub.start is None or (whole := work_ungrouped(costs, live)) < LARGE_PASS_WORK:
            return None
        working = live & sub.start.promising
        working |= live & ~working.any(1, keepdims=True)
        pays = (
            work_ungrouped(costs, working) < whole / 2
            and costs.metric_loss(self.network, self._spend) < self._gap(sub) / 2
        )
        return working if pays else None

    def _is_open(self, sub: Subproblem, live: Mask) -> bool:
        """Cut the subproblem down to these pairs, and say whether it still has to be solved."""
        if self._prunes(sub.bound) or not propagate(self.problem, live):
            return False
        sub.packed = np.packbits(live, axis=1)
        self._spend(ITERATION_WORK + PAIR_WORK * len(live) * np.count_nonzero(live.diagonal()))
        if np.count_nonzero(live) > len(live):
            return True
        self.offer(live.argmax(1))
        return False

    def _branch(self, live: Mask, shares: Floats) -> tuple[Mask, Mask]:
        """Fix a variable to 0 and to 1. It is the most fractional, by flow, and hubs come first."""
        mass = self._scaled().mass
        choices = live & (np.count_nonzero(live, axis=1) > 1)[:, None]
        spread = np.where(choices, shares * (1 - shares) * mass[:, None], -1)
        openness = shares.diagonal()
        hub_spread = np.where(choices.diagonal(), (mass @ shares) * (1 - openness), -1)
        node, hub = np.unravel_index(spread.argmax(), spread.shape)
        if hub_spread.max() > 0.1 * spread.max():
            node = hub = hub_spread.argmax()
        zero, one = live.copy(), live.copy()
        zero[node, hub] = one[node] = False
        one[node, hub] = True
        return (zero, one) if shares[node, hub] > 0.3 else (one, zero)

    def _round(self, costs: Costs, shares: Floats) -> None:
        """Offer the network that these shares round to, unless it has been tried."""
        allocation = round_off(costs, shares)
        key = (allocation if self.problem.capacitated else np.unique(allocation)).tobytes()
        if self._is_new(key):
            self._spend(ITERATION_WORK + PAIR_WORK * shares.size)
            self.offer(improve(costs, self._possible, allocation))

    def _gap(self, sub: Subproblem) -> float:
        if self.network is None:
            return FIRST_SMOOTHING / 2 * max(self._typical, sub.bound)
        return max(self.cost - sub.bound, 1e-6 * self.cost)

    def _scaled(self) -> Costs:
        """The costs, scaled again whenever the best network has become much cheaper."""
        if self._costs is None or not 1 / 16 < self._expected / self._costs.scale < 16:
            self._costs = Costs(self.problem, self._expected)
        return self._costs


def _first_bound(problem: Problem) -> float:
    """A bound that takes no time: each node is a hub, or else reaches the nearest other node."""
    access = np.where(problem.possible_pairs(), problem.access_costs(), np.inf)
    np.fill_diagonal(access, np.inf)
    spoke = access.min(1)
    least = np.minimum(spoke, problem.fixed_costs).sum()
    spokes = np.sort(spoke)[: problem.n - (problem.hubs or problem.n)].sum()
    return float(max(least, spokes)) * (1 - SLACK)
