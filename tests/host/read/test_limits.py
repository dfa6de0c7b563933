"""Inputs that are too large, or no data at all."""

import io
import os
import zipfile

import pytest

from hubnet._read import limits
from hubnet_reference.errors import InputError
from hubnet_reference.problem import MAX_NODES
from tests.support.writers import (
    BENCHMARKS,
    TABLES,
    delimited,
    open_document,
    peak_bytes,
    read_any,
    sample,
    spaced,
    workbook,
)

BOOK = workbook(flows=[[0, 1], [2, 0]], distances=[[0, 3], [3, 0]])
SHEET = "xl/worksheets/sheet1.xml"


def assert_refused_cheaply(message, file=None, **options):
    def action():
        with pytest.raises(InputError, match=message):
            read_any(file, **options)

    assert peak_bytes(action) < 32 * limits.MIB


def edited(member, old, new, original=BOOK):
    data = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(original)) as book,
        zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        for name in book.namelist():
            content = book.read(name)
            assert name != member or old in content
            copy.writestr(name, content.replace(old, new, 1) if name == member else content)
    return data.getvalue()


@pytest.mark.parametrize("flag", ["file", "flows", "distances", "node_table", "fixed_cost"])
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b" \r\n\t\n", "empty|no lines of numbers|0 fixed costs"),
        (bytes(range(256)) * 4, "binary"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500), "save it as xlsx"),
        (b"\xff\xfe1\x00\x00\xd8", "not valid utf-16"),
        (BOOK[:1000], "damaged"),
    ],
    ids=["empty", "blank", "binary", "xls", "cut UTF-16", "cut workbook"],
)
def test_no_data_at_all(save, flag, content, message):
    good = (
        {}
        if flag == "file"
        else {"flows": save("0,1\n2,0", "w"), "distances": save("0,3\n3,0", "d")}
    )
    with pytest.raises(InputError, match=message):
        read_any(**good | {flag: save(content)})


def test_a_folder_is_no_file(tmp_path):
    with pytest.raises(InputError, match="cannot read"):
        read_any(tmp_path)


def test_a_huge_file(save):
    path = save("1")
    os.truncate(path, limits.MAX_FILE_BYTES + 1)
    assert_refused_cheaply("the limit is 256 MiB", path)


@pytest.mark.parametrize("n", [MAX_NODES + 1, 10**9, 1e300])
def test_a_huge_n(save, n):
    assert_refused_cheaply(f"line 1: .* the limit is {MAX_NODES}", save(f"{n}\n0 1\n1 0\n"))


def test_a_short_table_of_many_nodes(save):
    rows = [[i, i + 1, 1] for i in range(20_000)]
    assert_refused_cheaply("too many", flows=save(rows), distances=save("0", "d"))


def test_one_long_row_among_many(save):
    text = "1," * 5000 + "\n" + "1,1\n" * 5000
    assert_refused_cheaply("far more than the others", flows=save(text), distances=save("0", "d"))


@pytest.mark.parametrize("piece", ["word ", "1 # note\n"])
def test_endless_text(save, monkeypatch, piece):
    monkeypatch.setattr(limits, "MAX_PROSE", 1000)
    assert_refused_cheaply("characters of text", save(piece * 1000))


def test_a_workbook_that_unpacks_too_far(save, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", limits.MIB)
    book = edited(SHEET, b"<sheetData>", b"<sheetData>" + b" " * limits.MIB)
    assert_refused_cheaply("once unpacked", save(book))


def test_a_sheet_that_claims_to_be_vast(save):
    assert read_any(save(edited(SHEET, b"A1:B2", b"A1:XFD1048576"))).numbers.n == 2
    with pytest.raises(InputError, match="rows"):
        read_any(save(edited(SHEET, b"</sheetData>", b'<row r="2000000000"/></sheetData>')))


def test_a_stray_cell_far_from_the_rest_takes_no_memory(save):
    far = b'<row r="1000000"><c r="XFD1000000"><v>1</v></c></row></sheetData>'
    with pytest.raises(InputError, match=r"cell XFD1 is empty"):
        read_any(save(edited(SHEET, b"</sheetData>", far)))


def test_an_open_document_that_repeats_a_cell_without_end(save):
    book = open_document(flows=[[1], [2]])
    with zipfile.ZipFile(io.BytesIO(book)) as parts:
        content = parts.read("content.xml")
    vast = content.replace(
        b"<table:table-row", b'<table:table-row table:number-rows-repeated="500000"'
    )
    vast = vast.replace(
        b"<table:table-cell", b'<table:table-cell table:number-columns-repeated="16000"'
    )
    with pytest.raises(InputError, match=r"too large|limit|damaged"):
        read_any(save(edited("content.xml", content, vast, book)))


def test_xml_entities_are_not_expanded(save):
    book = edited(SHEET, b"<worksheet", b'<!DOCTYPE x [<!ENTITY a "aaaa">]><worksheet')
    assert_refused_cheaply("damaged", save(book))


@pytest.mark.parametrize("form", ["benchmark", "named"])
def test_memory_grows_no_faster_than_the_file(save, form):
    def bytes_per_pair(n):
        s = sample(n)
        if form == "benchmark":
            files = {"file": save(spaced(BENCHMARKS["matrices"](s)))}
        else:
            texts = (delimited(TABLES[form](m, s.names)) for m in (s.flows, s.distances))
            files = {
                flag: save(text, flag)
                for flag, text in zip(("flows", "distances"), texts, strict=True)
            }
        return peak_bytes(lambda: read_any(**files)) / n**2

    assert bytes_per_pair(160) <= bytes_per_pair(40)
