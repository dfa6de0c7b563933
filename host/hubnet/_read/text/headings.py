"""What the heading of a column, or the title of a list, says of each node."""

from itertools import pairwise

from .words import words

_KINDS = {  # a heading is of the first kind that it shares a word with
    "latitude": {"latitude", "lat", "enlem", "olat", "dlat"},
    "longitude": {"longitude", "lon", "long", "lng", "boylam", "olon", "dlon", "olng", "dlng"},
    "x": {"x", "xcoord", "easting"},
    "y": {"y", "ycoord", "northing"},
    "fixed cost": {"fixed", "fix", "fixedcost", "fixcost", "fcost", "setup", "opening", "sabit"},
    "cost": {"cost", "costs", "hubcost", "maliyet"},
    "capacity": {"capacity", "capacities", "cap", "kapasite"},
    "id": {"id", "no", "nr", "number", "index", "code", "iata"},
    "name": {"name", "names", "label", "ad"},
    "place": {"city", "node", "town", "location", "airport", "site", "hub", "sehir", "il"},
}
AXES = {True: ("longitude", "latitude"), False: ("x", "y")}  # on the globe, and in a plane
COSTS = ("fixed cost", "cost")
LABELS = ("name", "place", "id")

_HUB_WORDS = {"hub", "hubs", "site", "node", "depot", "facility", "location", "city"}
_PERIODS = {
    *("year", "yr", "a", "annum", "annual", "yearly", "quarter", "month", "monthly", "week"),
    *("weekly", "day", "daily", "period"),
}
_RATE_WORDS = {
    *("unit", "variable", "var", "marginal", "handling", "rate", "living", "birim", "ton", "tonne"),
    *("kg", "km", "mile", "pallet", "parcel", "item", "sqm", "sqft", "teu"),
}
_TIMES = {"hours", "time", "times", "date", "year", "days"}
_MONEY = {
    *("total", "in", "of", "per", "the", "each", "to", "open", "build", "building", "operating"),
    *("usd", "eur", "gbp", "tl", "try", "euro", "euros", "dollars", "pounds", "k", "m", "f"),
}


def kind_of(heading: str) -> str | None:
    """One of `_KINDS`, or "rate" for a cost that grows with the flow, and so is not fixed."""
    said = rate_words(heading)
    kind = next((kind for kind, known in _KINDS.items() if known.intersection(said)), None)
    if kind not in COSTS:
        return kind
    if _KINDS["cost"].isdisjoint(said) and "per" not in said and _TIMES.intersection(said):
        return None if {"opening", "setup"}.intersection(said) else kind  # as in "opening hours"
    units = [after for word, after in pairwise(said) if word == "per"]
    if set(units) - _HUB_WORDS - _PERIODS - _KINDS["fixed cost"] - _KINDS["cost"]:
        return "rate"
    return "rate" if kind == "cost" and _RATE_WORDS.intersection(said) else kind


def is_exact(heading: str) -> bool:
    """Whether it says no more than its kind, as `Latitude (°N)` does and `LAT_MINUTES` does not."""
    kind = kind_of(heading) or ""
    known = _KINDS.get(kind, set()) | (_KINDS["cost"] if kind in COSTS else set())
    return known >= set(words(heading.split("(")[0]))


def is_plainly_fixed(heading: str) -> bool:
    """Whether this heading of costs can only mean what a hub costs, as "labour cost" does not."""
    rest = {word for word in rate_words(heading) if not word.isdecimal()}
    rest -= _KINDS["cost"] | _HUB_WORDS | _PERIODS | _MONEY
    return kind_of(heading) == "fixed cost" or not rest


def list_kind(title: str) -> str | None:
    """Whether a sheet's title promises the hubs' "fixed cost" or their "capacity"."""
    kind = kind_of(title)
    if kind == "cost" and ({"hubcost"} | _HUB_WORDS).intersection(words(title)):
        return "fixed cost"
    return kind if kind in ("fixed cost", "capacity") else None


def rate_words(heading: str) -> list[str]:
    """The words, with a slash read as 'per'."""
    return words(heading.replace("/", " per "))
