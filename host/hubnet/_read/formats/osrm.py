"""The answer of OSRM's table service: road distances in metres, and travel times in seconds."""

import json
import re
from dataclasses import replace
from functools import partial

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from ..._model.names import quote
from .. import limits
from ..table.grid import Grid, Stated
from .frame import frame_grid
from .tables import Tables, reading

SIGN = re.compile(
    r'\s*\{(\s*"distances"\s*:[^"]*(\Z|"destinations"|"sources")'
    r'|.*?"(code"\s*:\s*"(Ok|No|Invalid|TooBig)|durations"))',
    re.DOTALL,
)
_MATRICES = {"distances": ("distances", "metres"), "durations": ("travel times", "seconds")}


def read(name: str, text: str) -> Tables:
    limits.check_bytes(f"{name}, as JSON,", len(text), limits.MAX_JSON_BYTES)
    with reading(name, "table of OSRM's"):
        content = json.loads(text)
        matrices = {
            key: np.array(content[key], float, ndmin=2) for key in _MATRICES if key in content
        }
        sides = [content[side] for side in ("sources", "destinations") if content.get(side)]
        points = [np.array([x["location"] for x in s], float).reshape(len(s), 2) for s in sides]
    if not matrices:
        said = quote(str(content.get("message", content.get("code"))))
        raise InputError(f"{name} is an answer of OSRM's with no table in it; it says {said}")
    sizes = {size for matrix in matrices.values() for size in matrix.shape} | {*map(len, points)}
    if len(sizes) > 1 or not all(np.array_equal(side, points[0]) for side in points):
        raise InputError(f"{name} has other sources than destinations; ask OSRM for all pairs")
    tables = Tables(name)
    for key, matrix in matrices.items():
        title, unit = _MATRICES[key]
        source = f"{name}, its {title} in {unit}"
        tables.add(title, partial(_grid, source, matrix, points[0] if points else None))
    return tables


def _grid(source: str, matrix: Floats, points: Floats | None) -> Grid:
    """OSRM's names are those of streets, so they label nothing. Its null is an empty cell."""
    matrix.flat[:: len(matrix) + 1] = np.nan_to_num(matrix.flat[:: len(matrix) + 1])
    return replace(frame_grid(source, matrix, "point"), stated=Stated({"layout": "bare"}, points))
