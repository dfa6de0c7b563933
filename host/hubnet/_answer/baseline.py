"""Today's network, which need not keep to the rules that an answer does."""

from dataclasses import replace

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Ints

from .._model.problem import Problem
from .._model.roads import ways_round
from .allocations import Allocation, blaming, read_allocation
from .findings import Baseline
from .text import listed, quantity

_MOST_ROADS_NAMED = 10


def read_baseline(problem: Problem, allocation: Allocation | None) -> Baseline | None:
    if allocation is None:
        return None
    try:
        hubs = read_allocation(problem, allocation)
        with blaming(allocation):
            return cost_baseline(problem, hubs)
    except InputError as error:
        raise InputError(f"in the baseline, {error}") from None


def cost_baseline(problem: Problem, allocation: Ints) -> Baseline:
    """It may have any hubs. A missing road has no length, so it is charged as the way round."""
    numbers = replace(problem.numbers, hubs=None, required=frozenset(), forbidden=frozenset())
    numbers.check(allocation)
    warnings = [f"in the baseline, {breach}" for breach in breaches(problem, allocation)]
    if legs := numbers.banned_legs(allocation):
        distances, label = ways_round(numbers), problem.directory.label
        for start, end in legs:
            if np.isinf(distances[start, end]):
                raise InputError(
                    f"flow goes from {label(start)} to {label(end)}, but no route joins them, so "
                    "there is no cost to compare with"
                )
        numbers = replace(numbers, distances=distances, banned=np.isinf(distances))
        warnings[-1] += "; its cost is that of the shortest way round"
    return Baseline(allocation, numbers.cost(allocation).total, tuple(warnings))


def breaches(problem: Problem, allocation: Ints) -> list[str]:
    """A clause for each hub that is overfull, and then one for the banned roads that are used."""
    numbers, label = problem.numbers, problem.directory.label
    found = []
    if numbers.capacities is not None:
        loads, unit = numbers.loads(allocation), problem.origin.flow_divisor
        for hub in np.flatnonzero(loads > numbers.limits).tolist():
            # In the units of the user's files, in which the capacity would be mended.
            load, capacity = unit * loads[hub], unit * numbers.capacities[hub]
            found.append(
                f"hub {label(hub)} is overfull by {quantity(load - capacity)}, with a load of "
                f"{quantity(load)} against a capacity of {quantity(capacity)}"
            )
    if legs := [f"from {label(a)} to {label(b)}" for a, b in numbers.banned_legs(allocation)]:
        found.append(f"flow goes where there is no road: {listed(legs, _MOST_ROADS_NAMED)}")
    return found
