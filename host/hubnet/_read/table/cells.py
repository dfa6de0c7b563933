"""Build a grid from cells, a batch at a time, so that they never all exist as strings."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, compress, count, zip_longest
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats, Ints

from .. import limits
from ..text import notation
from .grid import Codes, Grid, Kind

BATCH_CELLS = 1 << 16
MOST_FIELDS = 500  # a table no wider than this may be records, with a kind of value to a column
UNKEPT = "…"  # stands for the texts of a column that has too many to keep

_DASHES = {"-", "--", "–", "—"}  # how people, and accounting formats, write "nothing here"
# Numbers whose spelling would be lost if they were codes: 007, 3E2, 1.10, or too many digits.
_CODE = re.compile(r"\n *(0[0-9]+|[0-9]+[eE][0-9]+|[0-9]{1,2}\.[1-9]0|[0-9]{16,}) *(?=\n)")

_Converted = tuple[Floats, Codes, Codes]  # as in a grid: values, codes and spellings


class Batch(NamedTuple):
    """Some rows, as columns. Only a text file's cells are all strings, or all bytes."""

    lines: Sequence[int] | Ints
    columns: Sequence[Any]


def batched(source: str, rows: Iterable[tuple[int, Sequence[Any]]]) -> Iterator[Batch]:
    """Rows come with their line numbers. Short ones are padded."""
    lines, kept, size = [], [], 0
    for line, row in rows:
        lines.append(line)
        kept.append(row)
        size += len(row)
        if size > BATCH_CELLS:
            yield _turned(source, lines, kept)
            lines, kept, size = [], [], 0
    if size:
        yield _turned(source, lines, kept)


def _turned(source: str, lines: list[int], rows: list[Sequence[Any]]) -> Batch:
    widths = list(map(len, rows))
    widest = lines[widths.index(max(widths))]
    _check_padding(source, widest, max(widths), len(rows), sum(widths) + 700_000)
    return Batch(lines, list(zip_longest(*rows, fillvalue="")))


def build_typed(
    source: str,
    kind: Kind,
    batches: Callable[[], Iterable[Batch]],
    decimal: str | None,
    rows: int = 0,
) -> Grid:
    """A grid from cells of which some are numbers already, and others may be numbers as text."""
    texts = (
        [x for cells in batch.columns if not _are_floats(cells) for x in cells if type(x) is str]
        for batch in batches()
    )
    mark = (decimal, "") if decimal else notation.decimal_mark(texts, point_is_usual=False)
    return build(source, kind, batches(), *mark, rows=rows)


def build(
    source: str, kind: Kind, batches: Iterable[Batch], mark: str, doubt: str = "", rows: int = 0
) -> Grid:
    """With a `doubt`, the decimal mark is unsure, and a column that needs it will be refused."""
    # With too many `rows` for a table of nodes, a column needs no more texts than there are nodes.
    most_texts = limits.MAX_TEXTS if rows <= limits.MAX_TEXTS else 4 * limits.MAX_NODES
    converter = _Converter(mark, most_texts, typed=kind != "text", is_unsure=bool(doubt))
    parts, lines = [], [np.zeros(0, np.int64)]
    size = height = width = widest = 0
    for batch in batches:
        height, most = height + len(batch.lines), max(width, len(batch.columns))
        limits.check_count(source, most, limits.MAX_COLUMNS, "columns")
        limits.check_count(source, height * most, limits.MAX_CELLS, "cells")
        values, codes, spellings = converter.block(batch)
        limits.check_count(source, len(converter.vocabulary), limits.MAX_KEPT, "different texts")
        if most > width:
            width, widest = most, batch.lines[(np.nan_to_num(values + 1) + codes)[:, -1].argmax()]
        size += values.size
        parts.append((values, codes, spellings if spellings.any() else None))
        lines.append(np.asarray(batch.lines))
    _check_padding(source, widest, width, height, size + 35_000)
    shape = height, width
    values, codes, spellings = np.empty(shape), np.zeros(shape, np.int32), np.zeros(shape, np.int32)
    while parts:  # from the end, freeing each part as it is copied
        part = parts.pop()
        tall, given = part[0].shape
        height -= tall
        values[height : height + tall, given:] = np.nan
        place = np.s_[height : height + tall, :given]
        values[place], codes[place] = part[:2]
        if part[2] is not None:  # memory that is never written to costs nothing
            spellings[place] = part[2]
    grid = Grid(
        source, kind, values, codes, spellings, list(converter.vocabulary),
        np.concatenate(lines), np.arange(width), converter.currencies, converter.doubtful,
    ).trimmed()  # fmt: skip
    if not grid.height:
        raise InputError(f"{source} is empty")
    return grid


def _check_padding(source: str, line: int, width: int, height: int, cells: int) -> None:
    """One very long row would make the padding of the others quadratic."""
    if height * width > 3 * cells:
        raise InputError(f"{source}: row {line} has {width:,} cells, far more than the others")


def _are_floats(cells: Any) -> bool:
    return isinstance(cells, np.ndarray) and cells.dtype == np.float64


def factored(cells: Any) -> tuple[list[str], Ints]:
    """The different cells, stripped, and which of them each cell is."""
    if isinstance(cells, np.ndarray):  # of bytes, which sort far quicker by a hash than as they are
        words = np.ascontiguousarray(cells).view(np.uint64).reshape(len(cells), -1)
        hashes = words @ np.cumprod(np.full(words.shape[1], 0x9E3779B97F4A7C15, np.uint64))
        index, first = np.unique(hashes, return_inverse=True)[1], np.zeros(len(cells), np.int64)
        first[index] = np.arange(len(cells))
        if (words[first[index]] == words).all():
            texts = b"\n".join(cells[first[: index.max() + 1]].tolist()).decode().split("\n")
            return list(map(str.strip, texts)), index
        cells = [cell.decode() for cell in cells.tolist()]
    place: dict[str, int] = defaultdict(count().__next__)
    index = np.fromiter(map(place.__getitem__, cells), np.int64, len(cells))
    return list(map(str.strip, place)), index


class _Converter:
    """Turns cells into values and codes, and keeps the texts that the codes stand for."""

    def __init__(self, mark: str, most_texts: int, *, typed: bool, is_unsure: bool) -> None:
        self._mark, self._most_texts = mark, most_texts
        self._typed, self._is_unsure = typed, is_unsure
        self.vocabulary = {"": 0}
        self.currencies: dict[int, set[str]] = defaultdict(set)
        self.doubtful: dict[int, str] = {}
        self._added: dict[int, int] = defaultdict(int)  # how many different texts a column has had
        self._endless: set[int] = set()  # too many: references or times, which no reader needs

    def block(self, batch: Batch) -> list[NDArray[Any]]:
        """Column by column, so that texts do not slow the numbers; a matrix's inside at one go."""
        runs = list(enumerate(batch.columns))
        if len(runs) > MOST_FIELDS:
            inside = batch.columns[1:]
            is_array = all(isinstance(x, np.ndarray) and x.dtype == inside[0].dtype for x in inside)
            runs[1:] = [(1, np.concatenate(inside) if is_array else list(chain(*inside)))]
        parts = zip(*(self._run(*run) for run in runs), strict=True)
        return [np.concatenate(part).reshape(-1, len(batch.lines)).T for part in parts]

    def _run(self, column: int, cells: Any) -> _Converted:
        values = np.full(len(cells), np.inf)
        codes, spellings = np.zeros((2, len(cells)), np.int32)
        if column in self._endless:
            return values + np.nan, codes + self._code(UNKEPT, column), spellings
        rest: Any = slice(None)
        if self._typed:
            values[:] = (
                cells
                if _are_floats(cells)
                else [x if isinstance(x, float) else np.inf for x in cells]
            )
            rest = np.flatnonzero(np.isinf(values))
            cells = [str(cells[i]) for i in rest.tolist()]
        texts, index = factored(cells)
        values[rest], codes[rest], spellings[rest] = (x[index] for x in self._texts(texts, column))
        return values, codes, spellings

    def _texts(self, texts: list[str], column: int) -> _Converted:
        values, (codes, spellings) = self._plain(texts), np.zeros((2, len(texts)), np.int32)
        for i in np.flatnonzero(np.isnan(values)).tolist():
            if (text := texts[i]) in self.vocabulary and not text[:1].isdigit():
                codes[i] = self.vocabulary[text]
                continue
            sign, amount = notation.split_currency(text)
            values[i] = notation.parse(amount, self._mark)
            if math.isnan(values[i]):
                codes[i] = 0 if amount in _DASHES else self._code(" ".join(text.split()), column)
            elif self._is_unsure and ("." in amount or "," in amount):
                self.doubtful.setdefault(column, amount)
            if sign and not math.isnan(values[i]):
                self.currencies[column].add(sign)
        if self._added[column] > self._most_texts and np.count_nonzero(codes) > 100:
            self._endless.add(column)
        if spelt := set(_CODE.findall("\n".join(["", *texts, ""]))):
            spellings[:] = [self._code(x, column) if x in spelt else 0 for x in texts]
        return values, codes, spellings

    def _plain(self, texts: list[str]) -> Floats:
        """The plain numbers, which most cells of a large table are, and NaN for the rest."""
        values = np.full(len(texts), np.nan)
        if self._is_unsure:
            return values
        if (plain := notation.parse_plain(texts, self._mark)) is not None:
            return plain
        quick = [text[:1].isdigit() for text in texts]
        plain = notation.parse_plain(list(compress(texts, quick)), self._mark)
        values[np.array(quick)] = np.nan if plain is None else plain
        return values

    def _code(self, text: str, column: int) -> int:
        if text not in self.vocabulary:
            self._added[column] += 1
            if self._added[column] > self._most_texts:
                text = UNKEPT
        return self.vocabulary.setdefault(text, len(self.vocabulary))
