"""Build a grid from rows of cells, a batch at a time, so that they never all exist as strings."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import compress, repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from .. import limits
from ..text import notation
from .grid import ANY_COLUMN, Codes, Grid, Kind

BATCH_CELLS = 1 << 16
MOST_FIELDS = 100  # a table no wider than this may be records, with a kind of value to a column

_DASHES = {"-", "--", "–", "—"}  # how people, and accounting formats, write "nothing here"
_UNKEPT = "…"
_MARGIN = 30  # rows and columns
# Numbers whose spelling would be lost if they were codes: 007, 3E2, 1.10, or too many digits.
_CODE = re.compile(r"\n *(0[0-9]+|[0-9]+[eE][0-9]+|[0-9]{1,2}\.[1-9]0|[0-9]{16,}) *(?=\n)")

_Converted = tuple[Floats, Codes, Codes]  # as in a grid: values, codes and spellings


class Batch(NamedTuple):
    """Some rows, end to end. Only a text file's cells are all strings."""

    lines: list[int]
    widths: list[int]
    cells: list[Any]


def batched(rows: Iterable[tuple[int, Sequence[Any]]]) -> Iterator[Batch]:
    """Rows come with their line numbers."""
    batch = Batch([], [], [])
    for line, row in rows:
        batch.lines.append(line)
        batch.widths.append(len(row))
        batch.cells.extend(row)
        if len(batch.cells) > BATCH_CELLS:
            yield batch
            batch = Batch([], [], [])
    if batch.cells:
        yield batch


def build_typed(
    source: str, kind: Kind, batches: Callable[[], Iterable[Batch]], decimal: str | None
) -> Grid:
    """A grid from cells of which some are numbers already, and others may be numbers as text."""
    texts = (
        list(compress(batch.cells, map(isinstance, batch.cells, repeat(str))))
        for batch in batches()
    )
    mark = decimal or notation.decimal_mark(source, texts, point_is_usual=False)
    return build(source, kind, batches(), mark)


def build(source: str, kind: Kind, batches: Iterable[Batch], mark: str) -> Grid:
    converter = _Converter(source, mark, typed=kind != "text")
    parts: list[_Converted] = []
    lines = []
    count = height = width = widest = 0
    for batch in batches:
        count, height = count + len(batch.cells), height + len(batch.lines)
        if max(batch.widths) > width:
            width = max(batch.widths)
            widest = batch.lines[batch.widths.index(width)]
        # Short rows are padded, which one very long row would make quadratic.
        _check_padding(source, widest, width, len(batch.lines), len(batch.cells) + 700_000)
        limits.check_count(source, height * width, limits.MAX_CELLS, "cells")
        parts.append(converter.block(_padded(batch)))
        lines.append(np.array(batch.lines))
    if not count:
        raise InputError(f"{source} is empty")
    _check_padding(source, widest, width, height, count + 35_000)
    shape = height, width
    values, codes, spellings = np.empty(shape), np.zeros(shape, np.int32), np.zeros(shape, np.int32)
    while parts:  # from the end, freeing each part as it is copied
        part = parts.pop()
        rows, columns = part[0].shape
        height -= rows
        values[height : height + rows, columns:] = np.nan
        place = np.s_[height : height + rows, :columns]
        values[place], codes[place] = part[:2]
        if part[2].any():  # memory that is never written to costs nothing
            spellings[place] = part[2]
    grid = Grid(
        source, kind, values, codes, spellings, list(converter.vocabulary),
        np.concatenate(lines), np.arange(width), converter.currencies,
    ).trimmed()  # fmt: skip
    if not grid.height:
        raise InputError(f"{source} is empty")
    return grid


def _check_padding(source: str, line: int, width: int, height: int, cells: int) -> None:
    if height * width > 3 * cells:
        raise InputError(f"{source}: row {line} has {width:,} cells, far more than the others")


def _padded(batch: Batch) -> NDArray[np.object_]:
    widths = np.array(batch.widths)
    cells = np.fromiter(batch.cells, object, len(batch.cells))
    if widths.min() == widths.max():
        return cells.reshape(len(widths), -1)
    block = np.full((len(widths), widths.max()), "", object)
    block[np.arange(widths.max()) < widths[:, None]] = cells
    return block


class _Converter:
    """Turns cells into values and codes, and keeps the texts that the codes stand for."""

    def __init__(self, source: str, mark: str, *, typed: bool) -> None:
        self._source, self._mark, self._typed = source, mark, typed
        self.vocabulary = {"": 0}
        self.currencies: dict[int, set[str]] = {}
        self._added: Counter[int] = Counter()  # how many different texts each column has had
        self._endless: set[int] = set()  # the columns that have had too many
        self._rows = 0

    def block(self, cells: NDArray[np.object_]) -> _Converted:
        """Records go column by column, so that a column of text does not slow those of numbers."""
        spellings = np.zeros(cells.shape, np.int32)
        if cells.shape[1] > MOST_FIELDS:
            values, codes = self._run(cells.ravel(), ANY_COLUMN)
            values, codes = values.reshape(cells.shape), codes.reshape(cells.shape)
            margins = np.ones(cells.shape, bool)  # a matrix has its labels nowhere else
            margins[max(0, _MARGIN - self._rows) :, _MARGIN:-1] = False
            spellings[margins] = self._spell(cells[margins], ANY_COLUMN)
        else:
            runs = [self._run(run, column) for column, run in enumerate(cells.T)]
            values = np.stack([run[0] for run in runs], axis=1)
            codes = np.stack([run[1] for run in runs], axis=1)
            for column in np.flatnonzero(~np.isnan(values).all(axis=0)).tolist():
                spellings[:, column] = self._spell(cells[:, column], column)
        self._rows += len(cells)
        limits.check_count(self._source, len(self.vocabulary), limits.MAX_KEPT, "different texts")
        return values, codes, spellings if spellings.any() else spellings[:0].copy()

    def _spell(self, cells: NDArray[np.object_], column: int) -> Codes:
        texts = cells.tolist()
        if self._typed:
            texts = ["" if isinstance(cell, float) else str(cell) for cell in texts]
        spelt = sorted(set(_CODE.findall("\n".join(["", *texts, ""]))))
        if not spelt:
            return np.zeros(len(texts), np.int32)
        known = {text: self._code(text, column) for text in spelt}
        return np.array([known.get(text.strip(), 0) for text in texts], np.int32)

    def _run(self, cells: NDArray[np.object_], column: int) -> tuple[Floats, Codes]:
        values, codes = np.full(len(cells), np.nan), np.zeros(len(cells), np.int32)
        if column in self._endless:
            codes[cells != ""] = self.vocabulary.setdefault(_UNKEPT, len(self.vocabulary))
            return values, codes
        if not self._typed:
            return self._strings(cells.tolist(), column)
        stored = np.fromiter(map(isinstance, cells, repeat(float)), bool, len(cells))
        values[stored] = cells[stored]
        if (rest := ~stored | np.isinf(values)).any():
            values[rest], codes[rest] = self._strings(list(map(str, cells[rest])), column)
        return values, codes

    def _strings(self, cells: list[str], column: int) -> tuple[Floats, Codes]:
        """Most cells of a large table take the quick way."""
        values = notation.parse_plain(cells, self._mark)
        codes = np.zeros(len(cells), np.int32)
        if values is None:
            values = np.empty(len(cells))
            quick = np.array([cell[:1].isdigit() for cell in cells])
            plain = notation.parse_plain(list(compress(cells, quick.tolist())), self._mark)
            if plain is None:
                quick[:] = False
            else:
                values[quick] = plain
            values[~quick], codes[~quick] = self._each(list(compress(cells, ~quick)), column)
        return values, codes

    def _each(self, cells: list[str], column: int) -> tuple[Floats, Codes]:
        distinct = {cell: i for i, cell in enumerate(dict.fromkeys(cells))}
        texts = [cell.strip() for cell in distinct]
        values = np.array([notation.parse(text, self._mark) for text in texts])
        codes = np.zeros(len(texts), np.int32)
        for i in np.flatnonzero(np.isnan(values)).tolist():
            sign, amount = notation.split_currency(texts[i])
            if sign:
                values[i] = notation.parse(amount, self._mark)
            if sign and not np.isnan(values[i]):
                self.currencies.setdefault(column, set()).add(sign)
            elif amount not in _DASHES:
                codes[i] = self._code(" ".join(texts[i].split()), column)
        is_endless = self._added[column] > limits.MAX_TEXTS and np.count_nonzero(codes) > 100
        if is_endless and column != ANY_COLUMN:
            self._endless.add(column)
        index = np.fromiter(map(distinct.__getitem__, cells), np.int64, len(cells))
        return values[index], codes[index]

    def _code(self, text: str, column: int) -> int:
        """A column with endless texts holds references or times, which no reader needs."""
        if text not in self.vocabulary:
            self._added[column] += 1
            if self._added[column] > limits.MAX_TEXTS:
                text = _UNKEPT
        return self.vocabulary.setdefault(text, len(self.vocabulary))
