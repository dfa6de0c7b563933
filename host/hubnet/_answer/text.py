"""Text that is safe to show, whatever a file put in it."""

import math
import unicodedata
from collections.abc import Sequence

import numpy as np

from hubnet_reference.problem import Problem

# Controls, line and paragraph separators, lone surrogates, and code points that are no character.
_UNPRINTABLE = {"Cc", "Zl", "Zp", "Cs", "Cn"}
# These reorder what follows them. Other invisible marks, such as joiners, belong to real names.
_REORDERING = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}


def printable(text: str) -> str:
    """Spell out what would steer a terminal or spoil XML: an escape becomes `\\x1b`."""
    return "".join(
        ascii(char)[1:-1]
        if unicodedata.category(char) in _UNPRINTABLE
        or unicodedata.bidirectional(char) in _REORDERING
        else char
        for char in text
    )


def amount(value: float, scale: float | None = None) -> str:
    """A cost to two decimals, or to six figures if decimals would hide costs of this scale."""
    scale = value if scale is None else scale
    return f"{value:,.2f}" if scale == 0 or 100 <= abs(scale) < 1e15 else f"{value:,.6g}"


def quantity(value: float) -> str:
    """A flow or a capacity, with no more decimals than it needs."""
    return f"{value:,.0f}" if 1e5 <= value < 1e15 else f"{value:,.6g}"


def the_limit(problem: Problem) -> str:
    """Its `max_distance`, to so many figures that a distance which passes it looks longer."""
    return f"{problem.max_distance:,.12g}"


def percent(share: float) -> str:
    """To three figures, so that a small share does not show as 0."""
    return f"{np.format_float_positional(100 * share, 3, fractional=False, trim='-')}%"


def at_most(share: float) -> str:
    """A share in per cent, rounded up so that "no more than" stays true."""
    return f"{math.ceil(share * 1e4) / 100:.2f}%"


def sentence(text: str) -> str:
    return f"{printable(text).removesuffix('.')}."


def listed(items: Sequence[str], most: int) -> str:
    """The first of a long list, and how many more there are."""
    if len(items) <= most:
        return ", ".join(items)
    return f"{', '.join(items[: most - 1])} and {len(items) - most + 1:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def columns(rows: Sequence[Sequence[str]]) -> str:
    """Rows of figures, aligned to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)).rstrip() for row in rows)
