"""An instance as the words of a core's memories. This layout is part of the protocol."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hubnet_reference import formats as f
from hubnet_reference.scaling import Coefficients
from hubnet_reference.schedule import Schedule

from . import protocol as p
from .geometry import Geometry
from .protocol import Command


class Frame(NamedTuple):
    row: int
    column: int
    words: bytes


def image(c: Coefficients, schedule: Schedule, geometry: Geometry) -> dict[Command, list[Frame]]:
    """The frames that load each table."""
    if c.mass.sum() >> f.TOTAL_MASS_BITS or c.pairs.sum((0, 2)).max() >> f.FACTOR_BITS:
        raise ValueError("these coefficients could overflow the core's sums")
    tables: dict[Command, list[Frame]] = {command: [] for command in p.WORD_BYTES}

    def add(command: Command, values: ArrayLike, row: int = 0, column: int = 0) -> None:
        tables[command] += _frames(p.WORD_BYTES[command], values, row, column)

    for lane in range(min(geometry.lanes, c.n)):
        rows = slice(lane, None, geometry.lanes)
        add(Command.PAIRS, c.pairs[:, rows].transpose(1, 2, 0), lane)  # planes interleave
        add(Command.ACCESS, c.access[rows], lane)
        masses = c.mass[rows][::-1]  # each slot's own word, from the top of the memory down
        add(Command.ACCESS, masses, lane, geometry.depth - len(masses))
    for row, distances in enumerate(c.distances):
        add(Command.DISTANCES, distances, row)
    add(Command.NODES, (2 * c.forbidden + c.required) << f.MASS_BITS | c.mass)
    add(Command.PRICES, -c.price)
    problem = {"nodes": c.n, "hubs": c.hubs, "transfer": c.transfer, "directed": c.planes == 2}
    settings = p.pack(p.SETTINGS_FIELDS, **problem, **asdict(schedule))
    add(Command.SETTINGS, np.frombuffer(settings, ">u4"))
    return tables


def _frames(size: int, values: ArrayLike, row: int, column: int) -> Iterator[Frame]:
    """The low `size` bytes of each value, in frames of as many words as a frame can hold."""
    words = np.ravel(values).astype(">i8").view(np.uint8).reshape(-1, 8)[:, -size:]
    for start in range(0, len(words), p.MAX_WORDS):
        yield Frame(row, column + start, words[start : start + p.MAX_WORDS].tobytes())
