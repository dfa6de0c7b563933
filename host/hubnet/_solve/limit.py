"""`max_distance` on a device: penalties that are raised until its answer keeps to the limit.

One as large as a whole network's cost would do at once, but would leave a large map's real costs
too few bits. So they start small. docs/scaling.md has the figures.
"""

from collections.abc import Callable

import numpy as np

from hubnet_reference.network.penalty import penalised
from hubnet_reference.problem import Floats, Problem

from .._answer.text import the_limit
from .._devices.base import Outcome
from .._devices.shortlist import NothingFitsError
from .feasible import Label, named

_MOST_RUNS = 8
_MEAN_NODES = 3  # a penalty also covers so many average nodes, which a hub that moves may harm
# After a run that fails, every penalty is doubled, to at least this share of the answer's cost.
# Those of the nodes that were too far are raised further.
_LEAST_SHARE, _FURTHER = 0.005, 4


class Limiter:
    """Runs a device on a problem, or on altered copies of it, and keeps what it has learnt."""

    def __init__(self, problem: Problem, run: Callable[[Problem], Outcome], label: Label) -> None:
        self._problem, self._run, self._label = problem, run, label
        self._penalties = _first_penalties(problem)

    def run(self, posed: Problem) -> Outcome:
        for _ in range(_MOST_RUNS):
            outcome = self._run(penalised(posed, self._penalties))
            if not (far := self._problem.far_nodes(outcome.allocation)):
                return outcome
            least = _LEAST_SHARE * posed.cost(outcome.allocation).total
            self._penalties = np.maximum(2 * self._penalties, least)
            self._penalties[far] *= _FURTHER
        raise NothingFitsError(
            f"the search found no network with every place within {the_limit(self._problem)} of "
            f"its hub: its best leaves {named(far, self._label)} too far"
        )


def _first_penalties(problem: Problem) -> Floats:
    """What a node's flow pays to go as far as the limit, and half of a hub within its reach."""
    weight = problem.collect * problem.sent + problem.distribute * problem.received
    weight += problem.alpha * problem.sent
    costs = problem.fixed_costs - (problem.fixed_costs.min() if problem.hubs else 0)
    in_reach = ~problem.out_of_reach & problem.eligible
    hub = np.where(in_reach, costs, costs.max()).min(1)
    penalties = (weight + _MEAN_NODES * weight.mean()) * (problem.max_distance or 0) + hub / 2
    return np.where(penalties > 0, penalties, penalties.max() or 1)
