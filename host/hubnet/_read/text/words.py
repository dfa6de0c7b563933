"""The words by which people head a matrix, a column or a sheet."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

Role = Literal["flows", "distances"]

ROLES: dict[Role, set[str]] = {
    "flows": {
        *("flow", "flows", "demand", "demands", "traffic", "trips", "passengers", "volume"),
        *("od", "w", "wij", "akis", "talep"),
    },
    "distances": {"distance", "distances", "dist", "km", "miles", "dij", "mesafe", "uzaklik"},
}
# These mean distances only when nothing is called that outright.
LOOSE_DISTANCES = {"cost", "costs", "time", "times", "c", "cij", "d"}
ROLE_WORDS = ROLES["flows"] | ROLES["distances"] | LOOSE_DISTANCES

ORIGINS = {"from", "fromnode", "origin", "orig", "source", "src", "i", "o"}
DESTINATIONS = {"to", "tonode", "destination", "dest", "dst", "target", "j", "d"}
CORNER_WORDS = ORIGINS | DESTINATIONS | {"id", "node", "nodes", "no", "index", "code", "zip"}
DATES = {"date", "datetime", "timestamp", "day", "week", "month", "quarter", "year", "period"}
DATES |= {"tarih"}
TOTALS = (["total"], ["totals"], ["sum"], ["grand", "total"], ["toplam"], ["genel", "toplam"])

_UNKNOWN = {"nan", "na", "n/a", "n.a.", "n.a", "null", "none", "<na>", "\\n"}
_INFINITE = {"inf", "+inf", "infinity", "infinite", "∞"}
_NO_ROUTE = _INFINITE | {"#n/a", "no route", "no road"}
_YES = {"yes", "y", "true", "t", "1", "x", "✓", "✔", "candidate", "evet", "ja", "oui", "si", "sí"}
_NO = {"no", "n", "false", "f", "0", "", "hayır", "hayir", "nein", "non"}


@lru_cache(maxsize=1 << 14)
def words(text: str) -> list[str]:
    """Lower-case words without accents: 'FixedTEUCost_2' gives fixed, teu, cost and 2."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text[:200])
    spaced = spaced.replace("ı", "i")
    letters = (c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", "".join(letters).casefold())


def role(text: str, *, loosely: bool = True) -> Role | None:
    """What a heading says that it heads, if it says one thing."""
    found = set(words(text))
    roles = [name for name, known in ROLES.items() if found & known]
    if not roles and loosely and found & LOOSE_DISTANCES:
        return "distances"
    return roles[0] if len(roles) == 1 else None


def is_unknown(text: str) -> bool:
    """Whether this is how a program writes an empty cell."""
    return text.lower() in _UNKNOWN


def is_infinite(text: str) -> bool:
    return text.lower() in _INFINITE


def is_no_value(text: str) -> bool:
    """Whether this may stand for a road that is not there."""
    return is_unknown(text) or text.lower() in _NO_ROUTE


def yes_or_no(text: str) -> bool | None:
    said = text.strip().casefold()
    return True if said in _YES else False if said in _NO else None
