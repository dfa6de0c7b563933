"""What the user said about hubs: which nodes must be, must not be and may be one, and their costs
and capacities.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from .directory import Directory
from .names import Nodes

Amounts = float | Floats  # one for all nodes, or one for each


@dataclass(frozen=True, eq=False, kw_only=True)
class Rules:
    """Each rule as it was given, so that one can be read back or changed without the others.

    The solvers' numbers cannot serve for that. There a node that is no candidate is forbidden like
    any other, every node has a cost, and capacities have been normalised with the flows.
    """

    fixed_cost: Amounts | None = None
    capacity: Amounts | None = None
    require: frozenset[int] = frozenset()  # indices from 0, as are the next two
    forbid: frozenset[int] = frozenset()
    candidates: frozenset[int] | None = None

    def with_nodes(
        self, directory: Directory, **given: Nodes | None
    ) -> tuple[Self, tuple[str, ...]]:
        """The rules with a new `require`, `forbid` or `candidates`, and any warnings about them."""
        sets: dict[str, Any] = {}
        warnings: tuple[str, ...] = ()
        for name, nodes in given.items():
            nodes = list(nodes) if isinstance(nodes, Iterator) else nodes
            if nodes is None:
                sets[name] = None if name == "candidates" else frozenset()
            else:
                directory.check_dropped(nodes)
                sets[name] = directory.find_all(nodes)
                warnings += directory.numbering_warnings(f"--{name}", nodes)
        rules = replace(self, **sets)
        if rules.candidates == frozenset():
            raise InputError("the list of candidates is empty, so no node may be a hub")
        if rules.candidates and (barred := rules.require - rules.candidates):
            name = directory.label(min(barred))
            raise InputError(f"node {name} is required as a hub, but is not among the candidates")
        return rules, warnings

    def forbidden(self, n: int) -> frozenset[int]:
        """All the nodes that must not be hubs, for either reason."""
        if self.candidates is None:
            return self.forbid
        return self.forbid | (frozenset(range(n)) - self.candidates)

    def costs_and_capacities(self, flow_divisor: float = 1.0) -> dict[str, Any]:
        """These two as the solvers' numbers take them."""
        return {
            "fixed_costs": 0.0 if self.fixed_cost is None else self.fixed_cost,
            "capacities": None if self.capacity is None else self.capacity / flow_divisor,
        }

    def notes(self, directory: Directory) -> list[str]:
        return [
            f"{word} as hubs: {', '.join(map(directory.label, sorted(nodes)))}"
            for word, nodes in (("required", self.require), ("forbidden", self.forbid))
            if nodes
        ]


def amounts(what: str, values: ArrayLike | None) -> Amounts | None:
    """One number as a float, or a read-only copy of many."""
    if values is None:
        return None
    array = read_only_copy(what, values)
    return array if array.ndim else float(array)


def read_only_copy(what: str, values: ArrayLike) -> Floats:
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"a {what} is not a number: {error}") from None
    array.flags.writeable = False
    return array
