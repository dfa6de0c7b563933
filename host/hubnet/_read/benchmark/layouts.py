"""The ways in which a run of numbers can be an instance: a header, a body and a trailer."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hubnet_reference.problem import MAX_NODES, Floats

from ..dataset import AP_FACTORS, Factors

HEADERS = {0: "", 1: "n", 2: "n p", 3: "n p α", 5: "n p α χ δ"}
BODIES = {
    "matrices": "two matrices",
    "pairs": "a pair of values for each pair of nodes",
    "rows": "rows of i, j and two values",
    "sections": "two sections of rows i, j, value",
    "coordinates": "coordinates; flows",
}


class Trailer(NamedTuple):
    factors: bool  # p, χ, α, δ
    lists: int  # of one number a node: fixed costs, then capacities


@dataclass(frozen=True)
class Reading:
    """One layout that accounts for every number."""

    layout: str
    n: int
    header: int
    second: int  # where the body's second half starts
    end: int  # where the body ends
    trailer: Trailer
    blocks: tuple[Floats, Floats]  # two matrices, or the coordinates and the flows

    @property
    def costs_start(self) -> int:
        return self.end + 4 * self.trailer.factors

    def boundaries(self) -> set[int]:
        """Where a heading may stand."""
        lists = (self.costs_start + k * self.n for k in range(self.trailer.lists + 1))
        around = *range(self.header + 1), *range(self.end, self.costs_start)
        return {*around, self.second, *lists}

    def settings(self, values: Floats) -> tuple[float | None, Factors | None]:
        """The file's p and its factors."""
        if self.trailer.factors:
            p, *factors = values[self.end : self.costs_start].tolist()
            return p, Factors(*factors)
        given = values[1 : max(1, self.header)].tolist() if self.is_known(values) else []
        if len(given) < 2:
            return (given[0] if given else None), None
        p, alpha, collect, distribute = [*given, 1.0, 1.0][:4]
        return p, Factors(collect, alpha, distribute)

    def is_australia_post(self, values: Floats) -> bool:
        return self.trailer.factors and self.settings(values)[1] == AP_FACTORS

    def is_known(self, values: Floats) -> bool:
        """Whether the header is one whose numbers we know the meaning of."""
        return self.header in HEADERS and (not self.header or values[0] == self.n)

    def describe(
        self, values: Floats, lists: tuple[str, ...] = ("fixed costs", "capacities")
    ) -> str:
        header = (
            HEADERS[self.header] if self.is_known(values) else f"{self.header} numbers, ignored"
        )
        parts = [header, BODIES[self.layout], "p χ α δ" * self.trailer.factors]
        parts += lists[: self.trailer.lists]
        return "; ".join(filter(None, parts))


def readings(values: Floats, header: int | None = None) -> Iterator[Reading]:
    """Every layout whose counts, and whose node numbers if it has any, fit.

    A header of a given length may hold anything, and need not open with n.
    """
    opens_with_n = values[0] % 1 == 0 and 1 <= values[0] <= MAX_NODES
    lengths = sorted(HEADERS.keys() - {0}) if header is None else [header] * bool(header)
    found: list[Reading] = []
    for length in lengths if opens_with_n else []:
        n = int(values[0])
        for factors in (True, False) if length == 1 else (False,):
            for lists in range(3):
                end = len(values) - 4 * factors - n * lists
                if end > length:
                    found += _bodies(values, n, length, end, Trailer(factors, lists))
    if not (header and found):
        for n in _sizes_without_header(max(0, len(values) - (header or 0))):
            yield from _bodies(values, n, header or 0, len(values), Trailer(False, 0))
    yield from found


def _sizes_without_header(count: int) -> set[int]:
    """A pair of nodes takes 2, 4 or 6 numbers, and the diagonal may be left out."""
    sizes = {math.isqrt(count // width) + more for width in (2, 4, 6) for more in (0, 1)}
    return {n for n in sizes if 2 <= n <= MAX_NODES}


def _bodies(values: Floats, n: int, header: int, end: int, trailer: Trailer) -> Iterator[Reading]:
    body = values[header:end]

    def reading(layout: str, split: int, first: Floats, second: Floats) -> Reading:
        return Reading(layout, n, header, header + split, end, trailer, (first, second))

    if len(body) == 2 * n * n:
        yield reading("matrices", n * n, *body.reshape(2, n, n))
        if n > 1:
            yield reading("pairs", 0, body[0::2].reshape(n, n), body[1::2].reshape(n, n))
    for width in 2, 3:  # x y, or i x y
        if header and len(body) == width * n + n * n:
            points = body[: width * n].reshape(n, width)
            if width == 2 or (n > 1 and is_count(points[:, 0])):
                flows = body[width * n :].reshape(n, n)
                yield reading("coordinates", width * n, points[:, -2:], flows)
    for pairs in {n * n, n * n - n}:
        if len(body) == 4 * pairs and (both := _scatter(body.reshape(-1, 4), n)):
            yield reading("rows", 0, *both)
        if len(body) == 6 * pairs:
            first, second = (_scatter(half, n) for half in body.reshape(2, -1, 3))
            if first and second:
                yield reading("sections", 3 * pairs, first[0], second[0])


def is_count(values: Floats) -> bool:
    """Whether the values count up from 0 or from 1."""
    return values[0] in (0, 1) and np.array_equal(values, values[0] + np.arange(len(values)))


def _scatter(rows: Floats, n: int) -> list[Floats]:
    """A matrix for each column of values, if the rows name every pair of nodes once."""
    base = rows[:, :2].min()
    if base not in (0, 1) or rows[:, :2].max() != base + n - 1 or (rows[:, :2] % 1).any():
        return []
    i, j = (rows[:, :2] - base).astype(np.int64).T
    seen = np.zeros((n, n), dtype=bool)
    seen[i, j] = True
    if seen.sum() != len(rows) or (len(rows) < n * n and seen.diagonal().any()):
        return []
    matrices = np.zeros((rows.shape[1] - 2, n, n))
    matrices[:, i, j] = rows[:, 2:].T
    return list(matrices)
