"""Whether a table is records, with a row for each pair or trip, and which columns are its ends."""

from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from hubnet_reference.errors import InputError

from ..._model.names import quote
from ..notes import Need
from ..options import Options
from ..table.cells import MOST_FIELDS
from ..table.grid import ALL, Grid
from ..text.words import CORNER_WORDS, DATES, DESTINATIONS, ORIGINS, ROLES, is_no_value, words
from .columns import Columns, headed, is_place, unheaded
from .margins import MOST_TITLES, heads_a_matrix
from .values import AMOUNTS, heads_values

_FEW_COLUMNS = 12
# Pairs of words that head the two ends only where the usual words do not.
_OTHER_ENDS = (
    {"sender", "shipper", "consignor", "pickup", "start", "origen", "von", "kaynak", "nereden"},
    {"receiver", "recipient", "consignee", "delivery", "dropoff", "end", "destino", "nach"}
    | {"hedef", "nereye"},
)
_STARTS, _STOPS = ORIGINS | _OTHER_ENDS[0], DESTINATIONS | _OTHER_ENDS[1]
_NOT_AN_END = DATES | {"lat", "latitude", "lon", "long", "lng", "longitude", "x", "y"}
_NOT_AN_END |= {"time", "hour", "valid"}
_WIDER_THAN_A_PLACE = {"country", "state", "region", "province"}
_LONE_WORDS = {"source", "target", "dst"}  # which may also head a citation, a goal or a time zone


class Ends(NamedTuple):
    start: int  # the first row of data
    is_headed: bool
    origin: int
    destination: int
    is_given: bool = False  # by --ends


def find_header(grid: Grid) -> Ends | None:
    """The ends, if some row heads a column of origins and one of destinations."""
    if not (2 if grid.height > 3 else 3) <= grid.width <= MOST_FIELDS:  # two may be nodes i and j
        return None
    for row in np.flatnonzero(grid.codes[: grid.height - 1][:MOST_TITLES].any(axis=1)).tolist():
        said = [words(text) for text in grid.row(row)]
        if grid.width > 4 and all(len("".join(cell)) < 2 for cell in said):
            continue  # nodes A, B, C …
        cells = [set(x) if len(x) < 4 and _NOT_AN_END.isdisjoint(x) else set() for x in said]
        # Names of places, above a square of numbers, may hold any word at all.
        may_be_names = grid.height - row <= grid.width + 2 and not grid.codes[row + 1 :].any()
        if grid.width > _FEW_COLUMNS:  # among so many headings a lone letter means nothing
            cells = [x if len("".join(x)) > 1 and not may_be_names else set() for x in cells]
        ends = _fittest(cells, ORIGINS, DESTINATIONS)
        if not (ends or may_be_names or np.isfinite(grid.values[row]).any()):
            ends = _fittest(cells, *_OTHER_ENDS)
        if ends and not heads_a_matrix(grid, row):
            return Ends(row + 1, True, *ends)
    return None


def _fittest(cells: list[set[str]], starts: set[str], stops: set[str]) -> tuple[int, int] | None:
    """Of 'origin country' and 'origin city', the second names the place."""
    origins = [i for i, cell in enumerate(cells) if cell & starts and not cell & stops]
    destinations = [j for j, cell in enumerate(cells) if cell & stops and not cell & starts]

    def unfitness(pair: tuple[int, int]) -> tuple[int, bool, bool]:
        first, second = cells[pair[0]], cells[pair[1]]
        said = first | second
        return (
            len(said & _WIDER_THAN_A_PLACE),
            first - starts != second - stops,
            bool(said & _LONE_WORDS),
        )

    return min(product(origins, destinations), key=unfitness, default=None)


def other_ends(table: Columns, ends: Ends) -> list[tuple[int, int]]:
    """Further pairs of columns that label the same ends, as 'origin name' does 'origin id'."""
    cells = {c: set(words(text)) for c, text in enumerate(table.headings) if c not in ends[2:4]}
    ruled_out = _NOT_AN_END | _WIDER_THAN_A_PLACE | ROLES["flows"] | ROLES["distances"] | AMOUNTS
    cells = {c: said for c, said in cells.items() if said.isdisjoint(ruled_out)}
    origins = {frozenset(x - _STARTS): c for c, x in cells.items() if x & _STARTS - {"i"}}
    destinations = {frozenset(x - _STOPS): c for c, x in cells.items() if x & _STOPS}
    pairs = [(c, destinations[rest]) for rest, c in origins.items() if rest in destinations]
    is_turned = not _STOPS.isdisjoint(words(table.headings[ends.origin]))
    return [(j, i) if is_turned else (i, j) for i, j in pairs]


def find_ends(grid: Grid, options: Options, notes: list[str]) -> Ends | None:
    """The ends that --ends names, or the headings, or the values; None if it is a matrix."""
    if grid.width > MOST_FIELDS:
        return None
    names, known = options.end_columns, find_header(grid)
    for row in range(min(grid.height - 1, MOST_TITLES) if not all(map(is_place, names)) else 0):
        origin, destination = map(headed(grid, row).find, names)
        if origin is not None and destination is not None and not heads_a_matrix(grid, row):
            return Ends(row + 1, True, origin, destination, is_given=True)
    if known and not names:
        return known
    start = known.start if known else _first_row(grid)
    body = grid.part(slice(start, None))
    used = np.flatnonzero(body.filled().any(axis=0)).tolist()
    headings = np.count_nonzero(grid.codes[start - 1, used]) if start else 0
    is_headed = bool(known or 2 * headings > len(used))
    table = headed(grid, start - 1) if is_headed else unheaded(body)
    is_narrow = _is_narrow_records(body.trimmed(), start > 0)
    given = [c for c in map(table.find, filter(is_place, names)) if c is not None]
    if len(given) == 2 and _may_be_ends(body, given, is_narrow=is_narrow, has_others=bool(known)):
        return Ends(start, is_headed, given[0], given[1], is_given=True)
    if known:
        return known
    is_tall = body.height > len(used) + 2 and not (is_headed and heads_a_matrix(grid, start - 1))
    pair = _guess(table, used, options, notes, is_narrow=is_narrow, is_tall=is_tall)
    return pair and Ends(start, is_headed, *pair)


def _may_be_ends(body: Grid, pair: list[int], *, is_narrow: bool, has_others: bool) -> bool:
    """Every table has a first and a second column, so not every one is meant by `#1,#2`."""
    is_text, shares = [body.codes[:, c].any() for c in pair], _shared(body, *pair) > 0
    is_matrix = abs(body.height - body.width) < 3 and not (is_narrow or (is_text[0] and shares))
    return is_text[0] == is_text[1] and (shares if has_others else not is_matrix)


def _guess(
    table: Columns,
    used: list[int],
    options: Options,
    notes: list[str],
    *,
    is_narrow: bool,
    is_tall: bool,
) -> tuple[int, int] | None:
    """The two columns that share most places. Only the first two are taken without asking."""
    body, first_two = table.body, tuple(used[:2])
    is_text = (body.part(slice(50)).with_infinite(is_no_value).codes > 0).mean(axis=0) > 0.5
    has_values = any(heads_values(table.headings[c]) for c in used[2:]) or is_text[used[3:-1]].any()
    has_values = is_tall and has_values
    # Any two columns of small whole numbers share some, so in a likely matrix only texts count.
    choices = [c for c in used if is_narrow or has_values or is_text[c]][:20]
    shares = {pair: _shared(body, *pair) for pair in combinations(choices, 2)}
    sharing = [pair for pair in shares if shares[pair] > 0.5]
    best = max(sharing, key=shares.__getitem__, default=None)
    has_room = len(used) > 3 or options.count_rows  # for a first column that is no end
    if best == first_two or (is_narrow and not (has_room and best == tuple(used[1:3]))):
        return used[0], used[1]
    fault = f"{body.source} does not say which columns are the two ends"
    if best:
        flag, listed = quote(",".join(map(table.name, best))), table.listed([*best], samples=True)
        notes.append(Need(f"{fault}; if they are {listed}, give --ends {flag}"))
    elif has_values:
        raise InputError(f"{fault}; give --ends with two of {table.listed(used, samples=True)}")
    return best


def _shared(body: Grid, one: int, other: int) -> float:
    """The share of places that two columns have in common, as origins and destinations do."""
    rows = body.part(slice(None, None, body.height // 2000 + 1), [one, other])
    cells = rows.comparable()
    cells = cells[np.isfinite(cells).all(axis=1) & ~rows.having(is_no_value).any(axis=1)]
    first, second = (set(column.tolist()) for column in cells.T)
    # Row numbers, fractions and a copy of the other column share values without being its ends.
    counts_rows = len(first) == len(cells) > len(second) + 1 > 2
    if counts_rows or (cells % 1).any() or (cells[:, 0] == cells[:, 1]).sum() > 0.6 * len(cells):
        return 0
    return len(first & second) / max(1, len(first), len(second))


def _is_narrow_records(body: Grid, is_under_text: bool) -> bool:
    """Whether three or four columns are two ends and values, and not a small matrix."""
    if not 3 <= body.width <= 4 or body.height < 2:
        return False
    is_name = (body.codes[:, :2] > 0) & ~body.part(ALL, slice(2)).having(is_no_value)
    if body.codes[:, 0].all() and not is_name[:, 1].any() and is_under_text:
        return False  # a matrix with a few named columns
    corner = body.text(0, 0)
    if body.codes.sum() == body.codes[0, 0] and (not corner or CORNER_WORDS & {*words(corner)}):
        return False  # or with a few numbered ones
    if body.height > body.width + 2 or (body.width == 3 and is_name.all()):
        return True
    return body.width == 3 and body.height != 3 and set(body.column(0)) == set(body.column(1))


def _first_row(grid: Grid) -> int:
    """The first row that is neither a title nor a header."""
    for row in range(min(grid.height, MOST_TITLES)):
        cells = grid.part([row]).trimmed()
        is_word = (cells.codes > 0) & ~cells.having(is_no_value)
        if cells.width >= 3 and not (is_word[0, 2:].any() and cells.codes[0, 2:].all()):
            return row
        if not cells.codes[0, 0] and cells.width > 1:
            return row
    # Among texts alone, headings are known by not coming again.
    return int(grid.height > 2 and not np.isin(grid.codes[1:], grid.codes[0]).any())
