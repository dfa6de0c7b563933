"""How cycles, time and memory grow with the nodes and with the lanes, on synthetic instances."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from hubnet._devices.cpu import Cpu
from hubnet_boards import Board
from hubnet_reference.scaling import quantise
from hubnet_reference.schedule import plan
from hubnet_rtl import timing
from hubnet_rtl.geometry import Geometry
from hubnet_sim.kernel import Kernel

from .cases import synthetic_problem

_ROUNDS = 1024


def cycles_table(board: Board) -> str:
    lines = [
        "| nodes | lanes | cycles a round | update | project | step | read-out | multipliers busy |"
    ]
    lines.append("| --- " * 8 + "|")
    most = board.geometry
    for n, lanes in [
        *((n, most.lanes) for n in (25, 50, 100)),
        *((200, k) for k in (4, 12, 25, 50, 100)),
    ]:
        c, geometry = quantise(synthetic_problem(n)), Geometry(lanes=lanes, capacity=200)
        schedule = plan(c, "anneal", 0, _ROUNDS)
        kernel = Kernel(c, schedule)
        kernel.advance(schedule.updates)
        stages = timing.stage_cycles(geometry, kernel.work, nodes=n, planes=1)
        total, named = sum(stages.values()), [stages[s] for s in ("update", "project", "step")]
        shares = " | ".join(f"{cycles / total:.0%}" for cycles in (*named, total - sum(named)))
        busy = timing.products(geometry, kernel.work, nodes=n, planes=1) / stages["update"]
        lines.append(f"| {n} | {lanes} | {total / _ROUNDS:.0f} | {shares} | {busy:.0%} |")
    return "\n".join(lines)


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
    problem = synthetic_problem(n)
    Cpu(None).run(synthetic_problem(2), rounds=1)  # loads the kernel
    began = time.process_time()
    Cpu(None).run(problem, rounds=_ROUNDS)
    seconds = time.process_time() - began
    with Path("/proc/self/status").open() as status:
        return seconds, next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
