"""What the user said about hubs: which nodes must be, must not be and may be one, their costs and
capacities, how far they reach, and whether a node may use several.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from .directory import Directory
from .names import Nodes

Amounts = float | Floats  # one for all nodes, or one for each

# A distance that hubnet has scaled or added up may pass the limit by this share, so that 0.1 + 0.2
# is within 0.3 although its floating-point sum is a little more.
_ROUND_OFF = 1e-13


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
    max_distance: float | None = None
    multiple: bool = False

    def __post_init__(self) -> None:
        most = self.max_distance
        if most is not None and (
            isinstance(most, bool) or not isinstance(most, Real) or not most >= 0
        ):
            raise InputError(f"--max-distance must be a number, 0 or more, not {most!r}")
        if not isinstance(self.multiple, bool | np.bool_):
            raise InputError(f"multiple must be True or False, not {self.multiple!r}")
        if self.multiple and self.capacity is not None:
            raise InputError(
                "--multiple takes no capacities, since each flow then goes its cheapest way "
                "whatever the load; leave out the capacities, or use single allocation"
            )
        object.__setattr__(self, "max_distance", None if most in (None, math.inf) else float(most))
        object.__setattr__(self, "multiple", bool(self.multiple))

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

    def for_solvers(self, flow_divisor: float = 1.0, rounded: bool = False) -> dict[str, Any]:
        """The costs and limits as the solvers' numbers take them. `rounded` is as in `Origin`."""
        return {
            "fixed_costs": 0.0 if self.fixed_cost is None else self.fixed_cost,
            "capacities": None if self.capacity is None else self.capacity / flow_divisor,
            "max_distance": self.max_distance and self.max_distance * (1 + rounded * _ROUND_OFF),
        }

    def notes(self, directory: Directory) -> list[str]:
        notes = [
            f"{word} as hubs: {', '.join(map(directory.label, sorted(nodes)))}"
            for word, nodes in (("required", self.require), ("forbidden", self.forbid))
            if nodes
        ]
        if self.multiple:
            notes.append(
                "multiple allocation, on the host: each flow goes its own way (--multiple)"
            )
        if self.max_distance is not None:
            most = f"{self.max_distance:,.12g}"
            notes.append(
                f"no first or last leg of a flow is longer than {most} (--max-distance)"
                if self.multiple
                else f"every node is within {most} of its hub, both ways (--max-distance)"
            )
        return notes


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
