"""Read a workbook with calamine, in a process of its own that has a limit on its memory.

calamine ends the whole process when it cannot have the memory for a sheet. The child runs this file
as a script, so it imports nothing of hubnet.
"""

import io
import pickle
import re
import sys
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

_MEMORY_BYTES = 3 << 30
_UNSAVED = "\ue000unsaved"  # a text that marks a formula with no saved value
# A cell's tag and attributes, its formula, and its value if it has one.
_FORMULA = re.compile(
    rb"<((?:\w+:)?)c\b([^<>]*)>\s*<\1f\b(?:[^<>]*/>|[^<]*</[^<>]*>)\s*"
    rb"(?:<\1v>([^<]*)</\1v>|<\1v\s*/>)?"
)
_ANY_FORMULA = re.compile(rb"f(?<=[<:]f)[ >/]")  # a plain first letter is quick to find
_TYPE = re.compile(rb"""\st\s*=\s*["'](\w+)["']""")
_PLACE = re.compile(rb"""( r=["'])([A-Z]*)([0-9]+)""")
_ODS_UNSAVED = re.compile(rb"<table:table-cell(?![^<>]*value-type)(?=[^<>]*table:formula)[^<>]*/>")


def parts(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    return [part for part in archive.infolist() if "/media/" not in part.filename]


def is_sheet(name: str) -> bool:
    return "/worksheets/" in name or name == "content.xml"


class _Mended:
    """An xlsx file, rewritten where calamine would lose something or run out of memory."""

    def __init__(self, data: bytes, most_cells: int) -> None:
        self.data, self.has_unsaved, self.has_blank_errors = data, False, False
        self.lines: Sequence[int] = range(1, 1 << 31)
        self.columns: Sequence[int] = range(1 << 31)
        if not data.startswith(b"PK"):
            return
        archive = zipfile.ZipFile(io.BytesIO(data))
        files = {x.filename: archive.open(x).read(x.file_size + 1) for x in parts(archive)}
        ods = files.get("content.xml", b"")
        self.has_unsaved = bool(_ODS_UNSAVED.search(ods))
        self.has_blank_errors = b'value-type="error"' in ods
        sheets = {n: xml for n, xml in files.items() if "/worksheets/" in n and n.endswith("xml")}
        if any(b"<!DOCTYPE" in xml for xml in sheets.values()):
            sys.exit("a sheet has a DOCTYPE")
        # calamine reads an error such as #REF! as an empty cell, but keeps a text.
        sheets = {n: re.sub(rb"""t=["']e["']""", b't="str"', xml) for n, xml in sheets.items()}
        self._mark_unsaved(sheets, files.get("xl/workbook.xml", b""))
        if any(_is_vast(xml, min(most_cells, len(xml) + 1_000_000)) for xml in sheets.values()):
            self._close_up(sheets)
        if any(xml != files[name] for name, xml in sheets.items()):
            with zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
                for name, content in (files | sheets).items():
                    copy.writestr(name, content)
            self.data = buffer.getvalue()

    def _mark_unsaved(self, sheets: dict[str, bytes], book: bytes) -> None:
        """openpyxl saves no value. XlsxWriter saves 0 for each, and asks Excel to calculate."""
        names = [name for name, xml in sheets.items() if _ANY_FORMULA.search(xml)]
        saved = {found[3] for name in names for found in _FORMULA.finditer(sheets[name])}
        are_zeros = saved <= {None, b"", b"0"} and re.search(rb"fullCalcOnLoad=.(1|true)", book)

        def mark(found: re.Match[bytes]) -> bytes:
            prefix, attributes, value = found.groups()
            if _TYPE.findall(attributes) == [b"str"] or (value and not are_zeros):
                return found[0]  # a formula may come to an empty text
            self.has_unsaved = True
            cell = b'<%bc%b t="str">' % (prefix, _TYPE.sub(b"", attributes))
            return cell + b"<%bv>%b</%bv>" % (prefix, _UNSAVED.encode() + (value or b""), prefix)

        sheets |= {name: _FORMULA.sub(mark, sheets[name]) for name in names}

    def _close_up(self, sheets: dict[str, bytes]) -> None:
        """calamine holds a sheet as a full rectangle, so take out unused rows and columns."""
        found = {place.group(2, 3) for xml in sheets.values() for place in _PLACE.finditer(xml)}
        letters = sorted({column for column, _ in found if column}, key=_column_index)
        self.lines = sorted({int(line) for _, line in found})
        if self.lines[-1] > 1 << 20:
            sys.exit("a sheet has too many rows")
        self.columns = list(map(_column_index, letters))
        across = {b"": b""} | {old: _column_letters(new) for new, old in enumerate(letters)}
        down = {old: b"%d" % new for new, old in enumerate(self.lines, 1)}
        for name, xml in sheets.items():
            sheets[name] = _PLACE.sub(lambda x: x[1] + across[x[2]] + down[int(x[3])], xml)

    def content(self, rows: list[list[Any]]) -> bytes:
        """The rows with their lines, the place of each column, and the cells that are unsaved."""
        unsaved = set()
        for line, row in zip(self.lines, rows, strict=False) if self.has_unsaved else ():
            for c, cell in enumerate(row):
                if isinstance(cell, str) and cell.startswith(_UNSAVED):
                    unsaved.add((line, self.columns[c]))
                    row[c] = cell.removeprefix(_UNSAVED)
        numbered = zip(self.lines, rows, strict=False)
        filled = [(line, row) for line, row in numbered if row.count("") < len(row)]
        return pickle.dumps((filled, self.columns, unsaved))


def _is_vast(xml: bytes, most_cells: int) -> bool:
    """Whether the rectangle round a sheet's cells has more than this. Its width is slow to find."""
    last = _PLACE.search(xml, max(0, xml.rfind(b"row r=")))
    if (height := int(last[3]) if last else 0) * (1 << 14) <= most_cells:
        return False
    wide = set(re.findall(rb"""r=["']([A-Z]{2,3})[0-9]""", xml))
    return height * max(map(_column_index, wide), default=26) > most_cells


def _column_index(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1


def _column_letters(index: int) -> bytes:
    return (_column_letters(index // 26 - 1) if index >= 26 else b"") + bytes([65 + index % 26])


def _serve(most_cells: int) -> None:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with suppress(ImportError, ValueError, OSError):  # not every system can limit memory
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    mended = _Mended(sys.stdin.buffer.read(), most_cells)
    book = CalamineWorkbook.from_filelike(io.BytesIO(mended.data))
    sheets = []
    for about in (x for x in book.sheets_metadata if x.typ == SheetTypeEnum.WorkSheet):
        content: bytes | str = f"is too large: the limit is {most_cells:,} cells"
        is_shown = about.visible == SheetVisibleEnum.Visible
        try:
            sheet = book.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (-1, -1)
            is_shown &= last_row >= 0
            if (cells := (last_row + 1) * (last_column + 1)) <= most_cells:
                most_cells -= cells
                content = mended.content(sheet.to_python(skip_empty_area=False))
        except CalamineError as error:
            content = f"is damaged ({str(error)[:40]!r})"
        sheets.append((about.name, is_shown, content))
    pickle.dump((sheets, mended.has_unsaved, mended.has_blank_errors), sys.stdout.buffer)


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
