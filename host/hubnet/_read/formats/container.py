"""From a path to the bytes of the files in it, through gzip and zip."""

import gzip
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from hubnet_reference.errors import InputError

from .. import limits
from ..options import File
from .tables import reading

ZIP = b"PK\x03\x04", b"PK\x05\x06"
_GZIP = b"\x1f\x8b"
_WORKBOOK = re.compile(r"xl/workbook\.(xml|bin)|content\.xml|\[Content_Types\]\.xml")
_NO_DATA = re.compile(
    r"(^|/)(\.|__MACOSX/|read_?me|licen[cs]e)|/$|\.(pdf|html?|md|docx?|prj|cpg|qpj)$", re.IGNORECASE
)
_MOST_LAYERS = 3


def load(path: File) -> dict[str, bytes]:
    """Each file by its name in the archive; one alone has no name."""
    try:
        with Path(path).open("rb") as file:
            limits.check_bytes(str(path), Path(path).stat().st_size, limits.MAX_FILE_BYTES)
            data = b"".join(_blocks(str(path), file, 0))  # a pipe does not know its size
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    files = {"": data}
    for _ in range(_MOST_LAYERS):
        files, packed = {}, files
        for title, data in packed.items():
            with reading(str(path), "archive or workbook"):
                files |= _unpack(str(path), title, data, sum(map(len, files.values())))
            limits.check_count(str(path), len(files), limits.MAX_SHEETS, "files")
    if not any(files.values()):
        raise InputError(f"{path} is empty")
    return files


def _blocks(what: str, file: IO[bytes] | gzip.GzipFile, size: int) -> Iterator[bytes]:
    while block := file.read(limits.MIB):
        size += len(block)
        limits.check_bytes(what, size, limits.MAX_FILE_BYTES)
        yield block


def _unpack(name: str, title: str, data: bytes, taken: int) -> dict[str, bytes]:
    """One layer. Nothing is held until its size is known to fit, beside what is `taken`."""
    what = f"{name}, once unpacked,"
    if data.startswith(_GZIP):
        for _ in _blocks(what, gzip.GzipFile(fileobj=io.BytesIO(data)), taken):
            pass
        return {title: gzip.GzipFile(fileobj=io.BytesIO(data)).read()}
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(ZIP) else None
    if archive is None or any(map(_WORKBOOK.fullmatch, archive.namelist())):
        return {title: data}
    parts = [part for part in archive.infolist() if not _NO_DATA.search(part.filename)]
    limits.check_count(name, len(parts), limits.MAX_SHEETS, "files")
    limits.check_bytes(what, taken + sum(part.file_size for part in parts), limits.MAX_FILE_BYTES)
    if any(part.flag_bits & 1 or part.compress_type not in (0, 8) for part in parts):
        raise InputError(f"{name} is encrypted, or packed in an unusual way; unpack it first")
    # zipfile gives no more than the stated size, and deflate unpacks no more than it is asked for.
    titles = [f"{title} {part.filename}".strip() for part in parts] if parts[1:] else [title]
    return {t: archive.open(p).read(p.file_size + 1) for t, p in zip(titles, parts, strict=False)}
