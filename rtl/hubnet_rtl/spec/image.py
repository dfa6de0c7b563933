"""An instance as the words of a core's memories. This layout is part of the protocol."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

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

    pairs: list[Frame] = []
    access: list[Frame] = []
    for lane in range(min(geometry.lanes, c.n)):
        rows = slice(lane, None, geometry.lanes)
        pairs += _frames(Command.PAIRS, c.pairs[:, rows].transpose(1, 2, 0), lane)  # planes mingle
        if factors is None:
            access += _frames(Command.ACCESS, c.access[rows], lane)
        masses = c.mass[rows][::-1]  # each slot's row word, from the top of the memory down
        access += _frames(Command.ACCESS, masses, lane, geometry.depth - len(masses))
        if c.sizes:  # each slot's density, likewise, but beneath the room that Z may need
            place = geometry.depth - c.planes * c.n - len(masses)
            pairs += _frames(Command.PAIRS, c.sizes.density[rows][::-1], lane, place)

    nodes = (2 * c.forbidden + c.required) << f.MASS_BITS | c.mass
    tables = {
        Command.PAIRS: pairs,
        Command.ACCESS: access,
        Command.DISTANCES: list(_triangle(c, factors) if halved else _square(c)),
        Command.NODES: list(_frames(Command.NODES, nodes)),
        Command.PRICES: list(_amounts(c)),
    }
    settings = {Command.SETTINGS: list(_settings(c, schedule, features))}
    # The core needs the number of nodes before it can put a triangle's words in their places.
    return settings | tables if halved else tables | settings


def _amounts(c: Coefficients) -> Iterator[Frame]:
    yield from _frames(Command.PRICES, -c.price, Amounts.PRICES)
    if c.sizes:
        yield from _frames(Command.PRICES, c.sizes.size, Amounts.SIZES)
        yield from _frames(Command.PRICES, c.sizes.capacity, Amounts.CAPACITIES)


def _square(c: Coefficients) -> Iterator[Frame]:
    for row, distances in enumerate(c.distances):
        yield from _frames(Command.DISTANCES, distances, row)


def _triangle(c: Coefficients, factors: ArrayLike | None) -> Iterator[Frame]:
    flags = Triangle.FIRST
    if factors is not None:
        flags |= Triangle.WITH_ACCESS
        yield from _frames(Command.FACTORS, factors)
    for frame in _frames(Command.TRIANGLE, c.distances[np.tri(c.n, dtype=bool)]):
        yield Frame(frame.command, int(flags), 0, frame.words)
        flags &= ~Triangle.FIRST


def _settings(c: Coefficients, schedule: Schedule, features: Feature) -> Iterator[Frame]:
    problem = {"nodes": c.n, "hubs": c.hubs, "transfer": c.transfer, "directed": c.planes == 2}
    settings = p.pack(p.SETTINGS_FIELDS, **problem, **vars(schedule), capacitated=bool(c.sizes))
    if Feature.SEARCH not in features:
        settings = settings[: p.size(p.BASIC_FIELDS)]
    elif Feature.POOL not in features:
        settings = settings[: -p.size(p.POOL_FIELDS)]
    return _frames(Command.SETTINGS, np.frombuffer(settings, ">u4"))


def _frames(command: Command, values: ArrayLike, row: int = 0, column: int = 0) -> Iterator[Frame]:
    """The low bytes of each value, in frames of as many words as a frame can hold."""
    size = p.WORD_BYTES[command]
    wide = np.ravel(values).astype(">u2" if size == 2 else ">u4")
    words = (wide.view(np.uint8).reshape(-1, 4)[:, 1:] if size == 3 else wide).tobytes()
    for start in range(0, len(wide), p.MAX_WORDS):
        yield Frame(
            command, row, column + start, words[size * start : size * (start + p.MAX_WORDS)]
        )
