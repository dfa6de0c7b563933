"""Look inside a zipped workbook before a library does."""

import io
import re
import zipfile
from collections.abc import Iterator

from .. import limits
from .formulas import has_unsaved_ods, unsaved_values

_COLUMN = re.compile(rb"""r\s*=\s*["']([A-Za-z]+)[0-9]""")
_ROW = re.compile(rb"""r\s*=\s*["'][A-Za-z]*([0-9]+)""")
_CELL = re.compile(rb"<(?:\w+:)?c[\s/>]")
_ERROR = re.compile(rb"""t\s*=\s*["']e["']""")
_STRINGS = re.compile(rb"""uniqueCount\s*=\s*["'][0-9]{8}""")


class Archive:
    def __init__(self, name: str, data: bytes) -> None:
        """The stated sizes can be trusted, because zipfile unpacks no more than is stated."""
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._parts = [part for part in self._zip.infolist() if "/media/" not in part.filename]
        total = sum(part.file_size for part in self._parts)
        limits.check_bytes(f"{name}, once unpacked,", total, limits.MAX_UNPACKED_BYTES)
        held = sum(part.file_size for part in self._parts if not _is_sheet(part))
        limits.check_bytes(f"the text and styling of {name}", held, limits.MAX_PART_BYTES)

    @property
    def is_xlsx(self) -> bool:
        return not {"content.xml", "xl/workbook.bin"}.intersection(self._zip.namelist())

    def suits_calamine(self) -> bool:
        """Whether calamine can be trusted with this xlsx file.

        It reads an error such as #REF! as an empty cell. And it holds a sheet as a full rectangle,
        so that one stray cell far from the rest would take all the memory there is.
        """
        return all(map(self._is_plain, self._parts))

    def has_ods_errors(self) -> bool:
        sheets = (part for part in self._parts if part.filename == "content.xml")
        return any(b'value-type="error"' in x for part in sheets for x in self._pieces(part))

    def unsaved_formulas(self) -> tuple[object, ...]:
        """What is read in place of a formula's value, if the workbook lacks any."""
        sheets = [part for part in self._parts if _is_sheet(part)]
        if not self.is_xlsx:
            return (None,) * has_unsaved_ods(x for part in sheets for x in self._pieces(part))
        book = b"".join(self._zip.read(x) for x in self._parts if x.filename == "xl/workbook.xml")
        return unsaved_values(book, (x for part in sheets for x in self._cells(part)))

    def _cells(self, part: zipfile.ZipInfo) -> Iterator[bytes]:
        """The part's bytes, cut only at the end of a cell."""
        rest = b""
        for piece in self._pieces(part):
            whole, end, after = piece.rpartition(b"c>")
            yield rest + whole + end
            rest = after if end else piece

    def _is_plain(self, part: zipfile.ZipInfo) -> bool:
        height = width = cells = 0
        for piece in self._pieces(part):
            if b"<!DOCTYPE" in piece or _ERROR.search(piece) or _STRINGS.search(piece):
                return False
            columns, count = _COLUMN.findall(piece), len(_CELL.findall(piece))
            rows = set(_ROW.findall(piece))
            if len(columns) < count or any(len(x) > 8 for x in (*rows, *set(columns))):
                return False  # a cell that does not say where it is could be anywhere
            cells += count
            height = max([height, *map(int, rows)])
            width = max([width, *map(_column_number, set(columns))])
        return not cells or height * width <= min(limits.MAX_CELLS, 8 * cells + 1_000_000)

    def _pieces(self, part: zipfile.ZipInfo) -> Iterator[bytes]:
        """The part's bytes, cut only at the start of a tag."""
        rest = b""
        with self._zip.open(part) as file:
            while block := file.read(limits.MIB):
                piece, tag, after = (rest + block).rpartition(b"<")
                yield piece if tag and piece else tag + after
                rest = tag + after if tag and piece else b""
        yield rest


def _is_sheet(part: zipfile.ZipInfo) -> bool:
    return "/worksheets/" in part.filename or part.filename == "content.xml"


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))
