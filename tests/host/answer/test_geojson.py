"""Our GeoJSON, as another project's library reads it."""

from collections import defaultdict
from pathlib import Path

import geojson
import numpy as np
import pytest

import hubnet
from tests.support.commands import QUICK, run


def features(path):
    collection = geojson.loads(Path(path).read_text(encoding="utf-8"))
    assert isinstance(collection, geojson.FeatureCollection)
    assert collection.is_valid, collection.errors()
    by_kind = defaultdict(list)
    for feature in collection.features:
        by_kind[feature.properties["kind"]].append(feature)
    return by_kind


def test_the_example_has_a_point_for_each_place_and_a_line_for_each_link():
    answer = run(f"solve --example --hubs 3 {QUICK} --no-bound --json --out a.geojson").json()
    found = features("a.geojson")
    assert {kind: len(each) for kind, each in found.items()} == {
        "hub": 3,
        "place": 21,
        "spoke": 21,
        "trunk": 3,
    }
    points = {point.properties["name"]: point for point in found["hub"] + found["place"]}
    assert points["Lisbon"].geometry.coordinates == [-9.14, 38.72]
    assert [points[name].properties["hub"] for name in answer["names"]] == answer["allocation"]
    for line in found["spoke"] + found["trunk"]:
        ends = (points[line.properties[end]] for end in ("from_name", "to_name"))
        assert line.geometry.coordinates == [end.geometry.coordinates for end in ends]


def test_links_carry_the_flows_and_hubs_their_loads():
    flows = [[0, 1, 2], [4, 0, 8], [16, 32, 0]]
    where = {"coordinates": [[0, 0], [1, 0], [2, 0]], "geographic": True}
    problem = hubnet.Problem(flows, 1 - np.eye(3), alpha=1, hubs=2, capacity=50, **where)
    hubnet.evaluate(problem, [2, 2, 3]).save("a.geojson")
    found = features("a.geojson")

    def values(kind, *keys):
        return [[feature.properties[key] for key in keys] for feature in found[kind]]

    keys = "from", "to", "flow_forward", "flow_back", "flow"
    assert values("spoke", *keys) == [[1, 2, 3, 20, 23]]
    assert values("trunk", *keys) == [[2, 3, 10, 48, 58]]
    assert values("hub", "places", "handled", "load", "capacity") == [
        [2, 63, 15, 50],
        [1, 58, 48, 50],
    ]


@pytest.mark.parametrize(
    ("start", "end", "line"),
    [
        ((170, 0), (-160, 30), [[[170, 0], [180, 10]], [[-180, 10], [-160, 30]]]),
        ((200, 30), (170, 0), [[[-160, 30], [-180, 10]], [[180, 10], [170, 0]]]),
        ((180, 0), (-170, 5), [[-180, 0], [-170, 5]]),
        ((180, 0), (-180, 5), [[180, 0], [180, 5]]),
    ],
)
def test_a_line_is_cut_at_the_date_line(start, end, line):
    where = {"coordinates": [start, end], "geographic": True}
    problem = hubnet.Problem(np.ones((2, 2)), 1 - np.eye(2), alpha=1, hubs=1, **where)
    hubnet.evaluate(problem, [2, 2]).save("a.geojson")
    [spoke] = features("a.geojson")["spoke"]
    assert spoke.geometry.coordinates == line


def test_without_latitudes_it_is_refused_before_the_search(core, save_matrices, opened):
    ran = run(f"solve {save_matrices(core)} --alpha 0.5 --hubs 2 --out a.geojson")
    assert "latitude and longitude" in ran.message()
    assert not opened
