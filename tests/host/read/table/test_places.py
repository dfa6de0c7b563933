"""Places that only some of the inputs have, and what a refusal says."""

from pathlib import Path

import numpy as np
import pytest

import hubnet
from hubnet_reference.errors import InputError
from tests.support.commands import run
from tests.support.writers import assert_holds, long_rows, named_rows, sample

S = sample(6)
ROWS = long_rows(S.names, S.flows, diagonal=False)
FLOWS, DISTANCES = named_rows(S.names, S.flows), named_rows(S.names, S.distances)
SITES = [["name", "x", "y"], *([x, *xy] for x, xy in zip(S.names, S.points.tolist(), strict=True))]
QUARTER = S.flows.sum() / 6  # twice this is a quarter of all the flow
STRANGE = [["from", "to", "kg"], ["Unknown", "Köln", QUARTER], *ROWS, ["Köln", "Abroad", QUARTER]]


@pytest.mark.parametrize(
    "others",
    [
        {"distances": DISTANCES},
        {"node_table": SITES},
        {"distances": DISTANCES, "node_table": [*SITES, ["Abroad", 1, 1]]},
        {"node_table": [*SITES, ["Unknown", "", ""], ["Abroad", 3, "n/a"]]},
        {"distances": S.distances.tolist(), "node_table": SITES},
    ],
    ids=range(5),
)
def test_places_with_flows_and_no_position(read, others):
    with pytest.raises(InputError, match=r"'Unknown'.*--unknown-places drop") as refusal:
        read(flows=STRANGE, **others)
    assert "'Abroad'" in str(refusal.value)
    assert "--missing" not in str(refusal.value)
    problem = read(flows=STRANGE, unknown_places="drop", **others)
    assert_holds(problem, S)
    assert ["25.0% of the flow" in warning for warning in problem.origin.warnings] == [True]


def test_such_a_place_among_numbered_ones_and_in_a_matrix(read):
    numbered = [["from", "to", "kg"], ["other", 3, 5], *long_rows(range(1, 7), S.flows)[::-1]]
    assert_holds(
        read(
            flows=numbered,
            distances=named_rows(range(1, 7), S.distances, "id"),
            unknown_places="drop",
        ),
        S,
    )
    square = named_rows([*S.names, "Abroad"], np.pad(S.flows, (0, 1), constant_values=-1))
    assert_holds(read(flows=square, node_table=SITES, unknown_places="drop"), S)


def test_a_trip_with_a_blank_end(read):
    flows = [["from", "to", "kg"], *ROWS, ["", "Köln", QUARTER], ["Köln", "", QUARTER]]
    with pytest.raises(InputError, match=r"line 32, column 1: .*--unknown-places drop"):
        read(flows=flows, distances=DISTANCES)
    problem = read(flows=flows, distances=DISTANCES, unknown_places="drop")
    assert_holds(problem, S)
    assert "25.0%" in problem.origin.warnings[0]


def test_lists_with_nothing_in_common_are_refused_all_the_same(read):
    with pytest.raises(InputError, match=r"'Zürich', .* and 1 more are in .* but not in"):
        read(flows=FLOWS, distances=named_rows("ABCDEF", S.distances), unknown_places="drop")


@pytest.mark.parametrize("bad", ["", "n/a", "far", -4])
def test_faults_among_dropped_places_stop_nothing(read, bad):
    roads = [["from", "to", "km"], *long_rows(S.names, S.distances)]
    roads += [["Ayr", "Bude", 3], ["Ayr", "Bude", 4], ["Ayr", "Ayr", 1], ["Ayr", "Köln", bad]]
    square = [[*row, bad] for row in DISTANCES] + [["Ayr", *[bad] * 7]]
    square[0][-1] = "Ayr"
    costs = [["site", "cost"], *([name, 7] for name in S.names), ["Köln", 7], ["Ayr", bad]]
    for distances in roads, square:
        problem = read(flows=FLOWS, distances=distances, fixed_cost=costs, extra_places="drop")
        assert_holds(problem, S)
        assert problem.numbers.fixed_costs.tolist() == [7] * 6


ZONES = [1, 2, 4, 5, 6, 7]
BY_NUMBER = [
    ["id", "x", "y"],
    [3, 0, 0],
    *([z, *xy] for z, xy in zip(ZONES, S.points.tolist(), strict=True)),
]
BY_BOTH = [[*row, name] for row, name in zip(BY_NUMBER, ["name", "Ayr", *S.names], strict=True)]
ZONE_FLOWS = long_rows(ZONES, S.flows)


@pytest.mark.parametrize("flag", ["require", "forbid", "candidates"])
@pytest.mark.parametrize(
    ("inputs", "by"),
    [
        ({"flows": ZONE_FLOWS, "node_table": BY_NUMBER, "extra_places": "drop"}, "extra"),
        ({"flows": ZONE_FLOWS, "node_table": BY_BOTH, "extra_places": "drop"}, "extra"),
        (
            {
                "flows": long_rows(range(1, 8), np.ones((7, 7))),
                "node_table": [BY_NUMBER[0], *BY_NUMBER[2:]],
                "unknown_places": "drop",
            },
            "unknown",
        ),
    ],
)
def test_the_number_of_a_dropped_place_never_means_another(read, flag, inputs, by):
    for given in "3", "1,3", 3, (1, 3):
        with pytest.raises(InputError, match=f"the place '3' was left out by --{by}-places"):
            read(**inputs, **{flag: given})
    with pytest.raises(InputError, match="write #3 or #4"):
        read(**inputs, **{flag: "4"})
    problem = read(**inputs, **{flag: "#3"})
    assert getattr(problem, flag) == (3,)
    assert getattr(problem.replace(**{flag: [3]}), flag) == (3,)  # as a result's hubs are given
    with pytest.raises(InputError, match="left out"):
        problem.replace(**{flag: "3"})


def test_a_file_of_candidates_may_name_a_dropped_place(read):
    problem = read(flows=FLOWS, node_table=BY_BOTH, extra_places="drop", candidates="Ayr\nKöln\n")
    assert problem.candidates == (5,)
    assert "'Ayr'" in problem.origin.warnings[0]


def test_one_refusal_names_every_flag_that_the_tutorial_needs(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[4] / "docs/tutorial")
    message = run("solve --flows shipments.csv --node-table sites.csv").message()
    assert "4 things to settle" in message
    for flag in "--flow-column", "--repeats sum", "--extra-places keep", "--alpha":
        assert flag in message
    with pytest.raises(hubnet.InputError, match=r"flow_column.*repeats='sum'.*give alpha"):
        hubnet.read(flows="shipments.csv", node_table="sites.csv")


def test_a_fault_in_the_table_of_nodes_hides_no_flag_for_the_flows(read):
    with pytest.raises(InputError, match=r"--node-columns.*--repeats sum"):
        read(flows=ROWS * 2, node_table=SITES[1:])


def test_a_refusal_lists_a_few_of_the_cells_at_fault(read):
    flows = [list(row) for row in FLOWS]
    flows[1][2] = flows[3][1] = "?"
    with pytest.raises(InputError, match=r"line 2, column 3: '\?' .*2 cells .*line 4, column 2"):
        read(flows=flows, distances=DISTANCES)


def test_rows_whose_ends_are_all_blank(read):
    with pytest.raises(InputError, match="a node has no name"):
        read(
            flows=[["from", "to", "kg"], ["", "", 1], ["", "", 2]],
            distances=DISTANCES,
            unknown_places="drop",
        )


def test_numbered_places_keep_their_distances_once_a_named_one_is_dropped(read):
    roads = [["from", "to", "km"], ["junction", 3, 1e6], *long_rows(range(1, 7), S.distances)[::-1]]
    options = {"extra_places": "drop", "no_route": "detour"}
    assert_holds(read(flows=long_rows(range(1, 7), S.flows), distances=roads, **options), S)
