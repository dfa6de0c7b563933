"""Tables of nodes that are wide, untidy or without headings."""

import pytest

from hubnet_reference.errors import InputError
from tests.support.writers import long_rows, named_rows, sample, workbook

S = sample(6)
FLOWS, DISTANCES = named_rows(S.names, S.flows), named_rows(S.names, S.distances)
POINTS = (S.points / 50 + [-3, 40]).round(3).tolist()
ROWS = [[name, lat, lon] for name, (lon, lat) in zip(S.names, POINTS, strict=True)]


def assert_placed(problem):
    assert (problem.names, problem.coordinates.tolist()) == (S.names, POINTS)
    assert problem.geographic
    assert not problem.origin.warnings


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        (["LAT_DEG", "LAT_MIN", "LAT_HEMIS", "LON_DEG", "LON_MIN"], [40, 5, "N", 3, 9]),
        (["long name", "Long term"], ["A long name", "yes"]),
        (["country name", "DST", "Source"], ["Europe", "E", "survey"]),
        (["label_lat", "label_lon", "x", "y"], [1.5, 2.5, 3, 4]),
        (["2020", "2030"], [5, 6]),
        ([f"field {c}" for c in range(140)], ["text", *range(139)]),
    ],
    ids=range(6),
)
def test_an_exact_heading_beats_a_near_one(read, headings, cells):
    nodes = [[*headings, "Name", "Latitude", "Longitude (°E)"], *([*cells, *row] for row in ROWS)]
    assert_placed(read(flows=FLOWS, node_table=nodes))
    assert_placed(read(file=workbook(flows=FLOWS, Sheet2=nodes)))


def test_two_near_headings_need_the_flag(read):
    nodes = [["name", "lat new", "lon", "lat old"], *([*row, 1.5] for row in ROWS)]
    with pytest.raises(InputError, match=r"'lat new' and 'lat old' .*1\.5.*--node-columns"):
        read(flows=FLOWS, node_table=nodes)
    assert_placed(read(flows=FLOWS, node_table=nodes, node_columns="latitude=lat new"))


@pytest.mark.parametrize(
    ("top", "columns"),
    [
        ([], "name=#3,latitude=#4,longitude=#5"),
        ([["Our sites"]], ("name=#3", "LATITUDE=#4", "longitude=#5")),
        ([["Nr", "Platz", "Ort", "Breite", "Länge"]], "name=#3,latitude=#4,longitude=#5"),
        (
            [["Nr", "Platz", "Ort", "Breite", "Länge"]],
            {"name": "Ort", "latitude": "Breite", "longitude": "länge"},
        ),
        ([["id", "name", "city", "lon", "lat"]], "name=city,latitude=lon,longitude=lat"),
    ],
    ids=range(5),
)
def test_the_flag_names_the_columns(read, top, columns):
    nodes = [*top, *([40 + k, f"Field {k}", *row] for k, row in enumerate(ROWS))]
    assert_placed(read(flows=FLOWS, node_table=nodes, node_columns=columns))


def test_a_column_that_is_not_there(read):
    with pytest.raises(InputError, match=r"needs a row of headings.*--node-columns.*'#1': Zürich"):
        read(flows=FLOWS, node_table=ROWS)
    with pytest.raises(InputError, match="'x=#7' fits no column"):
        read(flows=FLOWS, node_table=ROWS, node_columns="name=#1,x=#7,y=#2")


@pytest.mark.parametrize("units", [["", "deg", "deg"], ["#loc+name", "#geo+lat", "#geo+lon"]])
def test_units_and_repeated_rows_are_passed_over(read, units):
    nodes = [["name", "lat", "lon"], units, *ROWS, ROWS[2], ROWS[0]]
    assert_placed(read(flows=FLOWS, node_table=nodes))
    assert_placed(read(flows=S.flows.tolist(), node_table=nodes))


def test_two_nodes_without_names_may_be_at_one_spot(read):
    assert read(flows=[[0, 1, 2]] * 3, node_table=[["x", "y"], [1, 1], [1, 1], [2, 5]]).n == 3


@pytest.mark.parametrize("costs", [["fixed cost"], ["fixed low", "fixed high"]])
def test_a_column_that_a_flag_overrides_is_not_read(read, costs):
    nodes = [["name", "lat", "lon", *costs, "capacity"]]
    nodes += [[*row, *[-4, "soon"][: len(costs)], "?"] for row in ROWS]
    assert_placed(read(flows=FLOWS, node_table=nodes, fixed_cost=5, capacity=1e9))
    with pytest.raises(InputError, match=r"negative|--fixed-cost"):
        read(flows=FLOWS, node_table=nodes)


def test_bad_coordinates_cost_only_the_map_if_there_are_distances(read):
    nodes = [["name", "lat", "lon"], *ROWS[:-1], [S.names[-1], "", 3]]
    problem = read(flows=FLOWS, distances=DISTANCES, node_table=nodes)
    assert problem.coordinates is None
    assert "line 7, column 2 is empty" in problem.origin.warnings[0]


def test_two_columns_of_numbers_that_both_fit_are_doubted(read):
    nodes = [["OBJECTID", "Location ID", "zone id", "lat", "lon"]]
    nodes += [[k + 50, 6 - k, k + 1, *row[1:]] for k, row in enumerate(ROWS)]
    flows = long_rows(range(1, 7), S.flows)
    assert "--node-columns" in read(flows=flows, node_table=nodes).origin.warnings[0]
    problem = read(flows=flows, node_table=nodes, node_columns="id=zone id")
    assert (problem.coordinates.tolist(), problem.origin.warnings) == (POINTS, ())


@pytest.mark.parametrize("wrap", [str, lambda x: (x,), lambda x: {x}, lambda x: iter([x])])
def test_a_column_of_candidates_is_not_said_to_be_ignored(read, wrap):
    table = [["name", "lat", "lon", "big"], *([*row, "yes"] for row in ROWS)]
    notes = read(flows=FLOWS, node_table=table, candidates=wrap("big")).notes
    assert any(note.endswith("candidates 'big'") for note in notes)
    assert not any(note.startswith("ignored") for note in notes)
