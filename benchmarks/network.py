"""The network's times: on a board, worked out from cycles, and on this CPU, measured."""

import functools
import platform
import re
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from hubnet._devices.base import Outcome
from hubnet._devices.cpu import Cpu
from hubnet_boards import Board
from hubnet_reference.problem import Problem


class Run(NamedTuple):
    """One run at the default settings. It is never told the target."""

    seed: int
    cost: float
    capped: bool  # it ended at its cap, and so with a warning
    seconds: float  # all of it, with scaling the data and checking the answer
    rounds_to_best: int


def run(problem: Problem, seed: int) -> Run:
    outcome, seconds = timed(problem, seed)
    cost = problem.cost(outcome.allocation).total
    return Run(seed, cost, outcome.ending == "cap", seconds, outcome.rounds_to_best)


def cpu_seconds_to_best(problem: Problem, whole: Run) -> float:
    """A shorter run is the start of a longer one, so it shows when the answer was found."""
    return timed(problem, whole.seed, whole.rounds_to_best)[1]


def board_seconds_to_best(problem: Problem, whole: Run, board: Board) -> float:
    cycles = Cpu(board).run(problem, seed=whole.seed, rounds=whole.rounds_to_best).cycles_to_best
    assert cycles
    return cycles / board.clock_hz


def timed(problem: Problem, seed: int, rounds: int | None = None) -> tuple[Outcome, float]:
    """A solve on `cpu`, and the seconds that a user waits for it in a running process."""
    _load_kernel()
    fresh = replace(problem)  # a problem caches what earlier solves have worked out
    began = time.perf_counter()
    outcome = Cpu(None).run(fresh, seed=seed, rounds=rounds)
    return outcome, time.perf_counter() - began


def processor() -> str:
    """Its name. A board's ratio to `cpu` differs threefold from one processor to another."""
    listing = Path("/proc/cpuinfo")
    text = listing.read_text() if listing.exists() else ""
    facts = dict(re.findall(r"^(model name|cpu family|model)\s*: (.*)$", text, re.MULTILINE))
    if len(facts) < 3:
        return platform.processor() or platform.machine()
    return f"{facts['model name']} (family {facts['cpu family']}, model {facts['model']})"


@functools.cache
def _load_kernel() -> None:
    Cpu(None).run(Problem(flows=[[0, 1], [1, 0]], distances=[[0, 1], [1, 0]], alpha=1, hubs=1))
