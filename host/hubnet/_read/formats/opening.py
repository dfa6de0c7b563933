"""Know each file's format by its first bytes, never by its name."""

from functools import partial
from os import PathLike

from hubnet_reference.errors import InputError

from ..._model.names import quote
from ..options import Options, Table
from ..text.decoding import CHUNK, decode
from . import arrays, container, geojson, osrm, tntp, workbook
from .delimited import read_grid
from .foreign import refuse_binary
from .frame import frame_grid
from .tables import Tables

_BINARY = (
    ((*container.ZIP, workbook.OLE), workbook.read),
    (b"\x93NUMPY", arrays.read_npy),
    (b"PAR1", arrays.read_parquet),
    (b"\x89HDF\r\n\x1a\n", arrays.read_omx),
)
_TEXT = ((tntp.SIGN, tntp.read), (geojson.SIGN, geojson.read), (osrm.SIGN, osrm.read))


def is_file(table: Table) -> bool:
    return isinstance(table, str | PathLike)


def open_tables(table: Table, name: str, options: Options) -> Tables:
    """`name` is what to call a frame. The files of an archive are like a workbook's sheets."""
    if not is_file(table):
        return Tables(name).add("", partial(frame_grid, name, table, options.decimal))
    files = container.load(table)
    if list(files) == [""]:
        return _open(str(table), files[""], options)
    tables = Tables(str(table), "file")
    for member, data in files.items():
        try:
            inner = _open(f"{table}, {quote(member)}", data, options)
        except InputError as error:
            tables.add_fault(member, str(error))
        else:
            tables.notes += inner.notes
            tables.grids |= {
                f"{member} {title}".strip(): inner.grids[title] for title in inner.visible
            }
    return tables


def _open(name: str, data: bytes, options: Options) -> Tables:
    for first_bytes, read in _BINARY:
        if data.startswith(first_bytes):
            return read(name, data, options.decimal)
    refuse_binary(name, data)
    notes: list[str] = []
    text = decode(name, data, options.encoding, notes)
    read_text = next((read for sign, read in _TEXT if sign.match(text[:CHUNK])), None)
    if read_text:
        tables = read_text(name, text)
    else:
        tables = Tables(name, text=text).add("", partial(read_grid, name, text, options.decimal))
    tables.notes += notes
    return tables
