"""The trips and the networks of the Transportation Networks Test Problems (TNTP)."""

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

SIGN = re.compile(r"(\s*~[^\n]*\n)*\s*<(NUMBER OF|TOTAL OD|FIRST THRU)", re.IGNORECASE)
_FACT = re.compile(r"<([A-Za-z ]{1,40})>[ \t]*([0-9]{1,15}(?:\.[0-9]*)?(?:[eE][-+]?[0-9]{1,2})?)")
# The format fixes the order of a link's columns. Files head them in many ways, or not at all.
_LINK = "from to capacity length free_flow_time b power speed toll link_type"

_Rows = Iterator[tuple[int, list[str]]]


def read(name: str, text: str) -> Tables:
    facts = {fact.upper(): float(value) for fact, value in _FACT.findall(text[:4096])}
    limits.check_count(name, text.count("\n"), limits.MAX_ROWS, "rows")
    numbered = enumerate((line.partition("~")[0].strip() for line in text.split("\n")), 1)
    lines = [(number, line) for number, line in numbered if line and line[0] != "<"]
    tables = Tables(name, notes=[f"{name}: read as TNTP data"])
    if "NUMBER OF LINKS" in facts:
        if len(lines) != facts["NUMBER OF LINKS"]:
            raise InputError(
                f"{name} states {facts['NUMBER OF LINKS']:.0f} links but has {len(lines)}"
            )
        title, headings = "distances", _LINK.split()
        rows: _Rows = (
            (number, line.replace(";", " ").split()[:10] or [""]) for number, line in lines
        )
        stated = Stated({"distance_column": "length"}, None, int(facts.get("FIRST THRU NODE", 1)))
    else:
        limits.check_nodes(name, zones := int(facts.get("NUMBER OF ZONES", 0)))
        title, headings = "trips", ["from", "to", "trips"]
        rows, stated = _trips(name, lines, zones), Stated({"missing": "zero"})
    grid = build(name, "text", batched(name, chain([(0, headings)], rows)), "point")
    if title == "trips" and (stated_total := facts.get("TOTAL OD FLOW")):
        total = np.nansum(grid.values[:, -1].clip(0, 1e300))
        if abs(total - stated_total) > 0.001 * stated_total + 1:
            sentence = f"{name} states {stated_total:,.10g} trips but has {total:,.10g}"
            tables.notes.append(Doubt(f"{sentence}; is it cut short?"))
    return tables.add(title, lambda: replace(grid, stated=stated))


def _trips(name: str, lines: list[tuple[int, str]], zones: int) -> _Rows:
    """`Origin 1`, then entries such as `2 : 12.0;`. A zone that has no trips is a node too."""
    origin, unseen, number = "", set(map(str, range(1, zones + 1))), 0
    for number, line in lines:
        if heading := re.match(r"(?i)origin\s+(\d+)", line):
            origin, line = heading[1], line[heading.end() :]
        for entry in filter(str.strip, line.split(";")):
            cells = entry.replace(":", " ").split()
            if len(cells) != 2 or not origin:
                fault = f"{quote(entry.strip())} is not 'zone : trips;' under an origin"
                raise InputError(f"{name}, line {number}: {fault}")
            unseen.difference_update((origin, cells[0]))
            yield number, [origin, *cells]
    yield from ((number, [zone, zone, "0"]) for zone in sorted(unseen, key=int))
