"""Once it is proved that no network exists: which rule is at fault, and which places."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hubnet_reference.problem import Ints, Problem

from ..._answer.text import the_limit
from ..bound.branching import costless
from ..bound.tree import Tree
from ..feasible import Label

_WORK = 2e10  # for all the proofs that narrow down the cause: some seconds
_MOST_NAMES = 8


def no_network(problem: Problem) -> str:
    count = "" if problem.hubs is None else f" with {problem.hubs} hub{'s' * (problem.hubs > 1)}"
    if problem.required or problem.forbidden:
        count += " that obeys the rules on which places are hubs"
    return f"it is proved that there is no network{count}"


def why_none(problem: Problem, label: Label, is_stopped: Callable[[], bool]) -> str:
    """A message in which every claim is proved. If time is short, it claims less."""
    opening = no_network(problem)
    if problem.limited:
        rules = [f"keeps every place within {the_limit(problem)} of its hub"]
        rules += ["keeps to the capacities"] * problem.capacitated
        rules += ["keeps to the roads that there are"] * (problem.banned is not None)
        return f"{opening}: none {' and '.join(rules)}"
    if problem.banned is None:
        return f"{opening}: the places cannot be shared among the hubs within their capacities"
    prover = _Prover(problem, is_stopped)
    if problem.capacitated and not prover.cannot_join(np.arange(problem.n)):
        return f"{opening}: none keeps both to the capacities and to the roads that there are"
    *others, last = names = [label(int(node)) for node in prover.fewest_places()]
    places = f"{', '.join(others)} and {last}" if others else last
    if len(names) > _MOST_NAMES:
        places = f"{', '.join(names[:_MOST_NAMES])} and {len(names) - _MOST_NAMES} more"
    return f"{opening}: {places} cannot be joined without a banned road"


class _Prover:
    """Asks whether the roads alone keep some places from exchanging their flows."""

    def __init__(self, problem: Problem, is_stopped: Callable[[], bool]) -> None:
        self._roads = replace(costless(problem), capacities=None)
        self._is_stopped, self._work = is_stopped, 0.0

    def fewest_places(self) -> Ints:
        """A deletion filter: drop places, in ever smaller batches, while the proof still holds."""
        places = np.arange(self._roads.n)
        size = len(places)
        while size > 1:
            size = (size + 1) // 2
            for some in np.split(places, range(size, len(places), size)):
                if self.cannot_join(rest := np.setdiff1d(places, some)):
                    places = rest
        return places

    def cannot_join(self, places: Ints) -> bool:
        """True only with a proof. Any other place may still serve them as a hub."""
        if self._work > _WORK or self._is_stopped():
            return False
        among = np.isin(np.arange(self._roads.n), places)
        problem = replace(self._roads, flows=self._roads.flows * np.outer(among, among))
        tree = Tree(problem, lambda: tree.work > _WORK / 10 or self._is_stopped())
        tree.find_any()
        self._work += tree.work
        return tree.finished and tree.network is None
