"""An instance as the words of a core's memories. This layout is part of the protocol."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hubnet_reference.network import formats as f
from hubnet_reference.network.scaling import Coefficients
from hubnet_reference.network.schedule import Schedule

from . import protocol as p
from .geometry import Geometry
from .protocol import Amounts, Command, Feature, Triangle


class Frame(NamedTuple):
    command: Command
    row: int
    column: int
    words: bytes


Image = dict[Command, list[Frame]]  # for each table, the frames that load it


def image(c: Coefficients, schedule: Schedule, geometry: Geometry, features: Feature) -> Image:
    """The tables for a core that has these features, in the order in which they must be sent."""
    if c.mass.sum() >> f.TOTAL_MASS_BITS or c.pairs.sum((0, 2)).max() >> f.FACTOR_BITS:
        raise ValueError("these coefficients could overflow the core's sums")
    halved = Feature.TRIANGLE in features and c.planes == 1  # with one plane, d is symmetric
    factors = c.access_factors if halved else None

    # Each row's word goes from the top of its memory down, and its density beneath Z's room.
    lanes, depth = geometry.lanes, geometry.depth
    pairs = [_by_lane(Command.PAIRS, c.pairs.transpose(1, 2, 0), lanes)]  # the planes mingle
    if c.sizes:
        pairs += [_by_lane(Command.PAIRS, c.sizes.density, lanes, below=depth - c.planes * c.n)]
    access = [_by_lane(Command.ACCESS, c.access, lanes)] if factors is None else []
    access += [_by_lane(Command.ACCESS, c.mass, lanes, below=depth)]

    nodes = (2 * c.forbidden + c.required) << f.MASS_BITS | c.mass
    tables = {
        Command.PAIRS: _lane_after_lane(pairs),
        Command.ACCESS: _lane_after_lane(access),
        Command.DISTANCES: list(_triangle(c, factors) if halved else _square(c)),
        Command.NODES: _frames(Command.NODES, nodes),
        Command.PRICES: list(_amounts(c)),
    }
    settings = {Command.SETTINGS: _settings(c, schedule, features)}
    # The core needs the number of nodes before it can put a triangle's words in their places.
    return settings | tables if halved else tables | settings


def _by_lane(command: Command, rows: NDArray[Any], lanes: int, below: int = 0) -> list[list[Frame]]:
    """Each lane's frames. Its rows go up from address 0, or down from `below` if that is given."""
    words = _words(command, rows)
    size = len(words) // len(rows)
    each = [words[start : start + size] for start in range(0, len(words), size)]
    frames = []
    for lane in range(min(lanes, len(rows))):
        held = each[lane::lanes]
        column, ordered = (below - len(held), held[::-1]) if below else (0, held)
        frames.append(_cut(command, b"".join(ordered), lane, column))
    return frames


def _lane_after_lane(parts: list[list[list[Frame]]]) -> list[Frame]:
    return [frame for lane in zip(*parts, strict=True) for frames in lane for frame in frames]


def _amounts(c: Coefficients) -> Iterator[Frame]:
    yield from _frames(Command.PRICES, -c.price, Amounts.PRICES)
    if c.sizes:
        yield from _frames(Command.PRICES, c.sizes.size, Amounts.SIZES)
        yield from _frames(Command.PRICES, c.sizes.capacity, Amounts.CAPACITIES)


def _square(c: Coefficients) -> Iterator[Frame]:
    for row, distances in enumerate(c.distances):
        yield from _frames(Command.DISTANCES, distances, row)


def _triangle(c: Coefficients, factors: ArrayLike | None) -> Iterator[Frame]:
    flags = 0 if factors is None else int(Triangle.WITH_ACCESS)
    if factors is not None:
        yield from _frames(Command.FACTORS, factors)
    first, *others = _frames(Command.TRIANGLE, c.distances[np.tri(c.n, dtype=bool)])
    yield Frame(first.command, int(Triangle.FIRST | flags), 0, first.words)
    yield from (Frame(frame.command, flags, 0, frame.words) for frame in others)


def _settings(c: Coefficients, schedule: Schedule, features: Feature) -> list[Frame]:
    problem = {"nodes": c.n, "hubs": c.hubs, "transfer": c.transfer, "directed": c.planes == 2}
    settings = p.pack(p.SETTINGS_FIELDS, **problem, **vars(schedule), capacitated=bool(c.sizes))
    if Feature.SEARCH not in features:
        settings = settings[: p.size(p.BASIC_FIELDS)]
    elif Feature.POOL not in features:
        settings = settings[: -p.size(p.POOL_FIELDS)]
    return _frames(Command.SETTINGS, np.frombuffer(settings, ">u4"))


def _frames(command: Command, values: ArrayLike, row: int = 0) -> list[Frame]:
    return _cut(command, _words(command, values), row, 0)


def _words(command: Command, values: ArrayLike) -> bytes:
    """The low bytes of each value."""
    size = p.WORD_BYTES[command]
    wide = np.ravel(values).astype(">u2" if size == 2 else ">u4")
    return (wide.view(np.uint8).reshape(-1, 4)[:, 1:] if size == 3 else wide).tobytes()


def _cut(command: Command, words: bytes, row: int, column: int) -> list[Frame]:
    """Frames of as many words as a frame can hold."""
    size = p.WORD_BYTES[command]
    return [
        Frame(command, row, column + start // size, words[start : start + size * p.MAX_WORDS])
        for start in range(0, len(words), size * p.MAX_WORDS)
    ]
