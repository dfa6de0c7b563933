"""Choose the one layout that a benchmark file can have, or say why there is not just one."""

import math
from collections.abc import Callable

import numpy as np

from hubnet_reference.errors import InputError

from . import limits
from .layouts import Reading, readings
from .likeness import zero_share
from .options import Options
from .stream import Stream


def choose(stream: Stream, options: Options) -> Reading:
    values = stream.values
    if not len(values):
        raise InputError(f"{stream.name} has no lines of numbers{_TABLES}")
    counted = [
        reading
        for reading in readings(values)
        if options.layout in (None, reading.layout) and options.header in (None, reading.header)
    ]
    fits = [reading for reading in counted if not _objection(stream, reading, options)]
    if not fits:
        raise _diagnose(stream, counted, options)

    def prefer(test: Callable[[Reading], bool]) -> None:
        if len(fits) > 1:
            fits[:] = list(filter(test, fits)) or fits

    prefer(lambda r: r.layout in ("rows", "sections"))  # a full set of indices is no accident
    prefer(lambda r: r.header > 0 and stream.is_line(0, r.header))
    prefer(lambda r: (r.settings(values)[0] or 0) <= r.n)
    prefer(lambda r: (factors := r.settings(values)[1]) is None or factors.alpha <= 1)
    prefer(lambda r: r.trailer.factors or not r.trailer.lists)  # at n = 4 the counts are equal
    prefer(lambda r: r.layout == "coordinates" or _has_full_distances(r))
    prefer(lambda r: r.layout == "coordinates" and _has_coordinate_lines(stream, r))
    prefer(
        lambda r: r.layout == "matrices" and r.n > 2 and stream.is_line(r.header, r.header + r.n)
    )
    if len(fits) > 1:
        ways = (f"--layout {r.layout} --header {r.header} ({r.describe()})" for r in fits)
        raise InputError(f"{stream.name} fits more than one layout; give {' or '.join(ways)}")
    return fits[0]


_TABLES = "; a matrix or a table by itself goes after --flows or --distances"


def _objection(stream: Stream, reading: Reading, options: Options) -> InputError | None:
    """Why the file cannot have this layout, though the counts fit."""
    p = reading.settings(stream.values)[0]
    if p is not None and (p < 0 or p % 1):
        where = stream.where(reading.end if reading.trailer.factors else 1)
        return InputError(f"{where}: {p:g} stands where the number of hubs should")
    if (
        reading.header in (2, 3)
        and options.header is None
        and not stream.is_line(0, reading.header)
    ):
        return _miscount(stream)  # as likely a number too many as a short header
    boundaries = reading.boundaries()
    for remark in stream.remarks:
        if remark.stray and remark.at not in boundaries:
            return stream.slip(remark)
    if reading.layout != "coordinates":
        if all(block.diagonal().any() for block in reading.blocks):
            return InputError(
                f"{stream.name}: neither matrix has a zero diagonal, so neither holds distances"
            )
    elif options.layout is None and _may_be_cut_short(stream, reading):
        return InputError(
            f"{stream.name} looks like two matrices of {reading.n} nodes, cut short; "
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


def _may_be_cut_short(stream: Stream, reading: Reading) -> bool:
    """Two matrices that lost all but two rows of the second have just the count of this layout."""
    n, body = reading.n, stream.values[reading.header :]
    if n == 1 or _has_coordinate_lines(stream, reading):
        return False
    if not body[: n * n : n + 1].any():
        return True
    if n == 2:
        return False
    second = body[n * n :]
    starts_distances = not second[:: n + 1].any() and second[1] > 0
    return bool(starts_distances or any(not body[k :: 2 * (n + 1)].any() for k in (0, 1)))


def _diagnose(stream: Stream, counted: list[Reading], options: Options) -> InputError:
    count = len(stream.values)
    for remark in stream.remarks:
        if remark.mostly_numbers and remark.at:
            return stream.slip(remark)
    for reading in counted:
        if objection := _objection(stream, reading, options):
            return objection
    strays = [remark for remark in stream.remarks if remark.stray]
    for remark in strays:
        if remark.mostly_numbers or (remark.at > 5 and len(strays) == 1):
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
        return InputError(
            f"{name}: {count - 1:,} numbers follow n = {n}, which fits no layout: two matrices "
            f"need {2 * n * n:,}, coordinates and flows {2 * n + n * n:,}. Is the file cut short?"
        )
    hint = _TABLES if math.isqrt(count) ** 2 == count else ". Is the file cut short?"
    return InputError(
        f"{name}: it does not open with a number of nodes, and its {count:,} numbers fit no "
        f"layout{hint}"
    )


def _index_fault(stream: Stream, start: int) -> InputError | None:
    """For a file that opens like rows of i, j and values: the first row that is amiss."""
    for width in 4, 3:
        count = (len(stream.values) - start) // width
        pairs = stream.values[start : start + count * width].reshape(count, width)[:, :2]
        if count < 3 or pairs[0, 0] not in (0, 1) or not stream.is_line(start, start + width):
            continue
        if pairs[1, 0] != pairs[0, 0] or pairs[1, 1] != pairs[0, 1] + 1:
            continue
        n = int((np.unique(pairs[: limits.MAX_ROWS], return_counts=True)[1] > 1).sum())
        limits.check_nodes(stream.name, math.isqrt(count * width // 6))
        amiss = ((pairs < 0) | (pairs > max(n, 3)) | (pairs % 1 != 0)).any(axis=1)
        if amiss.sum() == 1:
            row = int(amiss.argmax())
            i, j = pairs[row]
            where = stream.where(start + row * width)
            return InputError(f"{where}: {i:.12g} {j:.12g} is not a pair of this file's nodes")
        return InputError(
            f"{stream.name}: its {count:,} rows do not give a flow and a distance for each pair "
            f"of nodes once. Is the file cut short?{_TABLES * (width == 3)}".replace("?; a", "? A")
        )
    return None
