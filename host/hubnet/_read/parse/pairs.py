"""The cells of a matrix or of records, each with the pair of places that it is for."""

from dataclasses import dataclass, replace

import numpy as np

from hubnet_reference.problem import Floats, Ints

from ..._model.names import Names, quote
from ..dataset import Places
from ..labels import Labels
from ..table.grid import Grid, Mask


@dataclass(frozen=True)
class Pairs:
    form: str  # in words
    cells: Grid
    origins: Ints  # of each cell, by numpy's broadcasting
    destinations: Ints
    listed: Labels  # all the places of the table
    labels: Labels  # the places that are nodes
    kept: Ints  # where each of those is among the listed ones; -1 if it is not
    places: Places | None = None  # of the listed ones, from the table's margins or its rows
    ends: Grid | None = None  # the cells that name them, if it is records
    is_pivot: bool = False
    counts_rows: bool = False

    @property
    def source(self) -> str:
        return self.cells.source

    @property
    def n(self) -> int:
        return self.labels.n

    @property
    def namings(self) -> list[Names]:
        return self.labels.spellings()

    def only(self, nodes: Ints) -> "Pairs":
        labels, order = self.labels.only(np.sort(nodes))
        return replace(self, labels=labels, kept=self.kept[order])

    def widened(self, labels: Labels, found: Ints) -> "Pairs":
        """Among more places, of which ours are those `found`."""
        kept = np.full(labels.n, -1)
        kept[found] = self.kept
        return replace(self, labels=replace(labels, source=self.source), kept=kept)

    def flat(self) -> Ints:
        """The place of each record in the flattened matrix."""
        return (self.origins * self.listed.n + self.destinations)[:, 0]

    def scatter(self, values: Floats) -> Floats:
        matrix = np.full((self.listed.n, self.listed.n), np.nan)
        matrix[self.origins, self.destinations] = values
        return matrix

    def pair(self, i: int, j: int) -> str:
        return f"{self.listed.show(i)} to {self.listed.show(j)}"

    def record(self, row: int) -> str:
        where = (self.ends or self.cells).where(row, 0)
        return f"{where}: {self.pair(self.origins[row, 0], self.destinations[row, 0])}"

    def gaps(self, absent: Mask) -> str:
        """Say which values are missing: the first, with its likely cause, and a few more."""
        count, both_ways = int(absent.sum()), absent & absent.T
        (i, j), *others = np.argwhere(both_ways if both_ways.any() else absent)[:4]
        more = ", ".join([self.pair(*pair) for pair in others] + ["…"] * (count > len(others) + 1))
        more = f" (and {count - 1:,} more: {more})" * (count > 1)
        for cell in np.argwhere((self.origins == i) & (self.destinations == j))[:1]:
            return f"{self.cells.where(*cell)} is empty{more}"
        if self.ends is None:
            return f"{self.source} is {self.form}, with nothing from {self.pair(i, j)}{more}"
        both = np.hstack([self.origins, self.destinations])
        uses = np.bincount(both.ravel())
        if len(uses) > 3 and uses.min() == 1 < np.sort(uses)[1]:  # as a mistyped name would be
            row, end = np.argwhere(both == uses.argmin())[0]
            where, name = self.ends.where(row, end), quote(self.ends.text(row, end))
            return f"{where}: node {name} is in no other row, which leaves a pair out{more}"
        return f"{self.source} has no row from {self.pair(i, j)}{more}"
