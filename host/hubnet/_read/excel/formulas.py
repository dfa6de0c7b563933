"""Formulas whose values a workbook has not saved. Most libraries that write one leave them out."""

import io
import re
from collections.abc import Iterable

# A cell's attributes, its formula, and its value if it has one.
_XLSX = re.compile(
    rb"<(?:\w+:)?c\b([^<>]*)>\s*"
    rb"<(?:\w+:)?f\b(?:[^<>]*/>|[^<]*</[^<>]*>)\s*"
    rb"(?:<(?:\w+:)?v>([^<]*))?"
)
_TEXT = re.compile(rb"""t\s*=\s*["']str["']""")  # a formula may come to an empty text
_ODS = re.compile(rb"<table:table-cell(?![^<>]*value-type)(?=[^<>]*table:formula)[^<>]*/>")
_ANY = re.compile(rb"f(?<=[<:]f)[ >/]")  # it begins with a plain letter, which is quick to find
_RECALCULATE = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](?:1|true)""")


def unsaved_values(book: bytes, sheets: Iterable[bytes]) -> tuple[object, ...]:
    """What stands for a value in an xlsx file's unsaved formulas, if it has any.

    That is None, or else 0: XlsxWriter saves that for every formula, and asks Excel to calculate.
    """
    values = {
        value or None
        for piece in sheets
        if _ANY.search(piece)
        for attributes, value in _XLSX.findall(piece)
        if value or not _TEXT.search(attributes)
    }
    if values - {None} == {b"0"} and _RECALCULATE.search(book):
        return None, 0
    return (None,) * (None in values)


def has_unsaved_ods(sheets: Iterable[bytes]) -> bool:
    return any(map(_ODS.search, sheets))


def unsaved_cells(data: bytes, title: str, stand_ins: tuple[object, ...]) -> set[tuple[int, int]]:
    """Their lines and columns, as a grid counts them. It is slow, so ask only if there are any."""
    import openpyxl

    both = [
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved)[title]
        for saved in (False, True)
    ]
    for sheet in both:
        sheet.reset_dimensions()
    return {
        (formula.row, formula.column - 1)
        for rows in zip(*(sheet.iter_rows() for sheet in both), strict=True)
        for formula, saved in zip(*rows, strict=True)
        if formula.data_type == "f" and saved.data_type != "str" and saved.value in stand_ins
    }
