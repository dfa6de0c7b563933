"""Which nodes must be hubs, which must not, and which may."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Self

from hubnet_reference.errors import InputError

from .._read import Instance
from .lookup import Node, directory_of, non_candidates, numbering_doubts

Nodes = Node | Iterable[Node]


@dataclass(frozen=True)
class Rules:
    """Sets of indices. The solvers forbid a node that is no candidate like any other, but the two
    are kept apart here so that a user can change one and keep the other.
    """

    require: frozenset[int] = frozenset()
    forbid: frozenset[int] = frozenset()
    not_candidates: frozenset[int] = frozenset()

    def changed(self, instance: Instance, **given: Nodes | None) -> tuple[Self, tuple[str, ...]]:
        """The rules with a new `require`, `forbid` or `candidates`, and any doubts about those."""
        sets = {}
        doubts: list[str] = []
        for name, nodes in given.items():
            if isinstance(nodes, Iterator):
                nodes = list(nodes)
            if name == "candidates":
                barred = frozenset() if nodes is None else non_candidates(instance, nodes)
                sets["not_candidates"] = barred
            else:
                sets[name] = directory_of(instance).find_all(() if nodes is None else nodes)
            if nodes is not None:
                doubts += numbering_doubts(instance, f"--{name}", nodes)
        rules = replace(self, **sets)
        if barred := rules.require & rules.not_candidates:
            name = directory_of(instance).label(min(barred))
            raise InputError(f"node {name} is required as a hub, but is not among the candidates")
        return rules, tuple(doubts)

    def fields(self) -> dict[str, frozenset[int]]:
        """The rules as the solvers' problem takes them."""
        return {"required": self.require, "forbidden": self.forbid | self.not_candidates}

    def notes(self, instance: Instance) -> list[str]:
        label = directory_of(instance).label
        return [
            f"{word} as hubs: {', '.join(map(label, sorted(nodes)))}"
            for word, nodes in (("required", self.require), ("forbidden", self.forbid))
            if nodes
        ]
