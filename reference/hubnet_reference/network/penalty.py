"""`max_distance` as the network sees it: a penalty in the access cost of a hub that is too far."""

from dataclasses import dataclass, fields
from typing import Any

from ..problem import Floats, Problem
from .outliers import Shortened


@dataclass(frozen=True, eq=False, kw_only=True)
class Penalised(Problem):
    """A problem with a limit, and what each node pays on a device for being past it.

    `cost` stays the true cost. A device does not see the limit of a plain `Problem`.
    """

    penalties: Floats


def penalised(problem: Problem, penalties: Floats) -> Penalised:
    return Penalised(**_fields(problem), penalties=penalties)


def add_penalties(problem: Problem, routed: Problem) -> Problem:
    """`routed` has the routing costs that the core is to hold. See `outliers`."""
    if not isinstance(problem, Penalised):
        return routed
    access = routed.access_costs() + problem.out_of_reach * problem.penalties[:, None]
    return Shortened(**_fields(routed), access=access)


def _fields(problem: Problem) -> dict[str, Any]:
    return {field.name: getattr(problem, field.name) for field in fields(Problem)}
