"""Binary arrays and columns: numpy's npy, Parquet, and the matrices of Open Matrix (OMX)."""

import io
import json
import math
import subprocess
import sys
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.errors import InputError

from ..._model.names import quote
from .. import limits
from ..table.grid import Grid, Stated
from ..text.words import role
from .frame import columns_grid, frame_grid
from .tables import Tables, optional, reading

# HDF5 may loop for ever on damaged texts of varying length, so a process of their own reads them.
_READ_TEXTS = """import h5py, io, json, sys
texts = h5py.File(io.BytesIO(sys.stdin.buffer.read()))[sys.argv[1]].asstr("utf-8", "replace")
print(json.dumps(texts[()].tolist()))"""
_PATIENCE = 20  # seconds


def read_npy(name: str, data: bytes, decimal: str | None) -> Tables:
    if b"|O" in data[: data.find(b"\n", 10)]:
        raise InputError(
            f"{name} holds pickled objects, and opening those can run any code; save an array of "
            "numbers"
        )
    with reading(name, "npy file"):
        array = np.load(io.BytesIO(data), allow_pickle=False)
        limits.check_count(name, max(array.size, *array.shape, 0), limits.MAX_CELLS, "cells")
        grid = frame_grid(name, array, decimal)
    is_bare = array.shape == (len(array),) * 2 and array.dtype.kind in "iuf"
    return Tables(name).add(
        "", lambda: replace(grid, stated=Stated({"layout": "bare"} if is_bare else {}))
    )


def read_parquet(name: str, data: bytes, decimal: str | None) -> Tables:
    parquet = optional("pyarrow.parquet", name, "a Parquet file")
    with reading(name, "Parquet file"):
        about = parquet.read_metadata(io.BytesIO(data))
        groups = [about.row_group(i) for i in range(about.num_row_groups)]
        rows = sum(group.num_rows for group in groups)
        limits.check_count(name, rows * about.num_columns, limits.MAX_CELLS, "cells")
        size = sum(group.total_byte_size for group in groups)
        limits.check_bytes(f"{name}, once unpacked,", size, limits.MAX_UNPACKED_BYTES)
        schema = about.schema.to_arrow_schema()
        plain = [x.name for x in schema if not x.type.num_fields and "binary" not in str(x.type)]
        # As a dictionary, a text that is repeated is held once.
        table = parquet.ParquetFile(io.BytesIO(data), read_dictionary=plain).read(plain)
        index = (schema.pandas_metadata or {}).get("index_columns", [])  # pandas saves them last
        columns = [
            ("" if heading.startswith("__index_level_") else heading, _cells(table[heading]))
            for heading in sorted(plain, key=lambda heading: heading not in index)
        ]
    return Tables(name).add("", partial(columns_grid, name, columns, decimal or "point"))


def _cells(column: Any) -> NDArray[Any]:
    """Numbers as they are. Anything else is text, as are integers that a gap would make floats."""
    kind = str(column.type)
    if kind in ("float", "double") or (kind.startswith(("int", "uint")) and not column.null_count):
        return column.to_numpy()
    parts = [np.zeros(0, object)]
    for chunk in column.chunks:
        coded = chunk if hasattr(chunk, "dictionary") else chunk.dictionary_encode()
        texts = np.array([*coded.dictionary.cast("string").to_pylist(), None], object)
        parts.append(texts[coded.indices.fill_null(-1).to_numpy()])
    return np.concatenate(parts)


def read_omx(name: str, data: bytes, decimal: str | None) -> Tables:
    h5py = optional("h5py", name, "an OMX file")

    def arrays(group: str, dimensions: int) -> dict[str, Any]:
        """Only those that the file itself holds, since HDF5 can point into any other file."""
        inside: Any = file[group] if type(file.get(group, getlink=True)) is h5py.HardLink else {}
        found = {x: inside[x] for x in inside if type(inside.get(x, getlink=True)) is h5py.HardLink}
        return {
            str(title): array
            for title, array in found.items()
            if getattr(array, "ndim", 0) == dimensions and not (array.external or array.is_virtual)
        }

    with reading(name, "OMX file"):
        file = h5py.File(io.BytesIO(data))
        matrices = arrays("data", 2)
        lookups = [_labels(x, data) for x in arrays("lookup", 1).values() if x.nbytes < limits.MIB]
        is_large = sum(math.prod(x.shape) for x in matrices.values()) > limits.MAX_CELLS
    if not matrices:
        raise InputError(f"{name} is an HDF5 file with no OMX matrix; save its table as CSV")
    tables = Tables(name, "table", hidden={x for x in matrices if is_large and not role(x)})
    for title, matrix in matrices.items():
        tables.add(title, partial(_omx_grid, f"{name}, {quote(title)}", matrix, lookups))
    return tables


def _labels(lookup: Any, data: bytes) -> list[Any]:
    if lookup.dtype.kind != "O":
        return [x.decode(errors="replace") if type(x) is bytes else x for x in lookup[()].tolist()]
    command = [sys.executable, "-P", "-c", _READ_TEXTS, lookup.name]
    child = subprocess.run(command, input=data, capture_output=True, timeout=_PATIENCE, check=True)
    return json.loads(child.stdout)


def _omx_grid(source: str, matrix: Any, lookups: list[list[Any]]) -> Grid:
    """The zones are labelled by the first lookup that tells them all apart, or else numbered."""
    n = max(matrix.shape)
    limits.check_nodes(source, n)
    with reading(source, "OMX matrix"):
        zones = next((x for x in lookups if len(x) == len(set(x)) == n), range(1, n + 1))
        values = matrix.astype(np.float64)[()].reshape(n, n)
    columns = [("node", np.array(zones, object)), *zip(zones, values.T, strict=True)]
    stated = Stated({"layout": "labelled"}, has_loops=True)
    return replace(columns_grid(source, columns, "point"), stated=stated)
