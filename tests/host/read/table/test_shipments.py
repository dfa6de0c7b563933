"""Rows of shipments and of roads, pivots, and places without flows."""

import numpy as np
import pandas as pd
import pytest

from hubnet._read import limits
from hubnet_reference.errors import InputError
from tests.support.writers import (
    BENCHMARKS,
    assert_holds,
    delimited,
    long_rows,
    named_rows,
    sample,
    spaced,
    workbook,
)

S = sample(6)
ROWS = long_rows(S.names, S.flows, S.distances, diagonal=False)
FLOWS, DISTANCES = named_rows(S.names, S.flows), named_rows(S.names, S.distances)
SITES = [
    ["name", "x", "y"],
    *([name, *xy] for name, xy in zip(S.names, S.points.tolist(), strict=True)),
]
EXTRA = [*SITES[:3], ["Nowhere", 5, 5], *SITES[3:]]


def shipments(headings, row):
    """Each pair's flow in two halves, far apart."""
    return [headings, *(row(k, i, j, w / 2, d) for k, (i, j, w, d) in enumerate(ROWS * 2))]


SHIPMENTS = {
    "dates": shipments(
        ["date", "origin", "destination", "kg"],
        lambda k, i, j, w, d: [f"2026-01-{k % 28 + 1:02}", i, j, w],
    ),
    "numbers that are no amounts": shipments(
        ["Shipment No", "Origin", "Destination", "Year", "Month", "Pallets", "Order ID"],
        lambda k, i, j, w, d: [k, i, j, 2026, k % 12, w, 9000 + k],
    ),
    "other words": shipments(["Shipper", "Consignee", "Weight"], lambda k, i, j, w, d: [i, j, w]),
    "ends among their like": shipments(
        [
            "valid from",
            "valid to",
            "origin country",
            "origin city",
            "dest country",
            "dest city",
            "t",
        ],
        lambda k, i, j, w, d: ["1 May", "2 May", "EU", i, "EU", j, w],
    ),
    "thirty columns": shipments(
        ["from", "to", "demand", *(f"field {c}" for c in range(27))],
        lambda k, i, j, w, d: [i, j, w, *range(27)],
    ),
    "money": shipments(["from", "to", "value"], lambda k, i, j, w, d: [i, j, f"${w:,}"]),
}


@pytest.mark.parametrize("form", SHIPMENTS)
@pytest.mark.parametrize("write", [delimited, lambda rows: workbook(Export=rows)])
def test_shipments_are_added_up(read, form, write):
    flows = write(SHIPMENTS[form])
    with pytest.raises(InputError, match="given twice; give --repeats sum"):
        read(flows=flows, node_table=SITES)
    problem = read(flows=flows, node_table=SITES, repeats="sum")
    assert_holds(problem, S)
    assert not problem.origin.warnings


def test_the_ends_may_have_codes_and_names_both(read):
    code = {name: 500 + i for i, name in enumerate(S.names)}
    flows = shipments(
        ["origin id", "origin name", "dest id", "dest name", "minutes", "kg"],
        lambda k, i, j, w, d: [code[i], i, code[j], j, d, w],
    )
    assert_holds(read(flows=flows, node_table=SITES, repeats="sum"), S)


def test_shipments_with_no_amounts(read):
    flows = [row[:3] for row in SHIPMENTS["dates"]]
    with pytest.raises(InputError, match="no column of amounts"):
        read(flows=flows, node_table=SITES, repeats="sum")


def test_exports_joined_end_to_end(read):
    rows = SHIPMENTS["dates"]
    flows = [*rows[:9], rows[0], *rows[9:]]
    assert_holds(read(flows=flows, distances=DISTANCES, repeats="sum"), S)


def test_a_column_of_endless_references_is_passed_over(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_TEXTS", 20)
    flows = shipments(["ref", "from", "to", "kg"], lambda k, i, j, w, d: [f"R{k}", i, j, w])
    assert_holds(read(flows=flows, node_table=SITES, repeats="sum"), S)


def test_a_pair_with_no_shipment_has_no_flow(read):
    flows = [row for row in SHIPMENTS["dates"] if row[1:3] != list(S.names[:2])]
    assert read(flows=flows, node_table=SITES, repeats="sum").numbers.flows[0, 1] == 0


@pytest.mark.parametrize("flag", ["file", "flows"])
@pytest.mark.parametrize("write", [delimited, lambda rows: workbook(Export=rows)])
def test_the_distances_of_shipments_are_not_added_up(read, flag, write):
    rows = shipments(["from", "to", "tonnes", "km"], lambda k, i, j, w, d: [i, j, w, d])
    assert_holds(read(**{flag: write(rows)}, repeats="sum"), S)
    rows[3][3] += 1
    with pytest.raises(InputError, match="keep one distance for each pair"):
        read(**{flag: write(rows)}, repeats="sum")


def test_flags_name_the_columns(read):
    rows = [["from", "to", "a", "b", "c1"], *([i, j, 1, d, w] for i, j, w, d in ROWS)]
    assert_holds(read(file=rows, flow_column="C1", distance_column="b"), S)
    with pytest.raises(InputError, match=r"--flow-column .*'a' or 'c1'"):
        read(file=rows, distance_column="b")
    with pytest.raises(InputError, match=r"--flow-column 'z' fits no column .*'a', 'b' and 'c1'"):
        read(file=rows, flow_column="z", distance_column="b")
    with pytest.raises(InputError, match="--flow-column needs a table"):
        read(flows=FLOWS, distances=DISTANCES, flow_column="a")


def test_a_column_that_is_no_amount_is_doubted(read):
    flows = [["from", "to", "year"], *(row[:3] for row in ROWS)]
    assert "--flow-column" in read(flows=flows, distances=DISTANCES).origin.warnings[0]


ROADS = np.array([[0, 4, np.inf, 9], [4, 0, 3, np.inf], [np.inf, 3, 0, 1], [9, np.inf, 1, 0]])
ROUND = [[0, 4, 7, 9], [4, 0, 3, 4], [7, 3, 0, 1], [9, 4, 1, 0]]  # a road stays, if a long one
FOUR = named_rows("ABCD", sample(4).flows)


def marked(mark):
    return [[mark if cell == np.inf else cell for cell in row] for row in named_rows("ABCD", ROADS)]


@pytest.mark.parametrize(
    "distances",
    [
        *(marked(mark) for mark in ("", "-", "inf", "N/A", "NaN", "∞", "no road")),
        [row[1:] for row in marked("n/a")[1:]],
        [row[: i + 1] if i else row for i, row in enumerate(marked("inf"))],
        workbook(km=marked("#N/A")),
        [["from", "to", "km"], ["A", "B", 4], ["C", "B", 3], ["C", "D", 1], ["A", "D", 9]],
        [["A", "B", 4], ["C", "B", 3], ["C", "D", 1], ["A", "D", 9]],
        [["from", "to", "km"], *long_rows("ABCD", ROADS)],
        [["A", "C", "n/a"], ["A", "B", 4], ["C", "B", 3], ["C", "D", 1], ["A", "D", 9]],
    ],
    ids=range(14),
)
def test_missing_roads(read, distances):
    with pytest.raises(InputError, match="--no-route ban"):
        read(flows=FOUR, distances=distances)
    banned = read(flows=FOUR, distances=distances, no_route="ban")
    assert np.array_equal(banned.numbers.banned, np.isinf(ROADS))
    assert not banned.origin.warnings
    detoured = read(flows=FOUR, distances=distances, no_route="detour").numbers
    assert (detoured.distances.tolist(), detoured.banned) == (ROUND, None)


def test_missing_roads_in_a_benchmark(read):
    file = spaced([[4], *ROADS.tolist(), *sample(4).flows.tolist()])
    with pytest.raises(InputError, match=r"line 2: 'inf' .*--no-route"):
        read(file=file)
    assert read(file=file, no_route="detour").numbers.distances.tolist() == ROUND
    spoilt = spaced(BENCHMARKS["costs"](S)[:-1]) + "inf\n"
    with pytest.raises(InputError, match="not a distance"):
        read(file=spoilt, no_route="ban")


def test_a_one_way_road(read):
    roads = marked("")
    roads[1][2] = ""
    assert read(flows=FOUR, distances=roads, no_route="detour").numbers.distances[0, 1] == 13
    listed = [row for row in long_rows("ABCD", ROADS) if 0 < row[2] < np.inf][1:]
    problem = read(flows=FOUR, distances=listed, no_route="detour")
    assert problem.numbers.distances[0, 1] == 13
    assert "one-way" in problem.origin.warnings[0]


def test_a_detour_may_pass_a_junction_that_is_left_out(read):
    roads = [["from", "to", "km"], ["A", "X", 2], ["X", "B", 5]]
    flows = [["from", "to", "kg"], ["A", "B", 1], ["B", "A", 1]]
    problem = read(flows=flows, distances=roads, no_route="detour", extra_places="drop").numbers
    assert problem.distances.tolist() == [[0, 7], [7, 0]]


def test_islands_have_no_way_round(read):
    roads = [["from", "to", "km"], ["A", "B", 2], ["C", "D", 5]]
    with pytest.raises(InputError, match="no route leads from 'A' to 'C'"):
        read(flows=FOUR, distances=roads, no_route="detour")


def test_a_zero_is_doubted_only_between_places_that_are_apart(read):
    distances = S.distances.copy()
    distances[1, 4] = 0
    (warning,) = read(flows=FLOWS, distances=named_rows(S.names, distances)).origin.warnings
    assert "'São Paulo' and 'Köln'" in warning
    twins = [0, 1, 2, 3, 1, 5]
    same_town = named_rows(S.names, S.distances[np.ix_(twins, twins)])
    assert not read(flows=FLOWS, distances=same_town).origin.warnings


@pytest.mark.parametrize("labels", [S.names, range(1, 7), range(101, 107)], ids=str)
@pytest.mark.parametrize(
    ("origins", "destinations"),
    [([0, 2], range(6)), (range(6), [1, 4]), ([0, 1, 2], [3, 4, 5]), ([0, 1, 2], [2, 3, 4, 5])],
)
def test_a_pivot_of_some_origins_and_destinations(read, labels, origins, destinations):
    frame = pd.DataFrame(S.flows, pd.Index(labels, name="origin"), labels)
    frame = frame.iloc[list(origins), list(destinations)]
    distances = named_rows(labels, S.distances, "id")
    with pytest.raises(InputError):
        read(flows=frame.to_csv(), distances=distances)
    for flows in frame.to_csv(), frame:
        problem = read(flows=flows, distances=distances, missing="zero")
        names = problem.names or tuple(map(str, labels))
        order = [names.index(str(label)) for label in labels]
        expected = np.zeros((6, 6))
        expected[np.ix_(origins, destinations)] = frame
        assert np.array_equal(problem.numbers.flows[np.ix_(order, order)], expected)


def test_an_excel_pivot_with_its_totals(read):
    rows = [["Sum of kg", "Column Labels"], ["Row Labels", *S.names, "Grand Total"]]
    rows += [[*row, sum(row[1:])] for row in FLOWS[1:4]] + [["Grand Total", *range(7)]]
    problem = read(flows=workbook(Pivot=rows), distances=DISTANCES, missing="zero").numbers
    np.testing.assert_allclose(problem.flows, np.vstack([S.flows[:3], np.zeros((3, 6))]))


def test_places_without_flows(read):
    with pytest.raises(InputError, match=r"'Nowhere' is in .*--extra-places"):
        read(flows=FLOWS, node_table=EXTRA)
    assert_holds(read(flows=FLOWS, node_table=EXTRA, extra_places="drop"), S)
    kept = read(flows=FLOWS, node_table=EXTRA, extra_places="keep")
    assert kept.names == tuple(row[0] for row in EXTRA[1:])
    assert np.array_equal(kept.numbers.flows, np.insert(np.insert(S.flows, 2, 0, 0), 2, 0, 1))


@pytest.mark.parametrize("choice", ["keep", "drop"])
@pytest.mark.parametrize("bare", [False, True])
def test_places_without_flows_by_number(read, choice, bare):
    used = [0, 1, 3, 5]
    flows = long_rows([i + 1 for i in used], S.flows[np.ix_(used, used)])
    nodes = [["id", "name"], *list(enumerate(S.names, 1))[::-1]]
    distances = S.distances.tolist() if bare else DISTANCES
    problem = read(flows=flows, distances=distances, node_table=nodes, extra_places=choice)
    kept = used if choice == "drop" else range(6)
    assert problem.names == tuple(S.names[i] for i in kept)
    assert np.array_equal(problem.numbers.distances, S.distances[np.ix_(kept, kept)])
    assert problem.numbers.flows[kept.index(3), kept.index(5)] == S.flows[3, 5]


def test_a_gazetteer_may_be_long_and_untidy_elsewhere(read):
    others = [[f"Place {i // 2}", "", "?"] for i in range(5000)]
    assert_holds(read(flows=FLOWS, node_table=[*SITES, *others], extra_places="drop"), S)
    with pytest.raises(InputError, match=r"'Washington, DC' is in .*flows but not in"):
        read(flows=FLOWS, node_table=[*SITES[:-1], *others], extra_places="drop")


def test_names_of_places_are_not_the_headings_of_shipments(read):
    names = ["Start Point", "End House", *S.names[2:]]
    assert_holds(read(flows=[names, *S.flows.tolist()], distances=S.distances.tolist()), S)


def test_two_places_with_one_name(read):
    codes = [f"K{i}" for i in range(6)]
    nodes = [
        ["code", *SITES[0]],
        *([code, *row] for code, row in zip(codes, SITES[1:], strict=True)),
    ]
    nodes[2][1] = nodes[1][1]
    problem = read(flows=named_rows(codes, S.flows), node_table=nodes)
    assert_holds(problem, S)
    assert problem.names[:3] == ("Zürich [K0]", "Zürich [K1]", "Kansas City")
    with pytest.raises(InputError, match="two places called 'Köln'"):
        read(flows=FLOWS, node_table=[*SITES, ["Köln", 1, 1]], extra_places="drop")


@pytest.mark.parametrize(
    "codes",
    [
        ["3E2", "300", "0E1", "0E7", "1e1", "10"],
        ["007", "07", "7", "0070", "70", "0"],
        ["1.1", "1.10", "1.2", "1.20", "2.1", "2.10"],
        [str(10**17 + i) for i in range(6)],
    ],
)
@pytest.mark.parametrize("form", ["long", "square"])
def test_a_code_keeps_its_spelling(read, codes, form):
    nodes = [
        ["code", "x", "y"],
        *([code, *row[1:]] for code, row in zip(codes, SITES[1:], strict=True)),
    ]
    flows = [["from", "to", "kg"], *long_rows(codes, S.flows)]
    problem = read(
        flows=flows if form == "long" else named_rows(codes, S.flows, "code"), node_table=nodes
    )
    order = [problem.names.index(code) for code in codes]
    assert np.array_equal(problem.numbers.flows[np.ix_(order, order)], S.flows)
    np.testing.assert_allclose(problem.numbers.distances[np.ix_(order, order)], S.distances)


def test_a_code_matches_the_number_that_a_spreadsheet_made_of_it(read):
    flows = [
        ["from", "to", "kg"],
        *([f"0{i}", j, w] for i, j, w in long_rows(range(21, 27), S.flows)),
    ]
    problem = read(flows=flows, distances=named_rows(range(21, 27), S.distances, "zip"))
    assert_holds(problem, S)
    assert problem.names[0] == "021"
