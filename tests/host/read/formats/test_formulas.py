"""Formulas, with and without their saved values."""

import io
import re
import zipfile

import numpy as np
import pytest

from hubnet_reference.errors import InputError
from tests.support.writers import long_rows, named_rows, open_document, read_any, workbook

NAMES = ["Ayr", "Bude", "Cork", "Deal"]
CAUSE = "is a formula with no saved value"


def matrices():
    flows = [[10.0 * i + j + 1 for j in range(4)] for i in range(4)]
    distances = [[abs(i - j) * 7.0 for j in range(4)] for i in range(4)]
    return np.array(flows), np.array(distances)


def sheets():
    flows, distances = matrices()
    return {"flows": named_rows(NAMES, flows), "distances": named_rows(NAMES, distances)}


def rewritten(book, *changes):
    """With these texts changed in its XML."""
    data, found = io.BytesIO(), set()
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(data, "w") as new:
        for name in old.namelist():
            text = old.read(name)
            for pattern, after in changes:
                text, count = re.subn(pattern, after, text)
                found |= {pattern} if count else set()
            new.writestr(name, text)
    assert len(found) == len(changes)
    return data.getvalue()


NO_VALUE = rb"</f><v\s*/>|</f><v></v>"


@pytest.mark.parametrize("missing", [{}, {"missing": "zero"}], ids=repr)
@pytest.mark.parametrize(
    "saved", [b"<v/>", b"", b"<v>0</v>"], ids=["openpyxl", "none", "XlsxWriter"]
)
@pytest.mark.parametrize(("row", "column", "cell"), [(2, 3, "D3"), (4, 4, "E5")])
def test_a_cell_that_is_needed_is_refused(save, saved, missing, row, column, cell):
    book = sheets()
    book["flows"][row][column] = "=1+1"
    data = rewritten(workbook(**book), (NO_VALUE, b"</f>" + saved))
    with pytest.raises(InputError, match=f"sheet 'flows', cell {cell} {CAUSE}") as refusal:
        read_any(save(data), **missing)
    assert "--missing" not in str(refusal.value)


def test_in_a_long_table(save):
    flows, _ = matrices()
    rows = [["from", "to", "flow"], *long_rows(NAMES, flows)]
    rows[3][2] = "=1+1"
    with pytest.raises(InputError, match=f"cell C4 {CAUSE}"):
        read_any(save(workbook(**sheets() | {"flows": rows})), missing="zero")


def test_a_whole_table_of_them(save):
    book = sheets()
    for row in book["distances"][1:]:
        row[1:] = ["=1+1"] * 4
    with pytest.raises(InputError, match="no saved value"):
        read_any(save(workbook(**book)))


@pytest.mark.parametrize("value", [2, 0])
def test_a_saved_value_counts(save, value):
    book = sheets()
    book["flows"][2][3] = "=1+1"
    calculated = (rb' fullCalcOnLoad="1"', b""), (NO_VALUE, b"</f><v>%d</v>" % value)
    problem = read_any(save(rewritten(workbook(**book), *calculated)))
    assert problem.numbers.flows[1, 2] == value
    assert not any("formula" in warning for warning in problem.origin.warnings)


def test_a_formula_that_came_to_no_text_is_an_empty_cell(save):
    book = sheets()
    book["flows"][2][3] = '=""'
    data = rewritten(workbook(**book), (rb'<c r="D3"><f>', b'<c r="D3" t="str"><f>'))
    assert read_any(save(data), missing="zero").numbers.flows[1, 2] == 0


def test_those_that_are_not_needed_bring_only_a_warning(save):
    problem = read_any(save(workbook(**sheets(), notes=[["Total", "=SUM(flows!B2:E5)"]])))
    assert (problem.numbers.flows == matrices()[0]).all()
    assert any("formulas with no saved value" in warning for warning in problem.origin.warnings)


def test_in_an_open_document(save):
    book = sheets()
    book["flows"][2][3] = "here"
    cell = rb'<table:table-cell [^>]*"here"/>', b'<table:table-cell table:formula="of:=1+1"/>'
    data = save(rewritten(open_document(**book), cell))
    with pytest.raises(InputError, match="formulas with no saved value"):
        read_any(data)
    assert any(
        "no saved value" in warning for warning in read_any(data, missing="zero").origin.warnings
    )
