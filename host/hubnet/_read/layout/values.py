"""Which column of a table of records holds the flows, or the distances.

Each column gets a rank from its heading and its values. One is taken only if it leads every other
by two ranks, so that no choice rests on a guess while another column could as well be meant.
"""

from enum import IntEnum
from itertools import takewhile

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats, Ints

from ..._model.names import quote
from ..notes import Doubt, Need
from ..options import Options
from ..text.headings import rate_words
from ..text.words import DATES, LOOSE_DISTANCES, ROLES, Role, is_no_value
from .columns import Columns


class Rank(IntEnum):
    NEVER = -3  # a year, a latitude
    OTHER = -1  # it says that it is something else: a reference, a month, the other role
    CODES = 1  # a handful of whole numbers, which may be amounts after all
    POSSIBLE = 2
    LIKELY = 3  # `tonnes` for flows, `cost` for distances
    LENGTH = 4
    NAMED = 6  # `demand`, `km`


def _set(text: str) -> set[str]:
    return set(text.split())


_AMOUNTS = _set("""
    tonnes tons tonne ton kg lbs weight pallets parcels units teu feu ffe pax count counts quantity
    qty shipments loads orders trucks vehicles people persons anzahl menge cantidad adet""")
_PLAIN = {"value", "amount", "total", "n", "t", "q"}  # amounts too, if nothing else is said
_TIMES = _set("minutes mins hours hrs seconds duration cost costs time times")
_MONEY = _set("price prices tariff fare fares toll tolls rate fee charge tip usd eur gbp")
_ROADS = _set("lanes speed kmh kph mph")
_KINDS = _set("id ids code key type class category mode status flag group kind level zip postcode")
_REFERENCES = _set(
    "id ref reference code index unnamed invoice row date timestamp x y zip postcode"
)
_DEGREES = _set("lat latitude lon lng longitude")
_OF_DATES = _set("""
    of the no nr num number ship shipped shipping order delivery pickup departure arrival start end
    fiscal calendar iso report""")
_UNITS = (
    DATES | _PLAIN | _set("in ij m mi nm metres meters kilometres kilometers sum avg annual daily")
)


def by_heading(heading: str, role: Role) -> Rank:
    """Of 'tonnes per week', only 'tonnes' says what the column holds."""
    said = rate_words(heading)
    thing = [word for word in takewhile("per".__ne__, said) if not word.isdecimal()]
    nouns = [word for word in thing if word not in _UNITS] or thing
    found, last = set(thing), "".join(nouns[-1:])
    if len(nouns) > 1 or said[-1:] != thing[-1:]:  # a letter means something only by itself
        found -= {"od", "w", "c", "d"}
    flows, distances, amounts = (found & x for x in (ROLES["flows"], ROLES["distances"], _AMOUNTS))
    is_cost = bool(found & (_TIMES | LOOSE_DISTANCES | {"length"}))
    if found & _DEGREES:
        return Rank.NEVER
    if (
        last in _KINDS | _ROADS
        or said[-2:] == ["per", "h"]
        or (role, last) == ("distances", "capacity")
    ):
        return Rank.OTHER
    if own := flows if role == "flows" else distances:
        rest = found & _MONEY or is_cost or (distances if role == "flows" else flows | amounts)
        is_plain = last in own | amounts | {"length"} and not (rest and last != "length")
        return Rank.NAMED if is_plain else Rank.LIKELY
    if role == "distances" and is_cost and not flows:
        return Rank.LENGTH if last == "length" else Rank.LIKELY
    if flows or distances or (amounts and role == "distances") or (is_cost and not amounts):
        return Rank.OTHER
    if amounts or (role == "flows" and found and found <= _PLAIN):
        return Rank.LIKELY
    is_number = len(thing) > 1 and thing[-1] in ("no", "nr", "number")
    is_date = bool(found & DATES) and set(said) <= DATES | _OF_DATES
    return Rank.OTHER if is_number or is_date or found & _REFERENCES else Rank.POSSIBLE


def heads_values(heading: str) -> bool:
    """Whether this is a word for values or coordinates, as the name of a place is not."""
    ranks = [by_heading(heading, role) for role in ROLES]
    return len(heading) > 1 and (max(ranks) > Rank.POSSIBLE or Rank.NEVER in ranks)


def _by_values(values: Floats, ends: Ints, *, is_plural: bool) -> Rank:
    """`ends` has the two places of each of the first rows."""
    given = values[np.isfinite(values)]
    if len(given) < 2:
        return Rank.POSSIBLE
    distinct, steps = np.unique(given), np.diff(given)
    is_whole, is_round = not (distinct % 1).any(), not (distinct % 5).any()
    # Years may come with their months and days, as in 20310504.
    is_date = any(distinct[0] / k >= 1900 and distinct[-1] / k < 2100 for k in (1, 100, 10_000))
    if (given < 0).mean() > 0.2 or (
        is_whole and is_date and len(given) > 3 and (distinct % 50).any()
    ):
        return Rank.NEVER
    if len(distinct) > 2 and _is_of_one_end(values[: len(ends)], ends):
        return Rank.CODES if is_whole or distinct[-1] > 360 else Rank.NEVER
    if is_whole and steps.min() > 0 and np.median(steps) == 1 and (len(given) > 4 or given[0] < 2):
        return Rank.OTHER  # it counts the rows
    is_reference = len(distinct) == len(given) > 5 and distinct[0] > max(1e5, distinct[-1] / 10)
    is_few = len(distinct) <= min(12, len(given) / 3) and distinct[-1] > 1 and not is_round
    is_mark = set(distinct[:3]) == {0, 1} and len(given) > 5
    is_codes = is_whole and (is_reference or is_few or is_mark) and not is_plural
    return Rank.CODES if is_codes else Rank.POSSIBLE


def _is_of_one_end(values: Floats, ends: Ints) -> bool:
    """Whether each origin, or each destination, has just one value, as it has one latitude."""
    pairs = len(np.unique(ends, axis=0))
    each = (len(np.unique(np.column_stack([end, np.nan_to_num(values)]), axis=0)) for end in ends.T)
    return any(
        count == len(np.unique(end)) <= pairs / 2 for count, end in zip(each, ends.T, strict=True)
    )


def _rank(table: Columns, column: int, role: Role, ends: Ints) -> Rank | None:
    """None for a column of texts."""
    heading, cells = table.headings[column], table.cells(column)
    rank, values = by_heading(heading, role), cells.values[:, 0]
    if any(place == cells.columns[0] for _, place in cells.unsaved):
        return rank
    if 2 * np.count_nonzero(cells.codes) > cells.filled().sum():
        head = cells.part(slice(1000))
        is_meant = (
            rank >= Rank.LIKELY and head.having(lambda text: any(map(str.isdigit, text))).any()
        )
        return rank if is_meant or head.having(is_no_value).any() else None
    if not (np.nan_to_num(values).any() or cells.codes.any() or rank == Rank.NAMED):
        return Rank.OTHER if cells.filled().any() else None
    if rank >= Rank.LIKELY:
        return rank
    is_plural = role == "flows" and heading.lower().endswith("s") and not heading.endswith("ss")
    is_even = role == "distances" and np.nanmin(values) == np.nanmax(values)
    return min(rank, _by_values(values, ends, is_plural=is_plural), Rank.CODES if is_even else rank)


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
    """The column, unless the user must name it; and whether the rows look like ones to count."""
    flag, source = options.column(role)[0], table.body.source
    ranks = {c: rank for c in others if (rank := _rank(table, c, role, ends)) is not None}
    best = max(ranks.values(), default=Rank.NEVER)
    rivals = [c for c, rank in ranks.items() if rank > best - 2]
    are_trips = role == "flows" and len(np.unique(ends, axis=0)) < len(ends)
    counting = ", or --count-rows if each row is one unit of flow" * (role == "flows")
    if len(rivals) == 1 and best > Rank.NEVER:
        column, heading = rivals[0], table.headings[rivals[0]]
        is_price = role == "flows" and not _MONEY.isdisjoint(rate_words(heading))
        is_void = not np.nan_to_num(table.body.values[:, column]).any() and not table.body.unsaved
        is_void &= not table.body.codes[:, column].any()
        if best >= Rank.POSSIBLE and not (is_price or is_void):
            return column, False
        is_alone = (
            sum(
                rank > Rank.NEVER if is_price or not is_void else rank > 0
                for rank in ranks.values()
            )
            <= 1
        )
        if (is_alone or best == Rank.CODES) and not (are_trips and heading and not is_price):
            if (heading or are_trips) and not is_void:
                said = (
                    f"The {role} are taken from {table.listed([column], samples=True)} in {source}"
                )
                notes.append(Doubt(f"{said}; give {flag} if that is meant{counting * are_trips}."))
            return column, False
    likely = [c for c, rank in ranks.items() if rank > (Rank.NEVER if len(rivals) == 1 else 0)]
    if best >= Rank.POSSIBLE and len(likely) > 1:
        listed = table.listed(sorted(likely, key=lambda c: c not in rivals), "or", samples=True)
        fault = f"more than one column of values; give {flag} with the one that holds the {role}"
        notes.append(Need(f"{source} has {fault}: {listed}{counting * are_trips}"))
        return None, False
    only = f", only {table.listed(list(ranks) or others, samples=True)}" * bool(others)
    way = f"give {flag} with the one that is meant{counting}"
    if not ranks:
        way = "give --count-rows if each row is one unit of flow" if counting else "add one"
    notes.append(Need(f"{source} has no column of {'amounts' if counting else role}{only}; {way}"))
    return None, role == "flows"
