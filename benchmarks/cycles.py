"""Where a board's cycles go in whole default runs, and how near that is to its chip's limit."""

import statistics
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from hubnet_boards import Board
from hubnet_reference.kernel.binding import Kernel
from hubnet_reference.network.scaling import quantise
from hubnet_reference.network.schedule import plan
from hubnet_reference.problem import Problem
from hubnet_rtl.control import timing
from hubnet_rtl.spec.geometry import Geometry

from .tables import markdown, milliseconds

_NAMED = ("update", "survey", "project", "step", "allocate", "recentre")
HEAD = (*_NAMED, "the rest", "lanes busy", "useful")

# An ECP5-85F of grade 8 has 156 multipliers. The data sheet allows them 225 MHz in our mode.
_PRODUCTS_A_SECOND = 156 * 225e6


class Profile(NamedTuple):
    cycles: int
    rounds: int
    shares: list[float]  # in the order of `HEAD`


def profile(problem: Problem, geometry: Geometry) -> Profile:
    c = quantise(problem)
    schedule = plan(c, "anneal", 0)
    kernel = Kernel(c, schedule)
    kernel.advance(schedule.updates)
    size = {"nodes": c.n, "planes": c.planes}
    stages = timing.stage_cycles(geometry, kernel.work, **size)
    total, named = sum(stages.values()), [stages[stage] for stage in _NAMED]
    busy = timing.busy_cycles(geometry, kernel.work, **size)
    useful = timing.useful_steps(geometry, kernel.work, **size) / geometry.places
    parts = [*named, total - sum(named), busy, useful]
    return Profile(total, kernel.work.rounds, [part / total for part in parts])


def percentages(shares: Iterable[float]) -> list[str]:
    return [f"{share:.0%}" for share in shares]


def tables(board: Board, problems: Sequence[Problem]) -> str:
    """Each share is a mean over the cases. `board` must be an ECP5-85F of grade 8."""
    profiles = [profile(problem, board.geometry) for problem in problems]
    shares = [statistics.mean(each) for each in zip(*(p.shares for p in profiles), strict=True)]
    chip = statistics.geometric_mean(p.cycles for p in profiles) / board.clock_hz
    peak = board.geometry.places * board.clock_hz
    rates = {"the chip's multipliers": _PRODUCTS_A_SECOND, "the array": peak}
    rates["useful work"] = peak * shares[-1]
    limit = [
        [
            name,
            f"{rate / 1e9:.1f}",
            f"{rate / _PRODUCTS_A_SECOND:.0%}",
            milliseconds(chip * rates["useful work"] / rate),
        ]
        for name, rate in rates.items()
    ]
    head = ["", "billion steps a second", "of the limit", "ms for a solve's useful work"]
    return f"{markdown([HEAD, percentages(shares)])}\n\n{markdown([head, *limit])}"
