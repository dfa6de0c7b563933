"""`--method exact`: the optimum and its proof. docs/bounds.md has the method.

`anneal` gives a first answer, and the tree of `bound` then runs to its end. If that takes long,
HiGHS is given the pairs that are left as well (`flow`), in a process that can be stopped at any
moment (`worker`). The first of the two to reach a proof ends the search.
"""

import contextlib
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hubnet_reference.errors import InputError
from hubnet_reference.problem import PROOF_GAP, Ints, Problem

from ..bound.branching import StoppedError
from ..bound.start import annealed
from ..bound.tree import Tree
from ..feasible import Label, refuse_impossible
from .impossible import why_none
from .needed import Counter
from .worker import Worker

__all__ = ["MAX_NODES", "STOPPED_EARLY", "Exact", "solve_exact"]

MAX_NODES = 1000
GRACE_SECONDS = 0.25  # for which the first run ignores a stop, so that a small one always finishes
HANDOVER_STEPS = 500  # subproblems, between the tries to hand what is left to HiGHS
MAX_COLUMNS = 200_000  # in a program for HiGHS, which needs a kilobyte or two for each

STOPPED_EARLY = (
    "the exact method was stopped before it found a network that fits, or proved that none does; "
    "give it more time"
)


@dataclass(frozen=True, eq=False)
class Exact:
    """The best network found. No network costs less than `bound`."""

    allocation: Ints
    cost: float
    bound: float

    @property
    def gap(self) -> float:
        """The share of the cost that a better network might still save."""
        return 1 - self.bound / self.cost if self.cost else 0.0

    @property
    def proved(self) -> bool:
        return self.gap <= PROOF_GAP


def solve_exact(
    problem: Problem,
    *,
    time_limit: float | None = None,
    watch: Callable[[float, float], bool] | None = None,
    start: ArrayLike | None = None,
    label: Label = lambda node: f"node {node + 1}",
    seed: int = 0,
    gap: float = 0.0,
    start_seconds: float = math.inf,
) -> Exact:
    """Solve to within `gap`, or give the best network and bound there are when told to stop.

    `watch` gets the best cost, which is infinite while there is no network, and the bound many
    times a second. It returns True to stop. The answer is never worse than a feasible `start`.
    Without one it is never worse than `anneal` with this seed, unless that run is cut short: by a
    stop, or after `start_seconds`, which leaves time for a bound.
    `InputError` says that no network exists, or that none was found before the stop.
    """
    if problem.n > MAX_NODES:
        raise InputError(f"the exact method takes at most {MAX_NODES} nodes, not {problem.n}")
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"the time limit must be 0 seconds or more, not {time_limit:g}")
    search = _Search(problem, math.inf if time_limit is None else time_limit, watch, gap)
    counter = Counter(
        problem=problem,
        is_stopped=search.is_stopped,
        needs=problem.possible_pairs(),
        refuse=refuse_impossible,
        search=lambda other: annealed(other, seed, search.is_stopped),
        tree=Tree,
    )
    counter.refuse_impossible(label)
    began = time.monotonic()

    def ends_start() -> bool:
        seconds = time.monotonic() - began
        return (search.is_stopped() or seconds >= start_seconds) and seconds >= GRACE_SECONDS

    first = annealed(problem, seed, ends_start) if start is None else problem.check(start)
    if first is not None:
        search.tree.offer(first)
    is_possible, hubs = counter.cover() if search.tree.network is None else (True, None)
    if hubs is not None:
        allocation = hubs[np.where(counter.needs, problem.distances, np.inf)[:, hubs].argmin(1)]
        allocation[hubs] = hubs
        search.tree.offer(allocation)
    if is_possible:
        search.run()

    if search.tree.network is not None:
        return Exact(search.tree.network, search.tree.cost, search.bound)
    if is_possible and search.bound < math.inf:
        raise InputError(STOPPED_EARLY)
    raise InputError(f"{why_none(problem, label, search.is_stopped)}{counter.hubs_needed()}")


class _Search:
    """The tree, and HiGHS beside it."""

    def __init__(
        self,
        problem: Problem,
        seconds: float,
        watch: Callable[[float, float], bool] | None,
        gap: float,
    ) -> None:
        self._deadline, self._watch, self._stopped = time.monotonic() + seconds, watch, False
        self.tree = Tree(problem, self._is_over, gap)
        self._worker: Worker | None = None
        self._highs_bound = 0.0  # on the networks that were left when HiGHS was given them

    @property
    def bound(self) -> float:
        return max(self.tree.bound, min(self.tree.closed_bound, self._highs_bound))

    def run(self) -> None:
        tree = self.tree
        with contextlib.suppress(StoppedError), contextlib.ExitStack() as stack:
            while not tree.finished:
                if self._worker is None and (tree.steps + 1) % HANDOVER_STEPS == 0:
                    choices = (live := tree.left()).sum(1)
                    if choices.sum() ** 2 - choices @ choices <= 2 * MAX_COLUMNS:
                        ceiling = min(tree.cost, tree.dearest)
                        worker = Worker(tree.problem, live, tree.network, ceiling)
                        self._worker = stack.enter_context(worker)
                tree.step()

    def is_stopped(self) -> bool:
        """Tell the watcher how far the search has come. Once stopped, it stays so."""
        asked = self._watch is not None and self._watch(self.tree.cost, self.bound)
        self._stopped = self._stopped or asked or time.monotonic() >= self._deadline
        return self._stopped

    def _is_over(self) -> bool:
        while self._worker and (news := self._worker.poll()):
            if news.network is not None:
                self.tree.offer(news.network)
            self._highs_bound = max(self._highs_bound, news.bound)
        return self.is_stopped() or self.bound >= self.tree.cutoff
