"""Which column of a table of records holds the flows, or the distances.

Each column gets a rank from its heading and its values. One is taken only if it leads every other
by two ranks, so that no choice rests on a guess while another column could as well be meant.
"""

import re
from enum import IntEnum
from itertools import takewhile

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats, Ints

from ..._model.names import quote
from ..notes import Doubt, Need
from ..options import Options
from ..table.grid import Grid
from ..text.headings import rate_words
from ..text.words import DATES, LOOSE_DISTANCES, ROLE_WORDS, ROLES, Role, is_no_value
from .columns import Columns


class Rank(IntEnum):
    NEVER = -3  # a year, a latitude
    OTHER = -1  # it says that it is something else: a reference, a month, the other role
    CODES = 1  # a handful of whole numbers, which may be amounts after all
    POSSIBLE = 2
    LIKELY = 3  # `tonnes` for flows, `cost` for distances
    LENGTH = 4
    NAMED = 6  # `demand`, `km`


def _set(*lines: str) -> set[str]:
    return set(" ".join(lines).split())


AMOUNTS = _set(
    "tonnes tons tonne ton kg lbs weight pallets parcels units teu feu ffe pax count counts cnt",
    "qty quantity shipments loads orders trucks vehicles people persons anzahl menge cantidad adet",
)
_PLAIN = _set("value amount total n t q")  # amounts too, if nothing else is said
_COSTS = LOOSE_DISTANCES | _set("length minutes mins hours hrs seconds duration")
_MONEY = _set("price prices tariff fare fares toll tolls rate fee charge tip")
_KINDS = _set("id ids code key type class category mode status flag group kind level lanes speed")
_REFERENCES = _set(
    "id ref reference code index unnamed invoice row date timestamp x y zip postcode"
)
_DEGREES = _set("lat latitude lon lng longitude")
_OF_DATES = _set(
    "of the no nr num number ship shipped shipping order delivery pickup departure arrival start",
    "end fiscal calendar iso report",
)
_UNITS = DATES | _PLAIN | _set("in ij m mi nm metres meters kilometres kilometers sum avg usd eur")


def by_heading(heading: str, role: Role) -> Rank:
    """Its last noun says what a column holds: 'forecast demand per week', but 'demand growth'."""
    said = rate_words(heading)
    thing = [word for word in takewhile("per".__ne__, said) if not word.isdecimal()]
    nouns = [word for word in thing if word not in _UNITS] or thing
    found, last = set(thing), "".join(nouns[-1:])
    if len(nouns) > 1 or said[-1:] != thing[-1:]:  # a letter means something only by itself
        found -= {"od", "w", "c", "d"}
    flows, distances, amounts = (found & x for x in (ROLES["flows"], ROLES["distances"], AMOUNTS))
    costs = found & _COSTS - {"length"} if distances else found & _COSTS
    own, other = (flows, distances) if role == "flows" else (distances, flows | amounts)
    other -= {"weight"}  # which graphs call the length of an edge
    if found & _DEGREES:
        return Rank.NEVER
    if last in _KINDS or "speed" in found or said[-2:] == ["per", "h"]:
        return Rank.OTHER
    if own:
        is_plain = last in own | amounts | {"length"} and not (other or costs or found & _MONEY)
        return Rank.NAMED if is_plain else Rank.LIKELY
    if role == "distances" and (costs or other or last == "capacity"):
        return (
            Rank.OTHER if flows or not costs else Rank.LENGTH if last == "length" else Rank.LIKELY
        )
    if other or (costs and not amounts):
        return Rank.OTHER
    if role == "flows" and (amounts or (found and found <= _PLAIN)):
        return Rank.LIKELY
    is_number = len(thing) > 1 and thing[-1] in ("no", "nr", "number")
    is_date = bool(found & DATES) and set(said) <= DATES | _OF_DATES
    return Rank.OTHER if is_number or is_date or found & _REFERENCES else Rank.POSSIBLE


def heads_values(heading: str) -> bool:
    """Whether this is a word for values, as the name of a place such as Miles City is not."""
    said = [word for word in rate_words(heading) if len(word) > 1 and word not in _UNITS]
    return bool(said) and said[-1] in ROLE_WORDS | AMOUNTS | _COSTS | _DEGREES


def _by_values(values: Floats, ends: Ints, *, is_plural: bool) -> Rank:
    """`ends` has the two places of each of the first rows."""
    given = values[np.isfinite(values)]
    if len(given) < 2:
        return Rank.POSSIBLE
    distinct, steps = np.unique(given), np.diff(given)
    if (given < 0).mean() > 0.2:
        return Rank.NEVER
    if len(distinct) > 2 and _is_of_one_end(values[: len(ends)], ends):
        return Rank.NEVER if (distinct % 1).any() and distinct[-1] <= 360 else Rank.CODES
    if (distinct % 1).any():
        return Rank.POSSIBLE
    # Years may come with their months and days, as in 20310504.
    is_date = any(distinct[0] / k >= 1900 and distinct[-1] / k < 2100 for k in (1, 100, 10_000))
    if is_date and len(given) > 3 and (distinct % 50).any():
        return Rank.NEVER
    if steps.min() > 0 and np.median(steps) == 1 and (len(given) > 4 or given[0] < 2):
        return Rank.OTHER  # it counts the rows
    is_reference = len(distinct) == len(given) > 5 and distinct[0] > max(1e5, distinct[-1] / 10)
    is_few = len(distinct) <= min(12, len(given) / 3) and (distinct % 5).any()
    is_codes = (is_reference or is_few) and list(distinct[:2]) != [1] and not is_plural
    return Rank.CODES if is_codes else Rank.POSSIBLE


def _is_of_one_end(values: Floats, ends: Ints) -> bool:
    """Whether each origin, or each destination, has just one value, as it has one latitude."""
    pairs = len(np.unique(ends[:, 0] * ends.size + ends[:, 1]))
    for end in ends.T:
        last = np.zeros(ends.size)
        last[end] = values
        if 2 * len(np.unique(end)) <= pairs and np.array_equal(last[end], values, equal_nan=True):
            return True
    return False


def _is_void(cells: Grid) -> bool:
    """Whether it has nothing but zeros and blanks."""
    return not (np.nan_to_num(cells.values).any() or cells.codes.any() or cells.has_unsaved)


def _rank(heading: str, cells: Grid, role: Role, ends: Ints) -> Rank | None:
    """None for a column of texts."""
    rank, values = by_heading(heading, role), cells.values[:, 0]
    if 2 * np.count_nonzero(cells.codes) > cells.filled().sum():
        head = cells.part(slice(1000))
        has_digits = head.having(lambda text: any(map(str.isdigit, text))).any()  # as in "12 kg"
        is_blank = 2 * head.having(is_no_value).sum() > head.height
        return rank if is_blank or (has_digits and rank >= Rank.LIKELY) else None
    if _is_void(cells) and rank < Rank.NAMED:
        return min(rank, Rank.OTHER) if cells.filled().any() else None
    if rank >= Rank.LIKELY or cells.has_unsaved:
        return rank
    if role == "distances" and len(values) > 2 and (values == values[0]).all():
        return min(rank, Rank.CODES)
    is_plural = role == "flows" and re.search(r"[^su]s$", heading.lower()) is not None
    return min(rank, _by_values(values, ends, is_plural=is_plural))


def named_column(table: Columns, others: list[int], role: Role, options: Options) -> int | None:
    flag, wanted = options.column(role)
    if wanted is None or (column := table.find(wanted)) in others:
        return None if wanted is None else column
    raise InputError(
        f"{flag} {quote(wanted)} fits no column of values in {table.body.source}, which has "
        f"{table.listed(others) or 'none'}"
    )


def choose_column(
    table: Columns, others: list[int], role: Role, ends: Ints, options: Options, notes: list[str]
) -> tuple[int | None, bool]:
    """The column, unless the user must name it; and whether the rows seem meant to be counted."""
    flag, source = options.column(role)[0], table.body.source
    first = table.headings[0] or "index" * any(table.headings)  # which pandas leaves unheaded
    each = {c: _rank(table.headings[c] if c else first, table.cells(c), role, ends) for c in others}
    ranks = {c: rank for c, rank in each.items() if rank is not None}
    counting = "--count-rows if each row is one unit of flow" * (role == "flows")
    are_trips = bool(counting) and len(np.unique(ends, axis=0)) < len(ends)
    if ranks:
        column = max(ranks, key=ranks.__getitem__)
        best, heading, cells = ranks[column], table.headings[column], table.cells(column)
        is_void, values = _is_void(cells), cells.values[: len(ends), 0]
        is_odd = role == "flows" and not _MONEY.isdisjoint(rate_words(heading))
        if best >= Rank.LIKELY and not (values < 0).any():  # which are named cell by cell
            is_odd |= _by_values(values, ends, is_plural=True) == Rank.NEVER
        # Prices, zeros and values that belie their heading win from nothing that could be meant.
        bar = Rank.NEVER if is_odd or is_void else best - 2
        rivals = [c for c, rank in ranks.items() if rank > bar]
        if len(rivals) > 1 and best > Rank.CODES:
            way = f"give {flag} with the one that holds the {role}"
            listed = table.listed(rivals, "or", samples=True) + f", or {counting}" * are_trips
            notes.append(Need(f"{source} has more than one column of values; {way}: {listed}"))
            return None, False
        if best > Rank.CODES and not (is_odd or is_void):
            return column, False
        # A poor column that is the only one is still the values, unless the rows can be counted.
        if rivals == [column] and best > Rank.NEVER and (is_odd or not (are_trips and heading)):
            if (heading or are_trips) and not is_void:
                said = f"The {role} are taken from {table.listed(rivals, samples=True)} in {source}"
                way = f"give {flag} if that is meant" + f", or {counting}" * are_trips
                notes.append(Doubt(f"{said}; {way}."))
            return column, False
    only = f", only {table.listed(list(ranks) or others, samples=True)}" * bool(others)
    ways = [f"{flag} with the one that is meant" * bool(ranks or not counting), counting]
    what = "amounts" if counting else role
    notes.append(
        Need(f"{source} has no column of {what}{only}; give {', or '.join(filter(None, ways))}")
    )
    return None, bool(counting)
