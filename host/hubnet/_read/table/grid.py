"""The one form that every table takes before it is interpreted, whatever it came from.

Its cells are held as arrays, and remember where each was.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats, Ints

from ..options import Options
from ..text import notation

Mask = NDArray[np.bool_]
Codes = NDArray[np.int32]
Part = slice | Ints | Mask | list[int]
Kind = Literal["text", "sheet", "frame", "parameter"]  # which decides how a cell's place is worded
ALL = slice(None)


class Stated(NamedTuple):
    """What a format itself says of a table's layout, so that it need not be detected."""

    flags: Mapping[str, Any] = {}  # as if the user had given them
    points: Floats | None = None  # the longitude and latitude of each row
    has_loops: bool = False  # it gives a distance within each zone, which the model has no use for
    first_through: int | None = None  # its roads are one-way, and lead through no lower node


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
    doubtful: Mapping[int, str] = field(default_factory=dict)  # a cell whose decimal mark is unsure
    stated: Stated = field(default_factory=Stated)
    unsaved: frozenset[tuple[int, int]] = frozenset()  # line and column of formulas with no value

    @property
    def height(self) -> int:
        return len(self.lines)

    @property
    def width(self) -> int:
        return len(self.columns)

    @property
    def has_unsaved(self) -> bool:
        return not {column for _, column in self.unsaved}.isdisjoint(self.columns.tolist())

    def options(self, given: Options) -> Options:
        """The user's flags, and for the rest those that the format states."""
        unset = {k: v for k, v in self.stated.flags.items() if getattr(given, k) is None}
        return replace(given, **unset)

    def filled(self) -> Mask:
        return (self.codes > 0) | ~np.isnan(self.values)

    def comparable(self) -> Floats:
        """A number by which to compare each cell: its value, or its text's code made negative."""
        return np.where(self.codes > 0, -self.codes, self.values)

    def part(self, rows: Part = ALL, columns: Part = ALL) -> "Grid":
        if (
            isinstance(columns, list)
            and columns
            and (np.diff(columns) == 1).all()
            and columns[0] >= 0
        ):
            columns = slice(columns[0], columns[-1] + 1)  # which copies nothing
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

    def distinct_rows(self) -> Ints:
        """The first of each set of identical rows."""
        rows = np.hstack([self.values, self.codes + self.spellings])
        return np.sort([*{rows[i].tobytes(): i for i in reversed(range(self.height))}.values()])

    def having(self, test: Callable[[str], bool]) -> Mask:
        """The cells whose text passes the test."""
        passing = np.zeros(len(self.texts), bool)
        passing[self.codes] = True
        used = np.flatnonzero(passing).tolist()
        passing[used] = [code > 0 and test(self.texts[code]) for code in used]
        return passing[self.codes]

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
        self.check_saved()
        for row, column in np.argwhere(~self.filled())[:1]:
            raise InputError(f"{self.where(row, column)}: a node has no name or number")
        return tuple(self.text(row, column) for row, column in np.ndindex(self.values.shape))

    def numbers(
        self, used: Mask | bool = True, *, signed: bool = False, blanks: bool = False
    ) -> Floats:
        """A copy of the values. NaN stands for a bad cell that is not `used`, and for `blanks`."""
        self.check_saved()
        columns = self.columns.tolist()
        for column in sorted(self.doubtful.keys() & columns):
            raise notation.doubtful_mark(self.source, self.doubtful[column])
        if len(signs := {sign for c in columns for sign in self.currencies.get(c, ())}) > 1:
            raise notation.mixed_currencies(self.source, sorted(signs))
        bad = self.codes > 0 if blanks else np.isnan(self.values)
        if not signed:
            bad |= self.values < 0
        if not (faults := bad & used).any():
            return np.where(bad, np.nan, self.values)
        first, *others = (divmod(i, self.width) for i in np.flatnonzero(faults)[:4].tolist())
        where, text = self.where(*first), self.text(*first)
        fault = f"{where}: {text} is negative" if text else f"{where} is empty"
        if self.codes[first]:
            fault = str(notation.not_a_number(where, text))
        if others:
            shown = "; ".join(self.where(*at).removeprefix(f"{self.source}, ") for at in others)
            fault += f" ({faults.sum():,} cells are at fault; the next: {shown})"
        raise InputError(fault)

    def where(self, row: int, column: int) -> str:
        line, place = int(self.lines[row]), int(self.columns[column]) + 1
        if self.kind == "sheet":
            return f"{self.source}, cell {column_letters(place)}{line}"
        return f"{self.source}, {'line' if self.kind == 'text' else 'row'} {line}, column {place}"

    def check_saved(self) -> None:
        """Such a cell looks empty, or 0, but it has a value that we cannot know."""
        if self.unsaved:
            rows = {line: row for row, line in enumerate(self.lines.tolist())}
            places = {column: place for place, column in enumerate(self.columns.tolist())}
            if cells := [
                (rows[i], places[j]) for i, j in self.unsaved if i in rows and j in places
            ]:
                raise InputError(f"{self.where(*min(cells))} is a formula with no saved value")


def column_letters(place: int) -> str:
    """A spreadsheet's name for a column, counted from 1."""
    rest, letter = divmod(place - 1, 26)
    return (column_letters(rest) if rest else "") + chr(ord("A") + letter)
