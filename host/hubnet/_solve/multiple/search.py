"""Interchange over sets of hubs, from many starts. It runs on the host, and has no neurons."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hubnet_reference.problem import Ints, Problem

from ..._devices.base import Ending
from .moves import Choice, Hubs, Moves

# It is told the share of the most descents that is done, and the best cost. True ends the search.
Watcher = Callable[[float, float], bool]

_GAIN = 1 - 2e-7  # a move must save more than single precision can miscount

# The search ends when so many descents have come back to the best network, or so many in a row have
# found nothing better. Small maps are cheap, so they are asked for more returns.
_FEWEST_RETURNS, _MOST_RETURNS, _RETURNS_TIMES_NODES = 9, 40, 1800
_HUGE, _HUGE_RETURNS = 1000, 3  # on more nodes than that, a descent may take seconds
_PATIENCE = 3  # descents, for each return that is asked for
_MOST_DESCENTS = 1000


class Search(NamedTuple):
    hubs: Ints | None  # None if every network that it met strands some flow
    rounds: int  # descents
    history: tuple[tuple[int, Ints], ...]  # each feasible network that was the best, by its round
    ending: Ending


def interchange(
    problem: Problem,
    seed: int = 0,
    rounds: int | None = None,
    watch: Watcher = lambda done, cost: False,
    start: Ints | None = None,
) -> Search:
    """Descend so many `rounds`, or else until there is evidence that more would not help.

    The first descent is from `start`, if it is given. One that is stopped counts as far as it came.
    """
    walk, most = _Walk(problem, seed), rounds or _MOST_DESCENTS
    wanted = min(max(_RETURNS_TIMES_NODES // problem.n, _FEWEST_RETURNS), _MOST_RETURNS)
    wanted = _HUGE_RETURNS if problem.n > _HUGE else wanted
    best, history = Choice(math.inf, (), False), []
    done = returns = in_vain = 0
    stopped = False
    ending: Ending = "rounds" if rounds else "cap"

    def stops() -> bool:
        nonlocal stopped
        cost = best.score * walk.moves.unit if best.is_feasible else math.inf
        return (stopped := stopped or watch(done / most, cost))

    while done < most and not (done and stops()):
        if done or start is None:
            hubs = walk.kicked(best.hubs) if done % 2 else walk.drawn(len(best.hubs))
        else:
            hubs = tuple(walk.moves.possible.searchsorted(start).tolist())
        found = walk.descend(hubs, stops)
        done, in_vain = done + 1, in_vain + 1
        if found.score < best.score * _GAIN:
            best, returns, in_vain = found, 0, 0
            history += [(done, walk.moves.possible[list(best.hubs)])] * best.is_feasible
        elif found.score * _GAIN <= best.score:
            returns += 1
        if not rounds and (returns >= wanted or in_vain >= _PATIENCE * wanted):
            ending = "evidence"
            break
    return Search(history[-1][1] if history else None, done, tuple(history), ending)


class _Walk:
    """Where descents start, and how they go."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self.moves, self._random = Moves(problem), np.random.default_rng(seed)
        self._count = problem.hubs
        is_required = problem.mask(problem.required)[self.moves.possible]
        self._required = tuple(is_required.nonzero()[0].tolist())
        self._optional = (~is_required).nonzero()[0]

    def drawn(self, like: int) -> Hubs:
        """Hubs at random. `like` is how many the best network has."""
        return self._filled(self._required, like)

    def kicked(self, hubs: Hubs) -> Hubs:
        """These hubs, with about half of them drawn anew."""
        optional = self._random.permutation([hub for hub in hubs if hub not in self._required])
        kept = (*self._required, *optional[max(len(optional) // 2, 2) :].tolist())
        return self._filled(kept, len(hubs))

    def descend(self, hubs: Hubs, stops: Callable[[], bool]) -> Choice:
        """Give each hub's place to the best node, until none changes.

        If their number is free, a hub may also close, and one more may open.
        """
        here, tried = self.moves.judge(hubs), set[int | None]()
        queue: list[int | None] = [hub for hub in hubs if hub not in self._required]
        queue = [queue[place] for place in self._random.permutation(len(queue))]
        queue += [] if self._count else [None]  # which stands for opening one more
        while queue and (leaving := queue.pop(0)) not in tried and not stops():
            rest = tuple(hub for hub in here.hubs if hub != leaving)
            there, without = self.moves.best(rest)
            there = there if self._count else min(without, there)
            if there.score < here.score * _GAIN:
                opened = [hub for hub in there.hubs if hub not in rest]
                # After one more hub has paid, so may another.
                queue = [None, *queue, *opened] if leaving is None else [*queue, *opened]
                here, tried = there, set(opened)
            else:
                queue.append(leaving)
                tried.add(leaving)
        return here

    def _filled(self, kept: Hubs, like: int) -> Hubs:
        """Add hubs at random. If their number is free, it ends within one of `like`."""
        count = self._count or max(like + int(self._random.integers(-1, 2)), 1)
        spare = self._random.permutation(self._optional).tolist()
        more = [hub for hub in spare if hub not in kept][: max(count - len(kept), 0)]
        return tuple(sorted((*kept, *more)))
