"""Which sheet is taken for what."""

import pytest

from hubnet_reference.errors import InputError
from tests.host.read.writers import assert_holds, long_rows, named_rows, read_any, sample, workbook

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
    instance = read_any(save(workbook(**sheets)))
    assert_holds(instance, S)
    assert instance.names == S.names


def test_one_workbook_after_both_flags_gives_just_the_matrices(save):
    book = save(workbook(nodes=NODES, distances=DISTANCES, flows=FLOWS))
    instance = read_any(flows=book, distances=book)
    assert_holds(instance, S)
    assert not instance.problem.fixed_costs.any()
    assert read_any(flows=book, distances=book, node_table=book).problem.fixed_costs.all()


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
    assert priced.problem.flows.sum() == pytest.approx(1)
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
