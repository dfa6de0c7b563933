"""Tables as CSV or xlsx, in which text stays text."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from hubnet_reference.errors import DeviceError

from .atomic import check_target, unwritable, write_atomically
from .text import printable

if TYPE_CHECKING:
    import pandas

Cell = str | float | None
Table = Sequence[Sequence[Cell]]  # the first row is the header
Columns = dict[str, Sequence[Cell]]

SUFFIXES = (".csv", ".xlsx")


def present(**columns: Sequence[Cell] | None) -> Columns:
    """The columns that have any cells."""
    return {heading: cells for heading, cells in columns.items() if cells}


def write_tables(path: Path, sheets: Mapping[str, Table]) -> None:
    """Write a workbook of all the tables, or a CSV file of the first."""
    if check_target(path, SUFFIXES) == ".csv":
        content = _csv(next(iter(sheets.values())))
    else:
        try:
            content = _xlsx(sheets)
        except OSError as error:  # openpyxl builds each sheet in a temporary file
            raise unwritable(path, error) from None
    write_atomically(path, content)


def data_frame(columns: Mapping[str, Sequence[object]]) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError:
        raise DeviceError("to_frame() needs pandas: pip install pandas") from None
    return pandas.DataFrame(columns)


def _csv(table: Table) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(
        [_inert(cell) if isinstance(cell, str) else cell for cell in row] for row in table
    )
    # Excel takes a file without a byte order mark for the local code page. Other programs take
    # the mark for part of the first heading, so it is written only where it makes a difference.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _inert(text: str) -> str:
    """CSV has no types, so only an apostrophe keeps a spreadsheet from running a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _xlsx(sheets: Mapping[str, Table]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        for row, values in enumerate(table, 1):
            for column, value in enumerate(values, 1):
                cell = sheet.cell(row, column)
                if isinstance(value, str):
                    cell.value = printable(value)
                    cell.data_type = "s"  # openpyxl takes "=1+1" for a formula, "#N/A" for an error
                else:
                    cell.value = value
        for column, cells in enumerate(sheet.columns, 1):
            cells[0].font = Font(bold=True)
            widest = max(len(str(cell.value)) for cell in cells)
            sheet.column_dimensions[get_column_letter(column)].width = min(widest, 60) + 2
        sheet.freeze_panes = "A2"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
