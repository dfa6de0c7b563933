"""Find the nodes of an instance that a user means, and doubt a number that may be the file's."""

from collections.abc import Iterable

from .._read import Instance
from .directory import Directory
from .names import Node

__all__ = ["Directory", "Node", "directory_of", "non_candidates", "numbering_doubts"]


def directory_of(instance: Instance) -> Directory:
    """It knows the nodes by their numbers, their names and their codes."""
    return Directory(instance.problem.n, instance.names, instance.aliases)


def non_candidates(instance: Instance, candidates: Node | Iterable[Node]) -> frozenset[int]:
    """The indices to forbid, if only these nodes may be hubs."""
    return directory_of(instance).all_but(candidates)


def numbering_doubts(
    instance: Instance, flag: str, nodes: Node | Iterable[Node]
) -> tuple[str, ...]:
    """A warning, if `flag` gives a bare number and the files count their nodes from 0."""
    return directory_of(instance).doubts(flag, nodes) if instance.counts_from_zero else ()
