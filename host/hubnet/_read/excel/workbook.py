"""A workbook, whose sheets are parsed only when they are wanted."""

import io
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from hubnet_reference.errors import InputError

from ..._model.names import quote
from .. import limits
from ..dataset import Doubt
from ..table.cells import batched, build_typed
from ..table.grid import SAVE_FORMULAS, Grid
from .apart import read_apart
from .archive import Archive
from .formulas import unsaved_cells

_EXCEL_ROWS, _EXCEL_COLUMNS = 1 << 20, 1 << 14
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

Rows = Iterable[Sequence[Any]]  # from the sheet's first row and column, with "" for an empty cell


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


class Workbook:
    noun = "sheet"

    def __init__(self, name: str, data: bytes, decimal: str | None) -> None:
        self.name, self._decimal = name, decimal
        self.visible: list[str] = []
        self.notes: list[str] = []
        self._sheets: dict[str, Callable[[], Rows]] = {}
        self._grids: dict[str, Grid] = {}
        with self._reading():
            archive = Archive(name, data) if data.startswith(_ZIP) else None
            if archive is None or not archive.is_xlsx:
                self._open_apart(data, archive)
            elif archive.suits_calamine():
                self._open_with_calamine(data)
            else:
                self._open_with_openpyxl(data)
            self._stand_ins = archive.unsaved_formulas() if archive else ()
        self.titles = list(self._sheets)
        self._xlsx = data if self._stand_ins and archive and archive.is_xlsx else b""
        self.unsaved = ""  # a sentence, if any formula has no saved value
        if self._stand_ins:
            self.unsaved = f"{name} has formulas with no saved value; {SAVE_FORMULAS}"
            self.notes.append(Doubt(f"{self.unsaved}, if hubnet should read them."))

    def grid(self, title: str) -> Grid:
        if title not in self._grids:
            grid = self._build(title, self._decimal)
            if grid is None:
                raise InputError(f"{self._source(title)} is empty")
            self._grids[title] = grid
        return self._grids[title]

    def look(self, title: str) -> Grid | None:
        """The sheet even if its decimal mark is in doubt, to see what kind it is; None if empty."""
        try:
            return self.grid(title)
        except InputError:
            return self._build(title, self._decimal or "point")

    def _open_with_calamine(self, data: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        book = CalamineWorkbook.from_filelike(io.BytesIO(data))

        def rows(title: str) -> Rows:
            return book.get_sheet_by_name(title).to_python(skip_empty_area=False)

        for sheet in book.sheets_metadata:
            if sheet.typ == SheetTypeEnum.WorkSheet:
                self._add(sheet.name, sheet.visible == SheetVisibleEnum.Visible, rows)

    def _open_with_openpyxl(self, data: bytes) -> None:
        """It is many times slower, but it streams a sheet and shows its errors."""
        import openpyxl

        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )

        def rows(title: str) -> Rows:
            book[title].reset_dimensions()  # writers often state them wrongly
            for row in book[title].iter_rows(values_only=True):
                yield ["" if cell is None else cell for cell in row]

        for sheet in book.worksheets:
            self._add(sheet.title, sheet.sheet_state == "visible", rows)

    def _open_apart(self, data: bytes, archive: Archive | None) -> None:
        sheets = {sheet.title: sheet for sheet in read_apart(data, limits.MAX_CELLS)}
        for sheet in sheets.values():
            self._add(sheet.title, sheet.visible, lambda title: sheets[title].rows)
        if archive and archive.has_ods_errors():
            self.notes.append(
                Doubt(
                    f"{self.name} has cells with errors, which are read as empty; "
                    "save it as xlsx to have them named."
                )
            )

    def _add(self, title: str, visible: bool, rows: Callable[[str], Rows]) -> None:
        self._sheets[title] = partial(rows, title)
        self.visible += [title] * visible

    def _source(self, title: str) -> str:
        return f"{self.name}, sheet {quote(title)}"

    def _build(self, title: str, decimal: str | None) -> Grid | None:
        with self._reading():
            batches = list(batched(self._filled_rows(title)))
            unsaved = unsaved_cells(self._xlsx, title, self._stand_ins) if self._xlsx else set()
        if not batches:
            return None
        grid = build_typed(self._source(title), "sheet", lambda: batches, decimal)
        return replace(grid, unsaved=frozenset(unsaved))

    def _filled_rows(self, title: str) -> Iterator[tuple[int, Sequence[Any]]]:
        source, count = self._source(title), 0
        for line, row in enumerate(self._sheets[title](), 1):
            count += len(row)
            limits.check_count(source, line, _EXCEL_ROWS, "rows")
            limits.check_count(source, len(row), _EXCEL_COLUMNS, "columns")
            limits.check_count(source, count, limits.MAX_CELLS, "cells")
            width = len(row)
            while width and row[width - 1] == "":
                width -= 1
            if width:
                yield line, row[:width]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            try:
                yield
            except (InputError, KeyboardInterrupt, SystemExit):
                raise
            except BaseException as error:  # any kind comes out of a damaged file, even a panic
                raise InputError(
                    f"{self.name} is damaged or encrypted, or is no workbook "
                    f"({quote(str(error))}); save it as xlsx or CSV"
                ) from None
