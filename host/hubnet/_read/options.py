"""Everything a user can say about the input. Each field is the flag of the same name."""

# ruff: noqa: RUF009 - `_option` returns a field, not a shared default

import math
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from os import PathLike
from typing import Any

from hubnet_reference.errors import InputError

File = str | PathLike[str]

BENCHMARK_LAYOUTS = ("matrices", "pairs", "rows", "sections", "coordinates")
TABLE_LAYOUTS = ("bare", "labelled")


def _option(kind: type | tuple[str, ...], metavar: str | None, text: str, **more: Any) -> Any:
    """A field whose metadata is all that a command line needs; a tuple lists the choices."""
    choices = kind if isinstance(kind, tuple) else None
    metadata = {"type": str if choices else kind, "choices": choices, "metavar": metavar}
    return field(default=False if kind is bool else None, metadata=metadata | more | {"help": text})


@dataclass(frozen=True, kw_only=True)
class Options:
    """Fields marked `late` apply after parsing, so a `Source` can vary them."""

    flows: File | None = _option(str, "FILE", "Flows, as a matrix or a from,to,value table.")
    distances: File | None = _option(str, "FILE", "Distances, in the same forms as the flows.")
    node_table: File | None = _option(str, "FILE", "Names, coordinates and fixed costs of nodes.")

    nodes: int | None = _option(int, "N", "Keep the first N nodes.", late=True)
    normalize: bool = _option(bool, None, "Divide the flows by their total.", late=True)
    distance_scale: float | None = _option(
        float, "S", "Multiply the distances by S (default 1; 0.001 for AP's own files).", late=True
    )
    alpha: float | None = _option(float, "A", "Transfer factor α, between hubs.", late=True)
    collect: float | None = _option(float, "X", "Collection factor χ, to a hub.", late=True)
    distribute: float | None = _option(float, "D", "Distribution factor δ, from a hub.", late=True)
    fixed_cost: float | File | None = _option(
        str, "NUMBER|FILE", "What a hub costs: one number, or a file with one a node.", late=True
    )
    hubs: int | None = _option(int, "P", "Open exactly P hubs.", late=True)

    sheet: str | None = _option(str, "NAME", "The sheet, or words that an instance's sheets share.")
    flows_sheet: str | None = _option(str, "NAME", "The sheet that holds the flows.")
    distances_sheet: str | None = _option(str, "NAME", "The sheet that holds the distances.")
    node_sheet: str | None = _option(str, "NAME", "The sheet that holds the table of nodes.")
    layout: str | None = _option(
        BENCHMARK_LAYOUTS + TABLE_LAYOUTS, "LAYOUT", "The layout, where more than one fits."
    )
    header: int | None = _option(int, "COUNT", "How many numbers precede a benchmark's data.")
    first: str | None = _option(("flows", "distances"), None, "Which comes first in the file.")
    missing: str | None = _option(
        ("zero", "mirror"), None, "A flow left out is zero, or equals the opposite flow."
    )
    decimal: str | None = _option(("point", "comma"), None, "The decimal mark.")
    encoding: str | None = _option(str, "NAME", "The text encoding, such as cp1254.")

    def __post_init__(self) -> None:
        for option in fields(self):
            value, kind = getattr(self, option.name), option.metadata["type"]
            flag, choices = "--" + option.name.replace("_", "-"), option.metadata["choices"]
            if value is None:
                continue
            if choices and value not in choices:
                raise InputError(f"{flag} must be one of {', '.join(choices)}, not {value!r}")
            least = 0 if option.name == "header" else 1
            if kind is int and not (isinstance(value, Integral) and int(value) >= least):
                raise InputError(f"{flag} must be a whole number, {least} or more, not {value!r}")
            if kind is float:
                check_amount(flag, value)
        if self.distance_scale == 0:
            raise InputError("--distance-scale must be more than 0")


def check_amount(flag: str, value: object) -> float:
    if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
        raise InputError(f"{flag} must be a finite number, 0 or more, not {value!r}")
    return float(value)
