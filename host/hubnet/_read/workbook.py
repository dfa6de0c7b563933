"""An xlsx workbook, whose sheets are parsed only when they are wanted."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from hubnet_reference.errors import InputError

from . import limits, notation
from .grid import BATCH_CELLS, Batch, Grid, build
from .words import quote

_EXCEL_ROWS, _EXCEL_COLUMNS = 1 << 20, 1 << 14
_HEAD_ROWS = 30


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


class Workbook:
    def __init__(self, name: str, data: bytes, decimal: str | None) -> None:
        import openpyxl

        self.name, self._decimal = name, decimal
        self._grids: dict[str, Grid] = {}
        with self._reading():
            _check_unpacked_size(name, data)
            self._book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            self.titles = [sheet.title for sheet in self._book.worksheets]
            self.visible = [s.title for s in self._book.worksheets if s.sheet_state == "visible"]

    def grid(self, title: str) -> Grid:
        if title not in self._grids:
            source = self._source(title)
            with self._reading():
                batches = list(self._batches(title, None))
            cells = (batch.cells for batch in batches)
            mark = self._decimal or notation.decimal_mark(source, cells, point_is_usual=False)
            self._grids[title] = build(source, batches, mark, in_sheet=True)
        return self._grids[title]

    def head(self, title: str) -> Grid | None:
        """The top of a sheet, to see what kind it is; None if there is nothing there."""
        with self._reading():
            batches = list(self._batches(title, _HEAD_ROWS))
        try:
            return build(self._source(title), batches, self._decimal or "point", in_sheet=True)
        except InputError:
            return None

    def _source(self, title: str) -> str:
        return f"{self.name}, sheet {quote(title)}"

    def _batches(self, title: str, last_row: int | None) -> Iterator[Batch]:
        source, sheet = self._source(title), self._book[title]
        sheet.reset_dimensions()  # writers often state them wrongly
        lines: list[int] = []
        widths: list[int] = []
        cells: list[Any] = []
        count = 0
        for line, row in enumerate(sheet.iter_rows(max_row=last_row, values_only=True), 1):
            count += len(row)
            limits.check_count(source, line, _EXCEL_ROWS, "rows")
            limits.check_count(source, len(row), _EXCEL_COLUMNS, "columns")
            limits.check_count(source, count, limits.MAX_CELLS, "cells")
            width = len(row)
            while width and row[width - 1] is None:  # formatted, but empty
                width -= 1
            if width:
                lines.append(line)
                widths.append(width)
                cells += row[:width]
            if len(cells) > BATCH_CELLS:
                yield _batch(lines, widths, cells)
                lines, widths, cells = [], [], []
        if cells:
            yield _batch(lines, widths, cells)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            try:
                yield
            except InputError:
                raise
            except Exception as error:  # openpyxl lets any kind out of a damaged file
                raise InputError(
                    f"{self.name} is damaged, or is not an xlsx workbook: {quote(str(error))}"
                ) from None


def _batch(lines: list[int], widths: list[int], cells: list[Any]) -> Batch:
    numbers = np.array([cell if type(cell) in (int, float) else math.nan for cell in cells], float)
    finite = np.isfinite(numbers)
    texts = [
        "" if ok or c is None else str(c) for c, ok in zip(cells, finite.tolist(), strict=True)
    ]
    return Batch(lines, widths, texts, np.where(finite, numbers, np.nan))


def _check_unpacked_size(name: str, data: bytes) -> None:
    """The stated sizes can be trusted, because zipfile unpacks no more than is stated."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [part for part in archive.infolist() if "/media/" not in part.filename]
    total = sum(part.file_size for part in parts)
    limits.check_bytes(f"{name}, once unpacked,", total, limits.MAX_UNPACKED_BYTES)
    held = sum(part.file_size for part in parts if "/worksheets/" not in part.filename)
    limits.check_bytes(f"the text and styling of {name}", held, limits.MAX_PART_BYTES)
