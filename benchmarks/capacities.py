"""A default run with hub capacities, beside the time that HiGHS needs to find the same network."""

from pathlib import Path

from hubnet._devices.cpu import Cpu
from hubnet_boards import Board

from . import network
from .cases import known_cases
from .rivals import highs
from .tables import markdown, milliseconds

_MOST_NODES_FOR_HIGHS = 50  # its program has n³ columns


def table(data: Path, board: Board, limit: float) -> str:
    """HiGHS has `limit` seconds for each case, and does not run if that is 0."""
    rows = [["nodes", "costs, capacities", "above the known", "`cpu`, ms", "chip, ms", "HiGHS, ms"]]
    for case in (*known_cases(data, "capacitated"), *known_cases(data, "capacitated-large")):
        problem = case.problem
        outcome, seconds = network.timed(problem, 0)
        cost, cycles = problem.cost(outcome.allocation).total, Cpu(board).run(problem).cycles
        assert cycles
        rival = "not run"
        if limit and problem.n <= _MOST_NODES_FOR_HIGHS:
            found = highs.time_to_target(problem, cost * (1 + 1e-9), 0, limit)
            rival = milliseconds(found) if found else f"over {milliseconds(limit)}"
        files = ", ".join(case.name.partition(word)[2][0] for word in ("Fcost", "Cap"))
        gap = f"{cost / case.target - 1:.3%}" if cost > case.target else "0"
        ours = milliseconds(seconds) + " (cap)" * (outcome.ending == "cap")
        rows.append(
            [str(problem.n), files, gap, ours, milliseconds(cycles / board.clock_hz), rival]
        )
    return markdown(rows)
