"""GeoJSON, OSRM's table, and TNTP's trips and networks."""

import json

import numpy as np
import pytest

from hubnet_reference.errors import InputError
from tests.support.writers import assert_holds, long_rows, named_rows, sample

S = sample(4)
FLOWS = named_rows(S.names, S.flows)
POINTS = [[8.5, 47.5], [-46.5, -23.5], [-94.5, 39.0], [29.0, 41.0]]


def geojson(geometries, **more):
    features = [
        {
            "type": "Feature",
            "id": 10 + i,
            "geometry": geometry,
            "properties": {"name": name, "lat": 1, "fixed cost": i, "tags": {}},
        }
        for i, (name, geometry) in enumerate(zip(S.names, geometries, strict=True))
    ]
    road = {"type": "Feature", "geometry": {"type": "LineString", "coordinates": POINTS}}
    return json.dumps({"features": [*features, road], "type": "FeatureCollection"} | more).encode()


def ring(x, y, width, height):
    return [[x, y], [x + width, y], [x + width, y + height], [x, y + height], [x, y]]


def points(places=POINTS):
    return [{"type": "Point", "coordinates": [*xy, 100]} for xy in places]


def test_points_with_their_properties(read):
    for flows in FLOWS, long_rows(range(10, 14), S.flows):
        problem = read(flows=flows, node_table=geojson(points()))
        assert (problem.names, problem.coordinates.tolist()) == (S.names, POINTS)
        assert (problem.geographic, problem.numbers.fixed_costs.tolist()) == (True, [0, 1, 2, 3])


def test_polygons_by_their_centroids(read):
    crowded = [[0, 0], [0.1, 0], [0.2, 0], [0.3, 0], [4, 0], [4, 2], [0, 2], [0, 0]]
    shapes = [
        ("Polygon", [crowded]),
        ("Polygon", [ring(0, 0, 4, 4), ring(0, 0, 2, 2)]),
        ("MultiPolygon", [[ring(0, 0, 1, 1)], [ring(4, 0, 3, 1)]]),
        ("MultiPolygon", [[ring(179, 0, 1, 1)], [ring(-180, 0, 3, 1)]]),
    ]
    nodes = geojson([{"type": kind, "coordinates": rings} for kind, rings in shapes])
    expected = [[2, 1], [7 / 3, 7 / 3], [4.25, 0.5], [-179, 0.5]]
    np.testing.assert_allclose(read(flows=FLOWS, node_table=nodes).coordinates, expected)


def test_a_projection_is_a_plane(read):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::27700"}}
    assert_holds(read(flows=FLOWS, node_table=geojson(points(S.points.tolist()), crs=crs)), S)
    with pytest.raises(InputError, match="in degrees"):
        read(flows=FLOWS, node_table=geojson(points(S.points.tolist())))


def test_a_feature_with_no_geometry_has_no_position(read):
    with pytest.raises(InputError, match=r"no position for 'Zürich'.*--unknown-places"):
        read(flows=FLOWS, node_table=geojson([None, *points()[1:]]))


@pytest.mark.parametrize("flag", ["file", "distances", "node_table"])
@pytest.mark.parametrize(
    "opening", ['{"type": "FeatureCollection", "features": [', '{"code": "Ok", "distances": ', ""]
)
@pytest.mark.parametrize("level", ["[", '{"a":'])
def test_json_that_is_nested_without_end(read, flag, opening, level):
    others = {} if flag == "file" else {"flows": FLOWS}
    with pytest.raises(InputError, match=r"JSON|nested"):
        read(**others, **{flag: (opening + level * 1_000_000).encode()})


def osrm(**changes):
    stops = [{"name": "High Street", "location": xy} for xy in POINTS]
    answer = {"code": "Ok", "durations": (S.distances / 20).tolist(), "sources": stops}
    answer |= {"destinations": stops, "distances": S.distances.tolist()} | changes
    return json.dumps({key: value for key, value in answer.items() if value}, indent=1)


def test_the_table_of_osrm(read):
    problem = read(flows=FLOWS, distances=osrm())
    assert_holds(problem, S)
    assert (problem.names, problem.coordinates.tolist()) == (S.names, POINTS)
    assert any("in metres" in note for note in problem.notes)
    for times in (
        {"distances": osrm(distances=None)},
        {"distances": osrm(), "distances_sheet": "travel times"},
    ):
        assert np.array_equal(read(flows=FLOWS, **times).numbers.distances, S.distances / 20)


@pytest.mark.parametrize("side", ["sources", "destinations"])
def test_a_table_saved_without_its_code(read, side):
    kept = {"distances": S.distances.tolist(), side: [{"location": xy} for xy in POINTS]}
    assert_holds(read(flows=FLOWS, distances=json.dumps(kept).encode()), S)


@pytest.mark.parametrize(
    ("role", "start"),
    [("distances", '{"code": "Ok",'), ("node_table", '{"type": "FeatureCollection",')],
)
def test_a_slip_in_json_is_given_its_place(read, role, start):
    with pytest.raises(InputError, match="line 2, column 3: the JSON is damaged"):
        read(flows=FLOWS, **{role: start + "\n  oops}"})


def test_its_null_is_a_missing_road(read):
    distances = S.distances.tolist()
    distances[0][2] = None
    with pytest.raises(InputError, match="--no-route"):
        read(flows=FLOWS, distances=osrm(distances=distances))
    banned = read(flows=FLOWS, distances=osrm(distances=distances), no_route="ban").numbers.banned
    assert np.argwhere(banned).tolist() == [[0, 2]]


def test_its_places_show_a_wrong_order(read):
    for order, count in (POINTS, 0), (POINTS[::-1], 1):
        problem = read(flows=FLOWS, distances=osrm(), node_table=geojson(points(order)))
        assert ["one order" in warning for warning in problem.origin.warnings] == [True] * count


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"destinations": [{"location": xy} for xy in POINTS[::-1]]}, "other sources"),
        ({"distances": S.distances[:2].tolist()}, "other sources"),
        ({"code": "TooBig", "message": "Too many", "distances": 0, "durations": 0}, "'Too many'"),
        ({"distances": [[0, 1], [2]]}, "damaged"),
    ],
)
def test_an_answer_that_is_no_whole_table(read, changes, message):
    with pytest.raises(InputError, match=message):
        read(flows=FLOWS, distances=osrm(**changes))


TRIPS = """<NUMBER OF ZONES> 3
<TOTAL OD FLOW> 1.2e+001
<END OF METADATA>
~ zone 3 has no trips
Origin 1
  1 : 0.0;  2 : 7.0;
Origin\t2
  1 :\t5;
"""


def network(first_through=1):
    links = [(1, 3, 1), (3, 2, 1), (1, 4, 5), (4, 2, 5), (2, 1, 20)]
    head = f"<NUMBER OF ZONES> 3\n<FIRST THRU NODE> {first_through}\n<NUMBER OF LINKS> 5\n"
    rows = (f"\t{i}\t{j} 900 {km}  {3 * km} 0.15 4 0 8 1;\n" for i, j, km in links)
    return f"{head}<END OF METADATA>\n\n~ Init node\tTerm node\tCapacity\t;\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("first_through", "column", "length"), [(1, None, 2), (4, None, 10), (1, "free_flow_time", 6)]
)
def test_tntp_links_are_one_way_and_lead_through_no_zone(read, first_through, column, length):
    options = {"no_route": "detour", "extra_places": "drop", "distance_column": column}
    problem = read(flows=TRIPS, distances=network(first_through), **options)
    assert problem.numbers.flows.tolist() == [[0, 7, 0], [5, 0, 0], [0, 0, 0]]
    assert problem.numbers.distances[0, 1] == length
    assert problem.numbers.distances[1, 0] == (60 if column else 20)
    assert not problem.origin.warnings


def test_tntp_nodes_and_zones_with_any_numbers(read):
    nodes = "Node \tX \tY \t;\n11  \t0 \t \t0 \t;\n22  \t300 \t \t400 \t;\n"
    trips = "<NUMBER OF ZONES> 2\nOrigin 11\n22 : 3;\n"
    assert read(flows=trips, node_table=nodes).numbers.distances.tolist() == [[0, 500], [500, 0]]


def test_a_tntp_file_that_is_cut_short_or_spoilt(read):
    options = {"no_route": "detour", "extra_places": "drop"}
    cut = read(flows=TRIPS[: TRIPS.index("Origin\t2")], distances=network(), **options)
    assert "states 12 trips but has 7" in cut.origin.warnings[0]
    with pytest.raises(InputError, match="states 5 links but has 4"):
        read(flows=TRIPS, distances=network().rsplit("\t2\t1", 1)[0], **options)
    with pytest.raises(InputError, match="line 6: '2 : 7 0' is not"):
        read(flows=TRIPS.replace("7.0", "7 0"), distances=network(), **options)
