"""Everything a user can say about the input. Each field is the flag of the same name."""

# ruff: noqa: RUF009 - `_option` returns a field, not a shared default

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from os import PathLike
from typing import Any

from hubnet_reference.errors import InputError

from .._model.names import Nodes

File = str | PathLike[str]
Table = Any  # a file, or a data frame, series or array; we do not import pandas to say so
Settings = str | Iterable[str] | Mapping[str, object] | None  # each is NAME=VALUE

BENCHMARK_LAYOUTS = ("matrices", "pairs", "rows", "sections", "coordinates")
TABLE_LAYOUTS = ("bare", "labelled")
NODE_ROLES = ("name", "id", "latitude", "longitude", "x", "y")


def _option(kind: type | tuple[str, ...], metavar: str | None, text: str, **more: Any) -> Any:
    """A field whose metadata is all that a command line needs; a tuple lists the choices."""
    choices = kind if isinstance(kind, tuple) else None
    metadata = {"type": str if choices else kind, "choices": choices, "metavar": metavar}
    return field(default=False if kind is bool else None, metadata=metadata | more | {"help": text})


@dataclass(frozen=True, kw_only=True)
class Options:
    """Fields marked `late` apply after parsing, so a `Source` can vary them."""

    flows: Table = _option(str, "FILE", "Flows, as a matrix or a from,to,value table.")
    distances: Table = _option(str, "FILE", "Distances, in the same forms as the flows.")
    node_table: Table = _option(str, "FILE", "Names, coordinates and fixed costs of nodes.")

    nodes: int | None = _option(int, "N", "Keep the first N nodes.", late=True)
    normalize: bool = _option(bool, None, "Divide the flows by their total.", late=True)
    distance_scale: float | None = _option(
        float, "S", "Multiply the distances by S (default 1; 0.001 for AP's own files).", late=True
    )
    alpha: float | None = _option(float, "A", "Transfer factor α, between hubs.", late=True)
    collect: float | None = _option(float, "X", "Collection factor χ, to a hub.", late=True)
    distribute: float | None = _option(float, "D", "Distribution factor δ, from a hub.", late=True)
    fixed_cost: float | Table = _option(
        str,
        "NUMBER|FILE|COLUMN",
        "What a hub costs: one number, a file with one a node, or a column of the node table.",
        late=True,
    )
    hubs: int | None = _option(int, "P", "Open exactly P hubs.", late=True)
    candidates: Nodes | Table = _option(
        str,
        "NODES|FILE|COLUMN",
        "Only these may be hubs: a list, a file of them, or a column of the node table.",
        late=True,
        multiple=True,
    )
    capacity: float | Table = _option(
        str,
        "NUMBER|FILE|COLUMN",
        "The most flow that may start at a hub's nodes, in the same forms as --fixed-cost.",
        late=True,
    )
    capacitated: bool = _option(
        bool, None, "Use the capacities in the instance's own file or node table.", late=True
    )
    max_distance: float | None = _option(
        float, "D", "No place is further than D from its hub, either way.", late=True
    )
    multiple: bool = _option(
        bool, None, "Each flow takes its own cheapest hubs. This runs on the host.", late=True
    )

    no_route: str | None = _option(
        ("ban", "detour"), None, "A distance left out is a leg that no flow may use, or a detour."
    )
    repeats: str | None = _option(("sum",), None, "Add up the rows that give the same pair.")
    count_rows: bool = _option(bool, None, "Each row is one unit of flow.")
    ends: str | Iterable[str] | None = _option(str, "FROM,TO", "The columns of the two ends.")
    where: Settings = _option(str, "COLUMN=VALUE", "Keep only such rows.", multiple=True)
    node_columns: Settings = _option(
        str, "ROLE=COLUMN,…", f"The node table's columns of {', '.join(NODE_ROLES)}."
    )
    flow_column: str | None = _option(str, "NAME", "The column of flows: a heading, or #3.")
    distance_column: str | None = _option(str, "NAME", "The column of distances, likewise.")
    extra_places: str | None = _option(
        ("keep", "drop"), None, "A place without flows is a node and may be a hub, or is left out."
    )
    unknown_places: str | None = _option(
        ("drop",), None, "Leave out a place that has flows but no position or distances."
    )
    trailer: str | None = _option(
        ("costs", "capacities"), None, "What a benchmark's lone last row of n numbers is."
    )
    geographic: bool = _option(
        bool, None, "A benchmark's coordinates are latitude, then longitude."
    )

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

    def column(self, role: str) -> tuple[str, str | None]:
        """The flag that names the column of flows or of distances, and its value."""
        if role == "flows":
            return "--flow-column", self.flow_column
        return "--distance-column", self.distance_column

    @property
    def end_columns(self) -> list[str]:
        return [name.strip() for name in _listed(self.ends, ",")]

    @property
    def filters(self) -> list[tuple[str, str]]:
        return _settings("--where", "COLUMN=VALUE", _listed(self.where))

    @property
    def node_roles(self) -> dict[str, str]:
        pairs = _settings("--node-columns", "ROLE=COLUMN,…", _listed(self.node_columns, ","))
        return {role.lower(): column for role, column in pairs}

    def __post_init__(self) -> None:
        for option in fields(self):
            value, kind = getattr(self, option.name), option.metadata["type"]
            flag, choices = "--" + option.name.replace("_", "-"), option.metadata["choices"]
            if value is None:
                continue
            if choices and not (isinstance(value, str) and value in choices):
                raise InputError(f"{flag} must be one of {', '.join(choices)}, not {value!r}")
            least = 0 if option.name == "header" else 1
            if kind is int and not (isinstance(value, Integral) and int(value) >= least):
                raise InputError(f"{flag} must be a whole number, {least} or more, not {value!r}")
            if option.metadata["metavar"] == "NAME" and not isinstance(value, str):
                raise InputError(f"{flag} must be text, not {value!r}")
            if kind is float and option.name != "max_distance":  # which may be infinite
                check_amount(flag, value)
        if self.distance_scale == 0:
            raise InputError("--distance-scale must be more than 0")
        if self.ends is not None and not len(self.end_columns) == len({*self.end_columns}) == 2:
            raise InputError(f"--ends must name two columns, as FROM,TO, not {self.ends!r}")
        if odd := self.node_roles.keys() - NODE_ROLES:
            raise InputError(f"--node-columns takes {', '.join(NODE_ROLES)}, not {min(odd)!r}")
        if self.count_rows and self.flow_column:
            raise InputError("give either --count-rows or --flow-column, not both")


def _listed(given: object, separator: str = "\0") -> list[str]:
    if isinstance(given, Mapping):
        return [f"{name}={value}" for name, value in given.items()]
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(map(str, given))
    return [] if given is None else str(given).split(separator)


def _settings(flag: str, form: str, texts: list[str]) -> list[tuple[str, str]]:
    if odd := [text for text in texts if "=" not in text[1:]]:
        raise InputError(f"{flag} must be {form}, not {odd[0]!r}")
    return [(name.strip(), value.strip()) for name, value in (x.split("=", 1) for x in texts)]


def check_amount(flag: str, value: object) -> float:
    if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
        raise InputError(f"{flag} must be a finite number, 0 or more, not {value!r}")
    return float(value)
