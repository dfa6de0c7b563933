"""Which sheet is taken for what."""

from pathlib import Path

import pytest

from hubnet_reference.errors import InputError
from tests.support.writers import (
    assert_holds,
    long_rows,
    named_rows,
    open_document,
    read_any,
    sample,
    workbook,
)

S, OTHER = sample(), sample(seed=1)
FLOWS, DISTANCES = named_rows(S.names, S.flows), named_rows(S.names, S.distances)
NODES = [
    ["name", "x", "y", "fixed cost"],
    *([name, *xy, 2000] for name, xy in zip(S.names, S.points.tolist(), strict=True)),
]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Read me": [["Saved in", 2024]], "Distances": DISTANCES, "Flows": FLOWS},
        {"OD demand": FLOWS, "unit cost": DISTANCES, "hub costs": NODES},
        {"link_cost": FLOWS, "dist_km": DISTANCES, "flow": FLOWS},
        {"Sheet1": DISTANCES, "Sheet2": FLOWS},
        {"Sheet1": FLOWS, "Distances": DISTANCES},
        {"cities": NODES, "flows": FLOWS},
        {"Sheet1": FLOWS, "Sheet2": NODES},
        {"data": [["i", "j", "flow", "km"], *long_rows(S.names, S.flows, S.distances)]},
    ],
    ids=" ".join,
)
def test_a_whole_workbook(save, sheets):
    problem = read_any(save(workbook(**sheets)))
    assert_holds(problem, S)
    assert problem.names == S.names


def test_one_workbook_after_both_flags_gives_just_the_matrices(save):
    book = save(workbook(nodes=NODES, distances=DISTANCES, flows=FLOWS))
    problem = read_any(flows=book, distances=book)
    assert_holds(problem, S)
    assert not problem.numbers.fixed_costs.any()
    assert read_any(flows=book, distances=book, node_table=book).numbers.fixed_costs.all()


@pytest.fixture
def two_instances(save):
    sheets = {"east_flow": FLOWS, "east_cost": DISTANCES}
    return save(
        workbook(west_flow=OTHER.flows.tolist(), west_dist=OTHER.distances.tolist(), **sheets)
    )


@pytest.mark.parametrize(
    "options",
    [
        {"sheet": "east"},
        {"sheet": "east_flow"},
        {"flows_sheet": "East flow"},
        {"distances_sheet": "east_cost"},
    ],
)
def test_one_of_several_instances(two_instances, options):
    assert_holds(read_any(two_instances, **options), S)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "'west_flow', 'east_flow'; give --"),
        ({"sheet": "north"}, "--sheet 'north' fits no sheet"),
    ],
)
def test_several_instances_need_the_flag(two_instances, options, message):
    with pytest.raises(InputError, match=message):
        read_any(two_instances, **options)


def test_an_instance_never_borrows_the_distances_of_another(save):
    book = workbook(
        east_flow=S.flows.tolist(),
        west_flow=OTHER.flows.tolist(),
        west_dist=OTHER.distances.tolist(),
    )
    with pytest.raises(InputError, match="--distances-sheet"):
        read_any(save(book), sheet="east")


def test_the_same_flows_in_two_units(save):
    shares = named_rows(S.names, S.flows / S.flows.sum())
    sheets = {"flow": FLOWS, "flow share": shares, "distance": DISTANCES}
    assert_holds(read_any(save(workbook(**sheets))), S)
    priced = read_any(save(workbook(nodes=NODES, **sheets)))
    assert priced.numbers.flows.sum() == pytest.approx(1)
    assert any("--flows-sheet" in note for note in priced.notes)


def test_different_flows_need_the_flag(save):
    book = workbook(flow_2023=OTHER.flows.tolist(), flow_2024=FLOWS, distance=DISTANCES)
    with pytest.raises(InputError, match="--flows-sheet"):
        read_any(save(book))
    assert_holds(read_any(save(book), sheet="2024"), S)


def test_one_sheet_is_not_both_matrices(save):
    book = save(workbook(Sheet1=DISTANCES))
    with pytest.raises(InputError, match=r"distances"):
        read_any(flows=book, distances=book)


@pytest.mark.parametrize("bad", ["#DIV/0!", True, -1, "=1+1"])
def test_a_bad_cell_is_named(save, bad):
    flows = named_rows(S.names, S.flows)
    flows[2][3] = bad
    with pytest.raises(InputError, match="sheet 'flows', cell D3"):
        read_any(save(workbook(flows=flows, distances=DISTANCES)))


def test_an_error_is_not_taken_for_an_empty_cell(read):
    flows = named_rows(S.names, S.flows)
    flows[2][3] = "#REF!"
    with pytest.raises(InputError, match="cell D3: '#REF!'"):
        read(file=workbook(flows=flows, distances=DISTANCES), missing="zero")


def beside(left, right):
    return [[*a, *[""] * (10 - len(a)), *b] for a, b in zip(left, right, strict=True)]


BARE_FLOWS, BARE_DISTANCES = S.flows.tolist(), S.distances.tolist()


@pytest.mark.parametrize(
    "rows",
    [
        [["Distances (km)"], *DISTANCES, [], [], ["Weekly flows"], [], *FLOWS],
        [["Our network"], ["Demand"], *BARE_FLOWS, ["Cost"], *BARE_DISTANCES],
        [*DISTANCES, [], *FLOWS, [], ["Source: our survey"]],
        [*BARE_FLOWS, [], *BARE_DISTANCES],
        [["Flow"], *FLOWS[:4], [], *FLOWS[4:], ["Total", *range(8)], ["km"], *DISTANCES],
        beside([["km"], *DISTANCES], [["Flow"], *FLOWS]),
        beside(BARE_DISTANCES, BARE_FLOWS),
        [["Flows"], *FLOWS, [], ["Sites"], *NODES],
    ],
    ids=range(8),
)
def test_two_tables_on_one_sheet(read, save, rows):
    for title in "Sheet1", "flows and distances":
        assert_holds(read(file=workbook(**{title: rows})), S)
    if rows[-1] is not NODES[-1]:
        book, text = save(workbook(Data=rows), "book"), save(rows, "text")
        assert_holds(read(flows=book, distances=book, flows_sheet="Data"), S)
        assert_holds(read(flows=text, distances=text), S)


def test_stray_numbers_beside_two_tables_are_mentioned(read):
    problem = read(file=workbook(Data=[[8, 0.4], [], *FLOWS, [], *DISTANCES]))
    assert_holds(problem, S)
    assert any("ignored" in note and "stray numbers" in note for note in problem.notes)


def test_two_labelled_tables_in_one_text_file(read):
    assert_holds(read(file=[["km"], *DISTANCES, [], ["Flows"], *FLOWS]), S)


def test_an_empty_column_or_row_does_not_part_a_table_of_nodes(read):
    nodes = [[name, cost, "", x, y] for name, x, y, cost in NODES]
    assert_holds(read(file=workbook(flows=FLOWS, sites=nodes)), S)
    assert_holds(read(file=workbook(flows=FLOWS, sites=[*NODES[:-3], [], *NODES[-3:]])), S)


def test_empty_rows_within_one_table_do_not_part_it(read):
    s = sample(3)
    rows = long_rows(range(1, 4), s.flows)
    flows = [*rows[:3], [], *rows[3:6], [], *rows[6:]]
    assert_holds(read(flows=workbook(Sheet1=flows), distances=s.distances.tolist()), s)


@pytest.mark.parametrize("side", ["down", "across", "plane"])
def test_coordinates_in_the_margins(read, side):
    points = (S.points / 50).round(2)
    x, y = points.T.tolist()
    if side == "across":
        rows = [FLOWS[0], ["Lat", *y], ["Lon", *x], *FLOWS[1:]]
    else:
        axes = ("x", "y") if side == "plane" else ("Longitude (°E)", "Latitude (°N)")
        margins = [axes, *zip(x, y, strict=True)]
        rows = [[row[0], *margin, *row[1:]] for row, margin in zip(FLOWS, margins, strict=True)]
    problem = read(file=workbook(flows=rows, distances=DISTANCES))
    assert_holds(problem, S)
    assert problem.coordinates.tolist() == points.tolist()
    assert problem.geographic == (side != "plane")
    assert read(file=workbook(flows=rows)).numbers.distances.any()


COSTS = S.costs.tolist()
BY_NAME = list(zip(S.names, COSTS, strict=True))[::-1]


@pytest.mark.parametrize(
    "sheets",
    [
        {"fixCost": [[cost] for cost in COSTS]},
        {"Fixed costs": [COSTS]},
        {"Hub costs": [["EUR"], *([cost] for cost in COSTS)]},
        {"hub cost": BY_NAME},
        {"setup": [S.names, COSTS]},
        {"Sheet3": [["site", "fixed cost"], *BY_NAME], "sites": [row[:3] for row in NODES]},
    ],
    ids=" ".join,
)
def test_hub_costs_on_a_sheet_of_their_own(read, save, sheets):
    book = save(workbook(flow=FLOWS, unitCost=DISTANCES, alpha=[[0.3]], **sheets))
    problem = read(file=book, alpha=None).numbers
    assert (problem.fixed_costs.tolist(), problem.alpha) == (COSTS, 0.3)
    assert read(flows=book, distances=book, fixed_cost=book).numbers.fixed_costs.tolist() == COSTS


def test_a_sheet_of_costs_that_does_not_fit_is_not_passed_over_in_silence(read):
    book = workbook(flow=FLOWS, km=DISTANCES, fixed=[COSTS[1:]])
    assert "7 fixed costs for 8 nodes" in read(file=book).origin.warnings[0]
    assert not read(file=book, fixed_cost=5).origin.warnings


def test_an_open_document_workbook(read):
    assert_holds(read(file=open_document(flows=FLOWS, distances=DISTANCES)), S)


def test_an_old_excel_workbook(read):
    problem = read(file=Path(__file__).with_name("three.xls"))
    assert problem.names == ("Zürich", "Oslo", "Bern")
    assert problem.numbers.flows.tolist() == [[0, 5, 0.5], [1, 0, 9], [2, 0, 0]]
