"""The exact method's course: bound, rule out what cannot pay, and branch on the rest."""

from collections.abc import Callable, Iterator

import numpy as np

from hubnet_reference.paper import read_out
from hubnet_reference.problem import Floats, Ints, Problem

from . import flow
from .answer import PROOF_GAP, Exact
from .program import TRUSTED_FALL, Mask
from .relaxation import relax

PATIENCE = 4  # rounds of cuts in which the gap must fall by a tenth
WORTH_A_RESTART = 0.8  # the share of live pairs to fall below: fewer hubs make stronger cuts


def search(problem: Problem, best: Exact, report: Callable[[Exact], bool], seed: int = 0) -> Exact:
    """Improve on `best` until it is proved. `report` sees each step, and returns True to stop."""
    return _Search(problem, best, report, seed).run()


class _Search:
    def __init__(
        self, problem: Problem, best: Exact, report: Callable[[Exact], bool], seed: int
    ) -> None:
        self.problem, self.best, self.report, self.seed = problem, best, report, seed
        self.stopped = False
        self.linear = problem.access_costs() + np.diag(problem.fixed_costs)
        self.live: Mask = np.ones((problem.n, problem.n), dtype=bool)
        self.live[:, list(problem.forbidden)] = False
        for hub in problem.required:
            self.live[hub] = np.arange(problem.n) == hub

    @property
    def over(self) -> bool:
        return self.stopped or self.best.proved

    def run(self) -> Exact:
        self.note(self.best)
        while not self.over:
            pairs = self.live.sum()
            self.cut()
            if self.live.sum() >= WORTH_A_RESTART * pairs:
                self.probe()
            if self.over or self.live.sum() < WORTH_A_RESTART * pairs:
                continue
            if not flow.fits(self.live):
                break
            ceiling = self.best.cost
            self.note(
                flow.branch_and_bound(self.problem, self.live, self.best, self.seed, self.note)
            )
            if self.best.cost == ceiling:  # otherwise a new scale may yet give the proof
                break
        return self.best

    def note(self, best: Exact) -> bool:
        self.best = best
        self.stopped = self.stopped or self.report(best)
        return self.stopped

    def cut(self) -> None:
        """Raise the bound, and rule out the pairs that only dearer networks use."""
        for bounds in self.rounds(self.live.copy()):
            self.note(self.best.with_bound(_overall(bounds)))
            self.rule_out(self.too_dear(bounds))

    def probe(self) -> None:
        """Force each doubtful hub open in turn, and rule it out if that costs too much."""
        nodes = np.arange(self.problem.n)
        for hub in np.setdiff1d(nodes[self.live.diagonal()], self.best.allocation):
            if self.over:
                return
            forced = self.live.copy()
            forced[hub] = nodes == hub
            for bounds in self.rounds(forced):
                self.rule_out(self.too_dear(bounds) & (nodes == hub))
                if not self.live[hub, hub]:
                    break

    def rounds(self, live: Mask) -> Iterator[Floats]:
        """The bounds of each round of cuts, while the gap narrows. Rounding X finds networks."""
        gaps, bound, ceiling = [np.inf] * PATIENCE, 0.0, self.best.cost
        for neurons, bounds in relax(self.problem, live, ceiling, self.seed):
            rounded = self.descend(read_out(self.problem, neurons).allocation)
            self.note(self.best.with_network(self.problem, rounded))
            if self.over:
                return
            if self.best.cost * TRUSTED_FALL < ceiling:
                yield from self.rounds(live)
                return
            yield bounds
            bound = max(bound, _overall(bounds))
            gaps.append(self.best.cost - bound)
            if self.over or not 0 < gaps[-1] < 0.9 * gaps[-1 - PATIENCE]:
                return

    def too_dear(self, bounds: Floats) -> Mask:
        return bounds > self.best.cost * (1 + PROOF_GAP)

    def rule_out(self, pairs: Mask) -> None:
        """Drop pairs, but keep the best network's: the programs then always have a solution."""
        self.live &= ~pairs
        self.live[np.arange(self.problem.n), self.best.allocation] = True
        self.live &= self.live.diagonal().copy()

    def descend(self, allocation: Ints) -> Ints:
        """Move each spoke once to its best hub. A cheaper network rules out more pairs."""
        w, d = self.problem.alpha * self.problem.flows, self.problem.distances
        np.fill_diagonal(w, 0)
        hubs = np.unique(allocation)
        outward, inward = d[hubs], d.T[hubs]
        for i in np.setdiff1d(np.arange(self.problem.n), hubs):
            transfer = outward[:, allocation] @ w[i] + inward[:, allocation] @ w[:, i]
            allocation[i] = hubs[(self.linear[i, hubs] + transfer).argmin()]
        return allocation


def _overall(bounds: Floats) -> float:
    """A bound on every network: each node has to use some hub."""
    return float(bounds.min(1).max())
