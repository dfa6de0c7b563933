"""How cycles, time and memory grow with the nodes and with the lanes, on synthetic instances."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

from hubnet_boards import Board
from hubnet_reference.kernel.binding import Kernel
from hubnet_reference.network.scaling import quantise
from hubnet_reference.network.schedule import plan
from hubnet_rtl.control import timing

from . import network
from .cases import synthetic_problem
from .tables import markdown

_ROUNDS = 1024


def cycles_table(board: Board) -> str:
    """Where the cycles of whole default runs go."""
    named = ("update", "project", "step", "recentre")
    rows = [["nodes", "lanes", "cycles a round", *named, "read-out", "multipliers busy"]]
    lanes_by_size = [(n, board.geometry.lanes) for n in (25, 50, 100)]
    for n, lanes in [*lanes_by_size, *((200, lanes) for lanes in (12, 25, 50, 100))]:
        c, geometry = quantise(synthetic_problem(n)), replace(board.geometry, lanes=lanes, depth=0)
        schedule = plan(c, "anneal", 0)
        kernel = Kernel(c, schedule)
        kernel.advance(schedule.updates)
        stages = timing.stage_cycles(geometry, kernel.work, nodes=n, planes=1)
        total, parts = sum(stages.values()), [stages[stage] for stage in named]
        busy = timing.products(geometry, kernel.work, nodes=n, planes=1) / stages["update"]
        shares = [*(cycles / total for cycles in parts), 1 - sum(parts) / total, busy]
        each = f"{total / kernel.work.rounds:.0f}"
        rows.append([str(n), str(lanes), each, *(f"{share:.0%}" for share in shares)])
    return markdown(rows)


def cpu_table() -> str:
    lines = ["| nodes | µs a round | ns for each of the n² neurons | peak MB |", "| --- " * 4 + "|"]
    for n in (25, 100, 200, 650, 1000, 2000):
        # A process each, since a process's peak memory never falls.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            seconds, peak = pool.submit(_measure, n).result()
        each = seconds / _ROUNDS
        lines.append(f"| {n} | {1e6 * each:.1f} | {1e9 * each / n**2:.2f} | {peak / 1024:.0f} |")
    return "\n".join(lines)


def _measure(n: int) -> tuple[float, int]:
    _, seconds = network.timed(synthetic_problem(n), 0, _ROUNDS)
    with Path("/proc/self/status").open() as status:
        return seconds, next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
