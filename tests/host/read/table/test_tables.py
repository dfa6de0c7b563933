"""Flows and distances as CSV files."""

import csv

import numpy as np
import pytest

from hubnet_reference.errors import InputError
from tests.support.writers import (
    TABLES,
    assert_holds,
    delimited,
    long_rows,
    named_rows,
    read_any,
    sample,
    spaced,
    workbook,
)

every_form = pytest.mark.parametrize("form", TABLES)


def german(x):
    return f"{x:,}".translate(str.maketrans(",.", ".,"))


SAVINGS = {
    "plain": delimited,
    "tabs": lambda rows: delimited(rows, "\t"),
    "UTF-8 with a mark": lambda rows: delimited(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: delimited(rows, "\t", lineterminator="\r\n").encode("utf-16"),
    "UTF-16 with no mark": lambda rows: delimited(rows).encode("utf-16-be"),
    "Windows": lambda rows: delimited(rows, lineterminator="\r\n").encode("cp1252"),
    "old Mac": lambda rows: delimited(rows, lineterminator="\r"),
    "declared separator": lambda rows: "sep=;\n" + delimited(rows, ";"),
    "decimal commas": lambda rows: delimited(rows, ";", lambda x: str(x).replace(".", ",")),
    "quoted decimal commas": lambda rows: delimited(rows, ",", lambda x: str(x).replace(".", ",")),
    "thousands with commas": lambda rows: delimited(rows, ",", "{:,}".format),
    "thousands with points": lambda rows: delimited(rows, ";", german),
    "thousands with blanks": lambda rows: delimited(
        rows, ";", lambda x: german(x).replace(".", " ")
    ),
    "all quoted": lambda rows: delimited(rows, quoting=csv.QUOTE_ALL),
    "titles": lambda rows: delimited([["Network of 2024"], ["Draft 2"], [], *rows]),
    "footnote": lambda rows: delimited([*rows, [], ["Source: our survey"]]),
    "gaps": lambda rows: delimited(
        [r for row in rows for r in (["", *row[:2], "", *row[2:], ""], [])]
    ),
    "stray spaces": lambda rows: delimited([[f" {cell}\xa0 " for cell in row] for row in rows]),
    "workbook": lambda rows: workbook(Sheet1=[["Network"], [], *(["", *row] for row in rows)]),
    "workbook of text": lambda rows: workbook(Sheet1=[list(map(str, row)) for row in rows]),
}


@pytest.fixture
def read_tables(save):
    def read(flows, distances=None, **options):
        distances = sample().distances.tolist() if distances is None else distances
        return read_any(flows=save(flows, "w"), distances=save(distances, "d"), **options)

    return read


@every_form
@pytest.mark.parametrize("saving", SAVINGS)
def test_every_form_saved_in_every_way(read_tables, form, saving):
    s = sample()
    flows, distances = (TABLES[form](matrix, s.names) for matrix in (s.flows, s.distances))
    problem = read_tables(SAVINGS[saving](flows), SAVINGS[saving](distances))
    assert_holds(problem, s)
    assert problem.names == (s.names if s.names[0] in str(flows) else None)


@every_form
@pytest.mark.parametrize("n", [2, 3, 4, 5, 40])
def test_every_form_at_every_size(read_tables, form, n):
    s = sample(n)
    assert_holds(read_tables(*(TABLES[form](m, s.names) for m in (s.flows, s.distances))), s)


@pytest.mark.parametrize("form", [form for form in TABLES if not form.startswith("named ")])
def test_blanks_may_part_the_cells(read_tables, form):
    assert_holds(read_tables(spaced(TABLES[form](sample().flows, "ABCDIJXY"))), sample())


@every_form
def test_a_table_cut_short_is_refused(read_tables, form):
    text = delimited(TABLES[form](sample().flows, sample().names)).rstrip()
    for end in (i for i, character in enumerate(text) if character in ",\n"):
        if text[end:] not in (",0.0", "\n7,7,0.0"):  # the diagonal may be left out
            with pytest.raises(InputError):
                read_tables(text[:end])


@every_form
@pytest.mark.parametrize("bad", ["NaN", "inf", "n/a", "-1"])
def test_a_bad_cell_is_named(read_tables, form, bad):
    rows = TABLES[form](sample().flows, sample().names)
    rows[4][-1] = bad
    with pytest.raises(InputError, match=f"line 5, column {len(rows[4])}:"):
        read_tables(rows)


@pytest.mark.parametrize("form", ["named", "header only", "long by name"])
def test_nodes_are_matched_by_name(read_tables, form):
    s, order = sample(), [3, 0, 7, 1, 6, 2, 5, 4]
    shouted = [s.names[i].upper() for i in order]
    distances = TABLES[form](s.distances[np.ix_(order, order)], shouted)
    problem = read_tables(named_rows(s.names, s.flows), distances)
    assert_holds(problem, s)
    assert any("matched by name" in note for note in problem.notes)


def test_columns_are_matched_to_rows(read_tables):
    s = sample()
    assert_holds(read_tables([row[::-1] for row in named_rows(s.names, s.flows)]), s)


def test_a_name_in_one_file_only(read_tables):
    s = sample()
    with pytest.raises(InputError, match=r"'Nan' is in .*w but not in .*d"):
        read_tables(named_rows(s.names, s.flows), named_rows([*s.names[:-1], "Ban"], s.distances))


def test_a_name_used_twice(read_tables):
    with pytest.raises(InputError, match="two nodes are called 'a'"):
        read_tables(named_rows("ABCDEFGa", sample().flows))


def test_shuffled_rows_follow_the_other_file_or_are_refused(read_tables):
    s = sample()
    rows = long_rows(s.names, s.flows)
    np.random.default_rng(0).shuffle(rows)
    assert_holds(read_tables(rows, named_rows(s.names, s.distances)), s)
    with pytest.raises(InputError, match="no clear order"):
        read_tables(rows)


def test_headings_say_which_column_is_which(save):
    s = sample()
    rows = [
        [k, j, i, d, w, "ok"]
        for k, (i, j, w, d) in enumerate(long_rows(s.names, s.flows, s.distances))
    ]
    assert_holds(read_any(save([["", "to", "from", "km", "demand", "note"], *rows])), s)


def test_totals_are_no_node(read_tables):
    s = sample()
    totals = np.pad(s.flows, (0, 1), constant_values=99)
    assert_holds(read_tables(named_rows([*s.names, "Total"], totals)), s)


@pytest.mark.parametrize("word", ["All", "Gesamtergebnis"])
def test_totals_under_any_name_are_known_by_their_sums(read_tables, word):
    s = sample()
    totals = np.column_stack([s.flows, s.flows.sum(1)])
    totals = np.vstack([totals, totals.sum(0)])
    assert_holds(read_tables(named_rows([*s.names, word], totals)), s)
    totals[0, -1] *= 2
    with pytest.raises(InputError, match="has 9 nodes but"):
        read_tables(named_rows([*s.names, word], totals))


def test_half_a_table_of_distances_is_mirrored(read_tables):
    s = sample()
    triangle = [row[: i + 1] for i, row in enumerate(s.distances.tolist())]
    one_way = [row for row in long_rows(range(8), s.distances) if row[0] < row[1]]
    for distances in triangle, one_way:
        assert_holds(read_tables(s.flows.tolist(), distances), s)
    with pytest.raises(InputError, match="no row from 6 to 7"):
        read_tables(s.flows.tolist(), one_way[:-1])


def test_a_flow_left_out_needs_the_flag(read_tables):
    s = sample()
    rows = [row for row in long_rows(range(1, 9), s.flows) if row[:2] != [2, 5]]
    with pytest.raises(InputError, match=r"no row from 2 to 5.*--missing zero"):
        read_tables(rows)
    assert read_tables(rows, missing="zero").numbers.flows[1, 4] == 0
    assert read_tables(rows, missing="mirror").numbers.flows[1, 4] == s.flows[4, 1]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([1, 2, 5], "line 65, column 1: 1 to 2 is given twice"),
        ([1, 10**12, 5], "line 65, column 2"),
    ],
)
def test_a_bad_row_is_named(read_tables, row, message):
    with pytest.raises(InputError, match=message):
        read_tables([*long_rows(range(1, 9), sample().flows), row])


def test_a_border_that_may_be_data_needs_the_flag(read_tables):
    s = sample()
    flows, distances = (named_rows(range(1, 9), m, 0) for m in (s.flows, s.distances))
    with pytest.raises(InputError, match="--layout labelled"):
        read_tables(flows, distances)
    assert_holds(read_tables(flows, distances, layout="labelled"), s)
    assert read_tables(flows, distances, layout="bare").numbers.n == 9


def test_a_blank_diagonal_is_no_corner(read_tables):
    rows = [["", 7, 9], [7, "-", 4], [9, 4, ""]]
    assert read_tables(rows, rows).numbers.flows.tolist() == [[0, 7, 9], [7, 0, 4], [9, 4, 0]]


@pytest.mark.parametrize(("cell", "point", "comma"), [("1,250", 1250, 1.25), ("1.250", 1.25, 1250)])
def test_an_ambiguous_number_needs_the_flag(read_tables, cell, point, comma):
    rows, distances = [["0", cell], ["800", "0"]], [[0, 1], [1, 0]]
    for flows in delimited(rows, ";"), workbook(Sheet1=rows):
        with pytest.raises(InputError, match="--decimal point or --decimal comma"):
            read_tables(flows, distances)
        assert read_tables(flows, distances, decimal="point").numbers.flows[0, 1] == point
        assert read_tables(flows, distances, decimal="comma").numbers.flows[0, 1] == comma


@pytest.mark.parametrize(
    ("codec", "names"),
    [
        ("cp1254", ("İstanbul", "Ağrı", "Muş")),
        ("cp1254", ("AĞRI", "DÜZCE", "İZMİR")),
        ("cp1250", ("Łódź", "Gdańsk", "Kraków")),
        ("cp1250", ("Plzeň", "České Budějovice", "Přerov")),
        ("cp1251", ("Москва", "Новосибирск", "Екатеринбург")),
        ("cp1252", ("Genève", "Besançon", "Málaga")),
    ],
)
def test_a_code_page_is_guessed_aloud(read_tables, codec, names):
    s = sample(3)
    flows = delimited(named_rows(names, s.flows)).encode(codec)
    problem = read_tables(flows, s.distances.tolist())
    assert problem.names == names
    assert any("--encoding" in note for note in problem.notes)


def test_the_encoding_can_be_given(read_tables):
    names, s = ("Þórshöfn", "Ísafjörður"), sample(2)
    flows = delimited(named_rows(names, s.flows)).encode("cp850")
    assert read_tables(flows, s.distances.tolist(), encoding="cp850").names == names


def test_swapped_files_earn_a_warning(read_tables):
    problem = read_tables(sample().distances.tolist(), sample().flows.tolist())
    assert "swapped" in problem.origin.warnings[0]
