"""Whether the number of hubs that was given can keep to `max_distance`, and how many it takes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Ints, Problem

from ..bound.branching import Branching, costless
from ..cover import filled_up, find_cover
from ..feasible import Label

_WORK = 2e10  # for all the numbers of hubs that are tried: some seconds
_SEARCH_WORK = 2e9  # what a search counts as


@dataclass(frozen=True, kw_only=True)
class Counter:
    """The fields after the first two are what differs between single and multiple allocation."""

    problem: Problem
    is_stopped: Callable[[], bool]
    needs: NDArray[np.bool_]  # a row for each place, with the hubs of which it needs one
    refuse: Callable[[Problem, Label], None]  # what is plainly impossible
    search: Callable[[Problem], Ints | None]
    tree: Callable[[Problem, Callable[[], bool]], Branching]

    def refuse_impossible(self, label: Label) -> None:
        try:
            self.refuse(self.problem, label)
        except InputError as error:
            raise InputError(f"{error}{self.hubs_needed()}") from None

    def cover(self) -> tuple[bool, Ints | None]:
        """False is a proof that p hubs cannot reach every place. Then p that can, if found."""
        problem = self.problem
        if not (problem.limited and problem.hubs):
            return True, None
        fewest, hubs = find_cover(problem, self.needs, self.is_stopped, problem.hubs)
        if hubs is None or len(hubs) > problem.hubs:
            return fewest <= problem.hubs, None
        return True, filled_up(problem, hubs)

    def hubs_needed(self) -> str:
        """A sentence to follow a proof that p hubs will not do. Short of time, it claims less."""
        problem = self.problem
        if not (problem.limited and problem.hubs) or self._is_refused(None):
            return ""
        fewest, hubs = find_cover(problem, self.needs, self.is_stopped)
        if not problem.capacitated and problem.banned is None:  # then any cover is a network
            fewest = max(fewest, problem.hubs + 1)
            return _sentence(fewest, hubs is not None and len(hubs) == fewest)

        work = 0.0
        for count in range(max(fewest, len(problem.required)), int(problem.eligible.sum()) + 1):
            if count == problem.hubs or self._is_refused(count):
                continue
            if work > _WORK or self.is_stopped():
                return _sentence(count, is_enough=False)
            if self.search(replace(problem, hubs=count)) is not None:
                return _sentence(count, is_enough=True)
            tree = self._first_network(count, _WORK - work)
            if tree.network is not None or not tree.finished:
                return _sentence(count, tree.network is not None)
            work += tree.work + _SEARCH_WORK
        return ". No other number of hubs would do either"

    def _is_refused(self, count: int | None) -> bool:
        try:
            self.refuse(replace(self.problem, hubs=count), str)
        except InputError:
            return True
        return False

    def _first_network(self, count: int, work: float) -> Branching:
        free = replace(costless(self.problem), hubs=count)
        tree: Branching = self.tree(free, lambda: tree.work > work or self.is_stopped())
        tree.find_any()
        return tree


def _sentence(count: int, is_enough: bool) -> str:
    hubs = f"{count} hub{'s' * (count > 1)}"
    return f". {hubs if is_enough else f'At least {hubs}'} would be needed"
