"""What a file calls its nodes, and how the nodes of two files are matched."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Ints

from .._model.names import Names, is_numbering, key, quote, unpadded
from .notes import few


@dataclass(frozen=True)
class Labels:
    source: str
    n: int
    namings: tuple[Names, ...] = ()  # such as names and codes; the one to show comes first
    first: int | None = None  # 0 or 1 if the file numbers its nodes; they are then in that order
    ordered: bool = True  # False for a shuffled from,to,value table: its order means nothing

    @property
    def numbered(self) -> bool:
        return self.first is not None

    def spellings(self) -> list[Names]:
        """The namings, and the file's numbers as one more."""
        if self.first is None:
            return list(self.namings)
        return [*self.namings, tuple(str(self.first + i) for i in range(self.n))]

    def show(self, node: int) -> str:
        """The node as the file calls it."""
        if self.namings:
            return quote(self.namings[0][node])
        return str(node + (1 if self.first is None else self.first))

    def only(self, kept: Ints) -> tuple["Labels", Ints]:
        """Some of the nodes, and their order. Numbers that are left with gaps become names."""
        namings = [tuple(naming[i] for i in kept) for naming in self.spellings()]
        labels, order = label(self.source, len(kept), namings)
        return replace(labels, ordered=self.ordered or labels.numbered), kept[order]

    def take(self, order: Ints) -> "Labels":
        namings = tuple(tuple(naming[i] for i in order) for naming in self.namings)
        return replace(self, n=len(order), namings=namings)


def label(
    source: str, n: int, namings: Sequence[Names], *, repeats: bool = False
) -> tuple[Labels, Ints]:
    """Labels from a file's columns of names and numbers, and the order to put its nodes in.

    Nodes may share a name if a code or a number tells them apart, or if `repeats` are allowed.
    """
    numberings = [naming for naming in namings if is_numbering(naming)]
    numbers = [int(text) for text in numberings[0]] if numberings else []
    order = np.argsort(numbers) if numbers else np.arange(n)
    others = sorted((x for x in namings if x not in numberings), key=lambda x: x[0].isdecimal())
    codes = next((x for x in others + numberings if not _repeated(x)), None)
    if repeats and codes is None:
        codes = tuple(f"row {i + 1}" for i in range(n))
    others = [_told_apart(source, naming, codes) for naming in others]
    return Labels(source, n, tuple(others), min(numbers, default=None)).take(order), order


def _repeated(naming: Names) -> set[str]:
    return {name for name, count in Counter(map(key, naming)).items() if count > 1}


def _told_apart(source: str, naming: Names, codes: Names | None) -> Names:
    shared = _repeated(naming)
    if shared and codes:
        pairs = zip(naming, codes, strict=True)
        naming = tuple(f"{name} [{code}]" if key(name) in shared else name for name, code in pairs)
        shared = _repeated(naming)
    if shared:
        name = next(name for name in reversed(naming) if key(name) in shared)
        raise InputError(
            f"{source}: two nodes are called {quote(name)}; give each a name or code of its own"
        )
    return naming


def locate(ours: list[Names], theirs: list[Names], source: str) -> Ints:
    """For each of our nodes, its place in another list, or -1; by the namings that fit most."""
    best, score, shared = np.full(len(ours[0]), -1), 0.0, []
    for simplify, other in product((key, unpadded), theirs):
        keys = list(map(simplify, other))
        place, uses = {name: i for i, name in enumerate(keys) if name}, Counter(keys)
        for mine in ours:
            found = np.array([place.get(simplify(name), -1) for name in mine])
            twice = [name for name in mine if name and uses[simplify(name)] > 1]
            count = len(set(found.tolist()) - {-1})
            if count == (found >= 0).sum() and count - bool(twice) / 2 > score:
                best, score, shared = found, count - bool(twice) / 2, twice
        if score == len(best):
            break
    if shared:
        raise InputError(
            f"{source} has two places called {few(list(map(quote, shared)))}, and either could be "
            "meant; give each a code of its own and use the codes in the other files, or keep "
            "some rows with --where"
        )
    return best


def match(ours: Labels, theirs: Labels, notes: list[str]) -> Ints:
    """For each of our nodes, its place among theirs."""
    if ours.n == theirs.n and ours.namings:
        order = locate(list(ours.namings), list(theirs.namings), theirs.source)
        if order.min() >= 0:
            if (order != np.arange(ours.n)).any():
                notes.append(f"{theirs.source}: its nodes are in another order; matched by name")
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
    # Of names and codes, the two lists that have most in common show best what is amiss.
    pairs = [(mine, other) for mine in ours.namings for other in theirs.namings]
    closest = max(pairs, key=lambda pair: len(set(map(key, pair[0])) & set(map(key, pair[1]))))
    mine, other = ({key(name): i for i, name in enumerate(naming)} for naming in closest)
    agree = all(other.get(name, i) == i for name, i in mine.items())
    if ours.numbered and theirs.numbered and ours.n == theirs.n and agree:
        return
    for has, lacks, names, known in (
        (ours, theirs, closest[0], other),
        (theirs, ours, closest[1], mine),
    ):
        if absent := [name for name in names if key(name) not in known]:
            raise InputError(strangers(absent, has.source, lacks.source))


def strangers(names: Sequence[str], has: str, lacks: str) -> str:
    hint = "" if "".join(names).isascii() else " (if the letters look wrong, give --encoding)"
    verb = "are" if names[1:] else "is"
    return f"{few(list(map(quote, names)))} {verb} in {has} but not in {lacks}{hint}"
