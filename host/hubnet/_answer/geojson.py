"""A network as GeoJSON (RFC 7946): a point for each place, and a line for each link."""

import math
from collections.abc import Iterator
from typing import Any

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from .._model.problem import Problem
from .findings import Findings, traffic_of
from .link_sheets import place_columns
from .sheets import node_columns
from .traffic import Traffic

Json = dict[str, Any]
Position = list[float]  # longitude, then latitude


def check_geographic(problem: Problem) -> Floats:
    """Return the coordinates, or say why they cannot go on the globe."""
    if problem.coordinates is None or not problem.geographic:
        raise InputError(
            "GeoJSON needs each place's latitude and longitude; give a --node-table with those "
            "columns, or --geographic if a benchmark file's coordinates are degrees"
        )
    return problem.coordinates


def feature_collection(result: Findings) -> Json:
    """`hubnet` is what the standard calls a foreign member. It holds our format's version."""
    positions = [[math.remainder(x, 360), y] for x, y in check_geographic(result.problem).tolist()]
    traffic = traffic_of(result)
    about = {"format": "hubnet-geojson", "version": 1, "cost": result.cost}
    about |= {"multiple": True} if result.problem.multiple else {}
    return {
        "type": "FeatureCollection",
        "hubnet": about | {"warnings": list(result.warnings)},
        "features": [*_places(result, positions, traffic), *_links(result, positions, traffic)],
    }


def _places(result: Findings, positions: list[Position], traffic: Traffic) -> Iterator[Json]:
    columns = place_columns(result) if result.problem.multiple else node_columns(result)
    places, handled = traffic.places.tolist(), traffic.handled.tolist()
    clusters = {hub: cluster for cluster, hub in enumerate(traffic.hubs.tolist())}
    for node in range(result.problem.n):
        is_hub = node in clusters
        properties = {heading: cells[node] for heading, cells in columns.items()}
        properties |= {
            "places": places[clusters[node]] if is_hub else None,
            "handled": handled[clusters[node]] if is_hub else None,
        }
        point = {"type": "Point", "coordinates": positions[node]}
        yield _feature(point, {"kind": "hub" if is_hub else "place"} | properties)


def _links(result: Findings, positions: list[Position], traffic: Traffic) -> Iterator[Json]:
    numbers, names = result.problem.numbers, result.problem.names

    def link(kind: str, start: int, end: int, forward: float, back: float) -> Json:
        properties = {"kind": kind, "from": int(start) + 1, "to": int(end) + 1}
        if names:
            properties |= {"from_name": names[start], "to_name": names[end]}
        flows = {"flow": forward + back, "flow_forward": forward, "flow_back": back}
        properties |= {name: float(flow) for name, flow in flows.items()}
        return _feature(_line(positions[start], positions[end]), properties)

    (hubs, links, between), hub = traffic, traffic.hub
    for row in traffic.spokes(numbers):
        yield link("spoke", links.node[row], hub[row], links.sent[row], links.received[row])
    for a, b in traffic.trunks():
        yield link("trunk", hubs[a], hubs[b], between[a, b], between[b, a])


def _line(start: Position, end: Position) -> Json:
    """The shorter way round. The standard has a line cut in two where it crosses 180°."""
    (x0, y0), (x1, y1) = start, end
    if abs(x1 - x0) > 180:
        # An end that is on the meridian itself belongs on the side of the other end.
        if abs(x1) == 180:
            x1 = -x1
        elif abs(x0) == 180:
            x0 = -x0
        else:
            edge = math.copysign(180, x0)
            y = y0 + (y1 - y0) * (edge - x0) / (x1 + 2 * edge - x0)
            parts = [[start, [edge, y]], [[-edge, y], end]]
            return {"type": "MultiLineString", "coordinates": parts}
    return {"type": "LineString", "coordinates": [[x0, y0], [x1, y1]]}


def _feature(geometry: Json, properties: Json) -> Json:
    return {"type": "Feature", "geometry": geometry, "properties": properties}
