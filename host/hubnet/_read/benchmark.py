"""A whole instance in one text file, as the research literature keeps them."""

from hubnet_reference.errors import InputError

from .choice import choose
from .dataset import Dataset, Factors, euclidean
from .labels import Labels
from .layouts import Reading
from .likeness import find_distances
from .options import Options
from .stream import Stream, describe
from .words import role, words

_AP_FACTORS = Factors(collect=3, alpha=0.75, distribute=2)


def read_benchmark(stream: Stream, options: Options, notes: list[str]) -> Dataset:
    reading = choose(stream, options)
    values, name = stream.values, stream.name
    _check_values(stream, reading)
    notes.append(f"{name}: {reading.n} nodes, laid out as: {reading.describe()}")
    labels = Labels(name, reading.n)
    if reading.layout == "coordinates":
        points, flows = reading.blocks
        data = Dataset(flows=flows, distances=euclidean(points), labels=labels, coordinates=points)
        notes.append("distances: Euclidean, from the coordinates")
    else:
        index, reason = _find_distances(stream, reading, options)
        flows, distances = reading.blocks[1 - index], reading.blocks[index]
        data = Dataset(flows=flows, distances=distances, labels=labels)
        order = "flows first, then distances" if index else "distances first, then flows"
        notes.append(f"{order} ({reason})")

    p, factors = reading.settings(values)
    data.hubs = int(p) if p else None
    if factors and any(factors):
        data.factors = factors
        data.australia_post = reading.trailer.factors and factors == _AP_FACTORS
    elif factors:
        notes.append("ignored: the file's factors, which are all zero")
    if reading.trailer.lists:
        data.fixed_costs = values[reading.costs_start :][: reading.n]
    if reading.trailer.lists > 1:
        notes.append("ignored: the capacities")
    if prose := [r for r in stream.remarks if len(words(r.text)) > 1 or not role(r.text)]:
        notes.append(f"ignored: {describe(prose)}")
    data.notes = notes
    return data


def _check_values(stream: Stream, reading: Reading) -> None:
    # A spoilt line of settings or costs can leave a layout that is whole without it.
    for remark, following in zip(stream.remarks, [*stream.remarks[1:], None], strict=False):
        amid_prose = remark.at == 0 and following is not None and following.at == 0
        if remark.suspect and not amid_prose:
            raise stream.slip(remark)
    signed = reading.second if reading.layout == "coordinates" else reading.header
    stream.check_not_negative(0, reading.header)
    stream.check_not_negative(signed, len(stream.values))


def _find_distances(stream: Stream, reading: Reading, options: Options) -> tuple[int, str]:
    if options.first:
        return int(options.first == "flows"), "--first"
    headings = {remark.at: remark.text for remark in stream.remarks}
    opening = headings.get(reading.header, "")
    if reading.second > reading.header:
        roles = [role(opening), role(headings.get(reading.second, ""))]
        if set(roles) == {"flows", "distances"}:
            return roles.index("distances"), "by their headings"
    if found := find_distances(*reading.blocks):
        return found
    # One line above both may be a title rather than the columns' names, so it is heard last.
    roles = [named for word in words(opening) if (named := role(word))]
    if reading.second == reading.header and sorted(map(str, roles)) == ["distances", "flows"]:
        return roles.index("distances"), "by the heading"
    raise InputError(
        f"{stream.name}: neither symmetry nor the triangle inequality tells the distances from "
        "the flows; give --first flows or --first distances"
    )
