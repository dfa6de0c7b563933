"""What every branch and bound needs: the best network, the cutoff, and the waiting subproblems."""

import contextlib
import heapq
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.multiple import Networks
from hubnet_reference.problem import PROOF_GAP, Floats, Ints, Problem

from .propagation import SLACK, Mask

MEMORY = 2**28  # bytes of waiting subproblems, beyond which the search goes depth first


class StoppedError(Exception):
    """The watcher has ended the search."""


class Waiting(Protocol):
    """A set of networks, of which none costs less than `bound`."""

    bound: float
    start: Any  # the dual variables to go on from, or None

    @property
    def nbytes(self) -> int: ...


Sub = TypeVar("Sub", bound=Waiting)


class Branching(ABC, Generic[Sub]):
    """Every network is in a waiting subproblem, or has been shown to cost `cutoff` or more.

    `watch` is called many times a second, and returns True to raise `StoppedError` from `step`.
    It finishes once the bound is within `gap` of the cost `judged`, or else of the best.
    """

    def __init__(
        self,
        problem: Problem,
        networks: Networks,
        root: Sub,
        watch: Callable[[], bool],
        gap: float,
        judged: float,
    ) -> None:
        self.problem, self.networks, self._watch, self._judged = problem, networks, watch, judged
        self._enough = 1 - max(gap - SLACK, PROOF_GAP / 2)
        self.network: Ints | None = None  # the incumbent: the best that is known
        self.cost = math.inf
        self.work = 0.0  # in steps of the innermost loop, so that a limit on it is repeatable
        self.steps = 0
        self._typical, self.dearest = _cost_range(problem)
        self._pruned = math.inf  # the least bound on anything that has been pruned
        self._tried: set[bytes] = set()
        # The search is best first, from a heap. Without a network, or memory, it is depth first.
        self._heap: list[tuple[float, int, Sub]] = []
        self._order, self._heap_bytes = itertools.count(), 0
        self._stack = [root]

    @property
    def finished(self) -> bool:
        return not self._heap and not self._stack

    @property
    def bound(self) -> float:
        """No network costs less. It is infinite once it is proved that there is none."""
        waiting = [sub.bound for sub in self._stack] + [top[0] for top in self._heap[:1]]
        return min([self.closed_bound, *waiting])

    @property
    def closed_bound(self) -> float:
        """A bound on the networks that are in no waiting subproblem."""
        return min(self.cost * (1 - SLACK), self._pruned)

    @property
    def cutoff(self) -> float:
        """A bound that is high enough. Networks that cost this much need not be looked at."""
        wanted = self._judged * self._enough
        is_in_reach = wanted < self.cost * (1 - PROOF_GAP / 2)
        return wanted if is_in_reach else self.cost * self._enough

    def offer(self, network: Ints) -> None:
        """Keep this network if it keeps to every rule, and is the cheapest so far."""
        try:
            cost = self.networks.cost(network).total
        except InputError:
            return  # it was rounded from fractions, and has the wrong hubs
        if cost < self.cost * (1 - SLACK) and self.networks.is_feasible(network):
            self.network, self.cost = network, cost

    def check_in(self) -> None:
        if self._watch():
            raise StoppedError

    def step(self) -> None:
        """Close one subproblem, or branch on it."""
        if not self._stack:
            self._stack.append(heapq.heappop(self._heap)[2])
            self._heap_bytes -= self._stack[0].nbytes
        branches = self._tighten(self._stack[-1])  # it waits meanwhile, so that `bound` counts it
        self._stack.pop()
        self.steps += 1
        if self.network is None or self._heap_bytes > MEMORY:
            if branches and sum(each.nbytes for each in self._stack) > MEMORY:
                branches[0].start = None  # it loses its warm start
            self._stack += branches
            return
        for sub in (*self._stack, *branches):
            heapq.heappush(self._heap, (sub.bound, -next(self._order), sub))
            self._heap_bytes += sub.nbytes
        self._stack.clear()

    def find_any(self) -> None:
        """Go on until there is a network, or a proof that there is none, or a stop."""
        with contextlib.suppress(StoppedError):
            while not self.finished and self.network is None:
                self.step()

    @abstractmethod
    def _tighten(self, sub: Sub) -> list[Sub]:
        """Raise the bound. Return two branches, the likelier last, or none if it is closed."""

    def _is_new(self, key: bytes) -> bool:
        """Whether the network with this key has not been tried lately. From now on it has."""
        if key in self._tried:
            return False
        if len(self._tried) > 10_000:
            self._tried.clear()
        self._tried.add(key)
        return True

    def _prunes(self, values: Floats | float) -> Mask:
        """Which of these bounds reach the cutoff. The least that does is remembered."""
        bounds = np.asarray(values)
        if self.network is None:
            return bounds > self.dearest
        out = bounds >= self.cutoff
        self._pruned = float(bounds.min(where=out, initial=self._pruned))
        return out

    @property
    def _expected(self) -> float:
        """What a good network costs, or a guess at it."""
        return self._typical if self.network is None else self.cost

    def _spend(self, work: float) -> None:
        self.work += work
        self.check_in()


def costless(problem: Problem) -> Problem:
    """The same rules, for a tree that is to say only whether any network keeps to them."""
    return replace(problem, alpha=0, collect=0, distribute=0, fixed_costs=np.zeros(()))


def _cost_range(problem: Problem) -> tuple[float, float]:
    """A guess at what a network costs, and a cost that every feasible one is below."""
    roads = problem.distances if problem.banned is None else problem.distances[~problem.banned]
    weight = problem.sent.sum() * (problem.collect + problem.alpha + problem.distribute)
    typical = weight * np.median(roads) / 2 + np.median(problem.fixed_costs) * (problem.hubs or 2)
    dearest = (weight * roads.max() + problem.fixed_costs.sum()) * (1 + PROOF_GAP)
    return float(typical or dearest or 1), float(dearest)
