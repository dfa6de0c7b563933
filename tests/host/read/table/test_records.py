"""Records as they are published: any ends, coordinates in each row, and rows to pass over."""

import numpy as np
import pandas as pd
import pytest

from hubnet._read.dataset import great_circle
from hubnet_reference.errors import InputError
from tests.support.commands import run
from tests.support.writers import assert_holds, long_rows, named_rows, sample, workbook

S = sample(6)
ROWS = long_rows(S.names, S.flows, S.distances, diagonal=False)
FLOWS, DISTANCES = named_rows(S.names, S.flows), named_rows(S.names, S.distances)
POINTS = (S.points / 50 + [-3, 40]).round(3)
AT = dict(zip(S.names, POINTS.tolist(), strict=True))
SITES = [["name", "lon", "lat"], *([name, *xy] for name, xy in AT.items())]
NUMBER = {name: i for i, name in enumerate(S.names, 1)}


@pytest.mark.parametrize("label", [str, NUMBER.get], ids=["names", "numbers"])
@pytest.mark.parametrize("more", [0, 1, 3])
def test_ends_under_any_headings(read, label, more):
    rows = [["LINK", "A", "B", "kg", *"efg"[:more]]]
    rows += [[k, label(i), label(j), w, *["x1"] * more] for k, (i, j, w, _) in enumerate(ROWS)]
    with pytest.raises(InputError, match=r"give --ends 'A,B'$"):
        read(flows=rows, distances=DISTANCES)
    for ends in "A,B", " a , b ", ("A", "B"), "#2,#3", "A,#3":
        assert_holds(read(flows=rows, distances=DISTANCES, ends=ends), S)
    assert_holds(read(flows=rows[1:], distances=DISTANCES, ends="#2,#3"), S)


def test_the_flag_overrides_the_headings_in_each_table_that_has_its_columns(read):
    flows = [["from", "to", "kg"], *([j, i, w] for i, j, w, _ in ROWS)]
    roads = [["p", "q", "km"], *([i, j, d] for i, j, _, d in ROWS)]
    for ends in "to,from", "#2,#1":
        problem = read(flows=flows, distances=roads, node_table=SITES, ends=ends)
        order = [problem.names.index(name) for name in S.names]
        assert np.array_equal(problem.numbers.flows[np.ix_(order, order)], S.flows)


def test_places_of_columns_do_not_apply_to_a_table_whose_ends_are_elsewhere(read):
    flows = [["x1", i, j, w] for i, j, w, _ in ROWS]
    roads = [["from", "to", "km"], *([i, j, d] for i, j, _, d in ROWS)]
    assert_holds(read(flows=flows, distances=roads, ends="#2,#3"), S)


@pytest.mark.parametrize("heading", [[], [["site a", "site b"]]])
def test_nothing_but_the_two_ends(read, heading):
    rows = heading + [row[:2] for row in ROWS]
    for ends in None, "#1,#2":
        problem = read(flows=rows, distances=DISTANCES, count_rows=True, ends=ends)
        assert problem.numbers.flows.tolist() == (1 - np.eye(6)).tolist()


def test_a_pivot_is_not_records_for_the_name_of_a_place(read):
    names = [f"Farm {i}" for i in range(9)], ["Ayr", "Bude", "Miles City", "Times Square", "Total"]
    flows = [["", *names[1]], *([name, 1, 2, 3, 4, 10] for name in names[0])]
    sites = [["name", "x", "y"], *([x, i, i * i] for i, x in enumerate(names[0] + names[1][:4]))]
    assert read(flows=flows, node_table=sites, missing="zero").numbers.flows.sum() == 90


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ends": "from"}, "--ends must name two columns"),
        ({"ends": "from,from"}, "--ends must name two columns"),
        ({"ends": "A,B"}, "--ends 'A,B' fits no table; .* has 'from', 'to', 'year' and 'kg'"),
        ({"where": "year"}, "--where must be COLUMN=VALUE"),
        ({"where": "yaer=2031"}, "--where 'yaer=2031' fits no table"),
        ({"where": "year=2032"}, "fits no row of .* holds 2031"),
        ({"where": "#3=2032"}, "fits no table"),
        ({"count_rows": True, "flow_column": "kg"}, "not both"),
        ({"node_columns": "town=a"}, "--node-columns takes name, id, latitude"),
        ({"node_columns": "name=a"}, "--node-columns needs a table of nodes"),
    ],
)
def test_a_flag_that_fits_nothing(read, options, message):
    flows = [["from", "to", "year", "kg"], *([i, j, 2031, w] for i, j, w, _ in ROWS)]
    with pytest.raises(InputError, match=message):
        read(flows=flows, distances=DISTANCES, **options)


def test_a_matrix_has_no_rows_to_count(read):
    with pytest.raises(InputError, match="--count-rows needs a table with a row for each pair"):
        read(flows=FLOWS, distances=DISTANCES, count_rows=True)


YEARS = [
    ["from", "to", "Year", "mode", "kg", "km"],
    *([i, j, 2031, "Rail", w, d] for i, j, w, d in ROWS),
    *([i, j, 2031, "Road", w, d] for i, j, w, d in ROWS),
    *([i, "Nowhere", 2030, "Rail", "secret", -1] for i, *_ in ROWS),
]


@pytest.mark.parametrize(
    "where", [["year=2031", "mode=rail"], {"Year": 2031.0, "#4": "Road"}, ("mode=Road",)], ids=str
)
def test_a_filter_on_rows(read, where):
    for file in YEARS, workbook(Export=YEARS), pd.DataFrame(YEARS[1:], columns=YEARS[0]):
        given = where if isinstance(where, dict) else iter(where)
        assert_holds(read(file=file, where=given), S)


def test_one_column_may_have_either_of_two_values(read):
    problem = read(file=YEARS, where=("mode=rail", "mode=road", "year=2031"), repeats="sum")
    np.testing.assert_allclose(problem.numbers.flows, 2 * S.flows)


def test_a_filter_holds_in_each_table_that_has_the_column(read):
    sites = [[*SITES[0], "year"], *([*row, year] for year in (2030, 2031) for row in SITES[1:])]
    where = "year=2031", "mode=Rail"
    assert_holds(read(flows=YEARS, distances=DISTANCES, node_table=sites, where=where), S)


def test_the_new_flags_work_in_a_sweep(save):
    flags = "--ends from,to --where year=2031 --where mode=Rail --count-rows --unknown-places drop"
    ran = run(f"sweep {save(YEARS)} {flags} --alpha 0.5 --hubs 1,2 --jobs 1")
    assert (ran.status, ran.err.count("hubnet:")) == (0, 0)


@pytest.mark.parametrize(
    "headings",
    [
        "origin,destination,origin_lon,origin_lat,destination_lon,destination_lat",
        "zone_o,zone_d,lng_o,lat_o,lng_d,lat_d",
        "start station name,end station name,start longitude,start latitude,end lon,end lat",
        "From,To,FromLong,FromLat,ToLong,ToLat",
        "from,to,olon,olat,dlon,dlat",
        "city1,city2,lon1,lat1,lon2,lat2",
    ],
)
@pytest.mark.parametrize("order", [range(7), [0, 1, 4, 5, 2, 3, 6]], ids=["plain", "turned"])
def test_coordinates_in_each_row(read, headings, order):
    rows = [[*headings.split(","), "kg"], *([i, j, *AT[i], *AT[j], w] for i, j, w, _ in ROWS)]
    for flag in "file", "flows":
        problem = read(**{flag: [[row[c] for c in order] for row in rows]})
        assert np.array_equal(problem.numbers.flows, S.flows)
        assert np.array_equal(problem.numbers.distances, great_circle(POINTS))
        assert (problem.geographic, problem.origin.warnings) == (True, ())


def rides():
    headings = ["from", "to", "from lon", "from lat", "to lon", "to lat", "kg"]
    return [headings, *([i, j, *AT[i], *AT[j], w] for i, j, w, _ in ROWS)]


def test_the_rows_may_differ_a_little_or_lack_the_coordinates(read):
    rows = rides()
    rows[1][2] += 0.002
    rows[2][2:4], rows[3][2:4], rows[4][5] = ["", ""], [0, 0], "n/a"
    problem = read(flows=rows)
    assert (problem.coordinates.tolist(), problem.origin.warnings) == (POINTS.tolist(), ())
    rows[5][3] += 9
    assert "'Zürich' at spots that are far apart" in read(flows=rows).origin.warnings[0]
    assert not read(flows=rows, distances=DISTANCES).origin.warnings


def test_coordinates_in_a_plane(read):
    at = dict(zip(S.names, S.points.tolist(), strict=True))
    rows = [["from", "to", "x1", "y1", "x2", "y2", "kg"]]
    assert_holds(read(flows=rows + [[i, j, *at[i], *at[j], w] for i, j, w, _ in ROWS]), S)


def test_coordinates_are_not_taken_for_the_ends(read):
    with pytest.raises(InputError, match="--ends"):
        read(flows=[row[2:] for row in rides()], distances=DISTANCES)


@pytest.mark.parametrize("units", [["", "", "t", "km"], ["text", "text", "[t]", "[km]"]])
def test_a_row_of_units(read, units):
    assert_holds(read(file=[["from", "to", "flow", "distance"], units, *ROWS]), S)


def test_a_bad_first_row_is_no_row_of_units(read):
    with pytest.raises(InputError, match="line 2, column 3: 'many'"):
        read(
            flows=[["from", "to", "kg"], [*ROWS[0][:2], "many"], *(x[:3] for x in ROWS[1:])],
            distances=DISTANCES,
        )


def test_a_doubtful_number_matters_only_in_a_column_that_is_used(read):
    rows = [["from", "to", "flow", "fee"], *([i, j, int(w), "1,250"] for i, j, w, _ in ROWS)]
    assert read(flows=rows, distances=DISTANCES).numbers.flows.tolist() == (S.flows // 1).tolist()
    with pytest.raises(InputError, match="--decimal"):
        read(flows=rows, distances=DISTANCES, flow_column="fee")


def test_a_wide_export_with_other_separators_in_its_cells(read):
    rows = [["from", "to", "demand", "via", *(f"field {c}" for c in range(150))]]
    rows += [[i, j, w, "1;2;3|4", *range(150)] for i, j, w, _ in ROWS]
    assert_holds(read(flows=rows, distances=DISTANCES), S)


def test_two_names_at_one_spot_are_doubted(read):
    rows = rides()
    rows[1][0] += "."
    (warning,) = read(flows=rows, missing="zero").origin.warnings
    assert "'Zürich.' and 'Zürich' at the same spot" in warning


def test_no_detour_leads_through_a_blank_end(read):
    rows = [
        ["from", "to", "kg", "km"],
        ["A", "B", 1, 9],
        ["B", "C", 1, 9],
        ["A", "", 1, 1],
        ["", "C", 1, 1],
    ]
    options = {"repeats": "sum", "no_route": "detour", "unknown_places": "drop"}
    assert read(file=rows, **options).numbers.distances[0, 2] == 18


def test_the_times_of_a_trip_are_not_its_ends(read):
    rows = [["pickup_datetime", "dropoff_datetime", "PU", "DO", "trip_distance"]]
    rows += [
        [f"9:{k:02}", f"10:{k:02}", NUMBER[i], NUMBER[j], d] for k, (i, j, _, d) in enumerate(ROWS)
    ]
    with pytest.raises(InputError, match="give --ends 'PU,DO'"):
        read(file=rows, count_rows=True)
