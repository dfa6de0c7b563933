"""A table's cells, from a CSV file or a sheet, held as arrays that remember where each was."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats, Ints

from . import limits, notation

Mask = NDArray[np.bool_]
Codes = NDArray[np.int32]
Part = slice | Ints | Mask | list[int]
ALL = slice(None)
BATCH_CELLS = 1 << 16

_DASHES = {"-", "--", "–", "—"}  # how people, and accounting formats, write "nothing here"


class Batch(NamedTuple):
    """Some rows, end to end."""

    lines: list[int]
    widths: list[int]
    cells: list[str]
    numbers: Floats | None = None  # those a sheet stores as such, with NaN for the other cells


@dataclass(frozen=True)
class Grid:
    source: str
    in_sheet: bool
    values: Floats  # NaN where there is no number
    codes: Codes  # into `texts`; 0 for a number or a blank
    texts: list[str]
    lines: Ints
    columns: Ints

    @property
    def height(self) -> int:
        return len(self.lines)

    @property
    def width(self) -> int:
        return len(self.columns)

    def filled(self) -> Mask:
        return (self.codes > 0) | ~np.isnan(self.values)

    def part(self, rows: Part = ALL, columns: Part = ALL) -> "Grid":
        return replace(
            self,
            values=self.values[rows][:, columns],
            codes=self.codes[rows][:, columns],
            lines=self.lines[rows],
            columns=self.columns[columns],
        )

    def trimmed(self) -> "Grid":
        """Without its empty rows and columns."""
        filled = self.filled()
        rows, columns = (np.flatnonzero(filled.any(axis=axis)) for axis in (1, 0))
        return self if (len(rows), len(columns)) == filled.shape else self.part(rows, columns)

    def text(self, row: int, column: int) -> str:
        value = self.values[row, column]
        return self.texts[self.codes[row, column]] if np.isnan(value) else f"{value + 0:.15g}"

    def row(self, row: int) -> tuple[str, ...]:
        return tuple(self.text(row, column) for column in range(self.width))

    def names(self) -> tuple[str, ...]:
        """The cells of a single row or column of labels."""
        self.check_named()
        return tuple(self.text(row, column) for row, column in np.ndindex(self.values.shape))

    def check_named(self) -> None:
        filled = self.filled()
        if not filled.all():
            where = self.where(*divmod(int(filled.argmin()), self.width))
            raise InputError(f"{where}: a node has no name or number")

    def numbers(self, *, signed: bool = False, blanks: bool = False) -> Floats:
        """A copy of the values; with `blanks`, NaN stands for an empty cell."""
        bad = self.codes > 0 if blanks else np.isnan(self.values)
        if not signed:
            bad |= self.values < 0
        if not bad.any():
            return self.values.copy()
        row, column = divmod(int(bad.argmax()), self.width)
        where, text = self.where(row, column), self.text(row, column)
        if self.codes[row, column]:
            raise notation.not_a_number(where, text)
        raise InputError(f"{where}: {text} is negative" if text else f"{where} is empty")

    def where(self, row: int, column: int) -> str:
        line, place = int(self.lines[row]), int(self.columns[column]) + 1
        if not self.in_sheet:
            return f"{self.source}, line {line}, column {place}"
        from openpyxl.utils import get_column_letter

        return f"{self.source}, cell {get_column_letter(place)}{line}"


def build(source: str, batches: Iterable[Batch], mark: str, *, in_sheet: bool = False) -> Grid:
    vocabulary = {"": 0}
    parts, count = [], 0
    for batch in batches:
        count += len(batch.cells)
        limits.check_count(source, count, limits.MAX_CELLS, "cells")
        values, codes = _convert(batch.cells, mark, vocabulary)
        limits.check_count(source, len(vocabulary), limits.MAX_TEXTS, "different texts")
        if batch.numbers is not None:
            values = np.where(np.isnan(batch.numbers), values, batch.numbers)
        parts.append((np.array(batch.lines), np.array(batch.widths), values, codes))
    if not count:
        raise InputError(f"{source} is empty")
    lines, widths, values, codes = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    del parts
    shape = len(lines), int(widths.max())
    if shape[0] * shape[1] > 3 * count + 100_000:  # padding would take quadratic memory
        line = lines[widths.argmax()]
        raise InputError(f"{source}: row {line} has {shape[1]:,} cells, far more than the others")
    limits.check_count(source, shape[0] * shape[1], limits.MAX_CELLS, "cells")
    columns = np.arange(shape[1])
    grid = Grid(
        source, in_sheet, np.full(shape, np.nan), np.zeros(shape, np.int32),
        list(vocabulary), lines, columns,
    )  # fmt: skip
    present = columns < widths[:, None]
    grid.values[present], grid.codes[present] = values, codes
    grid = grid.trimmed()
    if not grid.height:
        raise InputError(f"{source} is empty")
    return grid


def _convert(cells: list[str], mark: str, vocabulary: dict[str, int]) -> tuple[Floats, Codes]:
    """Each cell's value and its code. Most cells of a large table take the quick way."""
    values, codes = np.empty(len(cells)), np.zeros(len(cells), np.int32)
    quick = np.array([cell[:1].isdigit() for cell in cells])
    plain = notation.parse_plain(list(compress(cells, quick.tolist())), mark)
    if plain is None:
        quick[:] = False
    else:
        values[quick] = plain
    others = list(compress(cells, (~quick).tolist()))
    values[~quick], codes[~quick] = _convert_each(others, mark, vocabulary)
    return values, codes


def _convert_each(cells: list[str], mark: str, vocabulary: dict[str, int]) -> tuple[Floats, Codes]:
    distinct = {cell: i for i, cell in enumerate(dict.fromkeys(cells))}
    texts = [cell.strip() for cell in distinct]
    values = np.array([notation.parse(text, mark) for text in texts])
    codes = np.zeros(len(texts), np.int32)
    for i in np.flatnonzero(np.isnan(values)):
        if texts[i] not in _DASHES:
            codes[i] = vocabulary.setdefault(" ".join(texts[i].split()), len(vocabulary))
    index = np.fromiter(map(distinct.__getitem__, cells), np.int64, len(cells))
    return values[index], codes[index]
