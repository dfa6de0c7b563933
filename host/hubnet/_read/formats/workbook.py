"""Workbooks: xlsx, xlsb, xls and ods."""

import io
import pickle
import subprocess
import sys
import zipfile
from dataclasses import replace
from functools import partial

from hubnet_reference.errors import InputError

from ..._model.names import quote
from .. import limits
from ..notes import Cause, Doubt
from ..table.cells import batched, build_typed
from ..table.grid import Grid
from . import calamine
from .tables import Tables, reading

OLE = b"\xd0\xcf\x11\xe0"


def read(name: str, data: bytes, decimal: str | None) -> Tables:
    if not data.startswith(OLE):
        with reading(name, "workbook"):
            parts = calamine.parts(zipfile.ZipFile(io.BytesIO(data)))
        total = sum(part.file_size for part in parts)
        limits.check_bytes(f"{name}, once unpacked,", total, limits.MAX_UNPACKED_BYTES)
        held = sum(part.file_size for part in parts if not calamine.is_sheet(part.filename))
        limits.check_bytes(f"the text and styling of {name}", held, limits.MAX_PART_BYTES)
    command = [sys.executable, "-P", calamine.__file__, str(limits.MAX_CELLS)]
    child = subprocess.run(command, input=data, capture_output=True, check=False)
    if child.returncode:
        said = child.stderr.decode(errors="replace").strip()
        why = "a sheet is too large" if "memory" in said.lower() else said.split("\n")[-1]
        raise InputError(
            f"{name} is damaged or encrypted, or is no workbook ({quote(why)}); "
            "save it as xlsx or CSV"
        )
    sheets, has_unsaved, has_blank_errors = pickle.loads(child.stdout)
    tables = Tables(name, "sheet")
    for title, is_shown, content in sheets:
        tables.add(title, partial(_grid, f"{name}, sheet {quote(title)}", content, decimal))
        tables.hidden |= set() if is_shown else {title}
    if has_unsaved:
        tables.notes.append(
            Cause(
                f"{name} has formulas with no saved value; open it in a spreadsheet program, "
                "let it calculate, and save it, if hubnet should read them."
            )
        )
    if has_blank_errors:
        sentence = (
            "has cells with errors, which are read as empty; save it as xlsx to have them named."
        )
        tables.notes.append(Doubt(f"{name} {sentence}"))
    return tables


def _grid(source: str, content: bytes | str, decimal: str | None) -> Grid:
    if isinstance(content, str):
        raise InputError(f"{source} {content}")
    rows, columns, unsaved = pickle.loads(content)
    grid = build_typed(source, "sheet", partial(batched, source, rows), decimal)
    grid.columns[:] = [columns[column] for column in grid.columns]
    return replace(grid, unsaved=frozenset(unsaved))
