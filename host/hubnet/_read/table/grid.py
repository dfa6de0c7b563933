"""The one form that every table takes before it is interpreted, whatever it came from.

Its cells are held as arrays, and remember where each was.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats, Ints

from ..text import notation

Mask = NDArray[np.bool_]
Codes = NDArray[np.int32]
Part = slice | Ints | Mask | list[int]
Kind = Literal["text", "sheet", "frame", "parameter"]  # which decides how a cell's place is worded
ALL = slice(None)
ANY_COLUMN = -1
SAVE_FORMULAS = "open the workbook in a spreadsheet program, let it calculate, and save it"


class UnsavedFormulaError(InputError):
    """A cell that we need has a formula, and the workbook does not say what it comes to."""


@dataclass(frozen=True)
class Grid:
    source: str
    kind: Kind
    values: Floats  # NaN where there is no number
    codes: Codes  # into `texts`; 0 for a number or a blank
    spellings: Codes  # into `texts`, for a number that may be a code, such as 007 or 3E2; else 0
    texts: list[str]
    lines: Ints
    columns: Ints
    currencies: Mapping[int, set[str]] = field(default_factory=dict)  # the signs in each column
    unsaved: frozenset[tuple[int, int]] = frozenset()  # line and column of formulas with no value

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
            spellings=self.spellings[rows][:, columns],
            lines=self.lines[rows],
            columns=self.columns[columns],
        )

    def trimmed(self) -> "Grid":
        """Without its empty rows and columns."""
        filled = self.filled()
        rows, columns = (np.flatnonzero(filled.any(axis=axis)) for axis in (1, 0))
        return self if (len(rows), len(columns)) == filled.shape else self.part(rows, columns)

    def having(self, test: Callable[[str], bool]) -> Mask:
        """The cells whose text passes the test."""
        passing = [code for code in np.unique(self.codes) if code and test(self.texts[code])]
        return np.isin(self.codes, passing)

    def with_infinite(self, test: Callable[[str], bool]) -> "Grid":
        """With the texts that pass the test as infinite numbers. As labels they read as before."""
        cells = self.having(test)
        if not cells.any():
            return self
        return replace(
            self,
            values=np.where(cells, np.inf, self.values),
            codes=np.where(cells, 0, self.codes),
            spellings=np.where(cells, self.codes, self.spellings),
        )

    def text(self, row: int, column: int) -> str:
        code = self.codes[row, column] or self.spellings[row, column]
        value = self.values[row, column]
        return self.texts[code] if code or np.isnan(value) else f"{value + 0:.15g}"

    def row(self, row: int) -> tuple[str, ...]:
        return tuple(self.text(row, column) for column in range(self.width))

    def column(self, column: int) -> tuple[str, ...]:
        return tuple(self.text(row, column) for row in range(self.height))

    def names(self) -> tuple[str, ...]:
        """The cells of a single row or column of labels."""
        self.check_named()
        return tuple(self.text(row, column) for row, column in np.ndindex(self.values.shape))

    def check_named(self) -> None:
        self._check_saved()
        filled = self.filled()
        if not filled.all():
            where = self.where(*divmod(int(filled.argmin()), self.width))
            raise InputError(f"{where}: a node has no name or number")

    def numbers(self, *, signed: bool = False, blanks: bool = False) -> Floats:
        """A copy of the values; with `blanks`, NaN stands for an empty cell."""
        self._check_saved()
        self._check_currency()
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
        if self.kind == "sheet":
            return f"{self.source}, cell {column_letters(place)}{line}"
        return f"{self.source}, {'line' if self.kind == 'text' else 'row'} {line}, column {place}"

    def _check_saved(self) -> None:
        """Such a cell looks empty, or 0, but it has a value that we cannot know."""
        if self.unsaved:
            rows = {line: row for row, line in enumerate(self.lines.tolist())}
            places = {column: place for place, column in enumerate(self.columns.tolist())}
            if cells := [
                (rows[i], places[j]) for i, j in self.unsaved if i in rows and j in places
            ]:
                raise UnsavedFormulaError(
                    f"{self.where(*min(cells))} is a formula with no saved value; {SAVE_FORMULAS}"
                )

    def _check_currency(self) -> None:
        columns = {ANY_COLUMN, *self.columns.tolist()} & self.currencies.keys()
        signs = sorted({sign for column in columns for sign in self.currencies[column]})
        if len(signs) > 1:
            raise notation.mixed_currencies(self.source, signs)


def column_letters(place: int) -> str:
    """A spreadsheet's name for a column, counted from 1."""
    rest, letter = divmod(place - 1, 26)
    return (column_letters(rest) if rest else "") + chr(ord("A") + letter)
