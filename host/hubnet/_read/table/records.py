"""Which columns of a table of records hold the two ends, and which the flows or the distances."""

from typing import NamedTuple

import numpy as np

from hubnet_reference.errors import InputError

from ..._model.names import key, quote
from ..dataset import Doubt
from ..options import Options
from ..text.words import DESTINATIONS, ORIGINS, Role, words
from ..text.words import role as role_of
from .cells import MOST_FIELDS
from .grid import Grid
from .margins import MOST_TITLES, heads_a_matrix

_FEW_COLUMNS = 12
# Pairs of words that head the two ends only where the usual words do not.
_OTHER_ENDS = (
    {"sender", "shipper", "consignor", "pickup", "start", "origen", "von", "kaynak", "nereden"},
    {"receiver", "recipient", "consignee", "delivery", "dropoff", "end", "destino", "nach"}
    | {"hedef", "nereye"},
)
_DATES = {"date", "day", "week", "month", "quarter", "year", "period", "timestamp", "tarih"}
_DURATIONS = {"minutes", "mins", "hours", "hrs", "duration"}
_PLACE_PARTS = {"lat", "latitude", "lon", "long", "lng", "longitude", "x", "y", "zip", "postcode"}
_REFERENCES = {"id", "ref", "reference", "code", "index", "unnamed", "invoice", "row"}
_NOT_AN_END = _DATES | (_PLACE_PARTS - {"zip", "postcode"}) | {"time", "valid"}
_WIDER_THAN_A_PLACE = {"country", "state", "region", "province"}
_QUANTITIES = {
    *("tonnes", "tons", "kg", "weight", "pallets", "parcels", "units", "teu", "pax", "count"),
    *("quantity", "qty", "amount", "value", "shipments", "loads", "orders"),
}


class Header(NamedTuple):
    row: int
    origin: int
    destination: int


def find_header(grid: Grid) -> Header | None:
    """The row that names a column of origins and one of destinations."""
    if not 3 <= grid.width <= MOST_FIELDS:
        return None
    for row in range(min(grid.height - 1, MOST_TITLES)):
        cells = [set(said) if len(said := words(text)) < 4 else set() for text in grid.row(row)]
        if grid.width > 4 and all(len("".join(words(text))) < 2 for text in grid.row(row)):
            continue  # nodes A, B, C …
        # Names of places, above a square of numbers, may hold any word at all.
        may_be_names = grid.height - row <= grid.width + 2 and not grid.codes[row + 1 :].any()
        if grid.width > _FEW_COLUMNS:  # among so many headings a lone letter means nothing
            cells = [{w for w in cell if len(w) > 1 and not may_be_names} for cell in cells]
        ends = _ends(cells, ORIGINS, DESTINATIONS)
        if not (ends or may_be_names or np.isfinite(grid.values[row]).any()):
            others = [set() if cell & _NOT_AN_END else cell for cell in cells]
            ends = _ends(others, *_OTHER_ENDS)
        if ends and not heads_a_matrix(grid, row):
            return Header(row, *ends)
    return None


def _ends(cells: list[set[str]], starts: set[str], stops: set[str]) -> tuple[int, int] | None:
    """Of 'valid from', 'origin country' and 'origin city', the last names the place."""
    origins = [i for i, cell in enumerate(cells) if cell & starts and not cell & stops]
    destinations = [j for j, cell in enumerate(cells) if cell & stops and not cell & starts]

    def unfitness(pair: tuple[int, int]) -> tuple[int, int, bool]:
        first, second = cells[pair[0]], cells[pair[1]]
        said = first | second
        return (
            len(said & _NOT_AN_END),
            len(said & _WIDER_THAN_A_PLACE),
            first - starts != second - stops,
        )

    return min(((i, j) for i in origins for j in destinations), key=unfitness, default=None)


def other_ends(grid: Grid, header: Header) -> list[tuple[int, int]]:
    """Further pairs of columns that label the same ends, as 'origin name' does 'origin id'."""
    cells = [set(words(text)) for text in grid.row(header.row)]
    usable = [
        c
        for c, cell in enumerate(cells)
        if c not in header[1:] and not cell & (_NOT_AN_END | _WIDER_THAN_A_PLACE)
    ]
    origins = {frozenset(cells[c] - ORIGINS): c for c in usable if cells[c] & ORIGINS - {"i", "o"}}
    destinations = {
        frozenset(cells[c] - DESTINATIONS): c for c in usable if cells[c] & DESTINATIONS
    }
    return [(c, destinations[rest]) for rest, c in origins.items() if rest in destinations]


def value_columns(grid: Grid, role: Role) -> list[int]:
    """The columns whose headings say that they hold this."""
    header = find_header(grid)
    if header is None:
        return []
    cells = [(c, text) for c, text in enumerate(grid.row(header.row)) if c not in header[1:]]
    outright = [c for c, text in cells if role_of(text, loosely=False) == role]
    return outright or [c for c, text in cells if role_of(text) == role]


def holds_both(grid: Grid, options: Options) -> bool:
    """Whether this is a table of records with a column of distances and another of values."""
    header = find_header(grid)
    if header is None or grid.width < 4:
        return False
    if options.distance_column:
        return True
    columns = value_columns(grid, "distances")
    outright = any(role_of(grid.text(header.row, c), loosely=False) for c in columns)
    return bool(outright or (columns and (options.flow_column or value_columns(grid, "flows"))))


def choose_column(
    grid: Grid, header: Header, role: Role, options: Options, notes: list[str]
) -> int:
    """The column of values: the one that a flag or a heading names, or the only one it can be."""
    flag, wanted = options.column(role)
    headings, body = grid.row(header.row), grid.part(slice(header.row + 1, None))
    others = [c for c in np.flatnonzero(body.filled().any(axis=0)).tolist() if c not in header[1:]]
    if not others:
        raise InputError(f"{grid.source} has no column of values")

    def listed(columns: list[int], word: str) -> str:
        names = [quote(headings[c]) if headings[c] else f"column {c + 1}" for c in columns[:12]]
        return f" {word} ".join(filter(None, [", ".join(names[:-1]), names[-1]]))

    if wanted is not None:
        chosen = [c for c in others if key(headings[c]) == key(wanted)]
        if len(chosen) != 1:
            count = "more than one column" if chosen else "no column of values"
            raise InputError(
                f"{flag} {quote(wanted)} fits {count} in {grid.source}, which has "
                f"{listed(others, 'and')}"
            )
    elif len(others) == 1:
        chosen = others
    else:
        numeric = [c for c in others if not np.isnan(body.values[:, c]).all()]
        named = [c for c in value_columns(grid, role) if c in others]
        possible = [c for c in numeric if _may_hold(headings[c], role, options)]
        after = [c for c in possible if c > max(header[1:])]  # one before may count the rows
        chosen = [c for c in named if c in possible] or named or after or possible or numeric
        if len(chosen) != 1:
            raise InputError(
                f"{grid.source} has more than one column of values; give {flag} with the one that "
                f"holds the {role}: {listed(chosen or others, 'or')}"
            )
        rivals = [c for c in possible if c not in chosen and _says(headings[c], _QUANTITIES)]
        if rivals and not named and role == "flows":
            notes.append(
                Doubt(
                    f"The flows are taken from {listed(chosen, 'or')} in {grid.source}, but could "
                    f"be {listed(rivals, 'or')}; give {flag}."
                )
            )
    heading = headings[chosen[0]]
    if _is_no_amount(heading) and body.codes[:, chosen[0]].all():
        raise InputError(
            f"{grid.source} has no column of amounts; to count its rows, add a column of ones"
        )
    if len(others) > 1:
        notes.append(
            f"{role}: {'the column ' * bool(heading)}{listed(chosen, '')} of {grid.source}"
        )
    is_other = role_of(heading, loosely=False) not in (role, None) or _is_no_amount(heading)
    if wanted is None and is_other:
        notes.append(
            Doubt(
                f"The {role} are taken from a column of {grid.source} that is headed "
                f"{quote(heading)}; give {flag} if that is meant."
            )
        )
    return chosen[0]


def _may_hold(heading: str, role: Role, options: Options) -> bool:
    other: Role = "distances" if role == "flows" else "flows"
    taken = options.column(other)[1]
    if role == "flows" and _says(heading, _DURATIONS):
        return False
    if taken is None:
        return role_of(heading) != other and not _is_no_amount(heading)
    is_other = key(taken) == key(heading) or role_of(heading, loosely=False) == other
    return not (is_other or _is_no_amount(heading))


def _is_no_amount(heading: str) -> bool:
    """Dates, references and coordinates are numbers too. 'Tonnes per year' is still an amount."""
    if role_of(heading, loosely=False) or _says(heading, _QUANTITIES | {"per"}):
        return False
    is_reference = words(heading)[-1:] in (["no"], ["nr"], ["number"]) and len(words(heading)) > 1
    return is_reference or _says(heading, _DATES | _PLACE_PARTS | _REFERENCES)


def _says(heading: str, known: set[str]) -> bool:
    return not known.isdisjoint(words(heading))
