"""The trips, networks and nodes of the Transportation Networks Test Problems (TNTP)."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from hubnet_reference.errors import InputError

from ..._model.names import quote
from .. import limits
from ..notes import Doubt
from ..table.cells import batched, build
from ..table.grid import Stated
from .tables import Tables

SIGN = re.compile(r"(\s*~.*\n)*\s*(<NUMBER OF|<TOTAL OD|<FIRST THRU|node\s+x\s+y\s*;\s)", re.I)
_FACT = re.compile(r"<([A-Za-z ]{1,40})>[ \t]*([0-9]{1,15}(?:\.[0-9]*)?(?:[eE]\+?0*[0-9]{1,2})?)")
# The format fixes the order of a link's columns. Files head them in many ways, or not at all.
_LINK = "from to capacity length free_flow_time b power speed toll link_type"

_Rows = Iterator[tuple[int, list[str]]]


def read(name: str, text: str) -> Tables:
    facts = {fact.upper(): float(value) for fact, value in _FACT.findall(text[:4096])}
    limits.check_count(name, text.count("\n"), limits.MAX_ROWS, "rows")
    numbered = enumerate((line.partition("~")[0].strip() for line in text.split("\n")), 1)
    lines = [(number, line) for number, line in numbered if line.strip(";") and line[0] != "<"]
    rows: _Rows = ((number, line.replace(";", " ").split()[:10]) for number, line in lines)
    title, stated = "", Stated()  # a list of nodes has headings of its own
    if links := facts.get("NUMBER OF LINKS"):
        if len(lines) != links:
            raise InputError(f"{name} states {links:,.0f} links but has {len(lines):,}")
        first = int(facts.get("FIRST THRU NODE", 1))
        title, rows = "distances", chain([(0, _LINK.split())], rows)
        stated = Stated({"distance_column": "length"}, first_through=first)
    elif facts:
        limits.check_nodes(name, zones := int(facts.get("NUMBER OF ZONES", 0)))
        title, rows, stated = "trips", _trips(name, lines, zones), Stated({"missing": "zero"})
    grid = replace(build(name, "text", batched(name, rows), "point"), stated=stated)
    tables = Tables(name, notes=[f"{name}: read as TNTP data"]).add(title, lambda: grid)
    total, meant = np.nansum(grid.values[:, -1].clip(0, 1e100)), facts.get("TOTAL OD FLOW")
    if title == "trips" and meant and abs(total - meant) > 0.001 * meant + 1:
        sentence = f"{name} states {meant:,.10g} trips but has {total:,.10g}; is it cut short?"
        tables.notes.append(Doubt(sentence))
    return tables


def _trips(name: str, lines: list[tuple[int, str]], zones: int) -> _Rows:
    """`Origin 1`, then entries such as `2 : 12.0;`. A zone that has no trips is a node too."""
    origin, seen, number = "", set[str](), 0
    yield 0, ["from", "to", "trips"]
    for number, line in lines:
        if heading := re.match(r"(?i)origin\s+(\d+)", line):
            origin, line = heading[1], line[heading.end() :]
        for entry in filter(str.strip, line.split(";")):
            cells = entry.replace(":", " ").split()
            if len(cells) != 2 or not origin:
                fault = f"{quote(entry.strip())} is not 'zone : trips;' under an origin"
                raise InputError(f"{name}, line {number}: {fault}")
            seen.update((origin, cells[0]))
            yield number, [origin, *cells]
    if seen <= set(counted := list(map(str, range(1, zones + 1)))):
        yield from ((number, [zone, zone, "0"]) for zone in counted if zone not in seen)
