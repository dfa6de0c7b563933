"""Choose the one layout that a benchmark file can have, or say why there is not just one."""

import math
from collections.abc import Callable

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from .. import limits
from ..likeness import zero_share
from ..options import Options
from .layouts import Reading, readings
from .stream import Stream

_CUT = ". Is the file cut short?"
_SURPLUS = "; take them out, or give --header with the count of numbers before the data"
_ALONE = "A matrix or a table by itself goes after --flows or --distances"
_TABLES = f"{_CUT} {_ALONE}"


def fitting(stream: Stream, options: Options) -> list[Reading]:
    """The layouts that the numbers can have. It has none if they are no benchmark."""
    return [x for x in _counted(stream, options) if not _objection(stream, x, options)]


def _counted(stream: Stream, options: Options) -> list[Reading]:
    found = readings(stream.values, options.header) if len(stream.values) else ()
    return [x for x in found if options.layout in (None, x.layout) and not stream.fault]


def choose(stream: Stream, fits: list[Reading], options: Options) -> Reading:
    values = stream.values
    if not fits:
        raise stream.fault or _diagnose(stream, options)

    def prefer(test: Callable[[Reading], bool]) -> None:
        if len(fits) > 1:
            fits[:] = list(filter(test, fits)) or fits

    # A full set of node numbers cannot be there by chance.
    prefer(lambda r: r.layout in ("rows", "sections"))
    prefer(lambda r: stream.opens_with_line(r.header))
    prefer(lambda r: (r.settings(values)[0] or 0) <= r.n)
    prefer(lambda r: (factors := r.settings(values)[1]) is None or factors.alpha <= 1)
    prefer(lambda r: r.trailer.factors or not r.trailer.lists)  # at n = 4 the counts are equal
    prefer(lambda r: r.layout == "coordinates" or _has_full_distances(r))
    prefer(lambda r: r.layout == "coordinates" and _has_coordinate_lines(stream, r))
    prefer(
        lambda r: r.layout == "matrices" and r.n > 2 and stream.is_line(r.header, r.header + r.n)
    )
    if len(fits) > 1:
        ways = (f"--layout {r.layout} --header {r.header} ({r.describe(values)})" for r in fits)
        raise InputError(f"{stream.name} fits more than one layout; give {' or '.join(ways)}")
    return fits[0]


def _objection(stream: Stream, reading: Reading, options: Options) -> InputError | None:
    """Why the file cannot have this layout, though the counts fit."""
    p = reading.settings(stream.values)[0]
    if p is not None and (p < 0 or p % 1):
        if reading.header > 1 and options.header is None and stream.opens_with_line(1):
            return _miscount(stream)  # the header is n alone, so this is no p at all
        where = stream.where(reading.end if reading.trailer.factors else 1)
        return InputError(f"{where}: {p:g} stands where the number of hubs should")
    if options.header is None:
        # A short header may just be a stray number, unless it has a line to itself.
        if reading.header in (2, 3) and not stream.opens_with_line(reading.header):
            return _miscount(stream)
        if reading.header == 0 and stream.values[0] > 1 and stream.opens_with_line(1):
            return _miscount(stream)
    boundaries = reading.boundaries()
    for remark in stream.remarks:
        if remark.stray and remark.at not in boundaries:
            return stream.slip(remark)
    # A mistyped line of settings or costs passes for prose, and the rest may still fit.
    for remark, following in zip(stream.remarks, [*stream.remarks[1:], None], strict=False):
        if remark.suspect and not (remark.at == 0 and following and following.at == 0):
            return stream.slip(remark)
    if reading.layout != "coordinates":
        if all(block.diagonal().any() for block in reading.blocks):
            return InputError(
                f"{stream.name}: neither matrix has a zero diagonal, so neither holds distances"
            )
    elif options.layout is None and _may_be_another(stream, reading):
        return InputError(
            f"{stream.name} looks like flows and distances of {reading.n} nodes, cut short; "
            "if it holds coordinates and flows, give --layout coordinates"
        )
    return None


def _has_full_distances(reading: Reading) -> bool:
    """Sparse flows can give a wrong layout its zero diagonal, but only among many other zeros."""
    return any(not m.diagonal().any() and zero_share(m) < 0.2 for m in reading.blocks)


def _has_coordinate_lines(stream: Stream, reading: Reading) -> bool:
    n, flows = reading.n, reading.second
    width = (flows - reading.header) // n
    return n > width and stream.is_line(flows - width, flows) and stream.is_line(flows, flows + n)


def _may_be_another(stream: Stream, reading: Reading) -> bool:
    """Any numbers pass for coordinates and flows, so another layout cut short can fit the count."""
    if reading.n == 1 or _has_coordinate_lines(stream, reading):
        return False
    if reading.n > 3 and stream.values[1] == 0 and stream.is_line(1, reading.n):
        return True  # a matrix that has lost a column
    headers = (1, 5) if reading.n > 2 else (reading.header,)
    return any(_opens_otherwise(stream.values[header:], reading.n) for header in headers)


def _opens_otherwise(body: Floats, n: int) -> bool:
    if not body[: n * n : n + 1].any() or any(_opens_as_rows(body, width) for width in (3, 4)):
        return True
    if n == 2:  # too few numbers for the signs below to mean anything
        return False
    distances = body[n * n : 2 * n * n]
    if len(distances) > 1 and distances[1] > 0 and not distances[:: n + 1].any():
        return True
    return any(not body[k : 2 * n * n : 2 * (n + 1)].any() for k in (0, 1))  # as pairs


def _opens_as_rows(body: Floats, width: int) -> bool:
    """Whether the first two rows of this width run from node 0 or 1 to one node and the next."""
    if len(body) < 2 * width:
        return False
    (i, j), (next_i, next_j) = body[:2], body[width : width + 2]
    return i in (0, 1) and j - i in (0, 1) and (next_i, next_j) == (i, j + 1)


def _diagnose(stream: Stream, options: Options) -> InputError:
    if not (count := len(stream.values)):
        return InputError(f"{stream.name} has no lines of numbers. {_ALONE}")
    for remark in stream.remarks:
        if remark.suspect and remark.at:
            return stream.slip(remark)
    for reading in _counted(stream, options):
        if objection := _objection(stream, reading, options):
            return objection
    strays = [remark for remark in stream.remarks if remark.stray]
    for remark in strays:
        if remark.suspect or (remark.at > 5 and len(strays) == 1):
            return stream.slip(remark)
    if options.layout or options.header is not None:
        return InputError(f"{stream.name}: its {count:,} numbers do not fit --layout or --header")
    return _miscount(stream)


def _miscount(stream: Stream) -> InputError:
    values, name, count = stream.values, stream.name, len(stream.values)
    n = values[0]
    opens_with_n = n >= 1 and n % 1 == 0 and any(stream.is_line(0, k) for k in (1, 2, 5))
    if fault := _index_fault(stream, int(opens_with_n)):
        return fault
    if opens_with_n:
        limits.check_nodes(stream.where(0), n)
        n = int(n)
        if surplus := _surplus(stream, n):
            return surplus
        return InputError(
            f"{name}: {count - 1:,} numbers follow n = {n}, which fits no layout: two matrices "
            f"need {2 * n * n:,}, coordinates and flows {2 * n + n * n:,}{_CUT}"
        )
    n = math.isqrt(count // 2)
    if n > 2 and 0 < count - 2 * n * n < n and math.isqrt(count) ** 2 != count:
        return InputError(
            f"{name}: its {count:,} numbers are {count - 2 * n * n} too many for two matrices of "
            f"{n} nodes{_SURPLUS}"
        )
    hint = _TABLES if math.isqrt(count) ** 2 == count else _CUT
    return InputError(
        f"{name}: it does not open with a number of nodes, and its {count:,} numbers fit no "
        f"layout{hint}"
    )


def _surplus(stream: Stream, n: int) -> InputError | None:
    """For a file that has a whole body, and more numbers than any trailer accounts for."""
    header = next((k for k in (2, 5) if stream.opens_with_line(k)), 1)
    count, names = len(stream.values) - header, "two matrices"
    body = 2 * n * n
    for width in 2, 3:  # the lines must show that these are coordinates, and not matrices cut short
        last, points = header + (n - 1) * width, n * width
        lines = (stream.is_line(start, start + width) for start in (header, last))
        if n > width and count > points and all(lines):
            body, names = points + n * n, "coordinates and flows"
    is_wrapped = n > 3 and not stream.is_line(header, min(header + n, len(stream.values)))
    if 2 * n + n * n < count < body and body == 2 * n * n and is_wrapped:
        is_near = count <= n * n + 5 * n + 4
        if is_near and not _opens_otherwise(stream.values[header:], n):
            body, names = 2 * n + n * n, "coordinates and flows"
    if count <= body:
        return None
    trailers = {factors + lists * n for factors in {0, 4 * (header == 1)} for lists in range(3)}
    trailer = max(size for size in trailers if size <= count - body)
    extra = count - body - trailer
    if not extra:
        return None
    names += f", and a trailer of {trailer}" * bool(trailer)
    short = min((size - (count - body) for size in trailers if size > trailer), default=0)
    other = f" (or {short} too few for a longer trailer)" * (0 < short <= extra)
    return InputError(
        f"{stream.name} has {extra:,} number{'s' * (extra > 1)} too many for {n} nodes with "
        f"{names}{other}{_SURPLUS}"
    )


def _index_fault(stream: Stream, start: int) -> InputError | None:
    """For a file that opens like rows of i, j and values: the first row that is amiss."""
    for width in 4, 3:
        count = (len(stream.values) - start) // width
        pairs = stream.values[start : start + count * width].reshape(count, width)[:, :2]
        if not (
            _opens_as_rows(stream.values[start:], width) and stream.is_line(start, start + width)
        ):
            continue
        n = int((np.unique(pairs[: limits.MAX_ROWS], return_counts=True)[1] > 1).sum())
        limits.check_nodes(stream.name, math.isqrt(count * width // 6))
        amiss = ((pairs < 0) | (pairs > max(n, 3)) | (pairs % 1 != 0)).any(axis=1)
        if amiss.sum() == 1:
            row = int(amiss.argmax())
            i, j = pairs[row]
            where = stream.where(start + row * width)
            return InputError(f"{where}: {i:.12g} {j:.12g} is not a pair of this file's nodes")
        if count > n * n > 1 and width == 4:
            return InputError(
                f"{stream.name}: its {count:,} rows are too many for {n} nodes; if they repeat "
                "pairs, head the columns from, to, flow and distance, and give --repeats sum"
            )
        if (
            width == 4
            and len(stream.values) - start > count * width
            and count in (n * n, n * n - n)
        ):
            extra = len(stream.values) - start - count * width
            return InputError(
                f"{stream.name} has {extra} too many numbers after its {count:,} rows"
            )
        return InputError(
            f"{stream.name}: its {count:,} rows do not give a flow and a distance for each pair "
            f"of nodes once{_TABLES if width == 3 else _CUT}"
        )
    return None
