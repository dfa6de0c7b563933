"""GeoJSON, as a table of nodes: each feature's properties, and its point or its centroid."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from hubnet_reference.errors import InputError

from .. import limits
from ..table.grid import Stated
from .frame import columns_grid
from .tables import Tables, reading

SIGN = re.compile(r'\s*\{.*?"(type"\s*:\s*"Feature|features"\s*:\s*\[)', re.DOTALL)
_DEGREES = re.compile(r"CRS84|\D4(326|269|258|283|167|674)\b")  # all within metres of WGS 84


def read(name: str, text: str) -> Tables:
    limits.check_bytes(f"{name}, as JSON,", len(text), limits.MAX_JSON_BYTES)
    with reading(name, "GeoJSON file"), np.errstate(all="ignore"):
        content = json.loads(text)
        features = content.get("features", [content])
        limits.check_count(name, len(features), limits.MAX_TEXTS, "places")
        places = [x for x in features if "Line" not in (x["geometry"] or {}).get("type", "")]
        is_flat = bool(content.get("crs")) and not _DEGREES.search(str(content["crs"]))
        points = np.array([_point(x["geometry"], is_flat) for x in places], float).reshape(-1, 2)
        rows = [{"id": x.get("id")} | (x.get("properties") or {}) for x in places]
    if not places:
        raise InputError(f"{name} has no points or polygons, which a table of nodes needs")
    headings = dict.fromkeys(k for row in rows for k, v in row.items() if _is_cell(v))
    limits.check_count(name, len(rows) * len(headings), limits.MAX_CELLS, "cells")
    axes = ("x", "y") if is_flat else ("longitude", "latitude")
    columns = list(zip(axes, points.T, strict=True))
    for heading in headings:
        cells = (cell if _is_cell(cell := row.get(heading)) else None for row in rows)
        columns.append((heading, np.fromiter(cells, object, len(rows))))
    stated = Stated({"node_columns": {axes[0]: "#1", axes[1]: "#2"}})
    grid = replace(columns_grid(name, columns, "point"), stated=stated)
    lines = len(features) - len(places)
    notes = [f"ignored: the {lines:,} lines of {name}"] * bool(lines)
    return Tables(name, notes=notes).add("", lambda: grid)


def _is_cell(value: object) -> bool:
    return isinstance(value, str | int | float)


def _point(geometry: dict[str, Any] | None, is_flat: bool) -> tuple[float, float]:
    if not geometry or not geometry.get("coordinates", True):
        return np.nan, np.nan
    if geometry["type"] == "Point":
        return geometry["coordinates"][0], geometry["coordinates"][1]
    import shapely.geometry

    shape = shapely.geometry.shape(geometry)
    longitudes = shapely.get_coordinates(shape)[:, 0]
    # A shape that is cut at the 180th meridian is narrower with its western part moved east.
    is_cut = not is_flat and np.ptp(longitudes % 360) + 1 < np.ptp(longitudes) < 361
    if is_cut:
        shape = shapely.transform(shape, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
    centre = shape.centroid
    return centre.x - 360 * (is_cut and centre.x > 180), centre.y
