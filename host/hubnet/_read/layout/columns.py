"""A table whose columns each hold one kind of thing, and how a flag names a column."""

import re
from dataclasses import dataclass, replace

import numpy as np

from hubnet_reference.errors import InputError

from ..._model.names import Names, key, quote
from ..notes import few
from ..options import Options
from ..table.cells import UNKEPT
from ..table.grid import ALL, Grid, Mask, Part
from ..text import notation
from ..text.words import is_no_value, yes_or_no
from .margins import note_title


def is_place(name: str) -> bool:
    """Whether a column is named by its place, as in `#3`."""
    return bool(re.fullmatch(r"#[0-9]{1,9}", name))


@dataclass(frozen=True)
class Columns:
    body: Grid
    headings: Names  # empty texts, if the table has none
    filters: frozenset[str] = frozenset()  # the columns of --where that it has

    def find(self, name: str) -> int | None:
        """The column with this heading, or at this place."""
        same = [c for c, text in enumerate(self.headings) if text and key(text) == key(name)]
        if len(same) > 1:
            places = few([quote(f"#{self.body.columns[c] + 1}") for c in same], "or")
            raise InputError(
                f"{self.body.source} has more than one {quote(name)}; name it {places}"
            )
        if not same and is_place(name):
            same = np.flatnonzero(self.body.columns == int(name[1:]) - 1).tolist()
        return same[0] if same else None

    def name(self, column: int) -> str:
        """What a flag may call it."""
        heading = self.headings[column]
        is_own = heading and self.headings.count(heading) == 1
        return heading if is_own else f"#{self.body.columns[column] + 1}"

    def listed(self, columns: list[int], word: str = "and", *, samples: bool = False) -> str:
        names = [quote(self.name(c)) for c in columns]
        shown = [
            f"{names[k]}: " * (len(names) > 1) + self.sample(c) for k, c in enumerate(columns[:8])
        ]
        return few(names, word, most=8) + f" ({'; '.join(shown)})" * samples

    def sample(self, column: int) -> str:
        cells = [*dict.fromkeys(filter(None, self.body.part(slice(200)).column(column)))]
        return ", ".join(quote(x)[1:-1] for x in cells[:3]) + ", …" * (len(cells) > 3) or "empty"

    def cells(self, column: int) -> Grid:
        return self.body.part(ALL, slice(column, column + 1))

    def take(self, rows: Part) -> "Columns":
        return replace(self, body=self.body.part(rows))

    def marks(self, column: int) -> Mask:
        """The rows that a column says yes to."""
        cells = self.body.column(column)
        for row in (row for row, cell in enumerate(cells) if yes_or_no(cell) is None):
            raise InputError(
                f"{self.body.where(row, column)}: {quote(cells[row])} is neither yes nor no; "
                "mark a candidate with yes, true, x or 1"
            )
        return np.array(list(map(yes_or_no, cells)), bool)


def headed(grid: Grid, row: int) -> Columns:
    return Columns(grid.part(slice(row + 1, None)), grid.row(row))


def unheaded(grid: Grid) -> Columns:
    return Columns(grid, ("",) * grid.width)


def columns_of(
    grid: Grid, start: int, is_headed: bool, options: Options, notes: list[str]
) -> Columns:
    """The rows from `start`, less any of units, any of headings again, and those of --where."""
    note_title(grid, start - is_headed, notes)
    table = unheaded(grid.part(slice(start, None)))
    if is_headed:
        table, codes = headed(grid, start - 1), grid.codes[start - 1]
        same = sum(table.body.codes[:, c] == codes[c] for c in np.flatnonzero(codes))
        if np.any(again := 2 * same > np.count_nonzero(codes)):  # files joined end to end
            table = table.take(np.logical_not(again))
        if _opens_with_units(table.body):
            notes.append(f"ignored: the row of units in {grid.source}")
            table = table.take(slice(1, None))
    for name in dict(options.filters):
        wanted = [value for column, value in options.filters if column == name]
        table = _filtered(table, name, wanted, notes)
    if not table.body.height:
        raise InputError(f"{grid.source} has no rows under its headings")
    return table


def _opens_with_units(body: Grid) -> bool:
    """A first row with words where the others have numbers, and with none of their places."""
    if body.height < 2:
        return False
    first, is_numeric = body.part([0]), np.isfinite(body.values[1:200]).mean(axis=0) > 0.5
    units = first.having(lambda text: not (is_no_value(text) or text[0] in "0123456789+-?"))[0]
    if not first.codes[0, ~is_numeric].any():
        return bool(units[is_numeric].sum() > np.isfinite(first.values).sum())
    are_words = is_numeric.any() and units[is_numeric].all()
    return bool(are_words and not np.isin(body.codes[1:], first.codes[first.codes > 0]).any())


def _filtered(table: Columns, name: str, wanted: list[str], notes: list[str]) -> Columns:
    """The rows that have any of these values, if the table has the column."""
    if (column := table.find(name)) is None:
        return table
    cells, source = table.cells(column), table.body.source
    if cells.having(UNKEPT.__eq__).any():
        raise InputError(f"{quote(name)} in {source} has too many different values for --where")
    keep = np.zeros(cells.values.shape, bool)
    for value in wanted:
        found = cells.having(lambda text, value=value: key(text) == key(value))  # type: ignore[misc]
        found |= cells.values == notation.parse(value, "point") if value else ~cells.filled()
        if not (found.any() or is_place(name)):
            raise InputError(
                f"--where {quote(f'{name}={value}')} fits no row of {source}, where that column "
                f"holds {table.sample(column)}"
            )
        keep |= found
    if not keep.any():  # every table has a third column, but not every one is meant
        return table
    notes.append(
        f"kept: the {keep.sum():,} of {len(keep):,} rows of {source} where {quote(name)} is "
        f"{few(list(map(quote, wanted)), 'or')} (--where)"
    )
    return replace(table.take(keep[:, 0]), filters=table.filters | {name})
