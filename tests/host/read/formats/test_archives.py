"""gzip and zip, and formats that are known but not read."""

import bz2
import gzip
import io
import lzma
import pickle
import sqlite3
import tarfile

import pytest

from hubnet._read import limits
from hubnet_reference.errors import InputError
from tests.support.writers import (
    BENCHMARKS,
    assert_holds,
    delimited,
    named_rows,
    peak_bytes,
    sample,
    spaced,
    workbook,
    zipped,
)

S = sample(6)
FLOWS, DISTANCES = (delimited(named_rows(S.names, m)).encode() for m in (S.flows, S.distances))
PACKINGS = {
    "gzip": gzip.compress,
    "gzip in two parts": lambda data: gzip.compress(data[:9]) + gzip.compress(data[9:]),
    "zip": lambda data: zipped({"table": data}),
    "zip with papers": lambda data: zipped(
        {"data/": b"", "data/t.csv": data, "README.txt": b"1 2", "__MACOSX/._t.csv": b"\0"}
    ),
    "gzip in zip": lambda data: zipped({"t.gz": gzip.compress(data)}),
}


@pytest.mark.parametrize("packing", PACKINGS)
def test_any_input_may_be_packed(read, packing):
    pack = PACKINGS[packing]
    problem = read(
        flows=pack(FLOWS),
        distances=pack(workbook(km=named_rows(S.names, S.distances))),
        node_table=pack(delimited([["name"], *zip(S.names)]).encode()),
        fixed_cost=pack(b"1 2 3 4 5 6"),
        candidates=pack("Köln".encode("utf-16")),
    )
    assert_holds(problem, S)
    assert (problem.numbers.fixed_costs.tolist(), problem.candidates) == ([1, 2, 3, 4, 5, 6], (5,))
    assert_holds(read(file=pack(spaced(BENCHMARKS["matrices"](S)).encode())), S)


def test_the_files_of_a_zip_are_like_sheets(read):
    files = {"flows.csv": FLOWS, "km.csv": DISTANCES, "logo.png": b"\x89PNG\r\n"}
    assert_holds(read(file=zipped(files)), S)
    files["flows 2030.csv"] = DISTANCES
    with pytest.raises(InputError, match=r"'flows.csv', 'flows 2030.csv'; give --flows-sheet"):
        read(file=zipped(files))
    assert_holds(read(file=zipped(files), flows_sheet="flows.csv"), S)


@pytest.mark.parametrize("packing", [*PACKINGS, "many files"])
def test_a_small_archive_that_unpacks_too_far(read, save, monkeypatch, packing):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 40 * limits.MIB)
    if packing == "many files":
        path = save(zipped({str(i): bytes(limits.MIB) for i in range(41)}))
    else:
        path = save(PACKINGS[packing](bytes(41 * limits.MIB)))

    def refused():
        with pytest.raises(InputError, match="once unpacked, is too large"):
            read(file=path)

    assert peak_bytes(refused) < 8 * limits.MIB


def test_archives_in_archives_come_to_an_end(read):
    data = FLOWS
    for _ in range(9):
        data = gzip.compress(data)
    with pytest.raises(InputError, match="archive of archives"):
        read(file=data)


@pytest.mark.parametrize("packing", PACKINGS)
def test_an_archive_that_is_cut_short_or_empty(read, packing):
    with pytest.raises(InputError, match="damaged"):
        read(file=PACKINGS[packing](FLOWS)[:-12])
    with pytest.raises(InputError, match="is empty"):
        read(file=PACKINGS[packing](b""))


def tarred():
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("flows.csv"))
    return data.getvalue()


def database():
    connection = sqlite3.connect(":memory:")
    connection.execute("create table flows (a)")
    data = connection.serialize()
    connection.close()
    return data


@pytest.mark.parametrize("flag", ["file", "flows", "node_table"])
@pytest.mark.parametrize(
    ("content", "name"),
    [
        (bz2.compress(FLOWS), "bzip2"),
        (lzma.compress(FLOWS), "xz"),
        (tarred(), "tar"),
        (database(), "SQLite"),
        (pickle.dumps([1]), "pickle"),
        (gzip.compress(b"X\n\0\0\0\x03\0\x04"), "RDS"),
        (b"%PDF-1.7\n", "PDF"),
        (b"ARROW1\0\0", "Feather"),
        (zipped({"a.shp": b"\0\0\x27\x0a" + bytes(96), "a.prj": b'GEOGCS["WGS 84"]'}), "shapefile"),
        (b'<?xml version="1.0"?>\n<kml><Placemark/></kml>', "KML"),
        (b"<!DOCTYPE html>\n<title>404</title>", "web page"),
        (b'[{"from": "Ayr", "to": "Bude", "kg": 3}]', "JSON"),
        (b'{"type": "Topology", "objects": {}}', "TopoJSON"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_known_format_is_refused_by_its_name(read, flag, content, name):
    others = {} if flag == "file" else {"flows": FLOWS, "distances": DISTANCES}
    with pytest.raises(InputError, match=f"{name}.*which hubnet does not read; .+"):
        read(**others | {flag: content})
