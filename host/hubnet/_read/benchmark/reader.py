"""A whole instance in one text file, as the research literature keeps them."""

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from ..._model.roads import close_gaps
from ..dataset import Dataset, Places
from ..doubts import doubt_places
from ..labels import Labels
from ..likeness import find_distances
from ..options import Options
from ..text.words import role, words
from .choice import choose
from .layouts import Reading
from .stream import INFINITE, Stream, describe


def read_benchmark(
    stream: Stream, fits: list[Reading], options: Options, notes: list[str]
) -> Dataset:
    reading = choose(stream, fits, options)
    values, name = stream.values, stream.name
    stream.check_not_negative(0, reading.header)
    signed = reading.second if reading.layout == "coordinates" else reading.header
    stream.check_not_negative(signed, len(values))
    lists: tuple[str, ...] = ("fixed costs", "capacities")
    if reading.trailer.lists == 1 and options.trailer == "capacities":
        lists = lists[::-1]
    notes.append(f"{name}: {reading.n} nodes, laid out as: {reading.describe(values, lists)}")
    labels = Labels(name, reading.n, first=0 if _counts_from_zero(values, reading) else None)
    read_body = _from_coordinates if reading.layout == "coordinates" else _from_matrices
    data = read_body(stream, reading, labels, options, notes)

    data.counts_from_zero = labels.first == 0
    p, factors = reading.settings(values)
    data.hubs = int(p) if p else None
    if factors and any(factors):
        data.factors = factors
        data.australia_post = reading.is_australia_post(values) and not data.geographic
    elif factors:
        notes.append("ignored: the file's factors, which are all zero")
    rows = dict(zip(lists, values[reading.costs_start :].reshape(-1, reading.n), strict=False))
    data.fixed_costs = rows.get("fixed costs")
    if "capacities" in rows:
        data.capacities = rows["capacities"].copy
    data.has_trailer = len(rows) == 1
    if data.has_trailer and not options.trailer:
        said = " ".join(r.text.lower() for r in stream.remarks if r.at == reading.costs_start)
        data.lone_trailer, data.capacity_heading = "cost" not in said, "capa" in said
    if prose := [r for r in stream.remarks if len(words(r.text)) > 1 or not role(r.text)]:
        notes.append(f"ignored: {describe(prose)}")
    data.notes = notes
    return data


def _from_coordinates(
    stream: Stream, reading: Reading, labels: Labels, options: Options, notes: list[str]
) -> Dataset:
    _check_routes(stream, 0)
    points, flows = reading.blocks
    places = Places(points[:, ::-1] if options.geographic else points, options.geographic)
    width = (reading.second - reading.header) // reading.n
    hint = "; --geographic takes the latitude first"
    places.checked(lambda node, _: stream.where(reading.header + node * width), hint)
    notes += doubt_places(places, labels, "they are latitude, then longitude")
    return Dataset(
        flows=flows,
        distances=places.distances(notes),
        labels=labels,
        coordinates=places.points,
        geographic=places.geographic,
    )


def _from_matrices(
    stream: Stream, reading: Reading, labels: Labels, options: Options, notes: list[str]
) -> Dataset:
    blocks = reading.blocks
    if options.no_route:
        first, second = (np.where(block == INFINITE, np.inf, block) for block in blocks)
        blocks = first, second
    index, reason = _find_distances(stream, reading, blocks, options)
    order = "flows first, then distances" if index else "distances first, then flows"
    notes.append(f"{order} ({reason})")
    if options.no_route:
        _check_routes(stream, int(np.isinf(blocks[index]).sum()))
        np.fill_diagonal(blocks[index], np.nan_to_num(blocks[index].diagonal(), posinf=0))
        if closed := close_gaps(blocks[index], options.no_route):
            notes.append(f"distances:{closed[1:]}")
    return Dataset(flows=blocks[1 - index], distances=blocks[index], labels=labels)


def _check_routes(stream: Stream, among_distances: int) -> None:
    if (stream.values == INFINITE).sum() > among_distances:
        raise InputError(f"{stream.name} marks a value as missing, and it is not a distance")


def _counts_from_zero(values: Floats, reading: Reading) -> bool:
    body = values[reading.header : reading.end]
    if reading.layout == "coordinates":
        return reading.second - reading.header == 3 * reading.n and body[0] == 0
    width = {"rows": 4, "sections": 3}.get(reading.layout)
    return width is not None and body[::width].min() == 0


def _find_distances(
    stream: Stream, reading: Reading, blocks: tuple[Floats, Floats], options: Options
) -> tuple[int, str]:
    if options.first:
        return int(options.first == "flows"), "--first"
    headings = {remark.at: remark.text for remark in stream.remarks}
    opening = headings.get(reading.header, "")
    if reading.second > reading.header:
        roles = [role(opening), role(headings.get(reading.second, ""))]
        if set(roles) == {"flows", "distances"}:
            return roles.index("distances"), "by their headings"
    if found := find_distances(*blocks):
        return found
    # One line above both may be a title rather than the columns' names, so it counts least.
    roles = [named for word in words(opening) if (named := role(word))]
    if reading.second == reading.header and sorted(map(str, roles)) == ["distances", "flows"]:
        return roles.index("distances"), "by the heading"
    raise InputError(
        f"{stream.name}: neither symmetry nor the triangle inequality tells the distances from "
        "the flows; give --first flows or --first distances"
    )
