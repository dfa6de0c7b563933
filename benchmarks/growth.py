"""How cycles, time and memory grow with the nodes and with the lanes, on synthetic instances."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

from hubnet._devices.shortlist import Entry, choose
from hubnet_boards import Board
from hubnet_reference.kernel.binding import Kernel
from hubnet_reference.network.scaling import quantise
from hubnet_reference.network.schedule import plan
from hubnet_reference.problem import Problem

from . import cycles, network
from .cases import synthetic_problem
from .tables import markdown, milliseconds

_REPEATS = 3  # of each timed run, of which the quickest counts


def cycles_table(board: Board) -> str:
    """Where the cycles of whole default runs go."""
    rows = [["nodes", "lanes", "cycles a round", *cycles.HEAD]]
    lanes_by_size = [(n, board.geometry.lanes) for n in (25, 50, 100)]
    for n, lanes in [*lanes_by_size, *((200, lanes) for lanes in (12, 25, 50, 100))]:
        run = cycles.profile(synthetic_problem(n), replace(board.geometry, lanes=lanes, depth=0))
        each = f"{run.cycles / run.rounds:.0f}"
        rows.append([str(n), str(lanes), each, *cycles.percentages(run.shares)])
    return markdown(rows)


def cpu_table() -> str:
    """Whole default runs on `cpu`. The host's share is scaling, planning and checking."""
    rows = [["nodes", "ms", "host", "updates", "µs an update", "peak MB"]]
    for n in (25, 200, 1000, 3000):
        # A process each, since a process's peak memory never falls.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            rows.append(pool.submit(_measure, n).result())
    return markdown(rows)


def _measure(n: int) -> list[str]:
    problem = synthetic_problem(n)
    network.timed(synthetic_problem(2), 0)  # loads the kernel
    whole, search, updates = min(_solve(replace(problem)) for _ in range(_REPEATS))
    with Path("/proc/self/status").open() as status:
        peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    figures = f"{1 - search / whole:.0%}", str(updates), f"{1e6 * search / updates:.0f}"
    return [str(n), milliseconds(whole), *figures, f"{peak / 1024:.0f}"]


def _solve(problem: Problem) -> tuple[float, float, int]:
    """The seconds of a whole run and of the kernel's part in it, and its updates."""
    began = time.perf_counter()
    c = quantise(problem)
    schedule, planned = plan(c, "anneal", 0), time.perf_counter()
    kernel = Kernel(c, schedule)
    kernel.advance(schedule.updates)
    search = time.perf_counter() - planned
    choose(problem, c, [Entry(kept.allocation, kept.cost, 0, None) for kept in kernel.shortlist])
    return time.perf_counter() - began, search, kernel.work.updates
