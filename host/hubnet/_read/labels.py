"""What a file calls its nodes, and how the nodes of two files are matched."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Ints

from .words import quote

Names = tuple[str, ...]


@dataclass(frozen=True)
class Labels:
    source: str
    n: int
    namings: tuple[Names, ...] = ()  # such as names and codes; the one to show comes first
    numbered: bool = False  # the file numbers its nodes from 0 or 1, and they are in that order
    ordered: bool = True  # False for a shuffled from,to,value table: its order means nothing

    def take(self, order: Ints) -> "Labels":
        namings = tuple(tuple(naming[i] for i in order) for naming in self.namings)
        return replace(self, n=len(order), namings=namings)


def label(source: str, n: int, namings: Sequence[Names]) -> tuple[Labels, Ints]:
    """Labels from a file's columns of names and numbers, and the order to put its nodes in."""
    numberings = [naming for naming in namings if is_numbering(naming)]
    order = np.argsort([int(text) for text in numberings[0]]) if numberings else np.arange(n)
    others = sorted((x for x in namings if x not in numberings), key=lambda x: x[0].isdecimal())
    for naming in others:
        seen = set()
        for name in naming:
            if key(name) in seen:
                raise InputError(f"{source}: two nodes are called {quote(name)}")
            seen.add(key(name))
    return Labels(source, n, tuple(others), bool(numberings)).take(order), order


def is_numbering(naming: Sequence[str]) -> bool:
    """Whether these are the numbers from 0 or from 1, in any order."""
    return any(set(naming) == {str(i + base) for i in range(len(naming))} for base in (0, 1))


def key(name: str) -> str:
    """A name less what two typists would differ in."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def match(ours: Labels, theirs: Labels, notes: list[str]) -> Ints:
    """For each of our nodes, its place among theirs."""
    for mine in ours.namings:
        for other in theirs.namings:
            place = {key(name): i for i, name in enumerate(other)}
            if place.keys() == set(map(key, mine)):
                order = np.array([place[key(name)] for name in mine])
                if (order != np.arange(ours.n)).any():
                    notes.append(
                        f"{theirs.source}: its nodes are in another order; matched by name"
                    )
                return order
    if ours.namings and theirs.namings:
        _check_spellings(ours, theirs)
        notes.append(f"{theirs.source}: its names differ; nodes matched by number")
    elif ours.n != theirs.n:
        raise InputError(f"{ours.source} has {ours.n} nodes but {theirs.source} has {theirs.n}")
    elif ours.namings or theirs.namings:
        named, bare = (ours, theirs) if ours.namings else (theirs, ours)
        if bare.numbered and not named.numbered and all(x.isdecimal() for x in named.namings[0]):
            last = max(named.namings[0], key=float)
            raise InputError(f"{named.source} numbers its nodes up to {last}, unlike {bare.source}")
        if not named.ordered:
            raise InputError(
                f"{named.source} names its nodes in no clear order and {bare.source} does not "
                "name them, so they cannot be matched; name the nodes in both"
            )
        if not (named.numbered and bare.numbered):
            notes.append(f"{bare.source} has no names; taken to be in the order of {named.source}")
    return np.arange(ours.n)


def _check_spellings(ours: Labels, theirs: Labels) -> None:
    """Names may differ only between numbered lists in which no name has two numbers."""
    mine, other = ({key(name): i for i, name in enumerate(x.namings[0])} for x in (ours, theirs))
    agree = all(other.get(name, i) == i for name, i in mine.items())
    if ours.numbered and theirs.numbered and ours.n == theirs.n and agree:
        return
    for has, lacks, known in (ours, theirs, other), (theirs, ours, mine):
        for name in has.namings[0]:
            if key(name) not in known:
                hint = "" if name.isascii() else " (if its letters look wrong, give --encoding)"
                raise InputError(
                    f"{quote(name)} is in {has.source} but not in {lacks.source}{hint}"
                )
